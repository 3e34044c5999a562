//! `shdata ifc test`: runs a SIP request through a profile.

use std::{
    collections::HashSet,
    io,
    path::{Path, PathBuf},
};

use clap::{Args, builder::PossibleValuesParser};

use super::{
    profile::{self, Profile, failure},
    request, simulation,
};
use crate::{
    document::SharedSetFile,
    ifc::{CASES, REGISTRATIONS},
    input,
    native::cli::{Status, check, explain::Format, print_json, print_lines, remark, source},
    schema::Receiver,
    simulate::{self, Question, Simulation},
};

#[derive(Args)]
#[group(id = "test")]
pub struct Arguments {
    #[command(flatten)]
    profile: Profile,
    /// The SIP request as text, or a log or capture that has it; by default PROFILE
    #[arg(long, value_name = "FILE")]
    sip: Option<PathBuf>,
    #[command(flatten)]
    choice: request::Choice,
    /// The session case
    #[arg(long, value_parser = PossibleValuesParser::new(CASES))]
    case: String,
    /// The served identity; by default the one that the request names
    #[arg(long, value_name = "URI")]
    identity: Option<String>,
    /// The kind of a REGISTER; by default initial, or de if it expires at once
    #[arg(long, value_parser = PossibleValuesParser::new(REGISTRATIONS))]
    registration: Option<String>,
    /// Shared iFC sets: all that FILE numbers, or only set ID; may be repeated
    #[arg(long, value_name = "[ID=]FILE")]
    shared: Vec<String>,
    /// Match as this S-CSCF does, and show where it differs from TS 29.228 annex F
    #[arg(long, value_name = "NAME", value_parser = check::receiver)]
    receiver: Option<&'static Receiver>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let profile = &arguments.profile;
    let sip_path = arguments.sip.as_ref().unwrap_or(&profile.path);
    let is_one_file = *sip_path == profile.path;
    let sip_bytes = source::bytes(sip_path)?;
    let chosen = arguments.choice.take(sip_path, &sip_bytes).map_err(|error| match arguments.sip {
        Some(_) => error,
        None => io::Error::other(format!("{error}; --sip names another file for the request")),
    })?;

    let (shared_files, shared_status) = read_shared_files(&arguments.shared)?;

    let number = |names: &[&str], name: &str| (0..).zip(names).find(|(_, it)| **it == name).map(|(number, _)| number);
    let question = Question {
        request: &chosen.request,
        case: number(&CASES, &arguments.case).unwrap_or_default(),
        registration: arguments.registration.as_ref().and_then(|name| number(&REGISTRATIONS, name)),
        identity: arguments.identity.as_deref(),
        receiver: arguments.receiver,
    };
    // Standard input can be read only once.
    let is_read = is_one_file && source::is_standard_input(sip_path);
    let documents = if is_read { input::documents(&sip_bytes) } else { profile.documents()? };
    let request_frame = if is_one_file { chosen.frame } else { None };
    let document = profile.choose(documents, |model| simulate::serves(model, &question), request_frame)?;

    let mut remarks = chosen.remarks.clone();
    let status = profile::name_faults(&profile.path, &document).max(shared_status);
    if is_one_file && !document.serves(&question) {
        remarks.push("the profile has no identity that the request names; it may be another user's".into());
    }
    Ok(report(document.simulate(&question, &shared_files), remarks, arguments)?.max(status))
}

/// Prints the simulation, with `remarks` before its own, or the reason why there is none.
fn report(outcome: Result<Simulation, String>, remarks: Vec<String>, arguments: &Arguments) -> io::Result<Status> {
    let mut simulation = match outcome {
        Ok(simulation) => simulation,
        Err(why) => {
            remark(&format!("{}: error: {why}", arguments.profile.name()));
            return Ok(Status::Faulty);
        }
    };
    simulation.remarks.splice(..0, remarks);
    match arguments.format {
        Format::Json => print_json(&simulation)?,
        Format::Text => print_lines(simulation::lines(&simulation))?,
    }
    Ok(if simulation.is_decided() { Status::Fine } else { Status::Faulty })
}

/// Reads the files that `--shared` names. It prints their errors, which make the exit status 1.
fn read_shared_files(arguments: &[String]) -> io::Result<(Vec<SharedSetFile>, Status)> {
    let (mut files, mut status, mut supplied) = (Vec::new(), Status::Fine, HashSet::new());
    for argument in arguments {
        let numbered = argument.split_once('=').and_then(|(id, path)| Some((Some(id.parse().ok()?), path)));
        let (id, path) = numbered.unwrap_or((None, argument));
        let path = Path::new(path);
        let documents = profile::documents_in(path)?;
        documents.iter().try_for_each(|document| profile::require_whole(path, document))?;
        let [document] = &documents[..] else {
            return Err(failure(path, "it holds several documents; put one element around all of its sets"));
        };
        let file = SharedSetFile::new(document, id);
        status = status.max(profile::name_faults(path, file.document()));
        for id in file.ids().map_err(|why| failure(path, &why))? {
            if !supplied.insert(id) {
                remark(&format!("{}: note: its shared iFC set {id} replaces the one before", path.display()));
            }
        }
        files.push(file);
    }
    Ok((files, status))
}
