//! Limits on a workbook. A file of a few kilobytes can stand for gigabytes, by compression or by repeated cells.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::workbook::damaged;
use crate::input::MAX_INPUT;

/// The most cells in all sheets, counting the empty ones between those that hold something.
pub const MAX_CELLS: usize = 5_000_000;
/// The most bytes of an archive once it is unpacked, and the most bytes of text in all cells.
const MAX_UNPACKED: usize = 256 << 20;

/// The kind of workbook that a ZIP archive holds.
pub enum Archive {
    OpenDocument,
    Other,
}

/// Counts the cells and the text that have been read from a workbook.
#[derive(Default)]
pub struct Budget {
    cells: usize,
    text: usize,
}

impl Budget {
    /// Adds `cells` and `text` bytes to the count, and fails if either passes its limit.
    pub fn spend(&mut self, cells: usize, text: usize) -> Result<(), String> {
        self.cells = self.cells.saturating_add(cells);
        self.text = self.text.saturating_add(text);
        if self.cells > MAX_CELLS {
            return Err(too_large(&format!("{MAX_CELLS} cells")));
        }
        if self.text > MAX_UNPACKED {
            return Err(too_large(&format!("{} MB of text", MAX_UNPACKED >> 20)));
        }
        Ok(())
    }
}

fn too_large(limit: &str) -> String {
    format!("the workbook has more than {limit}; save the sheet with the subscribers as CSV")
}

pub fn check_size(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() > MAX_INPUT {
        return Err(too_large(&format!("{} MB", MAX_INPUT >> 20)));
    }
    Ok(())
}

/// Fails if the archive unpacks to too much. It unpacks every entry to measure it, since declared sizes may be false.
pub fn check_archive(bytes: &[u8]) -> Result<Archive, String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = MAX_UNPACKED as u64;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(damaged)?;
        let Some(left) = room.checked_sub(size) else {
            return Err(too_large(&format!("{} MB when it is unpacked", MAX_UNPACKED >> 20)));
        };
        room = left;
    }
    if archive.index_for_name("xl/workbook.bin").is_some() {
        return Err("this is a binary workbook (.xlsb); save it as .xlsx".into());
    }
    let Ok(content) = archive.by_name("content.xml") else { return Ok(Archive::Other) };
    check_repeats(BufReader::new(content))?;
    Ok(Archive::OpenDocument)
}

/// Fails if the repeated rows, cells and blanks of an .ods would be too large once the library expands them.
fn check_repeats(content: impl BufRead) -> Result<(), String> {
    let mut reader = quick_xml::Reader::from_reader(content);
    let (mut buffer, mut budget, mut sheet) = (Vec::new(), Budget::default(), Extent::default());
    loop {
        buffer.clear();
        let text = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => sheet.enter(&tag, &mut budget)?,
            Event::Text(text) => text.len(),
            Event::GeneralRef(_) => 1,
            Event::Eof => return Ok(()),
            _ => 0,
        };
        budget.spend(0, text.saturating_mul(sheet.copies))?;
    }
}

/// The position and the size so far of the .ods sheet that is being measured.
#[derive(Default)]
struct Extent {
    rows: usize,
    columns: usize,
    row_repeats: usize,
    /// The number of columns up to the last one that holds something.
    used_columns: usize,
    /// The number of cells in the smallest rectangle around all cells that hold something.
    used_cells: usize,
    /// How often the current cell is written out.
    copies: usize,
}

impl Extent {
    /// Takes account of a start tag, and gives the number of bytes of text that it adds to the current cell.
    fn enter(&mut self, tag: &BytesStart, budget: &mut Budget) -> Result<usize, String> {
        match tag.name().as_ref() {
            "table:table" => *self = Self::default(),
            "table:table-row" => {
                self.row_repeats = count(tag, "table:number-rows-repeated");
                self.rows = self.rows.saturating_add(self.row_repeats);
                (self.columns, self.copies) = (0, 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let repeats = count(tag, "table:number-columns-repeated");
                self.columns = self.columns.saturating_add(repeats);
                self.copies = 0;
                if holds_something(tag) {
                    self.copies = repeats.saturating_mul(self.row_repeats);
                    self.used_columns = self.used_columns.max(self.columns);
                    let cells = self.rows.saturating_mul(self.used_columns);
                    budget.spend(cells.saturating_sub(self.used_cells), 0)?;
                    self.used_cells = cells;
                }
            }
            "text:s" => return Ok(count(tag, "text:c")),
            _ => return Ok(1),
        }
        let held = ["office:string-value", "office:date-value", "office:time-value", "table:formula"];
        Ok(held.iter().filter_map(|name| tag.try_get_attribute(name).ok()?).map(|it| it.value.len()).sum())
    }
}

/// Whether a cell of an .ods has a value or a formula.
fn holds_something(cell: &BytesStart) -> bool {
    cell.attributes().with_checks(false).flatten().any(|attribute| {
        let name: &str = attribute.key.as_ref();
        name.contains("value") || name == "table:formula"
    })
}

/// Reads an attribute that counts repetitions. A missing one means 1, and an unreadable one counts as too many.
pub fn count(tag: &BytesStart, name: &str) -> usize {
    match tag.try_get_attribute(name) {
        Ok(None) => 1,
        Ok(Some(attribute)) => attribute.value.parse().unwrap_or(usize::MAX),
        Err(_) => usize::MAX,
    }
}
