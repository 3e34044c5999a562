//! From a lab file's text to a lab whose documents are in it, each passed by the checker.

use super::{Lab, Remarks, Subscription};
use crate::{
    check::{self, Diagnostic, Kind, Layer, Options, Severity},
    input,
    xml::{self, Lines},
};

/// Gives the bytes of a file that the lab names.
pub type Load<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, String>;

/// `name` is what remarks call the lab. There is a lab only if there is no error.
pub fn read(name: &str, text: &str, load: Load) -> (Option<Lab>, Remarks) {
    let mut remarks = Remarks::default();
    let mut lab: Lab = match toml::from_str(text) {
        Ok(lab) => lab,
        // The error's own text shows the line, which may hold a key.
        Err(error) => {
            let (line, column) = Lines::new(text).locate(error.span().unwrap_or_default().start);
            let advice = match error.message() {
                "invalid type: map, expected a sequence" => "; a table that may repeat has two pairs of brackets",
                "invalid type: map, expected a string" => "; a time goes in quotes",
                _ => "",
            };
            remarks.errors.push(format!("{name}:{line}:{column}: {}{advice}", error.message()));
            return (None, remarks);
        }
    };
    lab.take_in_documents(load, &mut remarks);
    (remarks.errors.is_empty().then_some(lab), remarks)
}

impl Lab {
    /// Puts each document in the place of its path, and checks it.
    pub fn take_in_documents(&mut self, load: Load, remarks: &mut Remarks) {
        for set in &mut self.shared_ifc_set {
            take_in(&mut set.criteria, &format!("shared iFC set {}", set.id), None, load, remarks);
        }
        for subscription in &mut self.subscription {
            subscription.take_in_documents(load, remarks);
        }
    }
}

impl Subscription {
    fn take_in_documents(&mut self, load: Load, remarks: &mut Remarks) {
        for (index, profile) in self.profiles.iter_mut().enumerate() {
            take_in(profile, &format!("profile {} of {}", index + 1, self.id), Some(Kind::CxProfile), load, remarks);
        }
        let own = self.private.iter_mut().map(|private| (&private.id, &mut private.sh_data));
        for (owner, seed) in [(&self.id, &mut self.sh_data)].into_iter().chain(own) {
            if let Some(seed) = seed {
                take_in(seed, &format!("sh_data of {owner}"), Some(Kind::ShData), load, remarks);
            }
        }
    }
}

/// `ServiceData` is transparent to the HSS (TS 29.328 clause 7.6.1), so it only has to be well-formed.
pub fn is_about_service_data(diagnostic: &Diagnostic) -> bool {
    let is_within = diagnostic.rule == "invalid-service-data" || diagnostic.path.contains("/ServiceData/");
    is_within && diagnostic.layer != Layer::Xml
}

fn take_in(document: &mut String, role: &str, kind: Option<Kind>, load: Load, remarks: &mut Remarks) {
    let mut name = role.to_owned();
    if !document.trim_start().starts_with('<') {
        match load(document).and_then(|bytes| input::decode_or_guess(&bytes)) {
            Ok((text, guess)) => {
                name = std::mem::replace(document, text);
                remarks.warnings.extend(guess.map(|guess| format!("{name}: {guess}")));
            }
            Err(reason) => return remarks.errors.push(format!("{document}, the {role}, cannot be read: {reason}")),
        }
    }
    let tree = xml::parse(document);
    let report = check::analyse(&tree, &Options::for_final_document()).report();
    let errors_before = remarks.errors.len();
    for it in &report.diagnostics {
        let line = format!("{name}:{}:{}: {} [{}]", it.line, it.column, it.message, it.rule);
        match it.severity {
            Severity::Error if !is_about_service_data(it) => remarks.errors.push(line),
            Severity::Error => remarks.warnings.push(format!("{line}; the HSS keeps it as it is")),
            Severity::Warning => remarks.warnings.push(line),
            _ => {}
        }
    }
    match kind {
        _ if remarks.errors.len() > errors_before => {}
        Some(kind) if kind != report.kind => {
            let root = if kind == Kind::ShData { "Sh-Data" } else { "IMSSubscription" };
            remarks.errors.push(format!("{name}: the root of the {role} must be `{root}`"));
        }
        None if !tree.nodes().any(|node| node.name() == "InitialFilterCriteria") => {
            remarks.errors.push(format!("{name}: it has no `InitialFilterCriteria`"));
        }
        _ => {}
    }
}
