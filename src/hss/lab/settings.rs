//! The parts of a lab that apply to every subscriber.

use serde::{Deserialize, Serialize};

use super::{Lab, is_default, is_yes, yes};
use crate::{
    diameter::{Origin, command},
    hss::names::fits_pattern,
    schema::Release,
};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct Settings {
    pub hss: General,
    pub application_servers: Vec<ApplicationServer>,
    pub cscfs: Vec<Cscf>,
    pub shared_sets: Vec<SharedSet>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct General {
    pub origin_host: String,
    pub realm: String,
    /// Further values of Destination-Realm that the HSS serves.
    #[serde(default, skip_serializing_if = "is_default")]
    pub realms: Vec<String>,
    /// The peers and agents that the HSS connects to, each as `ADDR` or `HOST=ADDR`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub connect: Vec<String>,
    #[serde(default = "default_max_service_data")]
    pub max_service_data: usize,
    /// How many entries of repository data one subscription may have, besides those of its `sh_data`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_repository_entries: Option<usize>,
    /// The longest time that a subscription to notifications may last, in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_expiry: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_scscf: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub allow_digest_md5: bool,
    #[serde(default = "yes", skip_serializing_if = "is_yes")]
    pub keep_server_name: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peers: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub charging: Charging,
    #[serde(default, skip_serializing_if = "is_default")]
    pub drmp: Drmp,
    /// Whether one RTR ends several private identities, with Associated-Identities.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rtr_with_associated_identities: bool,
    /// Whether a new reference location ends a registration, instead of being pushed with a PPR.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rtr_on_reference_location_change: bool,
}

fn default_max_service_data() -> usize {
    65_536
}

impl Default for General {
    fn default() -> Self {
        Self {
            origin_host: "hss.ims.example.org".into(),
            realm: "ims.example.org".into(),
            realms: Vec::new(),
            connect: Vec::new(),
            max_service_data: default_max_service_data(),
            max_repository_entries: None,
            max_expiry: None,
            default_scscf: None,
            allow_digest_md5: false,
            keep_server_name: true,
            peers: None,
            charging: Charging::default(),
            drmp: Drmp::default(),
            rtr_with_associated_identities: false,
            rtr_on_reference_location_change: false,
        }
    }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Charging {
    pub primary_event: Option<String>,
    pub secondary_event: Option<String>,
    pub primary_collection: Option<String>,
    pub secondary_collection: Option<String>,
}

impl Charging {
    pub fn names(&self) -> [Option<&str>; 4] {
        [&self.primary_event, &self.secondary_event, &self.primary_collection, &self.secondary_collection]
            .map(Option::as_deref)
    }
}

/// The priority of each kind of request that the HSS sends, from 0 for the most urgent to 15.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Drmp {
    pub rtr: Option<u32>,
    pub ppr: Option<u32>,
    pub pnr: Option<u32>,
}

impl Drmp {
    pub fn of(&self, command: u32) -> Option<u32> {
        match command {
            command::REGISTRATION_TERMINATION => self.rtr,
            command::PUSH_PROFILE => self.ppr,
            command::PUSH_NOTIFICATION => self.pnr,
            _ => None,
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ApplicationServer {
    /// A name, or a pattern in which `*` stands for any characters.
    pub origin_host: String,
    /// The `ServerName` in its filter criteria, if the host of that name differs from `origin_host`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub server_name: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub pull: Permission,
    #[serde(default, skip_serializing_if = "is_default")]
    pub update: Permission,
    #[serde(default, skip_serializing_if = "is_default")]
    pub subscribe: Permission,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub release: Option<u8>,
}

impl ApplicationServer {
    pub fn release(&self) -> Release {
        self.release.and_then(Release::new).unwrap_or(Release::LATEST)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "a permission is \"all\", or a list of Data-References such as [0, 19]")]
pub enum Permission {
    All(All),
    Listed(Vec<u32>),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum All {
    All,
}

impl Default for Permission {
    fn default() -> Self {
        Self::Listed(Vec::new())
    }
}

impl Permission {
    pub fn allows(&self, reference: u32) -> bool {
        match self {
            Self::All(_) => true,
            Self::Listed(references) => references.contains(&reference),
        }
    }
}

/// An S-CSCF whose profiles are converted to a release.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Cscf {
    pub origin_host: String,
    pub release: u8,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct SharedSet {
    pub id: u32,
    /// A document whose `InitialFilterCriteria` make the set.
    pub criteria: String,
}

/// Adds each item of `new` to `list`, or replaces the item that is `alike`.
fn merge<T: Clone>(list: &mut Vec<T>, new: &[T], alike: impl Fn(&T, &T) -> bool) {
    for item in new {
        match list.iter_mut().find(|old| alike(old, item)) {
            Some(old) => *old = item.clone(),
            None => list.push(item.clone()),
        }
    }
}

/// Returns the entry for a host: the one with its name, or else the one with the longest pattern that it fits.
pub fn entry_for<'e, T>(host: &str, entries: &'e [T], pattern: impl Fn(&T) -> &str) -> Option<&'e T> {
    let fixed_length = |entry: &&T| pattern(entry).bytes().filter(|byte| *byte != b'*').count();
    let by_pattern =
        || entries.iter().rev().filter(|entry| fits_pattern(host, pattern(entry))).max_by_key(fixed_length);
    entries.iter().find(|entry| pattern(entry).eq_ignore_ascii_case(host)).or_else(by_pattern)
}

impl Lab {
    /// Adds an application server, or replaces the one with its name.
    pub fn permit(&mut self, server: ApplicationServer) {
        merge(&mut self.application_server, &[server], |a, b| a.origin_host.eq_ignore_ascii_case(&b.origin_host));
    }
}

impl Settings {
    /// Returns the settings that result from loading `lab` over these.
    pub fn with(&self, lab: &Lab) -> Self {
        let mut next = match &lab.hss {
            Some(hss) => Self { hss: hss.clone(), shared_sets: self.shared_sets.clone(), ..Self::default() },
            None => self.clone(),
        };
        merge(&mut next.application_servers, &lab.application_server, |a, b| {
            a.origin_host.eq_ignore_ascii_case(&b.origin_host)
        });
        merge(&mut next.cscfs, &lab.cscf, |a, b| a.origin_host.eq_ignore_ascii_case(&b.origin_host));
        merge(&mut next.shared_sets, &lab.shared_ifc_set, |a, b| a.id == b.id);
        next
    }

    /// Returns the settings as a lab without subscriptions.
    pub fn to_lab(&self) -> Lab {
        Lab {
            hss: Some(self.hss.clone()),
            application_server: self.application_servers.clone(),
            cscf: self.cscfs.clone(),
            shared_ifc_set: self.shared_sets.clone(),
            subscription: Vec::new(),
        }
    }

    pub fn origin(&self) -> Origin {
        Origin { host: self.hss.origin_host.clone(), realm: self.hss.realm.clone() }
    }

    pub fn serves_realm(&self, realm: &str) -> bool {
        self.hss.realm.eq_ignore_ascii_case(realm) || self.hss.realms.iter().any(|own| fits_pattern(realm, own))
    }

    /// Returns whether a visited network is one of the lab's own. A pattern does not count, or nobody would roam.
    pub fn is_home_network(&self, network: &str) -> bool {
        self.hss.realms.iter().chain([&self.hss.realm]).any(|realm| realm.eq_ignore_ascii_case(network))
    }

    pub fn application_server(&self, host: &str) -> Option<&ApplicationServer> {
        entry_for(host, &self.application_servers, |server| &server.origin_host)
    }

    pub fn cscf_release(&self, host: &str) -> Option<Release> {
        Release::new(entry_for(host, &self.cscfs, |cscf| &cscf.origin_host)?.release)
    }

    pub fn shared_set(&self, id: i64) -> Option<&SharedSet> {
        self.shared_sets.iter().find(|set| i64::from(set.id) == id)
    }

    /// Returns whether `host` is among the lab's `peers`. Without that list, every host may use Cx.
    pub fn may_use_cx(&self, host: &str) -> bool {
        self.hss.peers.as_ref().is_none_or(|peers| peers.iter().any(|peer| fits_pattern(host, peer)))
    }

    /// Checks that a peer may connect: it must be allowed to use Cx, or be an application server.
    pub fn admit(&self, host: &str) -> Result<(), String> {
        if self.may_use_cx(host) || self.application_server(host).is_some() {
            Ok(())
        } else {
            Err(format!("{host} is not among the lab's peers; add it to `peers` in the lab file"))
        }
    }
}
