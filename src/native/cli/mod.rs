//! The command line. Documents and reports go to standard output, remarks to standard error.

mod anonymise;
mod call;
mod check;
mod compare;
mod diagnose;
mod diagnosis_text;
mod explain;
mod extract;
mod generate;
mod hss;
mod ifc;
mod json;
mod judging;
mod lsp;
mod manual;
mod render;
mod replay;
mod rewrite;
mod rule;
mod sarif;
mod send;
mod serve;
mod slf;
mod source;
mod timeline;
mod xsd;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand, ValueEnum};

use explain::Format;
pub use render::printable;

use crate::schema::{CX, Release, SH};

/// Validates, explains and repairs Sh-Data (3GPP TS 29.328) and Cx user profiles (TS 29.228).
#[derive(Parser)]
#[command(
    name = "shdata",
    version,
    after_help = "Exit status: 0 fine, 1 a document or a conversation has errors, 2 could not run."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

// Only the chosen command's flags are built, which shortens the start.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Judge documents, and report every mistake
    Check(check::Arguments),
    /// Say what a document means, or list the messages of a capture
    Explain(explain::Arguments),
    /// Say what went wrong in the conversation of a capture, for whom, and why
    Diagnose(diagnose::Arguments),
    /// Write the documents of a capture, a log or a dump to files
    Extract(extract::Arguments),
    /// Repair what can be repaired without dropping or inventing a value
    Fix(rewrite::Fix),
    /// Indent or minify, leaving values and ServiceData as they are
    Fmt(rewrite::Fmt),
    /// Replace identities, numbers, addresses and locations, in a document or a capture
    #[command(alias = "anonymize")]
    Anonymise(anonymise::Arguments),
    /// Move a document to another release
    Convert(rewrite::Convert),
    /// Compare two documents by meaning; exits with 1 if they differ
    Diff(compare::Arguments),
    /// Simulate, show and build filter criteria
    #[command(subcommand)]
    Ifc(ifc::Command),
    /// Simulate a call under a subscriber's forwarding and barring
    #[command(subcommand)]
    Call(call::Command),
    /// Print a starting point, with identities derived from an IMSI and an MSISDN
    New(generate::New),
    /// Fill a template from each row of a CSV, a workbook or a SIM vendor's file
    Generate(generate::Generate),
    /// Explain a rule, or list them all
    Rule(rule::Arguments),
    /// Print the XSD of a release
    Schema {
        interface: Interface,
        #[arg(long, value_name = "N", default_value_t = Release::LATEST, help = release_help("The release"))]
        release: Release,
    },
    /// Serve the editor, and an HSS for local testing
    Serve(serve::Arguments),
    /// Look at a running HSS, and change it
    Hss(hss::Arguments),
    /// Send an Sh or Cx request to any HSS, and check its answer
    Send(Box<send::Arguments>),
    /// Send a capture's requests to an HSS, and compare its answers with the recorded ones
    Replay(Box<replay::Arguments>),
    /// Serve as the SLF in front of several HSSs
    Slf(slf::Arguments),
    /// Serve an editor as a language server, on standard input and output
    Lsp(lsp::Arguments),
    /// Print the script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man {
        /// Write it to this folder, with a page for each command
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Interface {
    Sh,
    Cx,
}

/// The exit status, in rising order of trouble.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Fine = 0,
    Faulty = 1,
    CouldNotRun = 2,
}

pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Check(arguments) => check::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Diagnose(arguments) => diagnose::run(&arguments),
        Command::Extract(arguments) => extract::run(&arguments),
        Command::Fix(arguments) => rewrite::fix(&arguments),
        Command::Fmt(arguments) => rewrite::fmt(&arguments),
        Command::Anonymise(arguments) => anonymise::run(&arguments),
        Command::Convert(arguments) => rewrite::convert(&arguments),
        Command::Diff(arguments) => compare::run(&arguments),
        Command::Ifc(command) => ifc::run(&command),
        Command::Call(command) => call::run(&command),
        Command::New(arguments) => generate::new(&arguments),
        Command::Generate(arguments) => generate::generate(&arguments),
        Command::Rule(arguments) => rule::run(&arguments),
        Command::Schema { interface, release } => {
            print(&(if matches!(interface, Interface::Sh) { SH } else { CX }).to_xsd(release)).map(|()| Status::Fine)
        }
        Command::Serve(arguments) => serve::run(&arguments),
        Command::Hss(arguments) => hss::run(&arguments),
        Command::Send(arguments) => send::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Slf(arguments) => slf::run(&arguments),
        Command::Lsp(arguments) => lsp::run(&arguments),
        Command::Completions { shell } => manual::completions(Arguments::command(), shell),
        Command::Man { out } => manual::man(Arguments::command(), out.as_deref()),
    };
    ExitCode::from(status_of(outcome) as u8)
}

/// The help of a `--release` flag, with the range of releases that are known.
fn release_help(purpose: &str) -> String {
    format!("{purpose} ({} to {})", Release::OLDEST, Release::LATEST)
}

/// The exit status of a command. Its error, if it failed, is printed.
fn status_of(outcome: io::Result<Status>) -> Status {
    outcome.unwrap_or_else(|error| {
        // A reader that has had enough, such as `head`, needs no remark.
        if error.kind() != io::ErrorKind::BrokenPipe {
            remark(&format!("error: {error}"));
        }
        Status::CouldNotRun
    })
}

/// Runs `work` on this thread, and does not wait for the tasks that it leaves behind.
fn block_on<T, E: From<io::Error>>(work: impl Future<Output = Result<T, E>>) -> Result<T, E> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

fn print(text: &str) -> io::Result<()> {
    io::stdout().lock().write_all(text.as_bytes())
}

/// Prints lines with their control characters escaped, so that a user's text cannot act on the terminal.
fn print_lines(lines: impl IntoIterator<Item = String>) -> io::Result<()> {
    lines.into_iter().try_for_each(|line| print(&format!("{}\n", render::printable(&line))))
}

fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}

/// Writes a line to standard error. Nothing can be done if that fails.
fn remark(line: &str) {
    let _ = writeln!(io::stderr().lock(), "{}", render::printable(line));
}
