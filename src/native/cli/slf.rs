//! `shdata slf`.

use std::{fs, io, path::PathBuf};

use clap::Args;

use super::{Status, block_on, remark, serve::listen, source};
use crate::{
    hss::slf::Slf,
    native::{
        agent::Agent,
        server::{self, Log},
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
}

pub fn run(Arguments { routes, diameter, proxy, tls }: &Arguments) -> io::Result<Status> {
    let text = fs::read_to_string(routes).map_err(|error| source::about(routes, &error))?;
    let load = |file: &str| fs::read(routes.with_file_name("").join(file)).map_err(|error| error.to_string());
    let slf = Slf::read(&text, &load).map_err(|errors| {
        errors.iter().flat_map(|error| error.lines()).for_each(remark);
        io::Error::other(format!("{} is refused", routes.display()))
    })?;
    let (acceptor, connector) = (tls.acceptor()?, if *proxy { tls.connector()? } else { None });
    block_on(async {
        let (stop, listener, log) = (server::signals()?, listen(diameter, "--diameter").await?, Log::start());
        let role = if *proxy { "proxy" } else { "redirect agent" };
        remark(&format!("The SLF {}, a {role}, takes Diameter at {}", slf.origin.host, listener.local_addr()?));
        tokio::select! {
            () = Agent::new(slf, *proxy, log.clone()).run(listener, acceptor, connector) => {}
            () = stop => log.flush(),
        }
        Ok(Status::Fine)
    })
}
