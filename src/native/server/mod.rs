//! `shdata serve` at run time: sockets on one thread, the engine on another.

mod connection;
mod inbox;
mod links;
mod log;
pub mod page;
mod worker;

use std::{io, sync::Arc, thread, time::Duration};

use tokio::{
    net::TcpListener,
    sync::{oneshot, watch},
};

use crate::hss::{Engine, lab::Settings};
use connection::Addresses;
use inbox::{Inbox, Job};
use links::Links;
use log::Log;
use worker::Worker;

const MAX_CONNECTIONS: usize = 900;

struct Shared {
    inbox: Inbox,
    links: Links,
    log: Log,
    settings: watch::Sender<Arc<Settings>>,
    stopping: watch::Sender<bool>,
}

impl Shared {
    fn settings(&self) -> Arc<Settings> {
        self.settings.borrow().clone()
    }

    fn post(&self, call: impl FnOnce(&mut Worker) + Send + 'static) {
        self.inbox.add(Job::Call(Box::new(call)));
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
        open: impl FnOnce() -> Result<Engine, E> + Send + 'static,
    ) -> Result<Self, E> {
        let shared = Arc::new(Shared {
            inbox: Inbox::new(capacity),
            links: Links::default(),
            log: Log::start(),
            settings: watch::Sender::default(),
            stopping: watch::Sender::default(),
        });
        let ((report, opened), (alive, ended), own) = (oneshot::channel(), oneshot::channel::<()>(), shared.clone());
        thread::Builder::new().name("engine".into()).stack_size(16 << 20).spawn(move || {
            let _alive = alive;
            match open() {
                Ok(engine) => {
                    own.settings.send_replace(Arc::new(engine.settings().clone()));
                    let _ = report.send(Ok(()));
                    Worker::new(engine, own).run();
                }
                Err(error) => drop(report.send(Err(error))),
            }
        })?;
        opened.await.map_err(io::Error::other)?.map(|()| Self { shared, ended })
    }

    pub fn settings(&self) -> Arc<Settings> {
        self.shared.settings()
    }

    pub fn accept(&self, listener: TcpListener) {
        let shared = self.shared.clone();
        tokio::spawn(async move {
            loop {
                match listener
                    .accept()
                    .await
                    .and_then(|(stream, peer)| Ok((Addresses { own: stream.local_addr()?, peer }, stream)))
                {
                    Ok((addresses, _)) if shared.links.count() >= MAX_CONNECTIONS => {
                        shared.log.line(&format!(
                            "{} is turned away: {MAX_CONNECTIONS} connections are open",
                            addresses.peer
                        ));
                    }
                    Ok((addresses, stream)) => {
                        let _ = stream.set_nodelay(true);
                        tokio::spawn(connection::serve(shared.clone(), stream, addresses));
                    }
                    Err(error) => {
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
