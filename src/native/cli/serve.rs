//! `shdata serve`.

use std::{io, net::TcpListener};

use clap::Args;

use super::{Status, remark};
use crate::native::server;

#[derive(Args)]
pub struct Arguments {
    /// The address to serve the editor on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    http: String,
    /// Serve the editor alone (there is no HSS yet, so this is always so)
    #[arg(long)]
    no_hss: bool,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    if !server::has_page() {
        return Err(io::Error::other(server::HOW_TO_BUILD));
    }
    let listener = TcpListener::bind(&arguments.http).map_err(|error| {
        io::Error::other(format!("cannot listen on {}: {error}; choose another with --http", arguments.http))
    })?;
    let url = format!("http://{}/", listener.local_addr()?);
    remark(&format!("The editor is at {url} (Ctrl-C stops it)"));
    if !arguments.no_open {
        // The address is printed, so a machine without a browser loses nothing.
        std::thread::spawn(move || open::that(url));
    }
    server::serve(listener).map(|()| Status::Fine)
}
