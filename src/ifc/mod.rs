//! Initial filter criteria as logic (TS 29.228 annexes B.2.2, B.2.3 and C). This module does not use XML.

mod annex_f;
mod evaluate;
mod expression;
pub mod kamailio;
mod logic;
mod normal_form;
mod sip;
mod words;

use std::collections::BTreeMap;

pub use evaluate::{Situation, SptResult, Verdict, decide};
pub use expression::Expression;
pub use logic::{ALL_CASES, Constant};
pub use sip::{Request, address, is_known_header, long_name, request_line};

/// The names of `SessionCase` and `RegistrationType` in expressions and on the command line, by value.
pub const CASES: [&str; 5] =
    ["originating", "terminating", "terminating-unregistered", "originating-unregistered", "originating-cdiv"];
pub const REGISTRATIONS: [&str; 3] = ["initial", "re", "de"];

/// Gives the name of a `SessionCase` value, as expressions write it.
fn case_name(case: u8) -> &'static str {
    CASES[usize::from(case) % CASES.len()]
}

/// The values of `SessionCase`.
pub mod case {
    pub const ORIGINATING: u8 = 0;
    pub const TERMINATING: u8 = 1;
    pub const TERMINATING_UNREGISTERED: u8 = 2;
    pub const ORIGINATING_UNREGISTERED: u8 = 3;
    pub const ORIGINATING_CDIV: u8 = 4;
}

/// The values of `RegistrationType`.
pub mod registration {
    pub const INITIAL: u8 = 0;
    pub const RE: u8 = 1;
    pub const DE: u8 = 2;
}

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

/// What an SPT tests in a request.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    RequestUri(String),
    /// The method, and the `RegistrationType`s to which a REGISTER is limited. An empty list means all of them.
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
    /// Whether the trigger fires. `spt_holds` gives the result of the SPT at an index, after any negation.
    pub fn holds(&self, spt_holds: impl Fn(usize) -> bool) -> bool {
        let mut groups: BTreeMap<i64, bool> = BTreeMap::new();
        for (index, spt) in self.spts.iter().enumerate() {
            // A group is settled by one test that holds under CNF, or that fails under DNF.
            for group in &spt.groups {
                *groups.entry(*group).or_default() |= spt_holds(index) == self.cnf;
            }
        }
        groups.values().all(|settled| *settled) == self.cnf
    }

    /// Writes the SPTs in their groups, with `and` and `or` between them. `words` writes one SPT.
    fn joined(&self, words: impl Fn(&Spt) -> String) -> String {
        let (outer, inner) = if self.cnf { (" and ", " or ") } else { (" or ", " and ") };
        let groups = self.groups();
        let group = |spts: &Vec<&Spt>| {
            let text = spts.iter().map(|spt| words(spt)).collect::<Vec<_>>().join(inner);
            if spts.len() > 1 && groups.len() > 1 { format!("({text})") } else { text }
        };
        groups.values().map(group).collect::<Vec<_>>().join(outer)
    }

    /// The members of each group, by the group's number.
    pub fn groups(&self) -> BTreeMap<i64, Vec<&Spt>> {
        let mut groups: BTreeMap<i64, Vec<&Spt>> = BTreeMap::new();
        for spt in &self.spts {
            for group in &spt.groups {
                groups.entry(*group).or_default().push(spt);
            }
        }
        groups
    }
}
