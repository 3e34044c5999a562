//! Everything that does I/O: the command line, the server and the databases.

pub mod cli;
mod lab_file;
mod server;
pub mod store;

use std::time::{SystemTime, UNIX_EPOCH};

use crate::diameter::clock::Millis;

fn now() -> Millis {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as Millis)
}

fn random(bytes: &mut [u8]) -> Result<(), String> {
    getrandom::fill(bytes).map_err(|error| format!("the system gives no random bytes: {error}"))
}
