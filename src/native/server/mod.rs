//! `shdata serve` at run time: sockets on one thread, the engine on another.

mod bypass;
mod connection;
mod dialler;
mod inbox;
mod links;
pub mod metrics;
pub mod page;
pub mod watch;
mod worker;

use std::{
    io,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use tokio::sync::{oneshot, watch::Sender as Watched};

use super::listener::{self, Listener};
use crate::{
    diameter::{Origin, election::Election},
    hss::{Engine, lab::Settings},
};
use bypass::Bypass;
pub use dialler::Dialler;
use inbox::{Inbox, Job};
use links::Links;
use metrics::Metrics;
use worker::Worker;

const STOP_TIMEOUT: Duration = Duration::from_secs(5);

/// The state that the connections' tasks and the engine's thread share.
struct Shared {
    inbox: Inbox,
    links: Links,
    metrics: Metrics,
    settings: Watched<Arc<Settings>>,
    /// The Origin-Host from `--origin-host`, which replaces the lab's.
    host: Option<String>,
    stopping: Watched<bool>,
    election: Watched<Election>,
    bypass: Mutex<Bypass>,
}

impl Shared {
    fn settings(&self) -> Arc<Settings> {
        self.settings.borrow().clone()
    }

    fn origin(&self) -> Origin {
        let lab = self.settings().origin();
        Origin { host: self.host.clone().unwrap_or(lab.host), ..lab }
    }

    /// Queues a function to run on the engine's thread.
    fn post(&self, call: impl FnOnce(&mut Worker) + Send + 'static) {
        self.inbox.add(Job::Call(Box::new(call)));
    }
}

/// Reaches the engine from any thread.
#[derive(Clone)]
pub struct Handle(Arc<Shared>);

impl Handle {
    /// Queues `call` for the engine's thread, and returns the receiver of its result.
    fn submit<T: Send + 'static>(&self, call: impl FnOnce(&mut Engine) -> T + Send + 'static) -> oneshot::Receiver<T> {
        let (reply, result) = oneshot::channel();
        self.0.post(move |worker| {
            let outcome = call(&mut worker.engine);
            // New settings are published before the reply, so a connection that is opened after the reply sees them.
            worker.publish();
            drop(reply.send(outcome));
        });
        result
    }

    /// Runs `call` on the engine's thread. Returns `None` if the engine has stopped.
    pub async fn call<T: Send + 'static>(&self, call: impl FnOnce(&mut Engine) -> T + Send + 'static) -> Option<T> {
        self.submit(call).await.ok()
    }

    pub fn call_blocking<T: Send + 'static>(&self, call: impl FnOnce(&mut Engine) -> T + Send + 'static) -> Option<T> {
        self.submit(call).blocking_recv().ok()
    }

    pub fn origin(&self) -> Origin {
        self.0.origin()
    }

    pub fn metrics(&self) -> &Metrics {
        &self.0.metrics
    }
}

/// An HSS whose engine runs.
pub struct Server {
    shared: Arc<Shared>,
    /// Closes when the engine's thread has ended.
    ended: oneshot::Receiver<()>,
}

impl Server {
    /// Starts the engine's thread, runs `open` on it, and waits for that to finish. `capacity` limits the request queue.
    pub async fn start(
        capacity: usize,
        host: Option<String>,
        open: impl FnOnce() -> io::Result<Engine> + Send + 'static,
    ) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            inbox: Inbox::new(capacity),
            links: Links::default(),
            metrics: Metrics::new(),
            settings: Watched::default(),
            host,
            stopping: Watched::default(),
            election: Watched::default(),
            bypass: Mutex::default(),
        });
        let (report, opened) = oneshot::channel();
        let (alive, ended) = oneshot::channel::<()>();
        let own = shared.clone();
        thread::Builder::new().name("engine".into()).stack_size(16 << 20).spawn(move || {
            let _alive = alive;
            match open() {
                Ok(mut engine) => {
                    engine.set_host(own.host.clone());
                    own.settings.send_replace(Arc::new(engine.settings().clone()));
                    let _ = report.send(Ok(()));
                    Worker::new(engine, own).run();
                }
                Err(error) => drop(report.send(Err(error))),
            }
        })?;
        opened.await.map_err(io::Error::other)?.map(|()| Self { shared, ended })
    }

    pub fn handle(&self) -> Handle {
        Handle(self.shared.clone())
    }

    /// Starts the tasks that accept Diameter connections, and the one that makes them.
    pub fn open_to_peers(&self, listeners: Vec<Listener>, dialler: Dialler) {
        let shared = self.shared.clone();
        listener::accept_connections(listeners, move |incoming| connection::serve_incoming(shared, incoming));
        tokio::spawn(dialler.run(self.handle()));
    }

    /// Serves until `stop` resolves, then sends each peer a DPR and closes the database.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> io::Result<()> {
        tokio::select! {
            () = stop => {}
            _ = &mut self.ended => return Err(io::Error::other("the engine has stopped")),
        }
        self.shared.stopping.send_replace(true);
        // The connections get two seconds to close.
        for _ in 0..100 {
            if self.shared.links.count() == 0 {
                break;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        self.shared.inbox.add(Job::Stop);
        // The engine may be waiting for a database that hangs. All that it has answered is stored already.
        let _ = tokio::time::timeout(STOP_TIMEOUT, self.ended).await;
        Ok(())
    }
}

/// Returns a future that resolves on Ctrl-C or SIGTERM.
///
/// It also catches SIGXFSZ, so a write past the file size limit fails instead of ending the process.
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        const FILE_TOO_LARGE: i32 = 25;
        drop(signal(SignalKind::from_raw(FILE_TOO_LARGE))?);
        let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        Ok(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
