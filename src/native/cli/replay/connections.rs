//! The connections of a replay: one for each Origin-Host, and all to the address of `--to`.

use std::{collections::HashMap, io, time::Duration};

use futures_util::future::{join_all, select_all};
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use super::Arguments;
use crate::{
    diagnose::Recorded,
    diameter::{Message, Origin},
    native::{cli::remark, client::Client, now, random},
    replay::{self, Attempt, Destination},
};

/// After this many timeouts in a row, the HSS counts as gone.
const MAX_TIMEOUTS: usize = 3;
/// How long to wait at the end for the pushes that the last requests cause.
const PUSH_DELAY: Duration = Duration::from_millis(200);

pub struct Connections<'a> {
    arguments: &'a Arguments,
    tls: Option<TlsConnector>,
    /// By the Origin-Host in lower case.
    open: HashMap<String, Client>,
    /// Why a host could not connect. It does not try again.
    refused: HashMap<String, String>,
    last_id: u32,
    timeouts: usize,
    pushes: u64,
}

impl<'a> Connections<'a> {
    pub fn new(arguments: &'a Arguments) -> io::Result<Self> {
        // The identifiers start at random, so that the HSS takes no request for a retransmission from an earlier run.
        let mut start = [0; 4];
        random(&mut start).map_err(io::Error::other)?;
        arguments.tls.warning().iter().for_each(|warning| remark(warning));
        let (tls, last_id) = (arguments.tls.connector()?, u32::from_be_bytes(start));
        Ok(Self { arguments, tls, open: HashMap::new(), refused: HashMap::new(), last_id, timeouts: 0, pushes: 0 })
    }

    /// Sends a request and waits for its answer. It is never sent twice, since it may have changed data.
    pub async fn send(&mut self, recorded: &Recorded) -> Attempt {
        if self.timeouts == MAX_TIMEOUTS {
            return Attempt::NotSent(format!(
                "the replay stopped after {MAX_TIMEOUTS} requests in a row got no answer"
            ));
        }
        let Arguments { destination_host, destination_realm, timeout: limit, .. } = self.arguments;
        let origin = replay::sender(&recorded.message).unwrap_or_default();
        let host = origin.host.to_lowercase();
        self.last_id = self.last_id.wrapping_add(1);
        let id = self.last_id;
        let client = match self.connection(&host, origin).await {
            Ok(client) => client,
            Err(reason) => return Attempt::NotSent(reason),
        };
        let realm = destination_realm.as_ref().unwrap_or(&client.remote.origin.realm);
        let request = replay::prepare(recorded, &Destination { host: destination_host.as_deref(), realm }, id, now());
        if let Err(error) = client.send(request).await {
            self.open.remove(&host);
            return Attempt::NotSent(error.to_string());
        }
        let outcome = timeout(*limit, self.answer(&host, id)).await;
        self.timeouts = if outcome.is_err() { self.timeouts + 1 } else { 0 };
        match outcome {
            Ok(Ok(answer)) => Attempt::Answered(answer),
            Ok(Err(error)) => Attempt::Lost(error.to_string()),
            Err(_) => Attempt::TimedOut(format!("no answer came within {} seconds", limit.as_secs_f64())),
        }
    }

    /// Returns the host's connection, and opens one if it has none or has lost it.
    async fn connection(&mut self, host: &str, origin: Origin) -> Result<&Client, String> {
        if !self.open.contains_key(host) && !self.refused.contains_key(host) {
            let Arguments { to, tls_name, destination_host, .. } = self.arguments;
            let name = tls_name.as_deref().or(destination_host.as_deref());
            match Client::connect(to, origin, self.tls.as_ref(), name).await {
                Ok(client) => drop(self.open.insert(host.into(), client)),
                Err(error) => drop(self.refused.insert(host.into(), error.to_string())),
            }
        }
        self.open.get(host).ok_or_else(|| self.refused.get(host).cloned().unwrap_or_default())
    }

    /// Waits for the answer with the identifier `id` on the connection of `host`. A late answer to an earlier request
    /// is dropped.
    async fn answer(&mut self, host: &str, id: u32) -> io::Result<Message> {
        while let Some((from, outcome)) = self.next().await {
            if from == host && outcome.as_ref().map_or(true, |answer| answer.header.hop_by_hop == id) {
                return outcome;
            }
        }
        Err(io::Error::other("the connection has ended"))
    }

    /// Answers the pushes on all connections, until one of them has an answer or ends. Gives `None` if none is open.
    async fn next(&mut self) -> Option<(String, io::Result<Message>)> {
        while !self.open.is_empty() {
            let waiting =
                self.open.iter_mut().map(|(host, client)| Box::pin(async move { (host, client.next().await) }));
            let (host, outcome) = select_all(waiting).await.0;
            let host = host.clone();
            match outcome {
                Ok(push) if push.header.is_request => {
                    // If the connection has ended, the next turn shows that.
                    self.pushes += u64::from(self.open.get(&host)?.acknowledge(&push).await.is_ok());
                }
                Ok(answer) => return Some((host, Ok(answer))),
                Err(error) => {
                    self.open.remove(&host);
                    return Some((host, Err(error)));
                }
            }
        }
        None
    }

    /// Closes the connections, and returns the number of pushes that were answered.
    pub async fn close(&mut self) -> u64 {
        let _ = timeout(PUSH_DELAY, async { while self.next().await.is_some() {} }).await;
        join_all(self.open.drain().map(|(_, client)| client.close())).await;
        self.pushes
    }
}
