use super::wording;
use crate::{
    check::{Action, Draft, service::Reporter},
    schema::services::Definition,
    xml::{Node, quote},
};

rule! {
    /// A service, a condition or an action is misspelt, or its parent has no element of this name.
    ///
    /// The XSDs let any condition and any action pass. A server ignores a misspelt one, or never matches its rule.
    "unknown-service-element", Service, Error, "TS 24.623 clause 6.3"
}

pub fn report_misspelt(node: Node, meant: &Definition, out: &mut Reporter) {
    let (written, name) = (node.local_name(), meant.name);
    let edits = node.tag_names().map(|span| (span.end - written.len()..span.end, name.to_owned())).collect();
    // More than one mistake may be another word, such as `registered` for `not-registered`.
    let is_safe = crate::schema::same_letters(written, name) || strsim::osa_distance(written, name) == 1;
    let draft = Draft::new(node.name_span(), format!("there is no element {}; did you mean `{name}`?", quote(written)));
    let mut draft = draft.clause(meant.clause);
    // The rename must not reverse the meaning, as it would of `rule-activated`.
    let adds_negation =
        ["not-", "no-", "deact", "-exHC"].iter().any(|word| name.contains(word) && !written.contains(word));
    if is_safe || !adds_negation {
        draft = draft.fix(is_safe, format!("rename it to `{name}`"), Action::Replace(edits));
    }
    out.report(&RULE, node.id, draft);
}

pub fn report(node: Node, parent: &Definition, out: &mut Reporter) {
    let message = format!("`{}` has no element {}", parent.name, quote(node.local_name()));
    let draft = Draft::new(node.name_span(), message).clause(parent.clause).help(wording::children_of(parent));
    out.report(&RULE, node.id, draft.fix(false, "remove it", Action::Replace(vec![(node.span(), String::new())])));
}
