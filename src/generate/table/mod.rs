//! A table of subscribers from a CSV, a workbook or a SIM vendor's file, recognised by its content.

mod bounds;
mod cell;
mod csv;
mod damage;
mod header;
mod merged;
mod number_format;
mod sheets;
mod title;
mod two_row_header;
mod vendor;
mod workbook;

pub use header::Wanted;
pub use title::Base;

use self::{
    cell::{Cell, Content},
    header::Header,
};
use super::{Values, digits, fill::normalise};
use crate::{input, xml::quote};

const KEYS: [&str; 4] = ["k", "op", "opc", "opopc"];
const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "count"];
const ENCRYPTED: &str = "an HSS needs them in the clear, so decrypt them or ask the vendor for plain keys";

/// One row that is not empty.
pub struct Line {
    /// The number of the row as a spreadsheet or a text editor shows it, from 1.
    pub number: usize,
    cells: Vec<Cell>,
}

impl Line {
    fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| *cell == Cell::Empty)
    }

    fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Empty)
    }
}

/// A header and the rows of subscribers below it.
pub struct Table {
    header: Header,
    /// The rows below the header.
    pub lines: Vec<Line>,
    /// Warnings about what was guessed or not used.
    pub remarks: Vec<String>,
    /// Whether the file is a CSV, in which a stray separator or quote can move values into other columns.
    is_csv: bool,
}

/// Whether the bytes are a workbook or a SIM vendor's file. A CSV cannot be told from other text.
pub fn is_table(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 16)]);
    workbook::is_workbook(bytes) || vendor::is_vendor_file(&head)
}

impl Table {
    /// Reads a table of any kind. `sheet` chooses the sheet of a workbook.
    pub fn read(bytes: &[u8], sheet: Option<&str>, wanted: &Wanted) -> Result<Self, String> {
        if workbook::is_workbook(bytes) {
            let (lines, remarks) = sheets::choose(workbook::read(bytes)?, sheet, wanted)?;
            return Self::new(lines, remarks, wanted);
        }
        if let Some(sheet) = sheet {
            return Err(format!("the file is not a workbook, so it has no sheet {}", quote(sheet)));
        }
        // The NULs with which some exports pad their cells make text look binary.
        let padded = || Some((str::from_utf8(bytes).ok()?.into(), false));
        let (text, is_guessed) =
            input::decode_text(bytes).or_else(padded).ok_or("the file is binary data, and not a workbook")?;
        if text.trim_start().starts_with('<') && text.contains("</") {
            return Err("the file is XML or HTML; if a spreadsheet opens it, save it as .xlsx or CSV".into());
        }
        if vendor::is_vendor_file(&text) {
            return Self::of_vendor(vendor::read(&text)?, wanted);
        }
        let mut remarks = Vec::new();
        if is_guessed {
            let guess =
                "the CSV is not UTF-8, and was read as Windows-1252; if letters come out wrong, save it as UTF-8";
            remarks.push(guess.into());
        }
        Ok(Self { is_csv: true, ..Self::new(csv::read(&text, wanted)?, remarks, wanted)? })
    }

    /// Makes a table from a SIM vendor's file. It fails if keys are wanted and a transport key protects them.
    fn of_vendor(batch: vendor::Batch, wanted: &Wanted) -> Result<Self, String> {
        let table = Self::new(batch.lines, batch.remarks, wanted)?;
        match batch.transport_key_line {
            Some(number) if table.key_columns().next().is_some() => {
                Err(format!("row {number} names a transport key, so the keys are encrypted; {ENCRYPTED}"))
            }
            _ => Ok(table),
        }
    }

