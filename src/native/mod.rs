//! Everything that does I/O: the command line, the server and the databases.

mod agent;
mod api;
pub mod cli;
mod client;
mod lab_file;
mod listener;
mod log;
mod lsp;
mod sctp;
mod server;
pub mod store;
mod tls;
mod wire;

use std::time::{SystemTime, UNIX_EPOCH};

use crate::diameter::clock::Millis;

fn now() -> Millis {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as Millis)
}

fn random(bytes: &mut [u8]) -> Result<(), String> {
    getrandom::fill(bytes).map_err(|error| format!("the system gives no random bytes: {error}"))
}
