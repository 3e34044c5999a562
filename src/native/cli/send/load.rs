//! The load mode: a set number of requests, with a set number in flight.

use std::{
    collections::{BTreeMap, HashMap},
    io,
    time::{Duration, Instant},
};

use clap::{Args, value_parser};
use serde::Serialize;
use tokio::time::timeout;

use super::Arguments;
use crate::{
    diameter::{Body, compose::Field},
    native::{
        cli::{Format, Status, print_json, print_lines},
        client::Client,
    },
};

#[derive(Args)]
#[command(next_help_heading = "Load")]
pub struct Load {
    /// Send this many requests, and report their rate and latency
    #[arg(long, global = true, value_name = "N", conflicts_with = "stay", value_parser = value_parser!(u32).range(1..=10_000_000))]
    pub count: Option<u32>,
    /// How many requests may be unanswered at a time
    #[arg(long, global = true, value_name = "N", requires = "count", default_value_t = 16, value_parser = value_parser!(u32).range(1..=4096))]
    in_flight: u32,
    /// At most this many a second
    #[arg(long, global = true, value_name = "N", requires = "count", value_parser = value_parser!(u32).range(1..))]
    rate: Option<u32>,
    /// In any value, `n` in braces takes each number from 0 to N-1 in a scattered order, and `round` in braces counts
    /// the passes
    #[arg(long, global = true, value_name = "N", requires = "count", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    users: u32,
}

#[derive(Serialize)]
struct Figures {
    answered: usize,
    unanswered: usize,
    seconds: f64,
    per_second: f64,
    latency_ms: BTreeMap<&'static str, f64>,
    results: BTreeMap<String, u64>,
}

/// Replaces the placeholders `{n}` and `{round}` in the values of `fields`.
pub fn fill_placeholders(fields: &[Field], user: &str, round: &str) -> Vec<Field> {
    let fill = |text: &str| text.replace("{n}", user).replace("{round}", round);
    let fill_value = |value: &str| {
        // The file of `--data` is passed as hex, so its placeholders are visible only after decoding.
        if let Some(digits) = value.strip_prefix("0x")
            && let Ok(bytes) = hex::decode(digits)
            && let Ok(text) = String::from_utf8(bytes)
            && text.contains('{')
        {
            return format!("0x{}", hex::encode(fill(&text)));
        }
        fill(value)
    };
    fields.iter().map(|(name, value)| (name.clone(), fill_value(value))).collect()
}

/// Sends `count` requests, and prints their rate, latency and results. `body` builds a request's AVPs from its fields.
pub async fn run(
    client: &mut Client,
    arguments: &Arguments,
    count: u32,
    fields: &[Field],
    body: &dyn Fn(&[Field]) -> io::Result<Body>,
) -> io::Result<Status> {
    /// Stepping by a prime that is larger than any number of users visits each user once in each round.
    const STRIDE: u64 = 4_294_967_311;
    let (load, command, start) = (&arguments.load, arguments.request.command(), Instant::now());
    let (mut waiting, mut latencies, mut results) = (HashMap::new(), Vec::new(), HashMap::new());
    let (mut sent, mut end, mut failure) = (0, start, None);
    while sent < count || !waiting.is_empty() {
        let due = |sent: u32| start + load.rate.map_or(Duration::ZERO, |rate| Duration::from_secs(sent.into()) / rate);
        let has_room = |sent, waiting: usize| sent < count && waiting < load.in_flight as usize;
        while has_room(sent, waiting.len()) && due(sent) <= Instant::now() {
            let (user, round) = (u64::from(sent) * STRIDE % u64::from(load.users), sent / load.users);
            let request =
                client.request(command, &body(&fill_placeholders(fields, &user.to_string(), &round.to_string()))?);
            waiting.insert(request.header.hop_by_hop, Instant::now());
            client.send(request).await?;
            sent += 1;
        }
        let is_pacing = has_room(sent, waiting.len());
        let wait = if is_pacing { due(sent).saturating_duration_since(Instant::now()) } else { arguments.timeout };
        match timeout(wait, client.next()).await {
            Ok(Ok(answer)) if !answer.header.is_request => {
                if let Some(since) = waiting.remove(&answer.header.hop_by_hop) {
                    end = Instant::now();
                    latencies.push((end - since).as_secs_f32() * 1000.0);
                    let outcome = answer.outcome();
                    results.entry(outcome.map(|it| (it.code, it.experimental))).or_insert((outcome, 0)).1 += 1;
                }
            }
            Ok(Ok(request)) => client.acknowledge(&request).await?,
            Err(_) if is_pacing => {}
            stopped => {
                failure = Some(stopped.ok().and_then(Result::err).unwrap_or_else(|| arguments.timeout_error()));
                break;
            }
        }
    }
    latencies.sort_by(f32::total_cmp);
    let rank = |share: f64| {
        latencies.get(((latencies.len() as f64 * share).ceil() as usize).saturating_sub(1)).map(|ms| f64::from(*ms))
    };
    let seconds = (end - start).as_secs_f64();
    let figures = Figures {
        answered: latencies.len(),
        unanswered: waiting.len(),
        seconds,
        per_second: latencies.len() as f64 / seconds.max(1e-9),
        latency_ms: [("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("max", 1.0)]
            .into_iter()
            .filter_map(|(name, share)| Some((name, rank(share)?)))
            .collect(),
        results: results
            .values()
            .map(|(outcome, count)| (outcome.map_or("no result".into(), |it| it.to_string()), *count))
            .collect(),
    };
    match arguments.format {
        Format::Json => print_json(&figures)?,
        Format::Text => print_lines(figures.lines())?,
    }
    if let Some(error) = failure {
        return Err(error);
    }
    let is_fine = results.values().all(|(outcome, _)| outcome.is_some_and(|it| it.is_success()));
    Ok(if is_fine { Status::Fine } else { Status::Faulty })
}

impl Figures {
    fn lines(&self) -> Vec<String> {
        let latencies = ["p50", "p90", "p99", "max"]
            .into_iter()
            .filter_map(|name| Some(format!("{name} {:.2} ms", self.latency_ms.get(name)?)));
        let head = [
            format!(
                "{} answered in {:.2} s: {:.0} a second; {} unanswered",
                self.answered, self.seconds, self.per_second, self.unanswered
            ),
            format!("Latency: {}", latencies.collect::<Vec<_>>().join(", ")),
        ];
        head.into_iter().chain(self.results.iter().map(|(result, count)| format!("{count:>10}  {result}"))).collect()
    }
}
