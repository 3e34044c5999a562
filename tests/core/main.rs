//! The tests of the core and the command line, as one program so that they link once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod anonymising;
mod architecture;
mod assist;
mod captures;
mod cli;
mod codecs;
mod converting;
mod damage;
mod diagnosis;
mod explain;
mod fast_paths;
mod form;
mod limits;
mod lsp;
mod pastes;
mod placeholders;
mod releases;
mod repairs;
mod replay;
mod rewriting;
mod rules;
mod services;
mod simulator;
mod structure;
mod subscriber_files;
#[path = "../support/mod.rs"]
mod support;
mod templates;
mod triggers;
mod values;
mod well_formedness;
