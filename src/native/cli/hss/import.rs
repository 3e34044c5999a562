//! `shdata hss import`.

use std::{io, path::PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::{Failure, Outcome, Session, refuse};
use crate::{
    generate::{self, Base},
    hss::{
        admin::import::{self, Batch, TableOptions},
        lab::Lab,
    },
    native::{
        cli::{generate::template_text, remark, source},
        lab_file,
    },
    xml::quote,
};

/// How many changed subscriptions an import lists. A dry run lists them all.
const MAX_LISTED: usize = 20;

#[derive(Args)]
pub struct Import {
    /// A lab file (.toml); a CSV, a workbook or a SIM vendor's file, with --template; a capture; or anything
    /// with profiles that `shdata check` reads
    path: PathBuf,
    /// For a table: a file with placeholders, or the name of a built-in template
    #[arg(long)]
    template: Option<PathBuf>,
    /// For a workbook: the sheet to read, if several hold subscribers
    #[arg(long, value_name = "NAME", requires = "template")]
    sheet: Option<String>,
    /// For a table: the base in which its SQNs are written
    #[arg(long, value_name = "BASE", value_enum, requires = "template")]
    sqn_base: Option<Base>,
    /// For profiles: the SIP Digest password that each test subscriber gets
    #[arg(long, conflicts_with = "template")]
    password: Option<String>,
    /// For a capture: put its subscribers back to how they were when it began, even where peers have changed them
    #[arg(long, conflicts_with = "template")]
    reset: bool,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
}

enum Input {
    Lab(Box<Lab>),
    Batch(Batch),
}

impl Import {
    /// Reads the file as a table, a lab or profiles, depending on the flags, its extension and its content.
    fn read(&self) -> Outcome<Input> {
        let ends_in = |ending: &str| self.path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending));
        if let Some(template) = &self.template {
            let options = TableOptions { sheet: self.sheet.as_deref(), sqn_base: self.sqn_base };
            let batch = import::from_table(&template_text(template)?, &source::bytes(&self.path)?, options);
            return Ok(Input::Batch(batch));
        }
        if ends_in("toml") {
            // The warnings about the lab's documents come from the HSS.
            let read = lab_file::read(&self.path);
            return read.lab.map(Box::new).map(Input::Lab).ok_or_else(|| import_nothing(read.remarks.errors));
        }
        let bytes = source::bytes(&self.path)?;
        if ends_in("csv") || ends_in("tsv") || generate::is_table(&bytes) {
            let advice = "a table of subscribers needs --template; `shdata new` lists the built-in ones";
            return Err(io::Error::other(advice).into());
        }
        if ends_in("json")
            && let Ok(lab) = serde_json::from_slice(&bytes)
        {
            return Ok(Input::Lab(lab));
        }
        let mut batch = import::from_profiles(&bytes, self.password.as_deref());
        batch.captured.reset = self.reset;
        Ok(Input::Batch(batch))
    }
}

/// Prints the errors, says that nothing is imported, and returns the failure.
fn import_nothing(errors: Vec<String>) -> Failure {
    refuse(errors.into_iter().chain(["nothing is imported".into()]))
}

impl Session {
    pub(super) fn import(&self, arguments: &Import) -> Outcome {
        let query = if arguments.dry_run { "?dry_run=true" } else { "" };
        let input = arguments.read()?;
        if arguments.reset && !matches!(&input, Input::Batch(batch) if !batch.captured.is_empty()) {
            remark("warning: --reset is not used, since the input has no conversation");
        }
        let imported = match input {
            Input::Lab(lab) => {
                if json!(lab) == json!(Lab::default()) {
                    let name = arguments.path.display();
                    return Err(import_nothing(vec![format!("{name}: the lab is empty")]));
                }
                if arguments.password.is_some() {
                    remark("warning: --password is not used, since a lab has its own passwords");
                }
                self.remote.json(&format!("POST /api/lab{query}"), None, Some(&lab))?
            }
            Input::Batch(batch) => self.merge(batch, query)?,
        };
        self.show(&imported, report)?;
        if texts(&imported["left_out"]).is_empty() { Ok(()) } else { Err(Failure::Refused) }
    }

    /// Sends a batch to the HSS, and returns its response with the warnings from reading the file added.
    fn merge(&self, batch: Batch, query: &str) -> Outcome<Value> {
        if !batch.remarks.errors.is_empty() {
            for line in &batch.remarks.warnings {
                remark(&format!("warning: {line}"));
            }
            return Err(import_nothing(batch.remarks.errors));
        }
        let route = format!("POST /api/import/subscriptions{query}");
        let mut body = json!({ "subscriptions": batch.subscriptions });
        if !batch.captured.is_empty() {
            body["captured"] = json!(batch.captured);
        }
        let Value::Object(mut imported) = self.remote.json(&route, None, Some(&body))? else {
            return Err(io::Error::other("the answer is not that of an HSS").into());
        };
        let mut warnings = [batch.remarks.warnings, batch.left_out.clone()].concat();
        warnings.extend(imported.get("warnings").map(texts).unwrap_or_default().into_iter().map(String::from));
        imported.insert("warnings".into(), json!(warnings));
        let mut left_out = batch.left_out;
        left_out.extend(imported.get("left_out").map(texts).unwrap_or_default().into_iter().map(String::from));
        imported.insert("left_out".into(), json!(left_out));
        Ok(imported.into())
    }
}

/// Returns the strings in a JSON array.
pub fn texts(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str).collect()
}

/// Turns the response to an import into lines for the terminal.
pub fn report(imported: &Value) -> Vec<String> {
    let is_dry_run = imported["dry_run"] == true;
    let changes = imported["changes"].as_array().into_iter().flatten();
    let mut lines: Vec<String> = changes.filter(|it| is_dry_run || it["added"] == false).map(describe).collect();
    if !is_dry_run && lines.len() > MAX_LISTED {
        let more = lines.split_off(MAX_LISTED).len();
        lines.push(format!("{more} more changed; --format json lists all"));
    }
    let settings = texts(&imported["settings"]);
    if !settings.is_empty() {
        lines.push(format!("Settings: {}", settings.join("; ")));
    }
    let (added, changed, unchanged) = (&imported["added"], &imported["changed"], &imported["unchanged"]);
    let mut summary = format!("Subscriptions: {added} added, {changed} changed, {unchanged} unchanged");
    if !texts(&imported["left_out"]).is_empty() {
        summary += "; a part of the input is left out";
    }
    if is_dry_run {
        summary += " (dry run: nothing is stored)";
    }
    lines.push(summary);
    lines
}

/// Describes in one line how an import changed one subscription.
fn describe(change: &Value) -> String {
    let id = quote(change["id"].as_str().unwrap_or_default());
    let details = texts(&change["details"]);
    if change["added"] != true {
        format!("{id}: {}", details.join("; "))
    } else if details.is_empty() {
        format!("{id}: new")
    } else {
        format!("{id}: new, with {}", details.join(" and "))
    }
}
