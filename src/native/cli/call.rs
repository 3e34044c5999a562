//! `shdata call test`: runs a call through a subscriber's forwarding and barring.

use std::{io, path::PathBuf};

use clap::{Args, Subcommand, ValueEnum};

use super::{
    Status,
    explain::Format,
    ifc::{
        profile::{self, Profile},
        request,
    },
    print_json, print_lines, remark, source,
};
use crate::{
    ifc::Request,
    input,
    mmtel::{self, Call, Decision, Time},
};

#[derive(Subcommand)]
pub enum Command {
    /// Say whether a call is forwarded or barred, and why
    #[command(mut_arg("path", |it| it.value_name("DOCUMENT").help("Sh-Data or telephony services, or a log or capture that has them")))]
    #[command(mut_arg("document", |it| it.help("Which document to take, counted from 1, if DOCUMENT has several")))]
    Test(Arguments),
}

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    services: Profile,
    /// The SIP request as text, or a log or capture that has it
    #[arg(long, value_name = "FILE")]
    sip: PathBuf,
    #[command(flatten)]
    choice: request::Choice,
    /// Whether the user gets the call or makes it
    #[arg(long, value_enum)]
    direction: Direction,
    /// What happens once the call reaches the user, if it does
    #[arg(long, value_enum)]
    event: Option<Event>,
    /// The user is not registered
    #[arg(long)]
    not_registered: bool,
    /// The user is in another network
    #[arg(long)]
    roaming: bool,
    /// The time of the call, such as 2026-01-31T09:00:00Z
    #[arg(long, value_name = "TIME", value_parser = Time::parse)]
    at: Option<Time>,
    /// The country code of the user's own network, such as 49
    #[arg(long, value_name = "CODE", value_parser = Call::parse_country)]
    home_country: Option<String>,
    /// The country code of the network that the user roams in
    #[arg(long, value_name = "CODE", value_parser = Call::parse_country, requires = "roaming")]
    visited_country: Option<String>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Direction {
    Incoming,
    Outgoing,
}

#[derive(Clone, Copy, ValueEnum)]
enum Event {
    Busy,
    NoAnswer,
    NotReachable,
}

pub fn run(Command::Test(arguments): &Command) -> io::Result<Status> {
    let (services, sip) = (&arguments.services, source::bytes(&arguments.sip)?);
    let chosen = arguments.choice.take(&arguments.sip, &sip)?;
    let is_one_file = arguments.sip == services.path;
    // Standard input can be read only once.
    let documents = if is_one_file { input::documents(&sip) } else { services.documents()? };
    let request_frame = if is_one_file { chosen.frame } else { None };
    let document = services.choose(documents, |model| !model.payloads.is_empty(), request_frame)?;
    let status = profile::name_faults(&services.path, &document);

    let mut decision = match document.test_call(&arguments.situation(&chosen.request)) {
        Ok(decision) => decision,
        Err(why) => {
            remark(&format!("{}: error: {why}", services.name()));
            return Ok(Status::Faulty);
        }
    };
    decision.remarks.splice(..0, chosen.remarks);
    match arguments.format {
        Format::Json => print_json(&decision)?,
        Format::Text => print_lines(lines(&decision))?,
    }
    Ok(status)
}

impl Arguments {
    fn situation(&self, request: &Request) -> Call {
        let direction = match self.direction {
            Direction::Incoming => mmtel::Direction::Incoming,
            Direction::Outgoing => mmtel::Direction::Outgoing,
        };
        let mut call = Call::of(request, direction);
        call.event = self.event.map(|event| match event {
            Event::Busy => mmtel::Event::Busy,
            Event::NoAnswer => mmtel::Event::NoAnswer,
            Event::NotReachable => mmtel::Event::NotReachable,
        });
        (call.is_unregistered, call.is_roaming, call.time) = (self.not_registered, Some(self.roaming), self.at.clone());
        (call.home_country, call.visited_country) = (self.home_country.clone(), self.visited_country.clone());
        call
    }
}

fn lines(decision: &Decision) -> Vec<String> {
    let mut lines = vec![decision.outcome.to_string()];
    lines.extend(decision.remarks.iter().map(|remark| format!("note: {remark}")));
    for rules in decision.rules.chunk_by(|a, b| a.service == b.service) {
        lines.extend([String::new(), rules[0].service.into()]);
        for rule in rules {
            lines.push(format!("  rule {}: {}", rule.id, rule.meaning));
            lines.push(format!("    {}: {}", rule.verdict(), rule.reason));
            lines.extend(
                rule.conditions.iter().map(|it| format!("    - {}: {} ({})", it.condition, it.verdict(), it.reason)),
            );
        }
    }
    lines
}
