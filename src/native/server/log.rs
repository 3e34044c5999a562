//! The server's log. A reader that stalls costs lines, and never holds up a request.

use std::{
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
        mpsc::{self, SyncSender},
    },
    thread,
    time::Duration,
};

use crate::{
    diameter::clock,
    native::{cli::printable, now},
};

const BACKLOG: usize = 10_000;
/// In characters. Peers choose part of a line.
const LONGEST_LINE: usize = 2000;

enum Entry {
    Line(String),
    Flush(SyncSender<()>),
}

#[derive(Clone)]
pub struct Log {
    entries: SyncSender<Entry>,
    lost: Arc<AtomicUsize>,
}

impl Log {
    pub fn start() -> Self {
        let (entries, receiver) = mpsc::sync_channel(BACKLOG);
        let log = Self { entries, lost: Arc::default() };
        let lost = log.lost.clone();
        thread::spawn(move || {
            for entry in receiver {
                match entry {
                    Entry::Flush(done) => drop(done.send(())),
                    Entry::Line(mut line) => {
                        if let count @ 1.. = lost.swap(0, Ordering::Relaxed) {
                            line += &format!("({count} lines were left out, as the log is not read fast enough)\n");
                        }
                        let _ = io::stderr().write_all(line.as_bytes());
                    }
                }
            }
        });
        log
    }

    pub fn line(&self, text: &str) {
        let text: String = text.chars().take(LONGEST_LINE).collect();
        let line = format!("{} {}\n", clock::in_words(now()), printable(&text));
        if self.entries.try_send(Entry::Line(line)).is_err() {
            self.lost.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Waits a moment for what is still to be written.
    pub fn flush(&self) {
        let (done, wait) = mpsc::sync_channel(1);
        if self.entries.try_send(Entry::Flush(done)).is_ok() {
            let _ = wait.recv_timeout(Duration::from_secs(1));
        }
    }
}
