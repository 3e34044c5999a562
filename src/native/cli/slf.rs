//! `shdata slf`.

use std::{fs, io, path::PathBuf};

use clap::Args;
use tracing::{error, info, warn};

use super::{Status, serve::run_with_log, source};
use crate::{
    diameter::address::{Address, Transport},
    hss::slf::Slf,
    native::{
        agent::Agent,
        listener::Listener,
        log::{LogOptions, STARTUP},
        server,
        tls::Tls,
    },
};

#[derive(Args)]
pub struct Arguments {
    /// The file that says which HSS has which users
    #[arg(value_name = "ROUTES.toml")]
    routes: PathBuf,
    /// The address to serve Dx and Dh on: HOST:PORT, sctp://HOST:PORT or tls://HOST:PORT; may be repeated
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3868")]
    diameter: Vec<Address>,
    /// Pass requests on, in place of redirecting them
    #[arg(long)]
    proxy: bool,
    #[command(flatten)]
    tls: Tls,
    #[command(flatten)]
    log: LogOptions,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    run_with_log(&arguments.log, serve(arguments))
}

async fn serve(Arguments { routes, diameter, proxy, tls, .. }: &Arguments) -> io::Result<()> {
    let text = fs::read_to_string(routes).map_err(|error| source::about(routes, &error))?;
    let load = |file: &str| fs::read(routes.with_file_name("").join(file)).map_err(|error| error.to_string());
    let slf = Slf::read(&text, &load).map_err(|errors| {
        for line in errors.iter().flat_map(|error| error.lines()) {
            error!(target: STARTUP, "{line}");
        }
        io::Error::other(format!("{} is refused", routes.display()))
    })?;
    let dialled = slf.routes.iter().filter(|_| *proxy).map(|route| route.address.parse().map_err(io::Error::other));
    let dialled: Vec<Address> = dialled.collect::<Result<_, _>>()?;
    let default = tls.default_transport(&diameter.iter().chain(&dialled).collect::<Vec<_>>())?;
    let mut hss_addresses = Vec::new();
    for address in dialled {
        let connector = if address.transport.unwrap_or(default) == Transport::Tls { tls.connector()? } else { None };
        hss_addresses.push((address, connector));
    }
    let stop = server::stop_signal()?;
    let listeners = Listener::bind_all(diameter, default, tls).await?;
    tls.warning().iter().for_each(|warning| warn!(target: STARTUP, "{warning}"));
    let role = if *proxy { "proxy" } else { "redirect agent" };
    for listener in &listeners {
        let address = listener.address;
        info!(target: STARTUP, %address, "The SLF {}, a {role}, {}", slf.origin.host, listener.announcement());
    }
    tokio::select! {
        () = Agent::new(slf, hss_addresses).run(listeners) => {}
        () = stop => {}
    }
    Ok(())
}
