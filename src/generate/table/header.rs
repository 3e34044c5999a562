//! Finds the header row, and the column of each value that is wanted.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{Line, title::Title};
use crate::{generate::subscriber::DERIVED, xml::quote};

/// The header is looked for in this many rows that are not empty.
pub const MAX_PREAMBLE: usize = 100;

/// The normalised names of the values to read from a table.
pub struct Wanted {
    /// The template's placeholders.
    pub placeholders: Vec<String>,
    /// The values that are read if the table has them, whether or not they are placeholders.
    pub optional: Vec<&'static str>,
}

/// A row read as the titles of the columns.
pub struct Header {
    /// Its index among the rows that are not empty.
    pub index: usize,
    pub number: usize,
    pub titles: Vec<Title>,
    /// Each wanted name that the header has, with the columns that fit it best.
    columns: Vec<(String, Vec<usize>)>,
    /// The names that the template cannot do without, and that the header does not have.
    pub lacking: BTreeSet<String>,
}

impl Header {
    /// Finds the row that is most like a header. It gives `None` only if there are no rows.
    pub fn find(lines: &[Line], wanted: &Wanted) -> Option<Self> {
        let candidates = lines.iter().take(MAX_PREAMBLE).enumerate();
        candidates.map(|(index, line)| Self::read(index, line, wanted)).min_by_key(Self::rank)
    }

    /// Gives a key that sorts the best header first: fewest missing columns, then most wanted columns, then widest.
    pub fn rank(&self) -> (usize, Reverse<usize>, Reverse<usize>, usize) {
        (self.lacking.len(), Reverse(self.columns.len()), Reverse(self.titles.len()), self.number)
    }

    /// Reads one row as a header, and finds the column of each wanted value.
    fn read(index: usize, line: &Line, wanted: &Wanted) -> Self {
        let titles: Vec<Title> = line.cells.iter().map(|cell| Title::read(cell.text())).collect();
        let mut header = Self { index, number: line.number, titles, columns: Vec::new(), lacking: BTreeSet::new() };
        let names: BTreeSet<&str> =
            wanted.placeholders.iter().map(String::as_str).chain(wanted.optional.iter().copied()).collect();
        for name in names {
            let mut columns = header.best_columns(name);
            if columns.is_empty() && name == "msisdn" && wanted.placeholders.iter().any(|it| it == name) {
                columns = (0..header.titles.len()).filter(|column| header.titles[*column].is_telephone()).collect();
            }
            if !columns.is_empty() {
                header.columns.push((name.into(), columns));
            }
        }
        for name in &wanted.placeholders {
            let source = if DERIVED.contains(&name.as_str()) { "imsi" } else { name };
            let is_dispensable = name == "msisdn" && wanted.optional.contains(&"msisdn");
            if header.column(name).is_none() && header.column(source).is_none() && !is_dispensable {
                header.lacking.insert(source.into());
            }
        }
        header
    }

    /// Finds the columns whose titles fit `name` best. Several may fit equally well.
    fn best_columns(&self, name: &str) -> Vec<usize> {
        let Some(best) = self.titles.iter().filter_map(|title| title.fit(name)).min() else { return Vec::new() };
        (0..self.titles.len()).filter(|column| self.titles[*column].fit(name) == Some(best)).collect()
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns().find(|(found, _)| *found == name).map(|(_, column)| column)
    }

    /// Each name that the header has, with its column.
    pub fn columns(&self) -> impl Iterator<Item = (&str, usize)> {
        self.columns.iter().filter_map(|(name, columns)| Some((name.as_str(), *columns.first()?)))
    }

    /// Fails if two columns are titled for the same value.
    pub fn require_one_column_each(&self) -> Result<(), String> {
        let Some((name, columns)) = self.columns.iter().find(|(_, columns)| columns.len() > 1) else { return Ok(()) };
        let titles: Vec<String> = columns.iter().map(|column| quote(&self.titles[*column].text)).collect();
        Err(format!(
            "the header, in row {}, has {} twice, as {}; remove or rename one of these columns",
            self.number,
            quote(name),
            titles.join(" and ")
        ))
    }
}
