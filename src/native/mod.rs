//! Everything that does I/O: the command line and the server.

pub mod cli;
mod server;
