//! What every procedure works with: the store, the settings, the time and a source of randomness.

use std::{cell::RefCell, collections::BTreeSet};

use super::{
    lab::Settings,
    pending::Push,
    state::Destination,
    store::{Store, StoreError, Stored},
};
use crate::diameter::{Origin, clock::Millis};

/// Fills a buffer with unpredictable bytes.
pub type Random = dyn Fn(&mut [u8]) -> Result<(), String>;

/// The HSS inside one transaction.
#[derive(Clone, Copy)]
pub struct Hss<'a> {
    pub(super) store: Store<'a>,
    pub settings: &'a Settings,
    pub now: Millis,
    /// The Diameter identity of this process. It is the lab's, unless `--origin-host` is given.
    pub(super) origin: &'a Origin,
    pub(super) random: &'a Random,
    pub(super) effects: &'a RefCell<Effects>,
}

/// The log lines and pushes of a transaction. They take effect only if it commits.
#[derive(Default)]
pub(super) struct Effects {
    pub notes: Vec<String>,
    pub new_pushes: Vec<(Destination, Push)>,
    /// The pushes that have to follow all others of the same load.
    pub held_pushes: Vec<(Destination, Push)>,
    /// The peer and the serial of each push to remove.
    pub finished_pushes: BTreeSet<(String, u64)>,
}

impl Hss<'_> {
    /// Adds a line to the log, if the transaction commits.
    pub(super) fn note(&self, line: String) {
        self.effects.borrow_mut().notes.push(line);
    }

    pub(super) fn random(&self) -> Stored<[u8; 16]> {
        let mut bytes = [0; 16];
        (self.random)(&mut bytes).map(|()| bytes).map_err(StoreError::Failed)
    }
}
