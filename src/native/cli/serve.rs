//! `shdata serve`.

use std::{io, path::PathBuf};

use clap::Args;
use tokio::net::TcpListener;

use super::{Status, remark, render::plural};
use crate::{
    hss::{
        Engine, Rejection,
        lab::{self, Lab, Remarks},
    },
    native::{
        lab_file, now, random,
        server::{self, Server, page},
        store,
    },
};

#[derive(Args, Clone)]
pub struct Arguments {
    /// The address to serve the editor on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    http: String,
    /// The address to serve Sh and Cx on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3868")]
    diameter: String,
    /// The SQLite file to keep everything in; without it, all is gone when the HSS stops
    #[arg(long, value_name = "FILE")]
    db: Option<String>,
    /// The lab to load; without it, an empty database gets the example lab
    #[arg(long, value_name = "LAB.toml")]
    load: Option<PathBuf>,
    /// How many requests may wait; past it, the least urgent are answered with 3004
    #[arg(long, value_name = "N", default_value_t = 16_384, value_parser = clap::value_parser!(u32).range(1..))]
    max_queue: u32,
    /// Serve the editor alone
    #[arg(long, conflicts_with_all = ["db", "load"])]
    no_hss: bool,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
}

enum Failure {
    /// Its errors have been printed.
    FaultyLab,
    Other(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Other(error)
    }
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(serve(arguments));
    runtime.shutdown_background();
    match outcome {
        Ok(()) => Ok(Status::Fine),
        Err(Failure::FaultyLab) => Err(io::Error::other("the lab is refused, and nothing of it is loaded")),
        Err(Failure::Other(error)) => Err(error),
    }
}

async fn serve(arguments: &Arguments) -> Result<(), Failure> {
    if arguments.no_hss && !page::is_built() {
        return Err(io::Error::other(page::HOW_TO_BUILD).into());
    }
    let mut stop = Box::pin(server::signals()?);
    let own = arguments.clone();
    let server = match arguments.no_hss {
        true => None,
        false => tokio::select! {
            server = Server::start(arguments.max_queue as usize, move || open(&own)) => Some(server?),
            () = &mut stop => return Ok(()),
        },
    };
    let http = listen(&arguments.http, "--http").await?;
    if let Some(server) = &server {
        let (listener, origin) = (listen(&arguments.diameter, "--diameter").await?, server.settings().origin());
        remark(&format!(
            "The HSS {} of realm {} takes Diameter at {}",
            origin.host,
            origin.realm,
            listener.local_addr()?
        ));
        server.accept(listener);
    }
    let url = format!("http://{}/", http.local_addr()?);
    tokio::spawn(axum::serve(http, page::routes()).into_future());
    if page::is_built() {
        remark(&format!("The editor is at {url} (Ctrl-C stops it)"));
    } else {
        remark(&format!("HTTP is at {url} (Ctrl-C stops it); {}", page::HOW_TO_BUILD));
    }
    if page::is_built() && !arguments.no_open {
        // The address is printed, so a machine without a browser loses nothing.
        std::thread::spawn(move || open::that(url));
    }
    match server {
        Some(server) => server.run_until(stop).await?,
        None => stop.await,
    }
    Ok(())
}

async fn listen(address: &str, flag: &str) -> io::Result<TcpListener> {
    let failed = |error| io::Error::other(format!("cannot listen on {address}: {error}; choose another with {flag}"));
    TcpListener::bind(address).await.map_err(failed)
}

/// Prints the remarks on a lab, and gives it if it has no error.
fn accepted((lab, remarks): (Option<Lab>, Remarks)) -> Result<Lab, Failure> {
    remarks.warnings.iter().for_each(|line| remark(&format!("warning: {line}")));
    remarks.errors.iter().for_each(|line| remark(&format!("error: {line}")));
    lab.ok_or(Failure::FaultyLab)
}

fn open(arguments: &Arguments) -> Result<Engine, Failure> {
    let lab = arguments.load.as_deref().map(|path| accepted(lab_file::read(path))).transpose()?;
    let place = arguments.db.as_deref();
    let engine = store::open(place).and_then(|store| Engine::open(store, Box::new(random), now()));
    let failed = |reason| io::Error::other(format!("cannot open the database {}: {reason}", place.unwrap_or_default()));
    let mut engine = engine.map_err(|error| failed(error.0))?;
    let (name, lab) = match lab {
        Some(lab) => ("The lab", lab),
        None if engine.has_lab() => return Ok(engine),
        None => ("The example lab", accepted(lab::example())?),
    };
    match engine.load(lab, now()) {
        Ok(loaded) => {
            loaded.warnings.iter().for_each(|line| remark(&format!("warning: {line}")));
            let (added, changed, unchanged) = (plural(loaded.added, "subscription"), loaded.changed, loaded.unchanged);
            remark(&format!("{name} is loaded: {added} added, {changed} changed, {unchanged} unchanged"));
        }
        Err(Rejection::Failed(error)) => return Err(io::Error::other(error.to_string()).into()),
        Err(rejection) => drop(accepted((None, Remarks { errors: rejection.lines(), ..Remarks::default() }))?),
    }
    if place.is_none() {
        remark("Changes are kept in memory; --db FILE keeps them on disk");
    }
    Ok(engine)
}
