//! What the network has changed of a subscription. Loading a lab never rolls it back.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::lab::is_default;
use crate::diameter::{Body, Origin, clock::Millis};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    #[serde(skip_serializing_if = "is_default")]
    pub server: Option<Server>,
    #[serde(skip_serializing_if = "is_default")]
    pub reassignment_pending: bool,
    /// One for each implicit registration set.
    pub sets: Vec<Registration>,
    /// PSI activation, by the identity's key.
    #[serde(skip_serializing_if = "is_default")]
    pub active: BTreeMap<String, bool>,
    /// By alias group, then by tag.
    #[serde(skip_serializing_if = "is_default")]
    pub dsai: BTreeMap<String, BTreeMap<String, Activation>>,
    /// By private identity.
    #[serde(skip_serializing_if = "is_default")]
    pub stn_sr: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "is_default")]
    pub gateways: BTreeMap<String, Gateway>,
    #[serde(skip_serializing_if = "is_default")]
    pub watches: Vec<Watch>,
}

/// Whom a request of the HSS is for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Destination {
    pub origin: Origin,
    /// The peer that its request came through; itself, if there is no relay.
    pub via: String,
    /// The features that it shares with the HSS.
    pub features: u32,
}

/// The assigned S-CSCF.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Server {
    pub name: String,
    pub destination: Destination,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Registration {
    /// The private identities that it is registered with.
    #[serde(skip_serializing_if = "is_default")]
    pub registered: BTreeSet<String>,
    /// In the unregistered state, the private identity that the S-CSCF knows it by.
    #[serde(skip_serializing_if = "is_default")]
    pub unregistered: Option<String>,
    /// The authentication-pending flags.
    #[serde(skip_serializing_if = "is_default")]
    pub pending: BTreeSet<String>,
    /// A MAR has stored the S-CSCF's name, which some schemes do without setting a flag.
    #[serde(skip_serializing_if = "is_default")]
    pub assigned: bool,
    /// The content of SCSCF-Restoration-Info, by private identity.
    #[serde(skip_serializing_if = "is_default")]
    pub restoration: BTreeMap<String, Body>,
}

/// `IMSUserState`, with its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UserState {
    NotRegistered = 0,
    Registered = 1,
    Unregistered = 2,
    AuthenticationPending = 3,
}

impl Registration {
    pub fn is_registered(&self) -> bool {
        !self.registered.is_empty()
    }

    /// The private identities under which the S-CSCF holds the profile.
    pub fn holders(&self) -> impl Iterator<Item = &String> {
        self.registered.iter().chain(&self.unregistered)
    }

    pub fn is_served(&self) -> bool {
        self.holders().next().is_some()
    }

    /// The most registered state (TS 29.328 clause 7.6.3).
    pub fn user_state(&self) -> UserState {
        match (self.is_registered(), self.is_served(), self.pending.is_empty()) {
            (true, ..) => UserState::Registered,
            (_, true, _) => UserState::Unregistered,
            (.., false) => UserState::AuthenticationPending,
            _ => UserState::NotRegistered,
        }
    }

    /// Ends the registration with one private identity, or with all, and the unregistered state.
    pub fn end(&mut self, private: Option<&str>) {
        let stays = |id: &String| private.is_some_and(|private| private != id);
        self.registered.retain(stays);
        self.pending.retain(stays);
        self.restoration.retain(|id, _| stays(id));
        (self.unregistered, self.assigned) = (None, false);
    }
}

impl State {
    /// Forgets an S-CSCF that no set needs.
    pub fn tidy(&mut self) {
        if !self.sets.iter().any(|set| set.is_served() || set.assigned || !set.pending.is_empty()) {
            (self.server, self.reassignment_pending) = (None, false);
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Activation {
    pub active: bool,
    /// The server that set it: its `Server-Name`, or else its Origin-Host.
    pub by: String,
}

/// The registered IP-SM-GW.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Gateway {
    pub number: String,
    pub sbi_support: Option<String>,
}

/// How a request names the user on Sh.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UserKey {
    /// The key of a provisioned identity, which may be a wildcard's.
    Public(String),
    Msisdn(String),
    External(String),
}

/// One piece of Sh data: a Data-Reference with its further keys.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Topic {
    pub reference: u32,
    /// The Service-Indication, or the DSAI-Tag.
    #[serde(skip_serializing_if = "is_default")]
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub server_name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub identity_set: u32,
}

/// An application server's subscription to notifications.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Watch {
    pub destination: Destination,
    pub user: UserKey,
    /// The content of the request's User-Identity, which notifications repeat.
    pub user_identity: Body,
    pub user_name: Option<String>,
    pub topic: Topic,
    pub expires: Option<Millis>,
    pub once: bool,
}

impl Watch {
    pub fn is_live(&self, now: Millis) -> bool {
        self.expires.is_none_or(|time| now < time)
    }

    pub fn is_of(&self, host: &str) -> bool {
        self.destination.origin.host.eq_ignore_ascii_case(host)
    }

    /// Whether both come from one server, about one user.
    pub fn shares_addressee(&self, other: &Self) -> bool {
        self.is_of(&other.destination.origin.host) && self.user == other.user && self.user_name == other.user_name
    }
}

/// One piece of repository data. Without `service_data` it marks a deletion, which hides the lab's seed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub sequence: u16,
    /// The whole element.
    pub service_data: Option<String>,
}
