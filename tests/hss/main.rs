//! The HSS's procedures, driven without sockets on a fake clock. `harness` explains the notation of the tables.
#![allow(clippy::unwrap_used, clippy::panic)]

mod assignment;
mod authentication;
mod delivery;
mod harness;
mod loading;
mod location;
mod nodes;
mod notify;
mod profile;
mod pull;
mod releases;
mod update;
