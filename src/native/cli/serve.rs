//! `shdata serve`.

use std::{io, path::PathBuf, sync::mpsc, time::SystemTime};

use clap::Args;
use tokio::net::TcpListener;

use super::{Status, block_on, remark, render::plural};
use crate::{
    hss::{
        Engine, Rejection,
        lab::{self, Lab, Remarks},
    },
    native::{
        api::{self, Guard},
        lab_file, now, random,
        server::{
            self, Server, page,
            watch::{self, Applied},
        },
        store,
        tls::Tls,
    },
    value::host::host_name,
};

#[derive(Args, Clone)]
pub struct Arguments {
    /// The address to serve the editor, the console and the API on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    http: String,
    /// The address to serve Sh and Cx on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3868")]
    diameter: String,
    /// The SQLite file or PostgreSQL database to keep everything in; without it, all is gone when the HSS stops
    #[arg(long, value_name = "FILE|postgres://...")]
    db: Option<String>,
    /// The lab to load; without it, an empty database gets the example lab
    #[arg(long, value_name = "LAB.toml")]
    load: Option<PathBuf>,
    /// Apply the lab again whenever one of its files is saved
    #[arg(long, requires = "load")]
    watch: bool,
    /// This node's own Origin-Host, where several share a database
    #[arg(long, value_name = "HOST", value_parser = host)]
    origin_host: Option<String>,
    /// A name by which HTTP may be reached, besides localhost; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Leave the Load AVP out of answers
    #[arg(long)]
    no_load_reports: bool,
    /// How many requests may wait; past it, the least urgent are answered with 3004
    #[arg(long, value_name = "N", default_value_t = 16_384, value_parser = clap::value_parser!(u32).range(1..))]
    max_queue: u32,
    /// Serve the editor alone
    #[arg(long, conflicts_with_all = ["db", "load"])]
    no_hss: bool,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    tls: Tls,
}

fn host(text: &str) -> Result<String, String> {
    host_name(text).map(|()| text.into()).map_err(|flaw| flaw.reason)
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
    match block_on(serve(arguments)) {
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
    let (own, tls, (report, watched)) = (arguments.clone(), arguments.tls.acceptor()?, mpsc::channel());
    // All that can be refused comes first, so that a second `serve` does not load a lab into the first one's database.
    let (http, mut routes, mut server) =
        (listen(&arguments.http, "--http").await?, page::routes(!arguments.no_hss), None);
    if !arguments.no_hss {
        let listener = listen(&arguments.diameter, "--diameter").await?;
        let given = std::env::var("SHDATA_TOKEN").ok().filter(|token| !token.is_empty());
        let (guard, made) = Guard::new(http.local_addr()?, arguments.allow_host.clone(), given)?;
        let server = server.insert(tokio::select! {
            server = Server::start(arguments.max_queue as usize, own.origin_host.clone(), move || open(&own, &report)) => server?,
            () = &mut stop => return Ok(()),
        });
        let handle = server.handle();
        made.iter()
            .for_each(|token| remark(&format!("The API's token is {token}; set SHDATA_TOKEN to choose your own")));
        routes = api::router(&handle, routes, guard);
        let (origin, over) = (handle.origin(), if tls.is_some() { " over TLS" } else { "" });
        remark(&format!(
            "The HSS {} of realm {}{over} takes Diameter at {}",
            origin.host,
            origin.realm,
            listener.local_addr()?
        ));
        if !listener.local_addr()?.ip().is_loopback() && !arguments.tls.verifies_peers() {
            remark("warning: whoever reaches that port under an allowed name gets keys; --tls-ca demands certificates");
        }
        server.accept(listener, tls);
        if let Ok((files, since, applied)) = watched.try_recv() {
            std::thread::spawn(move || watch::run(&handle, files, since, applied));
        }
    }
    let url = format!("http://{}/", http.local_addr()?);
    tokio::spawn(axum::serve(http, routes).into_future());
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

pub async fn listen(address: &str, flag: &str) -> io::Result<TcpListener> {
    let failed = |error| io::Error::other(format!("cannot listen on {address}: {error}; choose another with {flag}"));
    TcpListener::bind(address).await.map_err(failed)
}

/// Prints the remarks on a lab, and gives it if it has no error.
fn accepted((lab, remarks): (Option<Lab>, Remarks)) -> Result<Lab, Failure> {
    remarks.warnings.iter().for_each(|line| remark(&format!("warning: {line}")));
    remarks.errors.iter().for_each(|line| remark(&format!("error: {line}")));
    lab.ok_or(Failure::FaultyLab)
}

/// What `watch::run` starts from.
type Watched = (Vec<PathBuf>, SystemTime, Applied);

fn open(arguments: &Arguments, report: &mpsc::Sender<Watched>) -> Result<Engine, Failure> {
    let (since, read) = (SystemTime::now(), arguments.load.as_deref().map(lab_file::read));
    let files = read.as_ref().filter(|_| arguments.watch).map(|read| read.files.clone());
    let lab = read.map(|read| accepted((read.lab, read.remarks))).transpose()?;
    let place = arguments.db.as_deref();
    let engine = store::open(place).and_then(|store| Engine::open(store, Box::new(random), now()));
    // A URL may hold a password.
    let name = place.filter(|place| !place.contains("://")).map(|path| format!(" {path}")).unwrap_or_default();
    let mut engine =
        engine.map_err(|error| io::Error::other(format!("cannot open the database{name}: {}", error.0)))?;
    engine.overload.reports_load = !arguments.no_load_reports;
    let (name, lab) = match lab {
        Some(lab) => ("The lab", lab),
        None if engine.has_lab() => return Ok(engine),
        None => ("The example lab", accepted(lab::example())?),
    };
    let watched = files.map(|files| (files, lab.clone()));
    match engine.load(lab, now()) {
        Ok(loaded) => {
            loaded.warnings.iter().for_each(|line| remark(&format!("warning: {line}")));
            let (added, changed, unchanged) = (plural(loaded.added, "subscription"), loaded.changed, loaded.unchanged);
            remark(&format!("{name} is loaded: {added} added, {changed} changed, {unchanged} unchanged"));
        }
        Err(Rejection::Failed(error)) => return Err(io::Error::other(error.to_string()).into()),
        Err(rejection) => drop(accepted((None, Remarks { errors: rejection.lines(), ..Remarks::default() }))?),
    }
    if let Some((files, lab)) = watched {
        let applied = Applied::of(lab, &mut engine).map_err(|error| io::Error::other(error.to_string()))?;
        let _ = report.send((files, since, applied));
    }
    if place.is_none() {
        remark("Changes are kept in memory; --db FILE keeps them on disk");
    }
    Ok(engine)
}
