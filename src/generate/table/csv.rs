//! CSV as spreadsheets save it.

use super::{
    Cell, Line,
    header::{Header, MAX_PREAMBLE, Wanted},
};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// Reads the rows with the separator that gives the best header.
pub fn read(text: &str, wanted: &Wanted) -> Result<Vec<Line>, String> {
    let rank = |separator: &u8| {
        let head: Vec<Line> = lines(text, *separator).take(MAX_PREAMBLE).collect();
        let header = Header::find(&head, wanted);
        (header.is_none(), header.map(|header| header.rank()))
    };
    let separator = SEPARATORS.into_iter().min_by_key(rank).unwrap_or(b',');
    // A row with a dot is added as a probe. If a quote is never closed, that row ends up inside the quoted cell.
    if let Some((number, last)) = records(&format!("{text}\n."), separator).last()
        && last != ["."][..]
    {
        return Err(format!("a quote in row {number} is never closed"));
    }
    Ok(lines(text, separator).collect())
}

/// Gives the rows that are not empty. The fence of a Markdown code block is not a row.
fn lines(text: &str, separator: u8) -> impl Iterator<Item = Line> {
    let is_fence = |record: &csv::StringRecord| record.len() == 1 && record[0].starts_with("```");
    records(text, separator)
        .filter(move |(_, record)| !is_fence(record))
        .map(|(number, record)| Line { number, cells: record.iter().map(cell).collect() })
        .filter(|line| !line.is_empty())
}

/// Gives each record with its row number. Empty lines count as rows, and line breaks inside a cell do not.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, csv::StringRecord)> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut number) = (csv::StringRecord::new(), 0);
    std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        if !reader.read_record(&mut record).ok()? {
            return None;
        }
        // The reader skips empty lines, and may have stopped between a CR and its LF.
        let rest = text.get(start..).unwrap_or_default();
        let skipped = rest[..rest.len() - rest.trim_start_matches(['\r', '\n']).len()].replace("\r\n", "\n").len();
        number += 1 + skipped - usize::from(text[..start].ends_with('\r') && rest.starts_with('\n'));
        Some((number, record.clone()))
    })
}

/// Makes a cell from one field of a record.
fn cell(field: &str) -> Cell {
    // The reader leaves the quotes on a field if a blank stands between the separator and the first quote.
    if field.starts_with(' ')
        && let Some(quoted) = field.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
    {
        return Cell::typed(&quoted.replace("\"\"", "\""));
    }
    Cell::typed(field)
}
