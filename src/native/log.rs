//! The log of `serve` and `slf`: `tracing` events, written to standard error as text or as JSON.
//!
//! A separate thread does the writing. If nobody reads standard error, lines are dropped and requests do not wait.

use std::{
    fmt,
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc::{self, Receiver, SyncSender},
    },
    thread,
    time::Duration,
};

use clap::{Args, ValueEnum};
use serde_json::{Map, Value};
use tracing::{
    Event, Level, Subscriber,
    field::{Field, Visit},
};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    layer::{Context, SubscriberExt},
};

use super::{cli::printable, now};
use crate::diameter::clock;

/// The target of events about starting the server. They are written at once and in full, and as text have no time.
pub const STARTUP: &str = "shdata::startup";
/// The target of the event that shows a generated API token. It is like `STARTUP`, but is written at every level.
pub const TOKEN: &str = "shdata::startup::token";

const MAX_QUEUED_LINES: usize = 10_000;
/// Longer values are cut, because a peer chooses part of the text.
const MAX_VALUE_CHARS: usize = 2000;
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Args, Clone)]
#[command(next_help_heading = "Log")]
pub struct LogOptions {
    /// The least severe events to log; debug adds every Sh and Cx message and every HTTP request
    #[arg(long, value_name = "LEVEL", value_enum, default_value = "info")]
    log_level: LogLevel,
    /// With json, each event is one object on one line
    #[arg(long, value_name = "FORMAT", value_enum, default_value = "text")]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

enum Job {
    Write(String),
    /// The writer replies when it has written all earlier lines.
    Flush(SyncSender<()>),
}

/// The running log. Dropping it waits up to a second for the queued lines to be written.
pub struct Log(SyncSender<Job>);

impl Log {
    /// Starts the writer's thread, and sends it the events of this crate from all threads.
    pub fn start(options: &LogOptions) -> io::Result<Self> {
        let (queue, jobs) = mpsc::sync_channel(MAX_QUEUED_LINES);
        let format = options.log_format;
        let dropped = Arc::new(AtomicUsize::new(0));
        let layer = StderrLayer { format, queue: queue.clone(), dropped: dropped.clone() };
        thread::Builder::new().name("log".into()).spawn(move || write_queued_lines(jobs, format, &dropped))?;
        let level = match options.log_level {
            LogLevel::Error => Level::ERROR,
            LogLevel::Warn => Level::WARN,
            LogLevel::Info => Level::INFO,
            LogLevel::Debug => Level::DEBUG,
        };
        // The events of libraries are left out, because they could show a request's body.
        let filter = Targets::new().with_target("shdata", level).with_target(TOKEN, Level::INFO);
        let subscriber = tracing_subscriber::registry().with(layer).with(filter);
        tracing::subscriber::set_global_default(subscriber).map_err(io::Error::other)?;
        Ok(Self(queue))
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let (reply, flushed) = mpsc::sync_channel(1);
        if self.0.try_send(Job::Flush(reply)).is_ok() {
            let _ = flushed.recv_timeout(FLUSH_TIMEOUT);
        }
    }
}

fn write_queued_lines(jobs: Receiver<Job>, format: LogFormat, dropped: &AtomicUsize) {
    for job in jobs {
        match job {
            Job::Write(line) => write_to_stderr(&line),
            Job::Flush(reply) => drop(reply.send(())),
        }
        let count = dropped.swap(0, Relaxed);
        if count > 0 {
            let mut record = Record::new(Level::WARN, false);
            record.insert_text("message", &format!("{count} lines were left out, as the log is not read fast enough"));
            write_to_stderr(&record.into_line(format));
        }
    }
}

/// Ignores a failed write, because there is no other place to report it.
fn write_to_stderr(line: &str) {
    let _ = io::stderr().write_all(line.as_bytes());
}

struct StderrLayer {
    format: LogFormat,
    queue: SyncSender<Job>,
    /// How many lines did not fit in the queue since the writer last reported that.
    dropped: Arc<AtomicUsize>,
}

impl<S: Subscriber> Layer<S> for StderrLayer {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let is_startup = event.metadata().target().starts_with(STARTUP);
        let mut record = Record::new(*event.metadata().level(), is_startup);
        event.record(&mut record);
        let line = record.into_line(self.format);
        if is_startup {
            write_to_stderr(&line);
        } else if self.queue.try_send(Job::Write(line)).is_err() {
            self.dropped.fetch_add(1, Relaxed);
        }
    }
}

/// One event, with the control characters in its values escaped.
struct Record {
    level: Level,
    is_startup: bool,
    fields: Map<String, Value>,
}

impl Record {
    fn new(level: Level, is_startup: bool) -> Self {
        Self { level, is_startup, fields: Map::new() }
    }

    fn insert_text(&mut self, name: &str, text: &str) {
        let limit = if self.is_startup { usize::MAX } else { MAX_VALUE_CHARS };
        let text: String = text.chars().take(limit).collect();
        self.fields.insert(name.into(), printable(&text).into());
    }

    /// Formats the record. Text shows only the message, so a message must make sense without the other fields.
    fn into_line(mut self, format: LogFormat) -> String {
        let time = clock::in_words(now());
        match format {
            LogFormat::Json => {
                self.fields.insert("time".into(), time.into());
                self.fields.insert("level".into(), self.level.as_str().to_ascii_lowercase().into());
                format!("{}\n", Value::Object(self.fields))
            }
            LogFormat::Text => {
                let message = self.fields.get("message").and_then(Value::as_str).unwrap_or_default();
                let label = match self.level {
                    Level::ERROR => "error: ",
                    Level::WARN => "warning: ",
                    Level::INFO => "",
                    _ => "debug: ",
                };
                if self.is_startup { format!("{label}{message}\n") } else { format!("{time} {label}{message}\n") }
            }
        }
    }
}

impl Visit for Record {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.insert_text(field.name(), &format!("{value:?}"));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.insert_text(field.name(), value);
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.fields.insert(field.name().into(), value.into());
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.fields.insert(field.name().into(), value.into());
    }
}
