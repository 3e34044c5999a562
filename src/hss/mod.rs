//! An HSS without I/O: the procedures of Sh and Cx over a store, with time and randomness passed in.

pub mod admin;
pub mod auth;
mod criteria;
mod cx;
mod delivery;
mod directory;
mod engine;
pub mod faults;
mod item;
pub mod lab;
mod memory;
mod outbox;
pub mod overload;
mod provision;
mod record;
mod request;
mod sh;
pub mod slf;
mod state;
pub mod store;
mod subscriber;
pub mod trace;

use std::cell::RefCell;

pub use cx::push::Reason;
pub use delivery::{ANSWER_TIMEOUT, LinkId};
pub use engine::{Counts, Engine, Output};
pub use memory::Memory;
pub use outbox::MAX_PUSHES;
pub use provision::{Loaded, Rejection};
pub use request::{may_write, refuse};
pub use sh::references;

pub use crate::diameter::features;

use crate::diameter::{Origin, clock::Millis};
use lab::Settings;
use store::{Store, StoreError, Stored};

/// Fills a buffer with unpredictable bytes.
pub type Random = dyn Fn(&mut [u8]) -> Result<(), String>;

/// The HSS inside one transaction.
#[derive(Clone, Copy)]
pub struct Hss<'a> {
    store: &'a dyn Store,
    pub settings: &'a Settings,
    pub now: Millis,
    /// The Diameter identity of this process. It is the lab's, unless `--origin-host` is given.
    origin: &'a Origin,
    random: &'a Random,
    effects: &'a RefCell<Effects>,
}

/// The log lines and pushes of a transaction. They take effect only if it commits.
#[derive(Default)]
struct Effects {
    notes: Vec<String>,
    has_pushes: bool,
}

impl Hss<'_> {
    /// Adds a line to the log, if the transaction commits.
    fn note(&self, line: String) {
        self.effects.borrow_mut().notes.push(line);
    }

    fn random(&self) -> Stored<[u8; 16]> {
        let mut bytes = [0; 16];
        (self.random)(&mut bytes).map(|()| bytes).map_err(StoreError)
    }
}
