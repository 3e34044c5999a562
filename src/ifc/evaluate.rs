//! Evaluates a trigger against a request, and gives the reasons. `annex_f` and `kamailio` match the single SPTs.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Request, Spt, annex_f, case, kamailio};
use crate::{schema::Matching, value::Flaw, xml::quote};

/// A request, with the session case and the registration type that the S-CSCF has determined for it.
pub struct Situation<'a> {
    pub request: &'a Request,
    /// The value of `SessionCase`.
    pub case: u8,
    /// The value of `RegistrationType`, which matters only for a REGISTER.
    pub registration: u8,
}

impl Situation<'_> {
    /// Whether the served user is registered in this session case. A diverted call counts as registered.
    pub fn is_registered(&self) -> bool {
        !matches!(self.case, case::TERMINATING_UNREGISTERED | case::ORIGINATING_UNREGISTERED)
    }

    /// Whether the served user is the one that the request goes to.
    pub fn is_terminating(&self) -> bool {
        self.request.method != "REGISTER" && matches!(self.case, case::TERMINATING | case::TERMINATING_UNREGISTERED)
    }
}

/// Whether an SPT holds or a criterion fires, and why.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Verdict {
    pub matched: bool,
    /// Whether no result could be found. `matched` is then false.
    pub undecided: bool,
    pub reason: String,
}

impl Verdict {
    pub fn new(matched: bool, reason: impl Into<String>) -> Self {
        Self { matched, undecided: false, reason: reason.into() }
    }

    pub fn undecided(reason: impl Into<String>) -> Self {
        Self { matched: false, undecided: true, reason: reason.into() }
    }

    pub fn differs_from(&self, other: &Self) -> bool {
        (self.matched, self.undecided) != (other.matched, other.undecided)
    }

    /// The verdict on a criterion, in words.
    pub fn fires(&self) -> &'static str {
        self.word("fires", "does not fire")
    }

    /// The verdict on an SPT, in words.
    pub fn holds(&self) -> &'static str {
        self.word("holds", "fails")
    }

    /// Chooses the word for this verdict: `matched`, `not_matched` or "undecided".
    fn word(&self, matched: &'static str, not_matched: &'static str) -> &'static str {
        match (self.undecided, self.matched) {
            (true, _) => "undecided",
            (false, true) => matched,
            (false, false) => not_matched,
        }
    }
}

/// The result of one SPT for one request.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SptResult {
    /// The SPT as an expression.
    pub condition: String,
    pub groups: Vec<i64>,
    /// Whether the SPT holds, after any `ConditionNegated`.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// The texts that it was matched against.
    pub against: Vec<String>,
    /// The verdict by annex F, if the receiver's differs from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub annex_f: Option<Verdict>,
}

impl SptResult {
    pub fn undecided(condition: String, groups: Vec<i64>, reason: String) -> Self {
        Self { condition, groups, verdict: Verdict::undecided(reason), against: Vec::new(), annex_f: None }
    }
}

/// What a test finds, before any negation.
pub(super) struct Outcome {
    pub found: bool,
    pub against: Vec<String>,
    pub reason: String,
}

impl Outcome {
    pub fn new<'a>(found: bool, against: impl IntoIterator<Item = &'a str>, reason: impl Into<String>) -> Self {
        Self { found, against: against.into_iter().map(String::from).collect(), reason: reason.into() }
    }

    /// The outcome when there is nothing to match against.
    pub fn absent(reason: impl Into<String>) -> Self {
        Self::new(false, [], reason)
    }
}

/// Writes the reason for an SPT whose pattern cannot be used.
pub(super) fn unusable(pattern: &str, flaw: &Flaw) -> String {
    format!("the pattern {} cannot be used: {}", quote(pattern), flaw.reason)
}

impl Spt {
    /// Evaluates this SPT against the request, by annex F or as Kamailio does.
    pub fn evaluate(&self, situation: &Situation, matching: Matching) -> SptResult {
        let outcome = match matching {
            Matching::AnnexF => annex_f::outcome(&self.test, situation),
            Matching::Kamailio => kamailio::outcome(self, situation),
        };
        let (condition, groups) = (self.expression(), self.groups.clone());
        let Outcome { found, against, mut reason } = match outcome {
            Ok(outcome) => outcome,
            Err(reason) => return SptResult::undecided(condition, groups, reason),
        };
        if self.negated {
            reason += ", and the test is negated";
        }
        SptResult { condition, groups, verdict: Verdict::new(found != self.negated, reason), against, annex_f: None }
    }
}

/// Combines the results of a trigger's SPTs. An undecided SPT matters only if the others leave the result open.
pub fn decide(cnf: bool, results: &[SptResult]) -> Verdict {
    // One group decides the whole trigger when every test of it fails under CNF, or holds under DNF.
    let deciding_group = |undecided_holds: bool| {
        let mut decides: BTreeMap<i64, bool> = BTreeMap::new();
        for result in results {
            let holds = if result.verdict.undecided { undecided_holds } else { result.verdict.matched };
            for group in &result.groups {
                *decides.entry(*group).or_insert(true) &= holds != cnf;
            }
        }
        decides.into_iter().find(|(_, decides)| *decides).map(|(group, _)| group)
    };
    let (surely, possibly) = (deciding_group(cnf), deciding_group(!cnf));
    match (surely, possibly) {
        (Some(group), _) if cnf => {
            Verdict::new(false, format!("no test of group {group} holds, and every group needs one"))
        }
        (Some(group), _) => Verdict::new(true, format!("every test of group {group} holds")),
        (None, Some(group)) => Verdict::undecided(format!("it depends on an undecided test of group {group}")),
        (None, None) if cnf => Verdict::new(true, "every group has a test that holds"),
        (None, None) => Verdict::new(false, "no group has all of its tests holding"),
    }
}
