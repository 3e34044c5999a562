//! An HSS without I/O: the procedures of Sh and Cx over a store, with time and randomness passed in.
//!
//! Each module uses only those above it here, which `tests/hss/layers.rs` checks.

// The data.
mod names;

mod item;

pub mod lab;

pub mod auth;

mod criteria;

mod record;

mod state;

mod pending;

// Its storage.
pub mod database;

pub mod store;

// The procedures, inside a transaction.
mod context;

mod directory;

mod subscriber;

mod dsai;

mod outbox;

mod request;

mod cx;

mod sh;

mod save;

mod dispatch;

mod read_ahead;

mod warnings;

mod provision;

// The running process.
pub mod faults;

pub mod overload;

mod progress;

mod delivery;

pub mod trace;

mod engine;

pub mod admin;

pub mod slf;

pub use context::Hss;
pub use cx::termination::Reason;
pub use database::Memory;
pub use engine::{Counts, Engine, LOCK_TIMEOUT, Output};
pub use outbox::MAX_PUSHES;
pub use progress::{ANSWER_TIMEOUT, LinkId};
pub use provision::{Loaded, Rejection};
pub use request::{may_write, refuse};
pub use state::UserState;

pub use crate::diameter::{features, references};
