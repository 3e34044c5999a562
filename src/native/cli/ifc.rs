//! `shdata ifc`.

use std::{
    collections::BTreeMap,
    io,
    path::{Path, PathBuf},
};

use clap::{Args, Subcommand, ValueEnum, builder::PossibleValuesParser};

use super::{Status, explain::Format, print, print_json, print_lines, remark, render, source};
use crate::{
    check::{Element, Model, Options, Severity},
    edit,
    ifc::{CASES, Expression, REGISTRATIONS, Request},
    input::{self, Document, Found},
    simulate::{self, Question, Simulation},
    xml::{self, quote},
};

#[derive(Subcommand)]
pub enum Command {
    /// Show which servers a SIP request goes to, and why
    Test(Test),
    /// Say which identity of a profile a URI matches, or nearly does
    Match { profile: PathBuf, uri: String },
    /// Print each criterion's trigger as an expression
    Show { profile: PathBuf },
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

#[derive(Args)]
pub struct Test {
    /// A Cx profile, Sh-Data with criteria, or bare criteria
    profile: PathBuf,
    /// The SIP request as text, or a capture that has it
    #[arg(long, value_name = "FILE")]
    sip: PathBuf,
    /// The frame of the request, if the capture has several
    #[arg(long, value_name = "N")]
    frame: Option<u64>,
    /// The session case
    #[arg(long, value_parser = PossibleValuesParser::new(CASES))]
    case: String,
    /// The served identity; by default the one that the request names
    #[arg(long, value_name = "URI")]
    identity: Option<String>,
    /// The kind of a REGISTER; by default initial, or de if it expires at once
    #[arg(long, value_parser = PossibleValuesParser::new(REGISTRATIONS))]
    registration: Option<String>,
    /// The criteria of a shared iFC set; may be repeated
    #[arg(long, value_name = "ID=FILE", value_parser = shared_set)]
    shared: Vec<(i64, PathBuf)>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

fn shared_set(text: &str) -> Result<(i64, PathBuf), &'static str> {
    let parts = text.split_once('=').and_then(|(id, path)| Some((id.parse().ok()?, path.into())));
    parts.ok_or("write the set's number, = and a file, such as 1=set1.xml")
}

pub fn run(command: &Command) -> io::Result<Status> {
    match command {
        Command::Test(arguments) => test(arguments),
        Command::Match { profile, uri } => with_model(profile, |model| {
            let lookup = simulate::look_up(model, uri);
            let Some(element) = lookup.element else {
                return print_lines([format!("No identity matches {}{}.", quote(uri), lookup.hint())])
                    .map(|()| Status::Faulty);
            };
            let barred = if element.owner().is_some_and(Element::is_barred) { ", which is barred" } else { "" };
            print_lines([format!("{}: {}{barred}", element.text().unwrap_or_default(), lookup.how)])
                .map(|()| Status::Fine)
        }),
        Command::Show { profile } => {
            with_model(profile, |model| print_lines(simulate::criteria(model).map(summary)).map(|()| Status::Fine))
        }
        Command::Compile { expression, form } => {
            let trigger = Expression::parse(expression).and_then(|it| it.compile(form.map(|form| form == Form::Cnf)));
            print(&edit::trigger_point(&trigger.map_err(io::Error::other)?)).map(|()| Status::Fine)
        }
    }
}

fn summary(criterion: Element) -> String {
    let condition = criterion
        .get("TriggerPoint")
        .map(|point| point.trigger().map_or("(it has errors)".into(), |it| it.expression()));
    let server = criterion.get("ApplicationServer").and_then(|it| it.get("ServerName")?.text()).unwrap_or_default();
    let priority = criterion.get("Priority").and_then(Element::text).unwrap_or_default();
    format!("{priority} {server}: {}", condition.as_deref().unwrap_or("(always)"))
}

/// Runs `work` on the one document of a file. Errors in that document are named, and raise the status.
fn with_model(path: &Path, work: impl FnOnce(&Model) -> io::Result<Status>) -> io::Result<Status> {
    let document = source::only_document(path)?;
    let tree = xml::parse(&document.text);
    let analysis = document.analyse(&tree, &Options::default());
    let report = analysis.report();
    for error in report.diagnostics.iter().filter(|it| it.severity == Severity::Error) {
        remark(&render::line(&path.display().to_string(), error));
    }
    Ok(work(&analysis.model)?.max(if report.valid { Status::Fine } else { Status::Faulty }))
}

fn test(arguments: &Test) -> io::Result<Status> {
    let request = request(&arguments.sip, arguments.frame)?;
    let sets: Vec<Document> =
        arguments.shared.iter().map(|(_, path)| source::only_document(path)).collect::<io::Result<_>>()?;
    let trees: Vec<xml::Tree> = sets.iter().map(|set| xml::parse(&set.text)).collect();
    let analyses: Vec<_> = sets.iter().zip(&trees).map(|(set, tree)| set.analyse(tree, &Options::default())).collect();
    let mut shared_sets = BTreeMap::new();
    for ((id, path), analysis) in arguments.shared.iter().zip(&analyses) {
        if simulate::criteria(&analysis.model).next().is_none() {
            return Err(io::Error::other(format!("{}: there is no InitialFilterCriteria in it", path.display())));
        }
        shared_sets.insert(*id, &analysis.model);
    }
    let number =
        |names: &[&str], name: &str| (0..).zip(names).find(|(_, known)| **known == name).map(|(number, _)| number);
    let question = Question {
        request: &request,
        case: number(&CASES, &arguments.case).unwrap_or_default(),
        registration: arguments.registration.as_ref().and_then(|name| number(&REGISTRATIONS, name)),
        identity: arguments.identity.as_deref(),
        shared_sets: &shared_sets,
    };
    with_model(&arguments.profile, |model| {
        let simulation = match simulate::simulate(model, &question) {
            Ok(simulation) => simulation,
            Err(why) => {
                remark(&format!("{}: error: {why}", arguments.profile.display()));
                return Ok(Status::Faulty);
            }
        };
        match arguments.format {
            Format::Json => print_json(&simulation)?,
            Format::Text => print_lines(lines(&simulation))?,
        }
        Ok(if simulation.criteria.iter().any(|it| it.undecided) { Status::Faulty } else { Status::Fine })
    })
}

fn request(path: &Path, frame: Option<u64>) -> io::Result<Request> {
    let failure = |why: String| io::Error::other(format!("{}: {why}", path.display()));
    let bytes = source::bytes(path)?;
    let text = match input::decode_text(&bytes) {
        Some((text, _)) => text.into_owned(),
        None => {
            let requests = input::read(&bytes)
                .into_iter()
                .filter_map(|item| if let Found::Sip(it) = item { Some(it) } else { None });
            let mut wanted: Vec<_> = requests.filter(|it| frame.is_none_or(|frame| frame == it.wire.frame)).collect();
            if wanted.len() > 1 {
                wanted.iter().take(50).for_each(|it| {
                    remark(&format!("frame {}: {}", it.wire.frame, it.text.lines().next().unwrap_or_default()))
                });
                return Err(failure(format!("it has {} SIP requests; choose one with --frame", wanted.len())));
            }
            wanted.pop().ok_or_else(|| failure("no SIP request was found there".into()))?.text
        }
    };
    Request::parse(&text).map_err(failure)
}

fn lines(simulation: &Simulation) -> Vec<String> {
    let mut lines: Vec<String> =
        simulation.identity.iter().map(|identity| format!("Served identity: {identity}")).collect();
    lines.extend(simulation.remarks.iter().map(|remark| format!("Note: {remark}")));
    for criterion in &simulation.criteria {
        let set = criterion.shared_set.map(|id| format!(" (shared set {id})")).unwrap_or_default();
        let priority = criterion.priority.map_or("?".into(), |priority| priority.to_string());
        lines.extend([
            String::new(),
            format!("Priority {priority}{set}, {}: {}; {}", criterion.server, criterion.verdict(), criterion.reason),
        ]);
        for trial in &criterion.spts {
            let groups: Vec<String> = trial.groups.iter().map(ToString::to_string).collect();
            lines.push(format!(
                "  {} group {}: {}",
                if trial.matched { "holds" } else { "fails" },
                groups.join(", "),
                trial.condition
            ));
            lines.push(format!("        {}", trial.reason));
            lines
                .extend((!trial.against.is_empty()).then(|| format!("        against: {}", trial.against.join(" | "))));
        }
    }
    let chain =
        if simulation.chain.is_empty() { "no application server".into() } else { simulation.chain.join(" -> ") };
    lines.extend([String::new(), format!("Chain: {chain}")]);
    lines
}
