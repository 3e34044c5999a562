//! One IMS subscription, as it is provisioned.

use serde::{Deserialize, Deserializer, Serialize, de};

use super::{is_default, is_yes, yes};

pub const MAX_SQN: u64 = (1 << 48) - 1;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Subscription {
    pub id: String,
    /// One `IMSSubscription` for each implicit registration set.
    pub profiles: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sh_data: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub msisdn: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub additional_msisdn: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub external_ids: Vec<String>,
    /// The networks that the user may roam in, besides the home realm. Without this list, all are allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visited_networks: Option<Vec<String>>,
    #[serde(default = "yes", skip_serializing_if = "is_yes")]
    pub may_register: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub loose_route: bool,
    /// The WebRTC authentication functions that the user may use.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowed_waf: Vec<String>,
    /// The WebRTC web server functions that the user may use.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowed_wwsf: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub capabilities: Capabilities,
    #[serde(default, skip_serializing_if = "is_default")]
    pub nodes: Nodes,
    #[serde(default, skip_serializing_if = "is_default")]
    pub private: Vec<Private>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub service: Vec<Service>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub dsai: Vec<Dsai>,
}

impl Subscription {
    pub fn new(id: String, profiles: Vec<String>) -> Self {
        Self {
            id,
            profiles,
            sh_data: None,
            msisdn: Vec::new(),
            additional_msisdn: Vec::new(),
            external_ids: Vec::new(),
            visited_networks: None,
            may_register: true,
            loose_route: false,
            allowed_waf: Vec::new(),
            allowed_wwsf: Vec::new(),
            capabilities: Capabilities::default(),
            nodes: Nodes::default(),
            private: Vec::new(),
            service: Vec::new(),
            dsai: Vec::new(),
        }
    }

    pub fn private(&self, id: &str) -> Option<&Private> {
        self.private.iter().find(|private| private.id == id)
    }
}

/// A private identity with its credentials, as it is provisioned.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Private {
    pub id: String,
    /// Limits the private identity to the implicit sets that have these public identities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identities: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imsi: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub msisdn: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scheme: Option<Scheme>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k: Option<Secret>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub op: Option<Secret>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opc: Option<Secret>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amf: Option<String>,
    /// The last SQN that was used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sqn: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub password: Option<Secret>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub line_ids: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub privileged_sender: bool,
    /// Sh data of this private identity alone. It overrides the subscription's `sh_data`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sh_data: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodes: Option<Nodes>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Scheme {
    Aka,
    Digest,
    Nass,
    Giba,
}

/// A key or a password. It has no `Debug` or `Display`, and no error quotes it.
#[derive(Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
pub struct Secret(pub String);

impl Secret {
    /// Decodes a key of 32 hexadecimal digits.
    pub fn bytes(&self) -> Option<[u8; 16]> {
        hex::decode(&self.0).ok()?.try_into().ok()
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self).map_err(|_| de::Error::custom("a key or password goes in quotes"))
    }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Capabilities {
    pub mandatory: Vec<u32>,
    pub optional: Vec<u32>,
    pub servers: Vec<String>,
}

/// The settings of a public service identity that have no place in its profile.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Service {
    pub identity: String,
    #[serde(default = "yes", skip_serializing_if = "is_yes")]
    pub active: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application_server: Option<String>,
}

/// Binds a DSAI tag to the filter criteria that match `server`, `priorities`, or both.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Dsai {
    pub tag: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub server: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub priorities: Vec<i64>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Nodes {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub msc: Option<Node>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sgsn: Option<Node>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mme: Option<Node>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub twan: Option<Node>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amf: Option<Node>,
}

/// The behaviour of a simulated serving node. The user's location and state at the node are in `sh_data`.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Node {
    pub registered: bool,
    pub answers: bool,
    pub reachable: bool,
    /// Its Homogeneous-Support-of-IMS-Voice-Over-PS-Sessions, if it sent one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub homogeneous: Option<bool>,
    /// Whether the node supports T-ADS data retrieval. If so, it reports `voice`, `rat` and `last_activity`.
    pub tads: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub voice: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rat: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "date_and_time")]
    pub last_activity: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub gn_gp: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub non_3gpp: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub mtrr: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub pcscf_restoration: bool,
}

/// Reads a time, with the `T` that XML needs in place of the blank that RFC 3339 allows after the date.
fn date_and_time<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let text = Option::<String>::deserialize(deserializer)?;
    Ok(text.map(|text| match text.split_once(' ') {
        Some((date, time)) if date.len() == "2030-01-01".len() => format!("{date}T{time}"),
        _ => text,
    }))
}

impl Default for Node {
    fn default() -> Self {
        Self {
            registered: true,
            answers: true,
            reachable: true,
            homogeneous: None,
            tads: true,
            voice: None,
            rat: None,
            last_activity: None,
            gn_gp: false,
            non_3gpp: false,
            mtrr: false,
            pcscf_restoration: false,
        }
    }
}
