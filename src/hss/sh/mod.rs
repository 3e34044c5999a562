//! The procedures of Sh (TS 29.328 clause 6.1).

mod access;
mod data;
mod identities;
mod nodes;
pub mod notify;
mod permission;
mod pull;
mod subscribe;
mod tads;
mod target;
mod update;

pub use pull::pull;
pub use subscribe::subscribe;
pub use update::update;

pub use crate::diameter::references;
