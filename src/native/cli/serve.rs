//! `shdata serve`.

use std::{io, path::PathBuf, sync::mpsc, time::SystemTime};

use clap::Args;
use tokio::net::TcpListener;
use tracing::{error, info, warn};

use super::{Status, block_on, render::plural};
use crate::{
    diameter::{
        IDENTITY_SYNTAX,
        address::{Address, Target, Transport},
        is_identity,
    },
    hss::{
        Engine, Rejection,
        lab::{self, Lab, Remarks},
        store::StoreError,
    },
    native::{
        api::{self, Guard},
        lab_file,
        listener::Listener,
        log::{Log, LogOptions, STARTUP, TOKEN},
        now, random,
        server::{
            self, Dialler, Server, page,
            watch::{self, Applied},
        },
        store,
        tls::Tls,
    },
};

#[derive(Args, Clone)]
pub struct Arguments {
    /// The address to serve the page and the API on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    http: String,
    /// The address to serve Sh and Cx on: HOST:PORT, sctp://HOST:PORT or tls://HOST:PORT; may be repeated
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3868")]
    diameter: Vec<Address>,
    /// A peer or a routing agent to connect to, as ADDR, or as HOST=ADDR with its Origin-Host; may be repeated
    #[arg(long, value_name = "ADDR")]
    connect: Vec<Target>,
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
    #[arg(long, conflicts_with_all = ["db", "load", "connect"])]
    no_hss: bool,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    tls: Tls,
    #[command(flatten)]
    log: LogOptions,
}

pub fn host(text: &str) -> Result<String, String> {
    if is_identity(text.as_bytes()) { Ok(text.into()) } else { Err(format!("a host has {IDENTITY_SYNTAX}")) }
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    run_with_log(&arguments.log, serve(arguments))
}

/// Starts the log and runs a server. An error that ends the server goes to the log too, so it has the log's format.
pub fn run_with_log(options: &LogOptions, server: impl Future<Output = io::Result<()>>) -> io::Result<Status> {
    let log = Log::start(options)?;
    let result = block_on(server);
    drop(log);
    if let Err(error) = result {
        error!(target: STARTUP, "{error}");
        return Ok(Status::CouldNotRun);
    }
    Ok(Status::Fine)
}

async fn serve(arguments: &Arguments) -> io::Result<()> {
    if arguments.no_hss && !page::is_built() {
        return Err(io::Error::other(page::HOW_TO_BUILD));
    }
    let mut stop = Box::pin(server::stop_signal()?);
    // The ports are bound first, so that a `serve` that cannot run loads no lab.
    let http = listen_for_http(&arguments.http).await?;
    let page = page::routes(!arguments.no_hss);
    if arguments.no_hss {
        serve_http(http, page, arguments)?;
        stop.await;
        return Ok(());
    }
    let (tls, dialled) = (&arguments.tls, arguments.connect.iter().map(|target| &target.address));
    let default = tls.default_transport(&arguments.diameter.iter().chain(dialled).collect::<Vec<_>>())?;
    let listeners = Listener::bind_all(&arguments.diameter, default, tls).await?;
    let dialler = Dialler::new(arguments.connect.clone(), default, tls.clone())?;
    let given_token = std::env::var("SHDATA_TOKEN").ok().filter(|token| !token.is_empty());
    let (guard, generated_token) = Guard::new(http.local_addr()?, arguments.allow_host.clone(), given_token)?;

    let _claim = store::claim(arguments.db.as_deref()).map_err(|error| cannot_open(arguments.db.as_deref(), &error))?;
    let (watch_sender, watch_receiver) = mpsc::channel();
    let engine_arguments = arguments.clone();
    let open = move || open_engine(&engine_arguments, &watch_sender);
    let server = tokio::select! {
        server = Server::start(arguments.max_queue as usize, arguments.origin_host.clone(), open) => server?,
        () = &mut stop => return Ok(()),
    };
    let handle = server.handle();
    let routes = api::router(&handle, page, guard);

    if let Some(token) = generated_token {
        info!(target: TOKEN, "The API's token is {token}; set SHDATA_TOKEN to choose your own");
    }
    tls.warning().iter().for_each(|warning| warn!(target: STARTUP, "{warning}"));
    let origin = handle.origin();
    for listener in &listeners {
        let address = listener.address;
        info!(target: STARTUP, %address, "The HSS {} of realm {} {}", origin.host, origin.realm, listener.announcement());
        let demands_certificates = listener.transport == Transport::Tls && tls.verifies_peers();
        if !address.ip().is_loopback() && !demands_certificates {
            warn!(target: STARTUP, "whoever reaches that port under an allowed name gets keys; --tls-ca demands certificates");
        }
    }
    server.open_to_peers(listeners, dialler);
    if let Ok((files, since, applied)) = watch_receiver.try_recv() {
        std::thread::spawn(move || watch::run(&handle, files, since, applied));
    }
    serve_http(http, routes, arguments)?;
    server.run_until(stop).await
}

