//! Reads a lab file, loads the documents that it names, and checks them.

use super::{Lab, Remarks, Subscription};
use crate::{
    check::{self, Diagnostic, Kind, Layer, Options, Severity},
    input,
    xml::{self, Lines},
};

/// Returns the bytes of a file that the lab names.
pub type Load<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, String>;

/// Reads a lab file and its documents. The lab is `None` if there is an error. Messages call the file `name`.
pub fn read(name: &str, text: &str, load: Load) -> (Option<Lab>, Remarks) {
    let mut remarks = Remarks::default();
    let mut lab: Lab = match toml::from_str(text) {
        Ok(lab) => lab,
        // The parser's full message is not used, because it quotes the line, which may hold a key.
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
    lab.load_documents(load, &mut remarks);
    if remarks.errors.is_empty() { (Some(lab), remarks) } else { (None, remarks) }
}

impl Lab {
    /// Replaces the path of each document with the file's text, and checks every document.
    pub fn load_documents(&mut self, load: Load, remarks: &mut Remarks) {
        for set in &mut self.shared_ifc_set {
            load_document(&mut set.criteria, &format!("shared iFC set {}", set.id), None, load, remarks);
        }
        for subscription in &mut self.subscription {
            subscription.load_documents(load, remarks);
        }
    }
}

impl Subscription {
    fn load_documents(&mut self, load: Load, remarks: &mut Remarks) {
        for (index, profile) in self.profiles.iter_mut().enumerate() {
            load_document(
                profile,
                &format!("profile {} of {}", index + 1, self.id),
                Some(Kind::CxProfile),
                load,
                remarks,
            );
        }
        let own = self.private.iter_mut().map(|private| (&private.id, &mut private.sh_data));
        for (owner, lab_item) in [(&self.id, &mut self.sh_data)].into_iter().chain(own) {
            if let Some(lab_item) = lab_item {
                load_document(lab_item, &format!("sh_data of {owner}"), Some(Kind::ShData), load, remarks);
            }
        }
    }
}

/// Returns whether a diagnostic is about the content of well-formed `ServiceData`, which the HSS does not judge (TS
/// 29.328 clause 7.6.1).
pub fn is_about_service_data(diagnostic: &Diagnostic) -> bool {
    let is_within = diagnostic.rule == "invalid-service-data" || diagnostic.path.contains("/ServiceData/");
    diagnostic.layer == Layer::Service || (is_within && diagnostic.layer != Layer::Xml)
}

/// Loads `document` if it is a path, and checks it. `kind` is the expected kind, or `None` for a shared iFC set.
fn load_document(document: &mut String, role: &str, kind: Option<Kind>, load: Load, remarks: &mut Remarks) {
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
