//! `shdata serve` at run time: sockets on one thread, the engine on another.

mod bypass;
mod connection;
mod inbox;
mod links;
mod log;
pub mod page;
pub mod watch;
mod worker;

use std::{
    io,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use tokio::{
    net::{TcpListener, TcpStream},
    sync::{Semaphore, oneshot, watch::Sender as Watched},
};
use tokio_rustls::TlsAcceptor;

use super::{api::Gauges, wire};
use crate::{
    diameter::Origin,
    hss::{Engine, lab::Settings},
};
use bypass::Bypass;
use connection::Addresses;
use inbox::{Inbox, Job};
use links::Links;
pub use log::Log;
use worker::Worker;

const MAX_CONNECTIONS: usize = 900;

struct Shared {
    inbox: Inbox,
    links: Links,
    log: Log,
    settings: Watched<Arc<Settings>>,
    /// In place of the lab's Origin-Host.
    host: Option<String>,
    stopping: Watched<bool>,
    shed: AtomicU64,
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

    fn post(&self, call: impl FnOnce(&mut Worker) + Send + 'static) {
        self.inbox.add(Job::Call(Box::new(call)));
    }
}

/// Reaches the engine from any thread.
#[derive(Clone)]
pub struct Handle(Arc<Shared>);

impl Handle {
    fn ask<T: Send + 'static>(&self, call: impl FnOnce(&mut Engine) -> T + Send + 'static) -> oneshot::Receiver<T> {
        let (reply, result) = oneshot::channel();
        self.0.post(move |worker| {
            let outcome = call(&mut worker.engine);
            // Whoever hears of a change can count on new connections meeting it.
            worker.publish();
            drop(reply.send(outcome));
        });
        result
    }

    /// `None` if the engine has stopped.
    pub async fn call<T: Send + 'static>(&self, call: impl FnOnce(&mut Engine) -> T + Send + 'static) -> Option<T> {
        self.ask(call).await.ok()
    }

    pub fn call_blocking<T: Send + 'static>(&self, call: impl FnOnce(&mut Engine) -> T + Send + 'static) -> Option<T> {
        self.ask(call).blocking_recv().ok()
    }

    pub fn log(&self, line: &str) {
        self.0.log.line(line);
    }

    pub fn origin(&self) -> Origin {
        self.0.origin()
    }

    pub fn gauges(&self) -> Gauges {
        Gauges { connections: self.0.links.count(), waiting: self.0.inbox.length(), shed: self.0.shed.load(Relaxed) }
    }
}

/// An HSS whose engine runs.
pub struct Server {
    shared: Arc<Shared>,
    /// Closes when the engine's thread has ended.
    ended: oneshot::Receiver<()>,
}

impl Server {
    /// `open` runs on the engine's thread, and has ended when this returns.
    pub async fn start<E: Send + From<io::Error> + 'static>(
        capacity: usize,
        host: Option<String>,
        open: impl FnOnce() -> Result<Engine, E> + Send + 'static,
    ) -> Result<Self, E> {
        let shared = Arc::new(Shared {
            inbox: Inbox::new(capacity),
            links: Links::default(),
            log: Log::start(),
            settings: Watched::default(),
            host,
            stopping: Watched::default(),
            shed: 0.into(),
            bypass: Mutex::default(),
        });
        let ((report, opened), (alive, ended), own) = (oneshot::channel(), oneshot::channel::<()>(), shared.clone());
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

    pub fn accept(&self, listener: TcpListener, tls: Option<TlsAcceptor>) {
        let (shared, places) = (self.shared.clone(), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
        tokio::spawn(async move {
            loop {
                match (listener.accept().await, places.clone().try_acquire_owned()) {
                    (Ok((stream, peer)), Ok(place)) => {
                        let (shared, tls) = (shared.clone(), tls.clone());
                        tokio::spawn(async move {
                            if let Err(error) = greet(&shared, stream, tls).await {
                                shared.log.line(&format!("{peer} is turned away: {error}"));
                            }
                            drop(place);
                        });
                    }
                    (Ok((_, peer)), Err(_)) => {
                        shared.log.line(&format!("{peer} is turned away: {MAX_CONNECTIONS} connections are open"))
                    }
                    (Err(error), _) => {
                        shared.log.line(&format!("a connection cannot be accepted: {error}"));
                        tokio::time::sleep(Duration::from_millis(100)).await;
                    }
                }
            }
        });
    }

    /// Serves until `stop`, and then takes leave of the peers and closes the database.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> io::Result<()> {
        tokio::select! {
            () = stop => {}
            _ = &mut self.ended => return Err(io::Error::other("the engine has stopped")),
        }
        self.shared.stopping.send_replace(true);
        for _ in 0..100 {
            if self.shared.links.count() > 0 {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
        }
        self.shared.inbox.add(Job::Stop);
        let _ = self.ended.await;
        self.shared.log.flush();
        Ok(())
    }
}

async fn greet(shared: &Arc<Shared>, stream: TcpStream, tls: Option<TlsAcceptor>) -> io::Result<()> {
    let (own, peer) = (stream.local_addr()?, stream.peer_addr()?);
    let (stream, certificate) = wire::pick_up(stream, tls).await?;
    connection::serve(shared.clone(), stream, Addresses { own, peer, certificate }).await;
    Ok(())
}

/// Resolves on Ctrl-C or SIGTERM. From now on, a file that may not grow is a failed write and no longer the end.
pub fn signals() -> io::Result<impl Future<Output = ()>> {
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
