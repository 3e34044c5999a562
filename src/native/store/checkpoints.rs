//! Copies SQLite's log into its file on a thread of its own, so that commits seldom wait for that.

use std::{
    path::Path,
    sync::mpsc::{self, SyncSender},
    thread::{self, JoinHandle},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags};

use crate::hss::database::{StoreError, Stored};

/// The writer's own checkpoint, at this many pages of log, finds little left to copy, and lets the log start over.
pub const LOG_PAGES: i32 = 8000;
const PAUSE: Duration = Duration::from_millis(30);

pub struct Checkpoints(Option<(SyncSender<()>, JoinHandle<()>)>);

impl Checkpoints {
    pub fn start(path: &Path) -> Stored<Self> {
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.pragma_update(None, "synchronous", "FULL")?;
        let (sender, commits) = mpsc::sync_channel(1);
        let thread = thread::Builder::new().spawn(move || {
            for () in commits {
                thread::sleep(PAUSE);
                // If it fails, as on a full disk, the log still holds everything.
                let _ = connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(()));
            }
        });
        Ok(Self(Some((sender, thread.map_err(StoreError::failed)?))))
    }

    pub fn committed(&self) {
        self.0.iter().for_each(|(sender, _)| _ = sender.try_send(()));
    }
}

impl Drop for Checkpoints {
    /// Waits, so that the file is closed when the store is.
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
