//! Applies fixes until none is left.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Edit, actions, apply, grouping, in_order, namespaces};
use crate::{
    check::{self, Action, Finding, Layer, Model, Options},
    xml::{self, Span},
};

/// Fixing stops only after this many rounds, and after reading `BYTES_TO_READ` in all. So a small document gets many
/// rounds.
const FEWEST_ROUNDS: usize = 200;
const BYTES_TO_READ: usize = 32 << 20;

/// The result of [`Document::fix`](crate::Document::fix). Check it again to see what is left.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fixed {
    /// The document after the fixes.
    pub text: String,
    /// For each fix, what was wrong and what was done.
    pub applied: Vec<String>,
    /// There was too much to do in one call, so the result should be fixed again.
    pub stopped_early: bool,
}

/// Which fixes to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fixes {
    /// Only those that drop no value and invent none.
    Safe,
    /// Also those that drop a value or guess at one.
    Unsafe,
}

/// Applies fixes in rounds, and checks the text again after each round.
pub fn fix(text: &str, options: &Options, fixes: Fixes) -> Fixed {
    let mut fixed = Fixed { text: text.into(), applied: Vec::new(), stopped_early: false };
    let mut options = Options { is_for_rewriting: true, ..options.clone() };
    let mut read = 0;
    for rounds in 0.. {
        let tree = xml::parse_for_repair(&fixed.text);
        let analysis = check::analyse(&tree, &options);
        // A half-fixed document may fit an old release by chance, so the release is held fixed.
        if analysis.fits().is_empty() {
            options.release = Some(analysis.release);
        }
        let wanted = |finding: &&Finding| {
            finding
                .fix
                .as_ref()
                .is_some_and(|fix| (fix.safe || fixes == Fixes::Unsafe) && !matches!(fix.action, Action::Wrap))
        };
        let (safe, others): (Vec<&Finding>, Vec<&Finding>) =
            analysis.findings().iter().filter(wanted).partition(|it| it.fix.as_ref().is_some_and(|fix| fix.safe));
        // Unsafe fixes wait until no safe one is left, because a safe one may make them unnecessary.
        let Some((text, applied)) = [safe, others].into_iter().find_map(|findings| {
            let (inside, outside): (Vec<_>, Vec<_>) = findings.into_iter().partition(|it| is_in_payload(it));
            round(&analysis.model, &outside).or_else(|| round(&analysis.model, &inside))
        }) else {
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

/// Whether the fix is meant to change a payload. Any other must leave each payload as it is.
fn is_in_payload(finding: &Finding) -> bool {
    finding.rule.layer == Layer::Service
}

/// Applies as many of the findings' fixes as do not overlap. Gives the new text, and a line for each fix.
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
    apply_if_harmless(model, all, is_in_payload(findings.first()?)).map(|text| (text, applied))
}

/// The edited text, unless nothing changed, the syntax suffered, or a payload came into another namespace.
fn apply_if_harmless(model: &Model, edits: Vec<Edit>, may_change_payload: bool) -> Option<String> {
    let text = apply(model.tree.text, edits);
    if text == model.tree.text {
        return None;
    }
    // Reading may have stopped at a limit of faults, and then more of the text comes into view.
    let has_stopped = model.tree.faults.last().is_some_and(|fault| fault.kind == xml::FaultKind::Limit);
    let after = xml::parse_for_repair(&text);
    let is_harmless = (has_stopped || after.faults.len() <= model.tree.faults.len())
        && (may_change_payload || namespaces::are_kept(model.tree, &after));
    drop(after);
    if is_harmless { Some(text) } else { None }
}

/// The edits of one finding's fix, in order. `None` if it has no fix, or if the fix would do harm.
pub fn edits_of_one_fix(model: &Model, finding: &Finding) -> Option<Vec<Edit>> {
    let edits = in_order(actions::edits(model, &finding.fix.as_ref()?.action)?);
    apply_if_harmless(model, edits.clone(), is_in_payload(finding)).map(|_| edits)
}
