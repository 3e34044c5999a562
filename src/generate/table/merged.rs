//! Finds the merged cells of an .ods file, which the library does not report.

use std::{
    collections::HashMap,
    io::{BufReader, Cursor},
};

use calamine::Dimensions;
use quick_xml::events::Event;
use zip::ZipArchive;

use super::{bounds::count, workbook::damaged};

/// The cells that span several rows, by the name of their sheet.
pub fn in_open_document(bytes: &[u8]) -> Result<HashMap<String, Vec<Dimensions>>, String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
    let mut merged: HashMap<String, Vec<Dimensions>> = HashMap::new();
    let (mut buffer, mut sheet) = (Vec::new(), String::new());
    let (mut row, mut next_row, mut column) = (0_u32, 0_u32, 0_u32);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(merged),
            _ => continue,
        };
        let number = |name: &str| u32::try_from(count(&tag, name)).unwrap_or(u32::MAX);
        match tag.name().as_ref() {
            "table:table" => {
                let name = tag.try_get_attribute("table:name").map_err(damaged)?.map(|it| it.value).unwrap_or_default();
                sheet = quick_xml::escape::unescape(&name).map_err(damaged)?.into_owned();
                next_row = 0;
            }
            "table:table-row" => {
                (row, column) = (next_row, 0);
                next_row = row.saturating_add(number("table:number-rows-repeated"));
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let rows = number("table:number-rows-spanned");
                if rows > 1 {
                    let area = Dimensions { start: (row, column), end: (row.saturating_add(rows - 1), column) };
                    merged.entry(sheet.clone()).or_default().push(area);
                }
                column = column.saturating_add(number("table:number-columns-repeated"));
            }
            _ => {}
        }
    }
}
