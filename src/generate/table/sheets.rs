//! Chooses the sheet of a workbook that holds the subscribers.

use super::{
    Line,
    header::{Header, Wanted},
    workbook::Sheet,
};
use crate::xml::quote;

/// Gives the rows of the sheet called `name`, or else of the only suitable one, with a warning about the others.
pub fn choose(mut sheets: Vec<Sheet>, name: Option<&str>, wanted: &Wanted) -> Result<(Vec<Line>, Vec<String>), String> {
    let index = match name {
        Some(name) => {
            let found = sheets.iter().position(|sheet| sheet.name.to_lowercase() == name.to_lowercase());
            found.ok_or_else(|| format!("the workbook has no sheet {}; it has {}", quote(name), names(&sheets)))?
        }
        None => only_table(&sheets, wanted)?,
    };
    let chosen = sheets.remove(index);
    sheets.retain(|sheet| !sheet.lines.is_empty());
    let mut remarks = Vec::new();
    if !sheets.is_empty() && name.is_none() {
        remarks.push(format!("only the sheet {} is read, and not {}", quote(&chosen.name), names(&sheets)));
    }
    Ok((chosen.lines, remarks))
}

/// Finds the only sheet with a complete header and rows. If there is none, it gives the closest, so that the error can
/// name the missing column.
fn only_table(sheets: &[Sheet], wanted: &Wanted) -> Result<usize, String> {
    let mut tables = Vec::new();
    let mut ranks = Vec::new();
    for (index, sheet) in sheets.iter().enumerate() {
        let Some(header) = Header::find(&sheet.lines, wanted) else { continue };
        ranks.push((header.rank(), index));
        if header.lacking.is_empty() && header.index + 1 < sheet.lines.len() {
            tables.push(index);
        }
    }
    if tables.iter().any(|index| !sheets[*index].is_hidden) {
        tables.retain(|index| !sheets[*index].is_hidden);
    }
    match tables[..] {
        [] => ranks.into_iter().min().map(|(_, index)| index).ok_or_else(|| "the workbook is empty".into()),
        [only] => Ok(only),
        _ => Err(format!(
            "several sheets hold subscribers: {}; name the one to read (--sheet, or “Sheet” in the page)",
            names(tables.iter().map(|index| &sheets[*index]))
        )),
    }
}

fn names<'a>(sheets: impl IntoIterator<Item = &'a Sheet>) -> String {
    sheets.into_iter().map(|sheet| quote(&sheet.name)).collect::<Vec<_>>().join(", ")
}
