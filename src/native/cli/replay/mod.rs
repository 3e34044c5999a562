//! `shdata replay`.

mod connections;
mod junit;
mod text;

use std::{io, path::PathBuf, time::Duration};

use clap::{Args, ValueEnum};

use self::connections::Connections;
use super::{
    Status, block_on, print, print_json, print_lines, remark, send,
    timeline::{Input, USER_HELP},
};
use crate::{
    diagnose::{Transcriber, Transcript},
    diameter::address::Address,
    native::tls::Tls,
    replay::{Replay, Report, Verdict},
};

/// The most bytes of messages that are held for one replay.
const MAX_TRANSCRIPT: usize = 1 << 30;

#[derive(Args)]
pub struct Arguments {
    /// A capture, a Wireshark export or a log, or - for standard input. Several captures, or a folder, are one timeline
    #[arg(required = true, value_name = "CAPTURE")]
    paths: Vec<PathBuf>,
    /// The HSS to send the requests to. Nothing else is connected to
    #[arg(long, value_name = "ADDR")]
    to: Address,
    #[arg(long, value_name = "IDENTITY", help = USER_HELP)]
    user: Option<String>,
    /// Also send the requests that change data: MAR, SAR, PUR, SNR, and a UAR or LIR that asks for capabilities
    #[arg(long)]
    allow_changes: bool,
    /// Takes the place of the recorded one [default: none is sent]
    #[arg(long, value_name = "HOST")]
    destination_host: Option<String>,
    /// Takes the place of the recorded one [default: the realm of the peer]
    #[arg(long, value_name = "REALM")]
    destination_realm: Option<String>,
    /// How long to wait for each answer
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = send::seconds)]
    timeout: Duration,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    tls: Tls,
    /// The name that the server's certificate must have [default: the destination host, or else that of --to]
    #[arg(long, value_name = "NAME")]
    tls_name: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let mut connections = Connections::new(arguments)?;
    let input = Input::open(&arguments.paths, arguments.user.as_deref())?;
    let title = input.title();
    let transcript = read(input, &title)?;
    let report = block_on(async {
        let outcome = send_all(&transcript, &mut connections, arguments).await;
        let pushes = connections.close().await;
        outcome.map(|replay| replay.finish(pushes))
    })?;
    let obstacle = obstacle(&report);
    match arguments.format {
        Format::Text => print_lines(text::summary(&title, &report))?,
        Format::Json => print_json(&report)?,
        Format::Junit => print(&junit::document(&title, &report, obstacle.as_deref()))?,
    }
    if let Some(obstacle) = obstacle {
        remark(&format!("error: {obstacle}"));
        return Ok(Status::CouldNotRun);
    }
    Ok(if report.summary.differs > 0 { Status::Faulty } else { Status::Fine })
}

fn read(input: Input, title: &str) -> io::Result<Transcript> {
    let mut transcriber = Transcriber::new(&input.names());
    input.read_wanted(|item| {
        transcriber.push(item);
        if transcriber.size() > MAX_TRANSCRIPT {
            let limit = MAX_TRANSCRIPT >> 20;
            return Err(io::Error::other(format!("{title}: it has over {limit} MB of messages; --user takes fewer")));
        }
        Ok(())
    })?;
    let transcript = transcriber.finish();
    if transcript.transactions.is_empty() {
        let mut why = format!("{title}: there is no Cx or Sh request to replay");
        why.extend(transcript.skipped.iter().map(|what| format!("; not read: {what}")));
        return Err(io::Error::other(why));
    }
    Ok(transcript)
}

/// Sends the requests one at a time, so that each finds the state that those before it have left.
async fn send_all(
    transcript: &Transcript,
    connections: &mut Connections<'_>,
    arguments: &Arguments,
) -> io::Result<Replay> {
    let mut replay = Replay::new(transcript, arguments.allow_changes);
    for transaction in &transcript.transactions {
        if replay.skips(transaction) {
            continue;
        }
        let step = replay.judge(transaction, connections.send(&transaction.request).await);
        if arguments.format == Format::Text && step.sent {
            print_lines(text::step(step))?;
        }
    }
    Ok(replay)
}

/// Says why the replay cannot count as complete, if it cannot.
fn obstacle(report: &Report) -> Option<String> {
    let first_reason = |verdict| report.requests.iter().find(|step| step.verdict == verdict)?.reason.as_ref();
    match first_reason(Verdict::Failed) {
        Some(reason) => Some(format!("the replay is not complete: {reason}")),
        None if report.summary.compared() == 0 => Some("no answer was compared".into()),
        None => report.unread.first().map(|what| format!("the replay is not complete: not read: {what}")),
    }
}
