//! Joins a header of two rows, in which a title such as `Authentication` stands above `Ki` and `OPc`.

use super::{
    Cell, Line,
    header::{Header, Wanted},
    title::{self, Title},
};

/// A cell with more digits than this is a subscriber's number or key, and not a title.
const MAX_TITLE_DIGITS: usize = 6;

/// Replaces the two rows of such a header with one row. Any other table stays as it is.
pub fn join(lines: &mut Vec<Line>, wanted: &Wanted) {
    let Some(header) = Header::find(lines, wanted) else { return };
    let Some(column) = header.column("imsi").or(header.column("msisdn")) else { return };
    // The row that is most like a header may be the upper or the lower one.
    let is_upper = |index: &usize| matches!(&lines[*index..], [upper, lower, ..] if is_pair(upper, lower, column));
    let Some(index) = (header.index.saturating_sub(1)..=header.index).find(is_upper) else { return };
    let upper = lines.remove(index);
    let lower = &mut lines[index];
    lower.cells.resize(lower.cells.len().max(upper.cells.len()), Cell::Empty);
    let mut group = "";
    for (column, cell) in lower.cells.iter_mut().enumerate() {
        let above = upper.cell(column).text();
        if !above.is_empty() {
            group = above;
        }
        *cell = Cell::typed(&joined_title(above, cell.text(), group));
    }
}

/// Whether two rows are one header. `column` is that of the IMSI or the MSISDN, which no subscriber leaves empty.
fn is_pair(upper: &Line, lower: &Line, column: usize) -> bool {
    let is_title = |cell: &Cell| Title::read(cell.text()).is_known();
    let is_merged = lower.cell(column) == upper.cell(column);
    let has_more_titles = *lower.cell(column) == Cell::Empty && lower.cells.iter().any(is_title);
    let has_values = lower.cells.iter().any(|cell| cell.text().matches(char::is_numeric).count() > MAX_TITLE_DIGITS);
    !has_values && is_title(upper.cell(column)) && (is_merged || has_more_titles) && upper.cells != lower.cells
}

/// `group` is the nearest title in the upper row, at this column or to its left.
fn joined_title(above: &str, below: &str, group: &str) -> String {
    if below.is_empty() || below == above {
        above.into()
    } else if title::is_units(below) || (Title::read(above).is_known() && !Title::read(below).is_known()) {
        format!("{above} ({below})")
    } else if Title::read(group).is_encrypted {
        format!("{below} ({group})")
    } else {
        below.into()
    }
}
