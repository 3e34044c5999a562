//! Applies fixes until none is left.

use std::collections::BTreeMap;

use super::{Edit, actions, apply, grouping, namespaces};
use crate::{
    check::{self, Action, Finding, Model, Options},
    xml::{self, Span},
};

/// A round mends every fault that does not meet another, but some moves within one parent take a round each. Each
/// round reads the whole text, so a small document can afford more of them.
const FEWEST_ROUNDS: usize = 200;
const BYTES_TO_READ: usize = 32 << 20;

pub struct Fixed {
    pub text: String,
    /// For each fix, what was wrong and what was done.
    pub applied: Vec<String>,
    /// The rounds ran out with more to mend, so the result should be fixed again.
    pub stopped_early: bool,
}

/// With `unsafe_fixes`, also those that drop a value or guess at one.
pub fn fix(text: &str, options: &Options, unsafe_fixes: bool) -> Fixed {
    let mut fixed = Fixed { text: text.into(), applied: Vec::new(), stopped_early: false };
    let mut options = Options { is_for_rewriting: true, ..options.clone() };
    let mut read = 0;
    for rounds in 0.. {
        let tree = xml::parse_for_repair(&fixed.text);
        let analysis = check::analyse(&tree, &options, false);
        // Half-way there, a document may fit an old release by chance; that must not end its repair.
        if analysis.fits().is_empty() {
            options.release = Some(analysis.release);
        }
        let wanted = |finding: &&Finding| {
            finding.fix.as_ref().is_some_and(|fix| (fix.safe || unsafe_fixes) && !matches!(fix.action, Action::Wrap))
        };
        let (safe, others): (Vec<&Finding>, Vec<&Finding>) =
            analysis.findings().iter().filter(wanted).partition(|it| it.fix.as_ref().is_some_and(|fix| fix.safe));
        // What looks dispensable may turn out sound once the safe fixes are in.
        let Some((text, applied)) = round(&analysis.model, &safe).or_else(|| round(&analysis.model, &others)) else {
            break;
        };
        read += text.len();
        if rounds >= FEWEST_ROUNDS && read > BYTES_TO_READ {
            fixed.stopped_early = true;
            break;
        }
        fixed.applied.extend(applied);
        fixed.text = text;
    }
    fixed
}

/// Applies as many of the findings' fixes as do not meet.
fn round(model: &Model, findings: &[&Finding]) -> Option<(String, Vec<String>)> {
    let mut claims: BTreeMap<usize, usize> = BTreeMap::new();
    let is_free = |claims: &BTreeMap<usize, usize>, span: &Span| {
        claims.range(..span.end.max(span.start + 1)).next_back().is_none_or(|(_, end)| *end <= span.start)
    };
    let (mut all, mut applied): (Vec<Edit>, Vec<String>) = Default::default();
    for group in grouping::group(model, findings) {
        let claim = actions::claim(model, &group.action);
        if !is_free(&claims, &claim) {
            continue;
        }
        let Some(edits) = actions::edits(model, &group.action) else { continue };
        if edits.is_empty() {
            continue;
        }
        claims.insert(claim.start, claim.end);
        all.extend(edits);
        applied.extend(group.fixes.iter().map(|(finding, fix)| format!("{} ({})", finding.message, fix.title)));
    }
    checked(model, all).map(|text| (text, applied))
}

/// The edited text, unless nothing changed, the syntax suffered, or a payload came into another namespace.
fn checked(model: &Model, edits: Vec<Edit>) -> Option<String> {
    let text = apply(model.tree.text, edits);
    if text == model.tree.text {
        return None;
    }
    // Reading may have stopped at a limit of faults, and then more of the text comes into view.
    let has_stopped = model.tree.faults.last().is_some_and(|fault| fault.kind == xml::FaultKind::Limit);
    let after = xml::parse_for_repair(&text);
    let is_harmless =
        (has_stopped || after.faults.len() <= model.tree.faults.len()) && namespaces::are_kept(model.tree, &after);
    drop(after);
    is_harmless.then_some(text)
}

/// The text after one finding's fix.
pub fn quick_fix(model: &Model, finding: &Finding) -> Option<String> {
    checked(model, actions::edits(model, &finding.fix.as_ref()?.action)?)
}
