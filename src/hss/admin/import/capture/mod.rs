//! What a conversation shows of the recorded HSS besides its profiles, as it was when the capture began.
//!
//! `read` and its helpers work without an HSS. `provisioning` and `state` then put the result into one.

mod permissions;
mod provisioning;
mod read;
mod registration;
mod repository;
mod state;

pub(super) use read::read;
use serde::{Deserialize, Serialize};

use crate::hss::{
    lab::{ApplicationServer, Capabilities, Secret},
    state::UserState,
};

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Captured {
    pub users: Vec<CapturedUser>,
    /// Each with the permissions that it has used with success. They are added to those that it has.
    pub application_servers: Vec<ApplicationServer>,
    /// Whether to overwrite the users' stored Sh data, and what peers have changed.
    pub reset: bool,
}

/// A user whom the recorded HSS knew.
#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct CapturedUser {
    pub public: Vec<String>,
    pub private: Vec<CapturedPrivate>,
    pub msisdn: Vec<String>,
    pub additional_msisdn: Vec<String>,
    pub external_ids: Vec<String>,
    pub imsi: Option<String>,
    /// Whether the public identities are those of a service.
    pub is_service: bool,
    /// The application server that an LIA routes the service to.
    pub application_server: Option<String>,
    /// The `InitialFilterCriteria` that were read over Sh.
    pub criteria: Vec<String>,
    /// The SIP Digest password for the private identities that this adds.
    pub password: Option<Secret>,
    pub capabilities: Capabilities,
    pub loose_route: bool,
    /// The networks that the user was allowed in, if any was refused.
    pub visited_networks: Option<Vec<String>>,
    /// An `Sh-Data` with all but the identities, the registration and the repository data.
    pub sh_data: Option<String>,
    /// The first for each alias group and Service-Indication counts.
    pub repository: Vec<CapturedEntry>,
    pub scscf: Option<CapturedScscf>,
    /// The first for each implicit registration set counts.
    pub states: Vec<CapturedState>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct CapturedPrivate {
    pub id: String,
    /// Whether it got AKA vectors.
    pub aka: bool,
    /// Whether it got the data for SIP Digest.
    pub digest: bool,
    pub line_ids: Vec<String>,
    pub privileged_sender: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct CapturedEntry {
    /// The default is the user's default identity.
    pub identity: Option<String>,
    /// An `Sh-Data` with one `RepositoryData`. Without `ServiceData`, it says that there was no such entry.
    pub document: String,
    /// False if the capture shows only that the entry existed.
    pub is_known: bool,
}

/// The assigned S-CSCF.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct CapturedScscf {
    pub name: String,
    /// The default is the host of `name`.
    pub origin_host: Option<String>,
    pub origin_realm: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct CapturedState {
    /// The default is the user's default identity.
    pub identity: Option<String>,
    /// not-registered, registered, unregistered or authentication-pending.
    #[cfg_attr(feature = "native", schemars(with = "String"))]
    pub state: UserState,
}

impl Captured {
    pub fn is_empty(&self) -> bool {
        self.users.is_empty() && self.application_servers.is_empty()
    }
}

impl CapturedUser {
    /// The identity that names the user in a message.
    fn name(&self) -> &str {
        let private = self.private.iter().map(|private| &private.id);
        self.public
            .iter()
            .chain(private)
            .chain(&self.msisdn)
            .chain(&self.external_ids)
            .next()
            .map_or("", String::as_str)
    }
}

/// Adds `item` to `list`, unless it is there.
fn add_once<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
