//! `shdata slf`.

use std::{fs, io, path::PathBuf};

use clap::Args;
use tracing::{error, info};

use super::{
    Status,
    serve::{listen, run_with_log},
    source,
};
use crate::{
    hss::slf::Slf,
    native::{
        agent::Agent,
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
    /// The address to serve Dx and Dh on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3868")]
    diameter: String,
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
    let acceptor = tls.acceptor()?;
    let connector = if *proxy { tls.connector()? } else { None };
    let stop = server::stop_signal()?;
    let listener = listen(diameter, "--diameter").await?;
    let address = listener.local_addr()?;
    let role = if *proxy { "proxy" } else { "redirect agent" };
    info!(target: STARTUP, %address, "The SLF {}, a {role}, takes Diameter at {address}", slf.origin.host);
    tokio::select! {
        () = Agent::new(slf, *proxy).run(listener, acceptor, connector) => {}
        () = stop => {}
    }
    Ok(())
}
