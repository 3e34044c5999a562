//! Connects to the peers that `--connect` and the lab's `connect` name, and connects again when a connection is lost.

use std::{
    collections::HashMap,
    io,
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{task::JoinHandle, time::sleep};
use tokio_rustls::TlsConnector;
use tracing::{info, warn};

use super::{
    Handle, Shared,
    connection::{self, Dialled, Ending},
};
use crate::{
    diameter::address::{Target, Transport},
    native::{
        now, sctp,
        tls::{self, Tls},
        wire,
    },
};

/// The pause doubles from the first to the longest. That is less than the 30 seconds of RFC 6733 section 2.1, because
/// the nodes of a lab are started and stopped by someone who waits.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

pub struct Dialler {
    /// The targets of the command line.
    fixed: Vec<Target>,
    /// The transport of an address that names none.
    default: Transport,
    tls: Tls,
}

impl Dialler {
    /// Fails if a target of the command line could never be reached.
    pub fn new(fixed: Vec<Target>, default: Transport, tls: Tls) -> io::Result<Self> {
        let dialler = Self { fixed, default, tls };
        for target in &dialler.fixed {
            dialler
                .prepare(target)
                .map_err(|error| io::Error::other(format!("cannot connect to {target}: {error}")))?;
        }
        Ok(dialler)
    }

    /// Checks that the target's transport can be used, and returns its TLS configuration if it needs one.
    fn prepare(&self, target: &Target) -> io::Result<Option<TlsConnector>> {
        match target.address.transport.unwrap_or(self.default) {
            Transport::Tcp => Ok(None),
            Transport::Sctp => sctp::check_support().map(|()| None),
            Transport::Tls => self.tls.connector()?.map(Some).ok_or_else(|| io::Error::other(tls::NEEDS_AUTHORITY)),
        }
    }

    fn targets(&self, shared: &Shared) -> Vec<Target> {
        if *shared.stopping.borrow() {
            return Vec::new();
        }
        let settings = shared.settings();
        self.fixed.iter().cloned().chain(settings.hss.connect.iter().filter_map(|text| text.parse().ok())).collect()
    }

    /// Keeps one task for each target, as the lab changes.
    pub async fn run(self, handle: Handle) {
        let (dialler, mut settings) = (Arc::new(self), handle.0.settings.subscribe());
        let mut tasks: HashMap<Target, JoinHandle<()>> = HashMap::new();
        loop {
            tasks.retain(|_, task| !task.is_finished());
            for target in dialler.targets(&handle.0) {
                let start =
                    |target: &Target| tokio::spawn(dialler.clone().keep_connected(handle.clone(), target.clone()));
                tasks.entry(target).or_insert_with_key(start);
            }
            if settings.changed().await.is_err() {
                return;
            }
        }
    }

    async fn keep_connected(self: Arc<Self>, handle: Handle, target: Target) {
        let connector = match self.prepare(&target) {
            Ok(connector) => connector,
            Err(error) => return warn!("cannot connect to {target}: {error}"),
        };
        info!("Connecting to {target}{}", if connector.is_some() { " over TLS" } else { "" });
        let (shared, mut host) = (&handle.0, target.origin_host.clone());
        let is_wanted = || self.targets(shared).contains(&target);
        let (mut pause, mut last_failure, mut is_declined) = (FIRST_PAUSE, String::new(), false);
        while is_wanted() {
            if is_needless(&handle, host.as_deref(), is_declined).await {
                sleep(FIRST_PAUSE).await;
                continue;
            }
            let name = target.origin_host.as_deref().unwrap_or(&target.address.host);
            let start = Instant::now();
            let failure = match wire::connect(&target.address, connector.as_ref().map(|it| (it, name))).await {
                Ok((stream, local_ip)) => {
                    let dialled = Dialled { target: &target, last_host: host.as_deref(), is_wanted: &is_wanted };
                    let Ending { host: answering, declines_reconnection, failure } =
                        connection::serve_dialled(shared, stream, local_ip, dialled).await;
                    let answering = answering.filter(|it| !it.eq_ignore_ascii_case(&shared.origin().host));
                    (host, is_declined) = (target.origin_host.clone().or(answering).or(host), declines_reconnection);
                    failure.map(|reason| format!("the connection to {target} did not open: {reason}"))
                }
                Err(error) => Some(error.to_string()),
            };
            match failure {
                Some(failure) if failure != last_failure => {
                    warn!(peer = host, "{failure}; the HSS tries again while it has no connection to that peer");
                    last_failure = failure;
                }
                Some(_) => {}
                // A peer that drops each connection at once is not called at the highest rate.
                None if start.elapsed() < LONGEST_PAUSE => last_failure.clear(),
                None => (pause, last_failure) = (FIRST_PAUSE, String::new()),
            }
            if is_declined {
                info!(peer = host, "{target} wants no new connection, and gets one only when a push waits for it");
            }
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }
}

/// Returns whether the peer is connected in another way, or has declined connections and has no push to get (RFC 6733
/// section 5.4).
async fn is_needless(handle: &Handle, host: Option<&str>, is_declined: bool) -> bool {
    let Some(host) = host.map(String::from) else { return false };
    let is_connected = handle.0.election.borrow().is_connected(&host);
    is_connected
        || (is_declined && handle.call(move |engine| engine.has_pushes_for(&host, now())).await != Some(Ok(true)))
}
