use super::wording;
use crate::{
    check::{
        Action, Draft,
        service::{Part, Reporter},
    },
    schema::services::{Definition, Layout},
    xml::Node,
};

rule! {
    /// An element of a service is in the wrong parent, is out of order, or occurs too often.
    ///
    /// `NoReplyTimer` comes before `ruleset`, `conditions` before `actions`, and `target` first in `forward-to`.
    "misplaced-service-element", Service, Error, "TS 24.623 clause 6.3"
}

/// Reports a known element that `parent` does not allow.
pub fn report_elsewhere(node: Node, parent: &Definition, out: &mut Reporter) {
    let name = node.local_name();
    let parents = wording::list(Definition::parents_of(name).map(|it| format!("`{}`", it.name)), "or");
    let message = format!("`{name}` belongs in {parents}, not in `{}`", parent.name);
    out.report(&RULE, node.id, Draft::new(node.name_span(), message).clause(parent.clause));
}

/// Reports the children of `parent` that are too many, and the first one that is out of order.
pub fn check_order(node: Node, parent: &Part, out: &mut Reporter) {
    let (definition, children) = (parent.definition, &parent.children);
    if children.len() < 2 {
        return;
    }
    let position = |part: &Part| definition.children.iter().position(|it| part.is(it.definition())).unwrap_or_default();
    let mut report = |part: &Part, draft: Draft| out.report(&RULE, part.node, draft.clause(definition.clause));
    let mut is_repeated = false;
    for child in definition.children.iter().filter(|child| !child.may_repeat) {
        if let Some(second) = children.iter().filter(|part| part.is(child.definition())).nth(1) {
            let message = format!("`{}` takes at most one `{}`", parent.name(), second.name());
            report(second, Draft::new(second.name_span.clone(), message));
            is_repeated = true;
        }
    }
    let are_alternatives = |a: &Part, b: &Part| match definition.layout {
        Layout::One => a.name() != b.name(),
        _ => definition.either.contains(&a.name()) && definition.either.contains(&b.name()),
    };
    let is_wrong = |[before, part]: &[Part; 2]| match definition.layout {
        _ if are_alternatives(before, part) => true,
        Layout::Sequence => position(part) < position(before),
        Layout::One => false,
        Layout::Pairs => part.name() == before.name(),
        // `extensions` is the one child of `simservs` that has a fixed place.
        Layout::Any | Layout::Some | Layout::Partial => before.name() == "extensions",
    };
    let mut pairs = children.windows(2).filter_map(|pair| <&[Part; 2]>::try_from(pair).ok());
    let (Some([before, part]), false) = (pairs.find(|pair| is_wrong(pair)), is_repeated) else { return };
    let (name, other) = (part.name(), before.name());
    let at_part = |message: String| Draft::new(part.name_span.clone(), message);
    let draft = match definition.layout {
        _ if are_alternatives(before, part) => {
            at_part(format!("`{}` takes either `{other}` or `{name}`", parent.name()))
        }
        Layout::Pairs => {
            at_part(format!("`{}` takes pairs of `from` and `until`, but has two `{name}` in a row", parent.name()))
        }
        _ => {
            let mut sorted: Vec<&Part> = children.iter().collect();
            sorted.sort_by_key(|part| position(part));
            let text = |part: &Part| node.source()[part.span.clone()].to_owned();
            let edits = children.iter().zip(sorted).map(|(place, part)| (place.span.clone(), text(part))).collect();
            // A comment would stay behind, beside another element.
            let is_safe = node.gaps().all(|gap| !node.source()[gap].contains("<!--"));
            at_part(format!("`{name}` must come before `{other}`")).fix(
                is_safe,
                "put the elements in order",
                Action::Replace(edits),
            )
        }
    };
    report(part, draft);
}
