//! The HSS's procedures, driven without sockets on a fake clock. `notation` explains the tables.
#![allow(clippy::unwrap_used, clippy::panic)]

mod admin;
mod assignment;
mod authentication;
mod consistency;
mod delivery;
mod faults;
mod features;
mod harness;
mod import;
mod layers;
mod loading;
mod location;
mod locks;
mod memory;
mod nodes;
#[path = "../support/notation.rs"]
mod notation;
mod notify;
mod overload;
mod peers;
mod probe;
mod profile;
mod provisioning;
mod pull;
mod reimport;
mod releases;
mod replay;
mod requests;
mod sqlite;
mod stores;
mod termination;
mod update;
mod warnings;
mod watchdog;