    /// Finds the header among `lines`, leaves out the rows that are not subscribers, and refuses encrypted keys.
    fn new(mut lines: Vec<Line>, remarks: Vec<String>, wanted: &Wanted) -> Result<Self, String> {
        two_row_header::join(&mut lines, wanted);
        let header = Header::find(&lines, wanted).ok_or("the file is empty")?;
        if !header.lacking.is_empty() {
            let lacking: Vec<String> = header.lacking.iter().map(|name| quote(name)).collect();
            return Err(format!("the file has no header row with a column {}", lacking.join(" and a column ")));
        }
        header.require_one_column_each()?;
        let mut below = lines.split_off(header.index + 1);
        // Files that were joined repeat their header.
        below.retain(|line| line.cells != lines[header.index].cells);
        let mut table = Self { header, lines: below, remarks, is_csv: false };
        table.drop_comments();
        if table.has_column("imsi") || table.has_column("msisdn") {
            table.take_units();
            table.drop_total();
        }
        let row = table.header.number;
        if table.lines.is_empty() {
            return Err(format!("the file has no rows below its header, in row {row}"));
        }
        if let Some(title) = table.key_columns().map(|column| &table.header.titles[column]).find(|it| it.is_encrypted) {
            return Err(format!("the column {}, in row {row}, holds encrypted keys; {ENCRYPTED}", quote(&title.text)));
        }
        if let Some(column) = table.header.column("password")
            && table.header.titles[column].is_encrypted
        {
            let title = quote(&table.header.titles[column].text);
            return Err(format!("the column {title}, in row {row}, does not hold the passwords themselves"));
        }
        table.warn_of_doubtful_key_columns();
        table.warn_of_unused_columns();
        table.warn_of_numeric_passwords();
        Ok(table)
    }

    fn has_column(&self, name: &str) -> bool {
        self.header.column(name).is_some()
    }

    /// Gives the indices of the columns that hold K, OP or OPc.
    fn key_columns(&self) -> impl Iterator<Item = usize> {
        KEYS.iter().filter_map(|name| self.header.column(name))
    }

    /// Whether any row has a value for `name`.
    pub fn states(&self, name: &str) -> bool {
        self.header.column(name).is_some_and(|column| self.lines.iter().any(|line| *line.cell(column) != Cell::Empty))
    }

    /// Gives the number base, hexadecimal or decimal, that the title of the column `name` states.
    pub fn base(&self, name: &str) -> Option<Base> {
        self.header.titles[self.header.column(name)?].base
    }

    /// Moves a row of units, such as `hex`, from below the header into the titles.
    fn take_units(&mut self) {
        let is_units = |cell: &Cell| matches!(cell, Cell::Empty | Cell::Text(_)) && title::is_units(cell.text());
        if !self.lines.first().is_some_and(|line| line.cells.iter().all(is_units)) {
            return;
        }
        let units = self.lines.remove(0);
        for (title, cell) in self.header.titles.iter_mut().zip(&units.cells) {
            title.add_notes(cell.text());
        }
        self.remarks.push(format!("row {} is read as units, and not as a subscriber", units.number));
    }

    /// Leaves out the rows that begin with `#`, unless that is a part of their first value.
    fn drop_comments(&mut self) {
        let is_comment = |line: &Line| matches!(line.cell(0), Cell::Text(text) if text.starts_with('#') && damage::error_value(text).is_none());
        let is_serial_number =
            |line: &Line| line.cell(0).text().strip_prefix('#').is_some_and(|it| it.parse::<u32>().is_ok());
        if self.header.column("password") == Some(0) || self.lines.iter().all(is_serial_number) {
            return;
        }
        let comments: Vec<Line> = self.lines.extract_if(.., |line| is_comment(line)).collect();
        if let Some(first) = comments.first() {
            let rows = super::rows_in_words(first.number, comments.len());
            self.remarks.push(format!("{rows}: a row that begins with `#` is read as a comment"));
        }
    }

    /// Leaves out a last row that has a label such as `Total`, or whose IMSI is the sum of the others.
    fn drop_total(&mut self) {
        let Some((last, others)) = self.lines.split_last() else { return };
        let Some(column) = last.cells.iter().position(|cell| *cell != Cell::Empty) else { return };
        let may_hold_label = |name: &str| matches!(name, "imsi" | "msisdn") || (name == "id" && !others.is_empty());
        let is_value = self.header.columns().any(|(name, used)| used == column && !may_hold_label(name));
        let has_label = !is_value && TOTALS.contains(&normalise(last.cell(column).text()).as_str());
        let imsi =
            |line: &Line| digits::whole_number(line.cell(self.header.column("imsi")?).text())?.parse::<u64>().ok();
        let sum = others.iter().try_fold(0_u64, |sum, line| sum.checked_add(imsi(line)?));
        if has_label || (others.len() > 1 && sum.is_some() && sum == imsi(last)) {
            self.remarks.push(format!("row {} is read as a total, and not as a subscriber", last.number));
            self.lines.pop();
        }
    }

