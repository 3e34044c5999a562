//! The demo: an HSS that runs in the page. Its state is the example lab and the steps since, so it can step back.

mod composer;
mod engine;
mod journal;
mod network;
mod provision;
mod requests;
mod stage;
mod tours;
mod usim;

pub use journal::{ask, order};
pub use stage::{Bar, Stage};
