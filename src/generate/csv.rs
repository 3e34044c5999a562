//! CSV as spreadsheets save it.

use super::{Values, fill::normalise, subscriber::DERIVED};
use crate::{input, xml::quote};

/// How far down the header may stand, below titles and empty rows.
const MAX_PREAMBLE: usize = 30;

pub struct Table {
    header: Vec<String>,
    /// Each with its number in the spreadsheet.
    pub rows: Vec<(usize, Vec<String>)>,
    pub remarks: Vec<String>,
}

impl Table {
    /// The header is the first row that has the `needed` columns, under any usual separator.
    pub fn read(bytes: &[u8], needed: &[String]) -> Result<Self, String> {
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
            return Err("this is a workbook; save it as CSV".into());
        }
        let (text, is_guessed) = input::decode_text(bytes).ok_or("the CSV is binary data, not text")?;
        let lacking = |header: &[String]| -> Vec<String> {
            let has = |name: &str| header.iter().any(|column| column == name);
            let lacking = needed
                .iter()
                .filter(|name| !has(name))
                .map(|name| if DERIVED.contains(&name.as_str()) { "imsi" } else { name });
            lacking
                .filter(|name| !has(name))
                .map(quote)
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect()
        };
        let candidates = b",;\t|".iter().flat_map(|separator| {
            let heads = records(&text, *separator)
                .take(MAX_PREAMBLE)
                .filter(|(_, cells)| cells.iter().any(|it| !it.is_empty()));
            heads.map(move |(number, cells)| {
                (*separator, number, cells.iter().map(|it| normalise(it)).collect::<Vec<_>>())
            })
        });
        let best =
            candidates.min_by_key(|(_, number, header)| (lacking(header).len(), usize::MAX - header.len(), *number));
        let (separator, header_row, header) = best.ok_or("the CSV is empty")?;
        if let missing @ [_, ..] = &lacking(&header)[..] {
            return Err(format!("the CSV has no header row with a column {}", missing.join(" and a column ")));
        }
        let is_used = |name: &&String| needed.contains(name) || *name == "imsi";
        if let Some(twice) =
            header.iter().filter(is_used).find(|name| header.iter().filter(|it| it == name).count() > 1)
        {
            return Err(format!("the header, in row {header_row}, has the column {} twice", quote(twice)));
        }
        // An open quote swallows the rest of the file, and so a row put after it.
        if let Some((number, _)) = records(&format!("{text}\n."), separator).last().filter(|(_, cells)| cells != &["."])
        {
            return Err(format!("a quote in row {number} is never closed"));
        }
        let is_data =
            |(number, cells): &(usize, Vec<String>)| *number > header_row && cells.iter().any(|cell| !cell.is_empty());
        let rows: Vec<_> = records(&text, separator).filter(is_data).collect();
        if rows.is_empty() {
            return Err(format!("the CSV has no rows below its header, in row {header_row}"));
        }
        let guess = "the CSV is not UTF-8, and was read as Windows-1252; if letters come out wrong, save it as UTF-8";
        Ok(Self { header, rows, remarks: is_guessed.then(|| guess.into()).into_iter().collect() })
    }

    pub fn values(&self, cells: &[String]) -> Result<Values, String> {
        if cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "the row has {} cells, but the header only {}; a cell with a separator needs quotes",
                cells.len(),
                self.header.len()
            ));
        }
        // A stray quote swallows the rows up to the next one.
        if let Some(cell) = cells
            .iter()
            .find(|cell| cell.lines().count() > 1 && cell.contains([',', ';', '\t']) && cells.len() < self.header.len())
        {
            return Err(format!("a quote is not closed, so the cell {} runs on into the next rows", quote(cell)));
        }
        Ok(self.header.iter().cloned().zip(cells.iter().cloned().chain(std::iter::repeat(String::new()))).collect())
    }
}

/// Each record with its row number. Empty lines count as rows, and line breaks inside a cell do not.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut number) = (csv::StringRecord::new(), 0);
    std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        reader.read_record(&mut record).ok().filter(|more| *more)?;
        // The reader passes over empty lines, and may have stopped between a CR and its LF.
        let rest = text.get(start..).unwrap_or_default();
        let skipped = rest[..rest.len() - rest.trim_start_matches(['\r', '\n']).len()].replace("\r\n", "\n").len();
        number += 1 + skipped - usize::from(text[..start].ends_with('\r') && rest.starts_with('\n'));
        Some((number, record.iter().map(cell).collect()))
    })
}

/// Without blanks round it, or the marks that keep a spreadsheet from reading digits as a number.
fn cell(raw: &str) -> String {
    let text = raw.trim();
    let bare = text.strip_prefix("=\"").and_then(|it| it.strip_suffix('"')).or_else(|| text.strip_prefix('\''));
    bare.filter(|it| it.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit())).unwrap_or(text).into()
}
