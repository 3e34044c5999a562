//! The sheets of .xlsx, .xls and .ods files.

use std::{
    collections::{BTreeMap, HashSet},
    fmt::Display,
    io::Cursor,
};

use calamine::{Data, Dimensions, Ods, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx, XlsxError};

use super::{
    Cell, Line,
    bounds::{self, Budget},
    merged,
    number_format::NumberFormat,
};
use crate::xml::quote;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = &[0xd0, 0xcf, 0x11, 0xe0];

const NOT_CALCULATED: Cell = Cell::Lost("a formula whose result was not saved; open the workbook and save it again");

const UNSUPPORTED_FORMAT: Cell = Cell::Lost("a number to which its format adds digits");

type Bytes<'a> = Cursor<&'a [u8]>;
/// A row and a column, counted from 0.
type Position = (u32, u32);

pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    pub lines: Vec<Line>,
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// Reads every worksheet of a workbook.
pub fn read(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    // The library has panicked on damaged files before, and that must not stop a running HSS.
    std::panic::catch_unwind(|| read_any(bytes)).unwrap_or_else(|_| Err(damaged("its structure is faulty")))
}

/// Writes the error for a workbook that the library cannot read.
pub fn damaged(cause: impl Display) -> String {
    format!("the workbook is damaged, or is not .xlsx, .xls or .ods: {}", quote(&cause.to_string()))
}

/// Recognises the kind of workbook, checks its size, and reads its sheets.
fn read_any(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    bounds::check_size(bytes)?;
    if bytes.starts_with(COMPOUND_FILE) {
        // An .xlsx with a password is wrapped in the container of an .xls.
        if matches!(Xlsx::new(Cursor::new(bytes)), Err(XlsxError::Password)) {
            return Err("the workbook is protected by a password; save a copy without one".into());
        }
        let mut options = XlsOptions::default();
        options.max_cells = bounds::MAX_CELLS;
        let workbook = Xls::new_with_options(Cursor::new(bytes), options).map_err(damaged)?;
        return read_ranges(workbook, |workbook, sheet| workbook.merge_cells_by_sheet_name(sheet).unwrap_or_default());
    }
    match bounds::check_archive(bytes)? {
        bounds::Archive::OpenDocument => {
            let mut merged = merged::in_open_document(bytes)?;
            read_ranges(Ods::new(Cursor::new(bytes)).map_err(damaged)?, |_, sheet| {
                merged.remove(sheet).unwrap_or_default()
            })
        }
        bounds::Archive::Other => read_xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?),
    }
}

/// The worksheets, still without their rows. A sheet that only holds a chart is left out.
fn worksheets<'a>(workbook: &impl Reader<Bytes<'a>>) -> Vec<Sheet> {
    let all = workbook.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet);
    all.map(|it| Sheet { name: it.name.clone(), is_hidden: it.visible != SheetVisible::Visible, lines: Vec::new() })
        .collect()
}

/// Reads the sheets of an .xls or an .ods, which the library has loaded whole. `merged_cells` gives the merged areas of
/// a sheet.
fn read_ranges<'a, R: Reader<Bytes<'a>, Error: Display>>(
    mut workbook: R,
    mut merged_cells: impl FnMut(&R, &str) -> Vec<Dimensions>,
) -> Result<Vec<Sheet>, String> {
    let (mut sheets, mut budget) = (worksheets(&workbook), Budget::default());
    for sheet in &mut sheets {
        let mut grid = Grid::default();
        let formulas = workbook.worksheet_formula(&sheet.name).map_err(damaged)?;
        let (top, left) = formulas.start().unwrap_or_default();
        for (row, column, _) in formulas.used_cells() {
            grid.set((top + row as u32, left + column as u32), NOT_CALCULATED, &mut budget)?;
        }
        let values = workbook.worksheet_range(&sheet.name).map_err(damaged)?;
        let (top, left) = values.start().unwrap_or_default();
        for (row, column, value) in values.used_cells() {
            let position = (top + row as u32, left + column as u32);
            let has_formula = formulas.get_value(position).is_some_and(|formula| !formula.is_empty());
            if !has_formula || is_result(value) {
                grid.set(position, cell(value, 0), &mut budget)?;
            }
        }
        grid.fill_merged(&merged_cells(&workbook, &sheet.name), &mut budget)?;
        sheet.lines = grid.into_lines();
    }
    Ok(sheets)
}

