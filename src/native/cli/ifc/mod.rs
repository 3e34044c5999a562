//! `shdata ifc`: shows, compiles and simulates filter criteria.

pub mod profile;
pub mod request;
mod simulation;
mod test;

use std::io;

use clap::{Subcommand, ValueEnum};

use self::profile::Profile;
use super::{Status, print, print_lines};
use crate::{
    check::{Element, Model},
    edit,
    ifc::Expression,
    simulate::{self, SetFile},
    xml::{self, quote},
};

#[derive(Subcommand)]
pub enum Command {
    /// Show which servers a SIP request goes to, and why
    Test(test::Arguments),
    /// Say which identity of a profile a URI matches, or nearly does
    Match {
        #[command(flatten)]
        profile: Profile,
        uri: String,
    },
    /// Print each criterion's trigger as an expression
    Show {
        #[command(flatten)]
        profile: Profile,
    },
    /// Turn an expression into a TriggerPoint
    Compile {
        /// Such as: method = INVITE and (case = originating or not header "Priority")
        expression: String,
        /// The normal form; by default the smaller
        #[arg(long, value_enum)]
        form: Option<Form>,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Form {
    Cnf,
    Dnf,
}

pub fn run(command: &Command) -> io::Result<Status> {
    match command {
        Command::Test(arguments) => test::run(arguments),
        Command::Match { profile, uri } => {
            let has_identity = |model: &Model| simulate::look_up(model, uri).element.is_some();
            let document = profile.choose(profile.documents()?, has_identity, None)?;
            profile.with_model(&document, |model| match_identity(model, uri))
        }
        Command::Show { profile } => {
            let has_criteria = |model: &Model| simulate::criteria(model).next().is_some();
            let document = profile.choose(profile.documents()?, has_criteria, None)?;
            profile.with_model(&document, |model| print_lines(summaries(model)).map(|()| Status::Fine))
        }
        Command::Compile { expression, form } => {
            let trigger = Expression::parse(expression).and_then(|it| it.compile(form.map(|form| form == Form::Cnf)));
            print(&edit::trigger_point(&trigger.map_err(io::Error::other)?)).map(|()| Status::Fine)
        }
    }
}

/// Prints the identity that `uri` matches, or the near misses.
fn match_identity(model: &Model, uri: &str) -> io::Result<Status> {
    let lookup = simulate::look_up(model, uri);
    let Some(element) = lookup.element else {
        let start = if lookup.unusable_wildcards.is_empty() { "No" } else { "It is undecided whether an" };
        print_lines([format!("{start} identity matches {}{}.", quote(uri), lookup.hint())])?;
        return Ok(Status::Faulty);
    };
    let barred = if element.owner().is_some_and(Element::is_barred) { ", which is barred" } else { "" };
    print_lines([format!("{}: {}{barred}", element.text().unwrap_or_default(), lookup.how)])?;
    Ok(Status::Fine)
}

/// Gives the lines of `ifc show`: one for each criterion, grouped by shared set if the document has sets.
fn summaries(model: &Model) -> Vec<String> {
    let mut lines = Vec::new();
    if let Ok(SetFile::Numbered(sets)) = SetFile::read(model) {
        for (id, criteria) in sets {
            lines.push(format!("Shared iFC set {id}:"));
            lines.extend(criteria.into_iter().map(summary));
        }
        return lines;
    }
    lines.extend(simulate::criteria(model).map(summary));
    if lines.is_empty() {
        lines.push("The document has no filter criteria.".into());
    }
    let set_ids = model.elements().filter(|element| element.name() == "SharedIFCSetID");
    let set_ids: Vec<_> = set_ids.filter_map(Element::text).collect();
    if !set_ids.is_empty() {
        super::remark(&format!("note: the criteria of these shared iFC sets are not in it: {}", set_ids.join(", ")));
    }
    lines
}

/// Writes a criterion as its priority, its server and its trigger expression.
fn summary(criterion: Element) -> String {
    let expression = |point: Element| match (point.trigger(), point.first_placeholder()) {
        (Some(trigger), _) => trigger.expression(),
        (None, Some(placeholder)) => format!("(it has the placeholder {placeholder})"),
        (None, None) => "(it has errors)".into(),
    };
    if criterion.name() == "TriggerPoint" {
        return expression(criterion);
    }
    let condition = match simulate::trigger_point(criterion) {
        Ok(Some(point)) => expression(point),
        Ok(None) => "(always)".into(),
        Err(_) => "(it has errors)".into(),
    };
    let priority = criterion.get("Priority").map_or("?".into(), |it| it.node.value());
    format!("{} {}: {condition}", xml::trim(&priority), simulate::server_name(criterion))
}
