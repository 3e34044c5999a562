//! The Prometheus metrics. No label holds text that a peer or an HTTP client has chosen.

use std::{fmt, time::Duration};

use prometheus_client::{
    encoding::{EncodeLabelSet, EncodeLabelValue, LabelValueEncoder, prometheus_text},
    metrics::{counter::Counter, family::Family, gauge::ConstGauge, histogram::Histogram},
    registry::Registry,
};

use super::Handle;
use crate::{diameter::dictionary, hss::Engine, native::now};

/// The upper bounds of the latency buckets, in seconds.
const BUCKETS: [f64; 15] =
    [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0];

/// The label of a Diameter command, such as `UDR`. All unknown commands share the label `other`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Command(Option<&'static str>);

impl Command {
    fn from_code(code: u32) -> Self {
        Self(dictionary::command(code).map(|(letters, _)| letters))
    }
}

impl EncodeLabelValue for Command {
    fn encode(&self, encoder: &mut LabelValueEncoder) -> fmt::Result {
        match self.0 {
            Some(letters) => EncodeLabelValue::encode(&format!("{letters}R"), encoder),
            None => EncodeLabelValue::encode(&"other", encoder),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct CommandLabels {
    command: Command,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct AnswerLabels {
    command: Command,
    code: u32,
    experimental: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct HttpLabels {
    route: String,
    status: u16,
}

/// What is measured outside the engine. The other metrics are read from the engine at each scrape.
pub struct Metrics {
    shed: Counter,
    diameter_latency: Family<CommandLabels, Histogram>,
    http_latency: Family<HttpLabels, Histogram>,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            shed: Counter::default(),
            diameter_latency: Family::new_with_constructor(|| Histogram::new(BUCKETS)),
            http_latency: Family::new_with_constructor(|| Histogram::new(BUCKETS)),
        }
    }

    /// Counts a request that was refused because the queue was full.
    pub fn count_shed_request(&self) {
        self.shed.inc();
    }

    pub fn observe_diameter_request(&self, command: u32, latency: Duration) {
        let labels = CommandLabels { command: Command::from_code(command) };
        self.diameter_latency.get_or_create(&labels).observe(latency.as_secs_f64());
    }

    /// Records the latency of an API request. `route` is the pattern that matched, such as `/api/subscriptions/{id}`.
    pub fn observe_http_request(&self, route: &str, status: u16, latency: Duration) {
        self.http_latency.get_or_create(&HttpLabels { route: route.into(), status }).observe(latency.as_secs_f64());
    }
}

/// Returns all metrics in Prometheus's text format. The library adds `_total` to the name of each counter.
pub fn scrape(server: &Handle, engine: &mut Engine) -> Result<String, fmt::Error> {
    let (shared, metrics) = (&server.0, server.metrics());
    let answers = Family::<AnswerLabels, Counter>::default();
    let pushes = Family::<CommandLabels, Counter>::default();
    for (&(command, result), &count) in &engine.counts {
        let command = Command::from_code(command);
        match result {
            Some((code, experimental)) => {
                answers.get_or_create(&AnswerLabels { command, code, experimental }).inc_by(count)
            }
            None => pushes.get_or_create(&CommandLabels { command }).inc_by(count),
        };
    }
    let gauge = |value: usize| ConstGauge::new(value as i64);
    let mut registry = Registry::with_prefix("shdata");
    registry.register("answers", "Requests answered, without those that were shed", answers);
    registry.register("shed", "Requests answered with 3004 because the queue was full", metrics.shed.clone());
    registry.register("pushes", "RTRs, PPRs and PNRs sent, with repeats", pushes);
    let peers = engine.peers(now());
    if let Ok(peers) = &peers {
        let pending = peers.iter().map(|peer| peer.pending_pushes).sum();
        registry.register("pushes_owed", "RTRs, PPRs and PNRs that are not answered yet", gauge(pending));
    }
    registry.register("database_up", "Whether the database answers", gauge(peers.is_ok().into()));
    registry.register("connections", "Open Diameter connections", gauge(shared.links.count()));
    registry.register("requests_waiting", "Requests in the queue", gauge(shared.inbox.length()));
    registry.register(
        "overload_reduction_percent",
        "The reduction that peers are asked for",
        gauge(engine.overload.reduction().into()),
    );
    registry.register(
        "diameter_request_duration_seconds",
        "Time from reading a Diameter request until its answer is ready, with queue and commit",
        metrics.diameter_latency.clone(),
    );
    registry.register(
        "http_request_duration_seconds",
        "Time from reading the headers of an API request until its response is ready",
        metrics.http_latency.clone(),
    );
    let mut text = String::new();
    prometheus_text::encode(&mut text, &registry)?;
    Ok(text)
}
