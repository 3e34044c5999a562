//! Documents from templates: one from an IMSI and an MSISDN, or many from a table of subscribers.

mod country;
pub mod digits;
mod fill;
mod from_profile;
mod subscriber;
mod table;
mod templates;

use std::collections::{HashMap, HashSet};

pub use fill::{Values, fill, names as placeholder_names};
pub use from_profile::template_of;
pub use subscriber::{DERIVED, derive};
pub use table::{Base, is_table};
pub use templates::{Template, ready_made_criteria, templates};

use self::table::{Line, Table, Wanted};
use crate::{
    check::{Options, Severity},
    input::Document,
    xml::quote,
};

/// The values that an HSS takes from a row, besides those of the template.
const PROVISIONING: [&str; 10] = ["id", "k", "op", "opc", "opopc", "optype", "amf", "sqn", "password", "transportkey"];
/// The columns in which no two rows may have the same value, each with the name that a message uses.
const UNIQUE: [(&str, &str); 2] = [("imsi", "IMSI"), ("msisdn", "MSISDN")];

/// How to read a table.
#[derive(Clone, Copy, Default)]
pub struct Reading<'a> {
    /// The sheet of a workbook. Without a name, it is the one that has the template's columns.
    pub sheet: Option<&'a str>,
    /// Whether the rows are for an HSS, which also takes their credentials.
    pub for_hss: bool,
}

/// The documents that a template and a table give, with the warnings about the table.
#[derive(Debug)]
pub struct Generated {
    pub rows: Vec<Row>,
    /// What was guessed or not used in the file as a whole.
    pub remarks: Vec<String>,
    /// Whether the documents are those of a built-in template in its form without an MSISDN.
    pub lacks_msisdn: bool,
    /// The base that the header gives for the SQN.
    pub sqn_base: Option<Base>,
}

/// The result for one row of a table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    /// The number of the row as the spreadsheet shows it, from 1.
    pub number: usize,
    /// A name for the document that is safe in any file system, and unique among the rows.
    pub file_name: String,
    /// The document, or `None` if the row has an error.
    pub text: Option<String>,
    pub findings: Vec<(Severity, String)>,
    /// The row's cells by their column names, and the values that are derived from the IMSI.
    pub values: Values,
}

/// Fills `template` from each row of `file`, and checks the result. Fails if the file as a whole cannot be used.
pub fn generate(template: &str, file: &[u8], reading: Reading, options: &Options) -> Result<Generated, String> {
    let placeholders = fill::names(template);
    if placeholders.is_empty() {
        return Err("the template has no placeholder, such as `{{ imsi }}`".into());
    }
    let without_msisdn = templates::without_msisdn(template);
    let wanted = wanted(placeholders, without_msisdn.is_some(), reading);
    let table = Table::read(file, reading.sheet, &wanted)?;
    let mut remarks = table.remarks.clone();
    let mut template = template;
    if let Some(reduced) = &without_msisdn
        && reduced != template
        && !table.states("msisdn")
    {
        template = reduced;
        remarks.push(
            "the file has no MSISDN, so the template is used without one: \
             the only public identity is `sip:IMSI@domain`, and it is not barred"
                .into(),
        );
    }
    let mut filler =
        Filler { template, table: &table, wanted: &wanted, first_rows: HashMap::new(), file_names: HashSet::new() };
    let rows: Vec<Row> = table.lines.iter().map(|line| filler.row(line, options)).collect();
    remarks.extend(country::warning(&rows));
    let lacks_msisdn = without_msisdn.as_deref() == Some(template);
    Ok(Generated { rows, remarks, lacks_msisdn, sqn_base: table.base("sqn") })
}

/// Names `count` rows by the first of them, as in "row 2 and 5 more".
fn rows_in_words(first: usize, count: usize) -> String {
    if count > 1 { format!("row {first} and {} more", count - 1) } else { format!("row {first}") }
}

/// Lists the columns to look for: the template's placeholders, and the optional ones for this kind of use.
fn wanted(placeholders: Vec<String>, can_lack_msisdn: bool, reading: Reading) -> Wanted {
    let has = |name: &str| placeholders.iter().any(|placeholder| placeholder == name);
    let mut optional = vec!["imsi"];
    if subscriber::DERIVED.iter().any(|name| has(name)) {
        optional.extend(["mcc", "mnc"]);
    }
    if has("impi") {
        optional.push("domain");
    }
    let is_msisdn_optional = if has("msisdn") { can_lack_msisdn } else { reading.for_hss };
    if is_msisdn_optional {
        optional.push("msisdn");
    }
    optional.extend(if reading.for_hss { &PROVISIONING[..] } else { &["file"] });
    Wanted { placeholders, optional }
}

/// Fills the template row by row, and remembers the values that later rows may not repeat.
struct Filler<'a> {
    template: &'a str,
    table: &'a Table,
    wanted: &'a Wanted,
    /// The row in which each IMSI and MSISDN was first seen.
    first_rows: HashMap<(&'static str, String), usize>,
    file_names: HashSet<String>,
}

impl Filler<'_> {
    /// Fills the template from one row, and checks the document.
    fn row(&mut self, line: &Line, options: &Options) -> Row {
        let mut row = Row { number: line.number, ..Row::default() };
        let document = match self.fill(line, &mut row) {
            Ok(text) => Document::new(text),
            Err(why) => return Row { findings: vec![(Severity::Error, why)], ..row },
        };
        let report = document.check(&Options { is_final: true, ..options.clone() });
        let errors_and_warnings = report.diagnostics.into_iter().filter(|it| it.severity != Severity::Note);
        row.findings = errors_and_warnings.map(|it| (it.severity, it.message)).collect();
        if report.valid {
            row.text = Some(document.text);
        }
        row
    }

    /// Gives the document for one row, and stores the row's values and file name in `row`.
    fn fill(&mut self, line: &Line, row: &mut Row) -> Result<String, String> {
        let mut values = self.table.values(line)?;
        derive(&mut values)?;
        for (name, label) in UNIQUE {
            let Some(value) = values.get(name).filter(|value| !value.is_empty()) else { continue };
            let first = *self.first_rows.entry((name, value.clone())).or_insert(line.number);
            if first != line.number {
                return Err(format!("the {label} {} is also in row {first}", quote(value)));
            }
        }
        // A file's name is printed, so it is never made of a secret.
        let is_secret = |name: &&str| ["k", "ki", "op", "opc", "password"].contains(name);
        let placeholders = self.wanted.placeholders.iter().map(String::as_str).filter(|name| !is_secret(name));
        let named = ["file", "imsi"].into_iter().chain(placeholders).find_map(|name| values.get(name));
        row.file_name = file_name(named.map_or("", String::as_str), line.number, &mut self.file_names);
        row.values = values;
        fill(self.template, &row.values)
    }
}

/// Makes a safe file name from a cell, and adds it to the names that are `taken`.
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
