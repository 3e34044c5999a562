//! Initial filter criteria as logic (TS 29.228 annexes B.2.2, B.2.3 and C). Knows nothing of XML.

mod logic;
mod words;

use std::collections::BTreeMap;

pub use logic::{ALL_CASES, Constant};

/// A `TriggerPoint`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger {
    /// True for an AND of ORs, false for an OR of ANDs.
    pub cnf: bool,
    pub spts: Vec<Spt>,
}

/// A service point trigger.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spt {
    pub negated: bool,
    pub groups: Vec<i64>,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    RequestUri(String),
    /// With the `RegistrationType`s that narrow a REGISTER; none means all.
    Method(String, Vec<u8>),
    Header {
        name: String,
        content: Option<String>,
    },
    SessionCase(u8),
    Sdp {
        line: String,
        content: Option<String>,
    },
}

impl Trigger {
    /// The members of each group, by the group's number.
    pub fn groups(&self) -> BTreeMap<i64, Vec<&Spt>> {
        let mut groups: BTreeMap<i64, Vec<&Spt>> = BTreeMap::new();
        for spt in &self.spts {
            spt.groups.iter().for_each(|group| groups.entry(*group).or_default().push(spt));
        }
        groups
    }
}
