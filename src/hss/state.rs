//! The part of a subscription that Cx and Sh requests change. Loading a lab never resets it.
//!
//! The serde attributes are those of format 1.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::diameter::{Body, Origin, clock::Millis};

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct State {
    pub server: Option<Server>,
    /// Whether an I-CSCF has asked for capabilities, so that another S-CSCF may take over.
    pub reassignment_pending: bool,
    /// The registration state of each implicit registration set.
    pub sets: Vec<Registration>,
    /// The PSI activation that a PUR has set, by the identity's key.
    pub active: BTreeMap<String, bool>,
    /// The DSAI values that a PUR has set, by alias group and then by tag.
    pub dsai: BTreeMap<String, BTreeMap<String, Activation>>,
    /// The STN-SR that a PUR has set, by private identity.
    pub stn_sr: BTreeMap<String, String>,
    pub gateways: BTreeMap<String, Gateway>,
    #[serde(rename = "watches")]
    pub sh_subscriptions: Vec<ShSubscription>,
}

/// A peer that the HSS can send pushes to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Destination {
    pub origin: Origin,
    /// The Origin-Host of the connection that its request came on: a relay, or the peer itself.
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

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Registration {
    /// The private identities that the set is registered with.
    pub registered: BTreeSet<String>,
    /// In the unregistered state, the private identity under which the S-CSCF holds the profile.
    pub unregistered: Option<String>,
    /// The private identities whose authentication-pending flag is set.
    pub pending: BTreeSet<String>,
    /// Whether a MAR has stored the S-CSCF's name without a pending flag, as it does for NASS-Bundled and GIBA.
    pub assigned: bool,
    /// The content of SCSCF-Restoration-Info, by private identity.
    pub restoration: BTreeMap<String, Body>,
}

/// The values of `IMSUserState`.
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

    /// Returns the private identities under which the S-CSCF holds the profile.
    pub fn holders(&self) -> impl Iterator<Item = &String> {
        self.registered.iter().chain(&self.unregistered)
    }

    /// Returns whether an S-CSCF holds the profile, in the registered or the unregistered state.
    pub fn is_served(&self) -> bool {
        self.holders().next().is_some()
    }

    /// Returns the set's most registered state (TS 29.328 clause 7.6.3).
    pub fn user_state(&self) -> UserState {
        match (self.is_registered(), self.is_served(), self.pending.is_empty()) {
            (true, ..) => UserState::Registered,
            (_, true, _) => UserState::Unregistered,
            (.., false) => UserState::AuthenticationPending,
            _ => UserState::NotRegistered,
        }
    }

    /// Ends the registration of one private identity, or of all if it is `None`. It also ends the unregistered state.
    pub fn end(&mut self, private: Option<&str>) {
        let stays = |id: &String| private.is_some_and(|private| private != id);
        self.registered.retain(stays);
        self.pending.retain(stays);
        self.restoration.retain(|id, _| stays(id));
        (self.unregistered, self.assigned) = (None, false);
    }
}

impl State {
    /// Returns the private identity, the element of `Sh-Data` and the value for each that a PUR has written.
    pub fn written_elements(&self) -> impl Iterator<Item = (&String, &'static str, &String)> {
        let gateways = self.gateways.iter().map(|(private, gateway)| (private, "SMSRegistrationInfo", &gateway.number));
        self.stn_sr.iter().map(|(private, number)| (private, "STN-SR", number)).chain(gateways)
    }

    /// Clears the assigned S-CSCF if no implicit set needs it any more.
    pub fn clear_unused_server(&mut self) {
        if !self.sets.iter().any(|set| set.is_served() || set.assigned || !set.pending.is_empty()) {
            (self.server, self.reassignment_pending) = (None, false);
        }
    }
}

/// The value of a DSAI, as a PUR has set it.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Activation {
    pub active: bool,
    /// The server that set it: its `Server-Name`, or else its Origin-Host.
    pub by: String,
}

/// The registered IP-SM-GW.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Gateway {
    pub number: String,
    pub sbi_support: Option<String>,
}

/// The identity by which an Sh request names the user.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UserKey {
    /// The key of a provisioned identity, which may be a wildcard's.
    Public(String),
    Msisdn(String),
    External(String),
}

/// Names one piece of Sh data: a Data-Reference with its access keys (TS 29.328 table 7.6.1).
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct DataKey {
    pub reference: u32,
    /// The Service-Indication, or the DSAI-Tag.
    pub name: String,
    pub server_name: String,
    pub identity_set: u32,
}

/// An application server's subscription to notifications.
#[derive(Clone, PartialEq, Deserialize)]
pub struct ShSubscription {
    pub destination: Destination,
    pub user: UserKey,
    /// The content of the request's User-Identity, which notifications repeat.
    pub user_identity: Body,
    pub user_name: Option<String>,
    #[serde(rename = "topic")]
    pub data_key: DataKey,
    pub expires: Option<Millis>,
    /// Whether the subscription ends with its first notification.
    pub once: bool,
}

impl ShSubscription {
    pub fn is_live(&self, now: Millis) -> bool {
        self.expires.is_none_or(|time| now < time)
    }

    pub fn belongs_to(&self, host: &str) -> bool {
        self.destination.origin.host.eq_ignore_ascii_case(host)
    }

    /// Returns whether both subscriptions are of the same application server and about the same user.
    pub fn has_same_server_and_user(&self, other: &Self) -> bool {
        self.belongs_to(&other.destination.origin.host) && self.user == other.user && self.user_name == other.user_name
    }
}

/// Names repository data: by its alias group, and its Service-Indication.
pub type EntryKey = (String, String);

/// One piece of repository data. Without `service_data` it records a deletion, which hides the lab's entry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RepositoryEntry {
    pub sequence: u16,
    /// The whole `ServiceData` element, with its tags.
    pub service_data: Option<String>,
}