/// Reads the sheets of an .xlsx cell by cell, so that a stray cell in a far corner costs little.
fn read_xlsx(mut workbook: Xlsx<Bytes>) -> Result<Vec<Sheet>, String> {
    let (mut sheets, mut budget) = (worksheets(&workbook), Budget::default());
    for sheet in &mut sheets {
        let formulas = formula_positions(&mut workbook, &sheet.name).map_err(damaged)?;
        let merged = workbook.merge_cells_by_sheet_name(&sheet.name).map_err(damaged)?;
        let mut reader = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        let formats: Vec<NumberFormat> = reader.styles().iter().map(number_format).collect();
        let mut grid = Grid::default();
        while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            let (position, value) = (found.get_position(), Data::from(found.get_value().clone()));
            let cell = if formulas.contains(&position) && !is_result(&value) {
                NOT_CALCULATED
            } else {
                formatted_cell(&value, formats.get(style).unwrap_or(&NumberFormat::default()))
            };
            if cell != Cell::Empty {
                grid.set(position, cell, &mut budget)?;
            }
        }
        grid.fill_merged(&merged, &mut budget)?;
        sheet.lines = grid.into_lines();
    }
    Ok(sheets)
}

/// Whether a formula's saved value is a real result. A program that does not calculate formulas saves nothing, or 0.
fn is_result(value: &Data) -> bool {
    ![Data::Empty, Data::Float(0.0), Data::Int(0)].contains(value)
}

fn formula_positions(workbook: &mut Xlsx<Bytes>, sheet: &str) -> Result<HashSet<Position>, XlsxError> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    let mut positions = HashSet::new();
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        if cell.formula.is_some() {
            positions.insert(cell.pos);
        }
    }
    Ok(positions)
}

fn number_format(style: &calamine::Style) -> NumberFormat {
    style.number_format.as_ref().map(|format| NumberFormat::parse(&format.format_code)).unwrap_or_default()
}

/// The cell with the digits that its format adds: leading zeros, or a prefix such as a country code.
fn formatted_cell(value: &Data, format: &NumberFormat) -> Cell {
    match cell(value, format.width) {
        Cell::Number(_) if format.is_unsupported => UNSUPPORTED_FORMAT,
        Cell::Number(digits) => Cell::Number(format!("{}{digits}", format.prefix)),
        Cell::Text(text) if format.applies_to_text => Cell::Text(format!("{}{text}", format.prefix)),
        other => other,
    }
}

/// Converts the library's value to a cell. A number is filled with leading zeros to `width` digits.
fn cell(value: &Data, width: usize) -> Cell {
    match value {
        Data::Empty => Cell::Empty,
        Data::String(text) => Cell::typed(text),
        Data::Int(number) => Cell::number(*number as f64, width),
        Data::Float(number) => Cell::number(*number, width),
        Data::Bool(truth) => Cell::Converted(truth.to_string()),
        Data::DateTimeIso(text) | Data::DurationIso(text) => Cell::Converted(text.clone()),
        Data::DateTime(moment) if moment.is_datetime() && moment.as_f64() >= 1.0 => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            match (hour, minute, second) {
                (0, 0, 0) => Cell::Converted(date),
                _ => Cell::Converted(format!("{date}T{hour:02}:{minute:02}:{second:02}")),
            }
        }
        Data::DateTime(time) => {
            let seconds = (time.as_f64() * 86_400.0).round() as i64;
            Cell::Converted(format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60))
        }
        Data::Error(_) => Cell::Lost("a spreadsheet's error value"),
    }
}

/// The cells of one sheet, by row.
#[derive(Default)]
struct Grid(BTreeMap<u32, Vec<Cell>>);

impl Grid {
    /// Stores a cell, and counts any empty cells before it against the budget.
    fn set(&mut self, (row, column): Position, cell: Cell, budget: &mut Budget) -> Result<(), String> {
        let (cells, column) = (self.0.entry(row).or_default(), column as usize);
        let width = cells.len().max(column.saturating_add(1));
        budget.spend(width - cells.len(), cell.text().len())?;
        cells.resize(width, Cell::Empty);
        cells[column] = cell;
        Ok(())
    }

    /// Copies the value of each merged cell into the other rows that it spans, unless such a row is empty.
    fn fill_merged(&mut self, areas: &[Dimensions], budget: &mut Budget) -> Result<(), String> {
        for &Dimensions { start: (top, column), end: (bottom, _) } in areas.iter().filter(|it| it.end.0 > it.start.0) {
            let Some(cell) = self.0.get(&top).and_then(|cells| cells.get(column as usize)).cloned() else { continue };
            let rows: Vec<u32> = self.0.range(top + 1..=bottom).map(|(row, _)| *row).collect();
            budget.spend(rows.len(), 0)?;
            for row in rows {
                self.set((row, column), cell.clone(), budget)?;
            }
        }
        Ok(())
    }

    fn into_lines(self) -> Vec<Line> {
        let lines = self.0.into_iter().map(|(row, cells)| Line { number: row as usize + 1, cells });
        lines.filter(|line| !line.is_empty()).collect()
    }
}
