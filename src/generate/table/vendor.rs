//! The output files of SIM vendors: `Name: value` lines, a `var_out` line that names the columns, and a line per card.

use super::{Cell, Line};
use crate::generate::fill::normalise;

/// The content of a SIM vendor's file.
pub struct Batch {
    /// The `var_out` line, and then the cards.
    pub lines: Vec<Line>,
    /// The line that names a transport key, with which the vendor has encrypted Ki and OPc.
    pub transport_key_line: Option<usize>,
    pub remarks: Vec<String>,
}

/// Whether the text has a `var_out` line.
pub fn is_vendor_file(text: &str) -> bool {
    text.split(['\r', '\n']).filter_map(setting).any(|(name, _)| name == "varout")
}

/// Whether the value of a transport key's setting or column says that the keys are encrypted.
pub fn is_transport_key(value: &str) -> bool {
    let without_comment = value.split('(').next().unwrap_or_default();
    let value = normalise(without_comment);
    let means_none = ["none", "no", "na", "null", "clear", "plain", "notused"].contains(&value.as_str());
    !means_none && !value.trim_start_matches("0x").bytes().all(|byte| byte == b'0')
}

/// Reads the column names and the cards, and compares the number of cards with `Quantity`.
pub fn read(text: &str) -> Result<Batch, String> {
    let mut batch = Batch { lines: Vec::new(), transport_key_line: None, remarks: Vec::new() };
    let mut quantity: Option<usize> = None;
    let text = text.replace("\r\n", "\n");
    let mut lines = (1..).zip(text.split(['\r', '\n']).map(str::trim)).peekable();
    while let Some((number, line)) = lines.next() {
        // Some vendors put the settings inside the frame of stars.
        let Some((name, value)) = setting(line.trim_matches('*')) else {
            let is_card =
                !batch.lines.is_empty() && !line.starts_with(['*', '#']) && line.contains(char::is_alphanumeric);
            if is_card {
                batch.add_card(number, line)?;
            }
            continue;
        };
        if name == "varout" {
            let mut names = value.to_owned();
            // A long list of columns goes on in the next line, with a slash at the break.
            while let Some((_, more)) = lines.next_if(|(_, next)| continues(&names, next)) {
                names += more;
            }
            batch.set_columns(number, &names)?;
        } else if name == "quantity" {
            quantity = value.parse().ok().map(|count: usize| count.saturating_add(quantity.unwrap_or(0)));
        } else if (name.starts_with("transportkey") || name == "tk" || name == "k4") && is_transport_key(value) {
            batch.transport_key_line = Some(number);
        }
    }
    let cards = batch.lines.len().saturating_sub(1);
    if let Some(quantity) = quantity
        && quantity != cards
    {
        batch
            .remarks
            .push(format!("`Quantity` is {quantity}, but the file holds {cards}; it may be cut off or edited"));
    }
    Ok(batch)
}

impl Batch {
    /// Takes the column names from a `var_out` line. A later such line must name the same columns.
    fn set_columns(&mut self, number: usize, names: &str) -> Result<(), String> {
        let cells: Vec<Cell> = if names.contains('/') {
            names.split('/').filter(|name| !name.trim().is_empty()).map(Cell::typed).collect()
        } else {
            fields(names)
        };
        match self.lines.first() {
            None => self.lines.push(Line { number, cells }),
            Some(first) if first.cells == cells => {}
            Some(_) => return Err(format!("row {number} begins a batch with other columns; give it its own file")),
        }
        Ok(())
    }

    /// Adds the line of one card. It fails if a value is missing, since the others would move into the wrong columns.
    fn add_card(&mut self, number: usize, line: &str) -> Result<(), String> {
        let cells = fields(line);
        let columns = self.lines.first().map_or(0, |header| header.cells.len());
        if cells.len() != columns {
            return Err(format!("row {number} has {} values, but `var_out` names {columns}", cells.len()));
        }
        self.lines.push(Line { number, cells });
        Ok(())
    }
}

/// The normalised name and the value of a line such as `Transport_key: 001`.
fn setting(line: &str) -> Option<(String, &str)> {
    let (name, value) = line.split_once([':', '='])?;
    if !name.trim_start().starts_with(char::is_alphabetic) || name.contains([',', ';']) {
        return None;
    }
    Some((normalise(name), value.trim()))
}

/// Whether the line `next` continues the list of column names.
fn continues(names: &str, next: &str) -> bool {
    let has_slash_at_break = names.is_empty() || names.ends_with('/') || next.starts_with('/');
    has_slash_at_break
        && next.contains(char::is_alphabetic)
        && !next.starts_with(|c: char| c.is_ascii_digit() || c == '*')
}

/// Splits a line into cells at blanks and at the usual separators.
fn fields(line: &str) -> Vec<Cell> {
    let is_separator = |c: char| c.is_whitespace() || ",;/|".contains(c);
    line.split(is_separator).filter(|field| !field.is_empty()).map(Cell::typed).collect()
}
