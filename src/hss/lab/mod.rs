//! The lab file: what the HSS is provisioned with. docs/lab.md describes each key.

mod example;
mod read;
mod settings;
mod subscription;
mod validate;

pub use example::example;
pub use read::{Load, is_about_service_data, read};
use serde::{Deserialize, Serialize};
pub use settings::{ApplicationServer, Charging, Cscf, Drmp, General, Permission, Settings, SharedSet, entry_for};
pub use subscription::{Capabilities, Dsai, MAX_SQN, Node, Nodes, Private, Scheme, Secret, Service, Subscription};
pub use validate::Remarks;

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Lab {
    /// The general settings. A lab with them replaces the stored lists of servers, and a lab without them adds to
    /// those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hss: Option<General>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub application_server: Vec<ApplicationServer>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cscf: Vec<Cscf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shared_ifc_set: Vec<SharedSet>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub subscription: Vec<Subscription>,
}

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn yes() -> bool {
    true
}

fn is_yes(value: &bool) -> bool {
    *value
}