    /// Warns of each key column with an unknown word in brackets, since that word may name a cipher.
    fn warn_of_doubtful_key_columns(&mut self) {
        let titles = self.key_columns().map(|column| &self.header.titles[column]);
        let doubtful: Vec<String> = titles.filter(|it| it.has_unknown_note).map(|it| quote(&it.text)).collect();
        for title in doubtful {
            self.remarks
                .push(format!("the brackets of {title} hold no known unit; its keys are taken as not encrypted"));
        }
    }

    /// Adds a warning that lists the columns that are not read.
    fn warn_of_unused_columns(&mut self) {
        let titles = &self.header.titles;
        let widest = self.lines.iter().map(|line| line.cells.len()).max().unwrap_or(0);
        let mut has_values = vec![false; widest.max(titles.len())];
        for (column, cell) in self.lines.iter().flat_map(|line| line.cells.iter().enumerate()) {
            has_values[column] |= *cell != Cell::Empty;
        }
        let mut unused = Vec::new();
        for (column, has_values) in has_values.into_iter().enumerate() {
            match titles.get(column).map_or("", |title| &title.text) {
                _ if self.header.columns().any(|(_, used)| used == column) => {}
                "" if has_values => unused.push(format!("column {}, which has no name", column + 1)),
                "" => {}
                title => unused.push(quote(title)),
            }
        }
        match &unused[..] {
            [] => {}
            [only] => self.remarks.push(format!("this column is not used: {only}")),
            all => self.remarks.push(format!("these columns are not used: {}", all.join(", "))),
        }
    }

    /// Adds a warning if a workbook stores passwords as numbers.
    fn warn_of_numeric_passwords(&mut self) {
        let Some(column) = self.header.column("password") else { return };
        if let Some(line) = self.lines.iter().find(|line| matches!(line.cell(column), Cell::Number(_))) {
            self.remarks.push(format!(
                "the workbook holds passwords as numbers, first in row {}, so they may have lost leading zeros",
                line.number
            ));
        }
    }

    /// Gives the row's values by their names. It fails if a cell is damaged or a key is encrypted.
    pub fn values(&self, line: &Line) -> Result<Values, String> {
        if self.is_csv {
            self.require_aligned(line)?;
        }
        let mut values = Values::new();
        for (name, column) in self.header.columns() {
            let content = match name {
                "password" => Content::Password,
                "imsi" | "msisdn" | "amf" | "sqn" => Content::Digits,
                _ if KEYS.contains(&name) => Content::Digits,
                _ => Content::Text,
            };
            let value = line.cell(column).value(content).map_err(|found| self.damage_error(column, content, found))?;
            values.insert(name.into(), value.into());
        }
        let has_transport_key = values.get("transportkey").is_some_and(|value| vendor::is_transport_key(value));
        if has_transport_key && self.key_columns().next().is_some() {
            return Err(format!("the row names a transport key, so its keys are encrypted; {ENCRYPTED}"));
        }
        Ok(values)
    }

    /// Writes the error for a cell that holds `found` in place of a value.
    fn damage_error(&self, column: usize, content: Content, found: &str) -> String {
        let title = quote(&self.header.titles[column].text);
        let advice = if found == damage::MASK {
            "Leave it empty to keep the stored password"
        } else {
            "Format the column as text, and enter it again"
        };
        let mut error = format!("the cell under {title} holds {found}. {advice}");
        if content == Content::Password {
            error += "; if it is right as it is, write it as `=\"...\"`";
        }
        error
    }

    /// Fails if a stray separator or quote has moved the cells of a CSV row out of their columns.
    fn require_aligned(&self, line: &Line) -> Result<(), String> {
        let (cells, columns) = (&line.cells, self.header.titles.len());
        if cells.iter().skip(columns).any(|cell| *cell != Cell::Empty) {
            let count = cells.len();
            return Err(format!(
                "the row has {count} cells, but the header only {columns}; a cell with a separator needs quotes"
            ));
        }
        // After a stray quote, all rows up to the next quote become one cell.
        let runs_on = |cell: &Cell| cell.text().lines().count() > 1 && cell.text().contains([',', ';', '\t']);
        match cells.iter().position(runs_on) {
            Some(column) if cells.len() < columns => {
                Err(format!("a quote is not closed, so cell {} runs on into the next rows", column + 1))
            }
            _ => Ok(()),
        }
    }
}
