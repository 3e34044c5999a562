//! What the lab's views ask of an HSS. Both kinds answer in the JSON of the HTTP API, which the core's types read.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use shdata::internal::hss::{
    admin::{
        BulkChange, Deregistration, Expectation, UndoOrder,
        import::{Captured, PartialSubscription},
    },
    faults::Fault,
    lab::{ApplicationServer, Lab, Subscription},
    overload::SimulatedLoad,
};

use super::{demo, served};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hss {
    /// The one that serves this page.
    Served,
    /// The one that runs in this page.
    Demo,
}

/// Names one entry of repository data.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub id: String,
    pub identity: String,
    pub service_indication: String,
}

#[derive(Clone, PartialEq)]
pub enum Query {
    Subscriptions { search: String, after: String },
    Detail(String),
    State(String),
    History(String),
    Entry(Entry),
    Settings,
    Export,
    Peers,
    Notifications { after: String },
    Messages,
    Message(u64),
    Capture,
    Faults,
    Overload,
}

/// A change. The demo stores these, so a released one must keep its JSON.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    Put(Box<Subscription>, Expectation),
    Delete(String, Expectation),
    PutEntry(Entry, String, Expectation),
    DeleteEntry(Entry, Expectation),
    SetSqn { id: String, private: String, sqn: u64, force: bool },
    Deregister(String, Deregistration),
    Undo(String, UndoOrder),
    Permit(ApplicationServer),
    Revoke(String),
    Many { change: Many, dry_run: bool },
    AddFault(Fault),
    RemoveFault(u64),
    Overload(SimulatedLoad),
}

/// A change that can have a dry run.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Many {
    Lab(Box<Lab>),
    Subscriptions { subscriptions: Vec<PartialSubscription>, captured: Captured },
    Criteria(BulkChange),
}

#[derive(Clone, PartialEq)]
pub enum Failure {
    NeedsToken,
    NotFound(String),
    /// Someone else has changed the data.
    Conflict(String),
    Other(String),
}

impl Failure {
    pub fn text(&self) -> &str {
        match self {
            Self::NeedsToken => "This HSS asks for its token.",
            Self::NotFound(text) | Self::Conflict(text) | Self::Other(text) => text,
        }
    }
}

impl<T: Into<String>> From<T> for Failure {
    fn from(text: T) -> Self {
        Self::Other(text.into())
    }
}

pub type Outcome<T> = Result<T, Failure>;

pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

fn parsed<T: DeserializeOwned>(bytes: &[u8]) -> Outcome<T> {
    let bytes = if bytes.is_empty() { b"null" } else { bytes };
    serde_json::from_slice(bytes).map_err(|error| format!("The answer of the HSS cannot be read: {error}.").into())
}

impl Hss {
    /// What the user calls it, inside a sentence.
    pub fn title(self) -> &'static str {
        if self == Self::Demo { "the demo's HSS" } else { "the HSS" }
    }

    pub async fn bytes(self, query: Query) -> Outcome<Vec<u8>> {
        if self == Self::Demo { demo::ask(query).await } else { served::ask(query).await }
    }

    pub async fn ask<T: DeserializeOwned>(self, query: Query) -> Outcome<T> {
        parsed(&self.bytes(query).await?)
    }

    pub async fn order<T: DeserializeOwned>(self, order: Order) -> Outcome<T> {
        parsed(&if self == Self::Demo { demo::order(order).await? } else { served::order(order).await? })
    }
}
