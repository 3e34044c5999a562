//! Documents from templates: one from an IMSI and an MSISDN, or many from a CSV.

mod csv;
mod fill;
mod subscriber;
mod templates;

use std::collections::{HashMap, HashSet};

pub use fill::{Values, fill};
pub use subscriber::derive;
pub use templates::{Template, templates};

use self::csv::Table;
use crate::{
    check::{Options, Severity},
    input::Document,
    xml::quote,
};

/// The result for one row of a CSV.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// As the spreadsheet numbers it, from 1.
    pub number: usize,
    /// Safe in any file system, and unique among the rows.
    pub file_name: String,
    /// `None` if the row has an error.
    pub text: Option<String>,
    pub findings: Vec<(Severity, String)>,
    /// Its cells by their columns, with what is derived from them.
    pub values: Values,
}

/// Fills `template` from each row and checks the result. Gives remarks on the file too. Fails if the CSV does not
/// have the template's columns.
pub fn generate(template: &str, csv: &[u8], options: &Options) -> Result<(Vec<Row>, Vec<String>), String> {
    let needed = fill::names(template);
    if needed.is_empty() {
        return Err("the template has no placeholder, such as `{{ imsi }}`".into());
    }
    let table = Table::read(csv, &needed)?;
    let (mut seen, mut names) = (HashMap::new(), HashSet::new());
    let rows = table.rows.iter().map(|(number, cells)| {
        let mut row =
            Row { number: *number, file_name: String::new(), text: None, findings: Vec::new(), values: Values::new() };
        let filled = table.values(cells).and_then(|mut values| {
            derive(&mut values)?;
            for column in ["imsi", "msisdn"] {
                let Some(value) = values.get(column).filter(|value| !value.is_empty()) else { continue };
                let first = *seen.entry((column, value.clone())).or_insert(*number);
                if first != *number {
                    return Err(format!("the {} {} is also in row {first}", column.to_uppercase(), quote(value)));
                }
            }
            let named = ["file", "imsi"]
                .into_iter()
                .chain(needed.iter().map(String::as_str))
                .find_map(|column| values.get(column));
            row.file_name = file_name(named.map_or("", String::as_str), *number, &mut names);
            row.values = values;
            fill(template, &row.values)
        });
        match filled {
            Err(why) => row.findings.push((Severity::Error, why)),
            Ok(text) => {
                let document = Document { text, ..Document::default() };
                let report = document.check(options);
                let telling = report.diagnostics.into_iter().filter(|it| it.severity != Severity::Note);
                row.findings = telling.map(|it| (it.severity, it.message)).collect();
                row.text = report.valid.then_some(document.text);
            }
        }
        row
    });
    Ok((rows.collect(), table.remarks.clone()))
}

fn file_name(cell: &str, row: usize, taken: &mut HashSet<String>) -> String {
    let plain = cell
        .trim_end_matches(".xml")
        .chars()
        .take(80)
        .map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' });
    let stem = plain.collect::<String>().trim_matches(['_', '-']).to_owned();
    // Windows keeps short names such as CON and COM1 for devices.
    let is_device = stem.len() <= 4
        && ["CON", "PRN", "AUX", "NUL", "COM", "LPT"].iter().any(|it| stem.to_ascii_uppercase().starts_with(it));
    let mut name = if stem.is_empty() || is_device { format!("row-{row}") } else { stem };
    while !taken.insert(name.to_ascii_lowercase()) {
        name += &format!("-row-{row}");
    }
    name + ".xml"
}
