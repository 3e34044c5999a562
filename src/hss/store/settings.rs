//! The settings, the counters and the health check.

use super::{Store, Stored, from_json, to_json};
use crate::{
    diameter::{Body, clock::Millis},
    hss::{
        database::tables::{CounterRow, HealthRow, LabRow},
        lab::Settings,
    },
};

const SETTINGS: &str = "settings";
// These are the names of the counters.
pub(super) const REVISION: &str = "revision";
pub(super) const SETTINGS_REVISION: &str = "settings_revision";
pub(super) const PUSH_SERIAL: &str = "push_serial";
pub(super) const RESTORES: &str = "restores";

/// It changes whenever what a process remembers of the database may have become wrong.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Version {
    /// The revision of the settings, or `None` while no lab is loaded.
    pub settings: Option<u64>,
    /// How often a backup was restored into the database.
    pub restores: Option<u64>,
}

impl Store<'_> {
    pub(super) fn counter(self, name: &str) -> Stored<Option<u64>> {
        Ok(self.get::<CounterRow>(&[name.into()])?.map(|row| row.value))
    }

    pub(super) fn set_counter(self, name: &str, value: u64) -> Stored<()> {
        self.put(CounterRow { name: name.into(), value })
    }

    /// Returns a new revision number. It is unique in the database, so a re-created subscription never repeats one.
    pub fn next_revision(self) -> Stored<u64> {
        let revision = self.counter(REVISION)?.unwrap_or_default() + 1;
        self.set_counter(REVISION, revision).map(|()| revision)
    }

    pub fn version(self) -> Stored<Version> {
        let counters: Vec<CounterRow> = self.select(&[])?;
        let value = |name| counters.iter().find(|row| row.name == name).map(|row| row.value);
        Ok(Version { settings: value(SETTINGS_REVISION), restores: value(RESTORES) })
    }

    pub fn settings(self) -> Stored<Option<Settings>> {
        self.get::<LabRow>(&[SETTINGS.into()])?.map(|row| from_json::<LabRow, _>(&row.json)).transpose()
    }

    pub fn put_settings(self, settings: &Settings, revision: u64) -> Stored<()> {
        self.put(LabRow { name: SETTINGS.into(), json: to_json(settings)? })?;
        self.set_counter(SETTINGS_REVISION, revision)
    }

    /// Writes more than most requests do, so that it fails on a disk that is all but full.
    pub fn write_health_check(self, now: Millis) -> Stored<()> {
        const BYTES: usize = 64 << 10;
        // SQLite does not write pages that stay the same, so the content differs each time.
        let filler = Body(now.to_be_bytes().repeat(BYTES / size_of::<Millis>()));
        self.put(HealthRow { name: "latest".into(), filler })
    }
}
