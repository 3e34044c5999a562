//! Subscriptions from what is not a lab: a table with a template, a capture, or profiles on their own.
//!
//! Such a file states only a part of each subscription. It is first read without an HSS, into a `Batch`, and
//! `Hss::merge` then puts what it states into what is stored.

mod capture;
mod changes;
mod credentials;
mod identities;
mod merge;
mod notes;
mod profiles;
mod services;
mod table;
mod times;
mod update;

pub use capture::Captured;
pub use changes::{Change, Imported};
pub(super) use changes::{compare, verb};
pub use profiles::from_profiles;
use serde::{Deserialize, Serialize};
pub use table::{TableOptions, from_table, from_values};

use crate::hss::lab::{Private, Remarks, Subscription};

/// What was read of one file.
#[derive(Default)]
pub struct Batch {
    pub subscriptions: Vec<PartialSubscription>,
    /// What a capture shows besides its profiles.
    pub captured: Captured,
    /// The warnings and errors. With any error, nothing may be imported.
    pub remarks: Remarks,
    /// The parts of the input that could not be imported.
    pub left_out: Vec<String>,
}

/// What a file says of one subscription. Whatever it leaves out stays as it is stored.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema), schemars(rename = "Stated"))]
#[serde(deny_unknown_fields)]
pub struct PartialSubscription {
    /// The subscription's id. The default is the subscription that has one of the private identities or IMSIs, or a new
    /// one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// Its row in a table, for messages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    pub origin: Origin,
    pub profiles: Vec<String>,
    #[serde(default)]
    pub msisdn: Vec<String>,
    /// A stored private identity takes only `identities`, `imsi`, the keys, `amf`, `sqn` and `password` from these.
    pub private: Vec<Private>,
}

/// Where the profiles come from, which decides how much they say about the stored ones.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// Each is a whole implicit registration set, as an HSS sent it.
    Document,
    /// The one profile was filled from a row, so identities that were added to the stored one stay.
    Template,
    /// Like `Template`, but the row has no MSISDN, so a stored profile with more identities is kept as it is.
    TemplateWithoutMsisdn,
}

impl PartialSubscription {
    /// Returns the id that the subscription gets if it is new.
    fn default_id(&self) -> String {
        let first_private = || self.private.first().map(|private| private.id.clone());
        self.id.clone().or_else(first_private).unwrap_or_default()
    }

    /// Turns this into a new subscription.
    pub fn into_subscription(self) -> Subscription {
        let id = self.default_id();
        Subscription { msisdn: self.msisdn, private: self.private, ..Subscription::new(id, self.profiles) }
    }
}
