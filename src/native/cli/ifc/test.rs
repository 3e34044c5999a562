//! `shdata ifc test`.

use std::{
    io,
    path::{Path, PathBuf},
};

use clap::{Args, builder::PossibleValuesParser};

use super::{
    profile::{self, Profile, failure},
    request, simulation,
};
use crate::{
    check::{Analysis, Model, Options},
    ifc::{CASES, REGISTRATIONS},
    input::{self, Document},
    native::cli::{Status, check, explain::Format, print_json, print_lines, remark, source},
    schema::Receiver,
    simulate::{self, Question, SetFile, SharedSets},
    xml,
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

/// A file that `--shared` names.
struct SharedFile<'a> {
    id: Option<i64>,
    path: &'a Path,
    document: Document,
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

    let files = arguments.shared.iter().map(|it| shared_file(it)).collect::<io::Result<Vec<_>>>()?;
    let trees: Vec<xml::Tree> = files.iter().map(|file| xml::parse(&file.document.text)).collect();
    let analyses: Vec<Analysis> =
        files.iter().zip(&trees).map(|(file, tree)| file.document.analyse(tree, &Options::default())).collect();
    let mut shared_sets = SharedSets::new();
    let mut status = Status::Fine;
    for (file, analysis) in files.iter().zip(&analyses) {
        status = status.max(profile::name_faults(file.path, analysis));
        for (id, criteria) in sets_in(&analysis.model, file.id).map_err(|why| failure(file.path, &why))? {
            if shared_sets.insert(id, criteria).is_some() {
                remark(&format!("{}: note: its shared iFC set {id} replaces the one before", file.path.display()));
            }
        }
    }

    let number = |names: &[&str], name: &str| (0..).zip(names).find(|(_, it)| **it == name).map(|(number, _)| number);
    let question = Question {
        request: &chosen.request,
        case: number(&CASES, &arguments.case).unwrap_or_default(),
        registration: arguments.registration.as_ref().and_then(|name| number(&REGISTRATIONS, name)),
        identity: arguments.identity.as_deref(),
        shared_sets: &shared_sets,
        receiver: arguments.receiver,
    };
    // Standard input can be read only once.
    let is_read = is_one_file && source::is_standard_input(sip_path);
    let documents = if is_read { input::documents(&sip_bytes) } else { profile.documents()? };
    let request_frame = if is_one_file { chosen.frame } else { None };
    let document = profile.choose(documents, |model| simulate::serves(model, &question), request_frame)?;

    let mut remarks = chosen.remarks.clone();
    let outcome = profile.with_model(&document, |model| {
        if is_one_file && !simulate::serves(model, &question) {
            remarks.push("the profile has no identity that the request names; it may be another user's".into());
        }
        report(model, &question, remarks, arguments)
    })?;
    Ok(outcome.max(status))
}

fn report(model: &Model, question: &Question, remarks: Vec<String>, arguments: &Arguments) -> io::Result<Status> {
    let mut simulation = match simulate::simulate(model, question) {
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

fn shared_file(argument: &str) -> io::Result<SharedFile<'_>> {
    let numbered = argument.split_once('=').and_then(|(id, path)| Some((Some(id.parse().ok()?), path)));
    let (id, path) = numbered.unwrap_or((None, argument));
    let path = Path::new(path);
    let mut documents = profile::documents_in(path)?;
    documents.iter().try_for_each(|document| profile::require_whole(path, document))?;
    match (documents.pop(), documents.is_empty()) {
        (Some(mut document), true) => {
            document.text = SetFile::with_one_root(&document.text);
            Ok(SharedFile { id, path, document })
        }
        _ => Err(failure(path, "it holds several documents; put one element around all of its sets")),
    }
}

fn sets_in<'m>(model: &'m Model, wanted: Option<i64>) -> Result<SharedSets<'m>, String> {
    match (SetFile::read(model)?, wanted) {
        (file, Some(id)) => Ok(SharedSets::from([(id, file.take(id)?)])),
        (SetFile::Numbered(sets), None) => Ok(sets),
        (SetFile::Unnumbered(_), None) => Err("it does not give its set a number; write --shared ID=FILE".into()),
    }
}
