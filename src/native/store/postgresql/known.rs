//! The rows that a transaction has fetched or changed, and those that it has announced it will need.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};

use crate::hss::database::{Row, Table, Value, tables};

/// The most prefixes in one query.
const MAX_FETCHED: usize = 1000;
/// With more rows of one table than this, they are forgotten once they are sent.
const MAX_KEPT: usize = 20_000;

#[derive(Default)]
struct KnownTable {
    /// `None` stands for a deleted row.
    rows: BTreeMap<Row, Option<Row>>,
    /// The prefixes of which every row is in `rows`.
    complete: HashSet<Row>,
    /// The keys of the rows whose change is not sent yet.
    changed: BTreeSet<Row>,
    /// The announced prefixes, by their length.
    announced: HashMap<usize, VecDeque<Row>>,
}

impl KnownTable {
    fn has_all(&self, prefix: &[Value]) -> bool {
        self.rows.contains_key(prefix) || (0..=prefix.len()).any(|length| self.complete.contains(&prefix[..length]))
    }

    fn forget(&mut self) {
        self.rows.retain(|key, _| self.changed.contains(key));
        self.complete.clear();
    }
}

#[derive(Default)]
pub struct Known {
    tables: HashMap<&'static str, KnownTable>,
    unsent: usize,
}

impl Known {
    fn of(&mut self, table: &'static Table) -> &mut KnownTable {
        self.tables.entry(table.name).or_default()
    }

    /// Returns the rows with the prefix, if all of them are known.
    pub fn select(&self, table: &Table, prefix: &[Value]) -> Option<Vec<Row>> {
        let known = self.tables.get(table.name).filter(|known| known.has_all(prefix))?;
        let within = known.rows.range(prefix.to_vec()..).take_while(|(key, _)| key.starts_with(prefix));
        Some(within.filter_map(|(_, row)| row.clone()).collect())
    }

    pub fn announce(&mut self, table: &'static Table, prefixes: impl Iterator<Item = Row>) {
        let known = self.of(table);
        for prefix in prefixes {
            known.announced.entry(prefix.len()).or_default().push_back(prefix);
        }
    }

    /// Returns the prefixes to fetch for one that is needed now: it or a shorter one, and others of the same length.
    pub fn prefixes_to_fetch(&mut self, table: &'static Table, needed: &[Value]) -> Vec<Row> {
        let known = self.of(table);
        if known.complete.len() > MAX_KEPT {
            known.forget();
        }
        let is_announced = |length: &usize| {
            known.announced.get(length).is_some_and(|all| all.iter().take(MAX_FETCHED).any(|it| needed.starts_with(it)))
        };
        let length = (1..needed.len()).find(is_announced).unwrap_or(needed.len());
        let mut prefixes = BTreeSet::from([needed[..length].to_vec()]);
        while prefixes.len() < MAX_FETCHED
            && let Some(prefix) = known.announced.get_mut(&length).and_then(VecDeque::pop_front)
        {
            if !known.has_all(&prefix) {
                prefixes.insert(prefix);
            }
        }
        prefixes.into_iter().collect()
    }

    /// Takes the rows that the server has for the prefixes. Changes that it has not seen yet stay on top.
    pub fn add(&mut self, table: &'static Table, prefixes: Vec<Row>, rows: Vec<Row>) {
        let known = self.of(table);
        for row in rows {
            known.rows.entry(table.key(&row).to_vec()).or_insert(Some(row));
        }
        known.complete.extend(prefixes);
    }

    /// Sets or deletes a row, and returns how many changes are not sent yet.
    pub fn change(&mut self, table: &'static Table, key: Row, row: Option<Row>) -> usize {
        let known = self.of(table);
        known.rows.insert(key.clone(), row);
        self.unsent += usize::from(known.changed.insert(key));
        self.unsent
    }

    pub fn has_changes(&self, table: &Table, prefix: &[Value]) -> bool {
        let first = self.tables.get(table.name).and_then(|known| known.changed.range(prefix.to_vec()..).next());
        first.is_some_and(|key| key.starts_with(prefix))
    }

    /// Returns the changed rows and the deleted keys of each table. A table comes after the one that it refers to.
    pub fn take_changes(&mut self) -> Vec<(&'static Table, Vec<Row>, Vec<Row>)> {
        let mut changes = Vec::new();
        for table in tables::ALL {
            let Some(known) = self.tables.get_mut(table.name) else { continue };
            let (mut changed, mut deleted) = (Vec::new(), Vec::new());
            for key in std::mem::take(&mut known.changed) {
                match known.rows.get(&key) {
                    Some(Some(row)) => changed.push(row.clone()),
                    _ => deleted.push(key),
                }
            }
            if known.rows.len() > MAX_KEPT {
                known.forget();
            }
            changes.push((*table, changed, deleted));
        }
        self.unsent = 0;
        changes
    }

    /// Forgets the rows that are not changed.
    pub fn forget(&mut self) {
        self.tables.values_mut().for_each(KnownTable::forget);
    }
}
