//! Copies a whole lab from one database to another. Both must be inside a transaction.

use serde::Serialize;

use super::{
    Cache, Store, Stored, entities,
    settings::{PUSH_SERIAL, RESTORES, REVISION},
};
use crate::hss::{
    auth::Sequence,
    database::{
        Database, Entity, Table,
        tables::{
            self, CounterRow, HealthRow, LeaseRow, PushRow, RegistrationRow, RepositoryRow, SequenceRow,
            ShSubscriptionRow, SubscriptionRow,
        },
    },
};

/// How much a database holds.
#[derive(Debug, PartialEq, Serialize)]
pub struct Contents {
    pub subscriptions: usize,
    pub registrations: usize,
    pub repository_entries: usize,
    pub sh_subscriptions: usize,
    pub pending_pushes: usize,
}

impl Contents {
    pub fn of(database: &dyn Database) -> Stored<Self> {
        Ok(Self {
            subscriptions: database.count(SubscriptionRow::TABLE, &[])?,
            registrations: database.count(RegistrationRow::TABLE, &[])?,
            repository_entries: database.count(RepositoryRow::TABLE, &[])?,
            sh_subscriptions: database.count(ShSubscriptionRow::TABLE, &[])?,
            pending_pushes: database.count(PushRow::TABLE, &[])?,
        })
    }
}

pub fn has_lab(database: &dyn Database) -> Stored<bool> {
    Ok(Store::new(database, &Cache::default()).version()?.settings.is_some())
}

/// Returns the tables other than those in `left_out`, and other than those about running processes.
fn tables_without(left_out: &[&Table]) -> Vec<&'static Table> {
    let is_left_out = |name| [LeaseRow::TABLE, HealthRow::TABLE].iter().chain(left_out).any(|table| table.name == name);
    tables::ALL.iter().copied().filter(|table| !is_left_out(table.name)).collect()
}

fn copy_table(table: &'static Table, from: &dyn Database, to: &dyn Database) -> Stored<()> {
    from.each_page(table, |rows| rows.into_iter().try_for_each(|row| to.put(table, row)))
}

/// Copies everything into an empty database.
pub fn copy(from: &dyn Database, to: &dyn Database) -> Stored<()> {
    tables_without(&[]).into_iter().try_for_each(|table| copy_table(table, from, to))
}

/// Replaces the lab in `to`. SQNs, revisions and the identifiers of pushes do not go back, so none is used twice.
pub fn restore(from: &dyn Database, to: &dyn Database) -> Stored<()> {
    let (cache, replaced) = (Cache::default(), tables_without(&[SequenceRow::TABLE, CounterRow::TABLE]));
    let (backup, store) = (Store::new(from, &cache), Store::new(to, &cache));
    replaced.iter().rev().try_for_each(|table| to.clear(table))?;
    replaced.iter().try_for_each(|table| copy_table(table, from, to))?;
    from.each_page(SequenceRow::TABLE, |rows| {
        let rows: Vec<SequenceRow> = entities(rows)?;
        store.prefetch_sequences(rows.iter().map(|row| row.private_identity.as_str()));
        rows.iter().try_for_each(|row| {
            let sqn = row.sqn.max(store.sequence(&row.private_identity)?.sqn);
            store.put_sequence(&row.private_identity, Sequence { sqn, provisioned: row.provisioned_sqn })
        })
    })?;
    let restores = store.counter(RESTORES)?.unwrap_or_default();
    for CounterRow { name, value } in backup.select(&[])? {
        let least = if [REVISION, PUSH_SERIAL].contains(&name.as_str()) { store.counter(&name)? } else { None };
        store.set_counter(&name, value.max(least.unwrap_or_default()))?;
    }
    store.set_counter(RESTORES, restores + 1)
}