/// Starts the task that serves HTTP, logs its URL, and opens the editor in a browser.
fn serve_http(listener: TcpListener, routes: axum::Router, arguments: &Arguments) -> io::Result<()> {
    let url = format!("http://{}/", listener.local_addr()?);
    tokio::spawn(axum::serve(listener, routes).into_future());
    if !page::is_built() {
        info!(target: STARTUP, url, "HTTP is at {url} (Ctrl-C stops it); {}", page::HOW_TO_BUILD);
        return Ok(());
    }
    info!(target: STARTUP, url, "The editor is at {url} (Ctrl-C stops it)");
    if !arguments.no_open {
        // A failure to open a browser is ignored, because the URL is in the log.
        std::thread::spawn(move || open::that(url));
    }
    Ok(())
}

async fn listen_for_http(address: &str) -> io::Result<TcpListener> {
    let failed = |error| io::Error::other(format!("cannot listen on {address}: {error}; choose another with --http"));
    TcpListener::bind(address).await.map_err(failed)
}

/// Logs the warnings and errors about a lab, and returns the lab if it has no error.
fn report_lab(lab: Option<Lab>, remarks: &Remarks) -> io::Result<Lab> {
    for line in &remarks.warnings {
        warn!(target: STARTUP, "{line}");
    }
    for line in &remarks.errors {
        error!(target: STARTUP, "{line}");
    }
    lab.ok_or_else(|| io::Error::other("the lab is refused, and nothing of it is loaded"))
}

/// The arguments of `watch::run`: the lab's files, when they were read, and what was loaded from them.
type WatchStart = (Vec<PathBuf>, SystemTime, Applied);

/// The error names a file but not a URL, because a URL may hold a password.
fn cannot_open(database: Option<&str>, error: &StoreError) -> io::Error {
    let name = database.filter(|place| !place.contains("://")).map(|path| format!(" {path}")).unwrap_or_default();
    io::Error::other(format!("cannot open the database{name}: {}", error.reason()))
}

/// Opens the database and loads the lab. With `--watch`, it also sends `watch` the state to start from.
fn open_engine(arguments: &Arguments, watch: &mpsc::Sender<WatchStart>) -> io::Result<Engine> {
    let read_at = SystemTime::now();
    let (lab, files) = match arguments.load.as_deref().map(lab_file::read) {
        Some(read) => (Some(report_lab(read.lab, &read.remarks)?), read.files),
        None => (None, Vec::new()),
    };
    let database = arguments.db.as_deref();
    let mut engine = store::open(database)
        .and_then(|store| Engine::open(store, Box::new(random), now()))
        .map_err(|error| cannot_open(database, &error))?;
    engine.overload.reports_load = !arguments.no_load_reports;
    let (name, lab) = match lab {
        Some(lab) => ("The lab", lab),
        None if engine.has_lab() => return Ok(engine),
        None => {
            let (lab, remarks) = lab::example();
            ("The example lab", report_lab(lab, &remarks)?)
        }
    };
    let watched_lab = if arguments.watch { Some(lab.clone()) } else { None };
    match engine.load(lab, now()) {
        Ok(loaded) => {
            for line in &loaded.warnings {
                warn!(target: STARTUP, "{line}");
            }
            let (added, changed, unchanged) = (plural(loaded.added, "subscription"), loaded.changed, loaded.unchanged);
            info!(target: STARTUP, "{name} is loaded: {added} added, {changed} changed, {unchanged} unchanged");
        }
        Err(Rejection::Failed(error)) => return Err(io::Error::other(error.to_string())),
        Err(rejection) => {
            report_lab(None, &Remarks { errors: rejection.lines(), ..Remarks::default() })?;
        }
    }
    if let Some(lab) = watched_lab {
        let applied = Applied::of(lab, &mut engine).map_err(|error| io::Error::other(error.to_string()))?;
        let _ = watch.send((files, read_at, applied));
    }
    if database.is_none() {
        info!(target: STARTUP, "Changes are kept in memory; --db FILE keeps them on disk");
    }
    Ok(engine)
}
