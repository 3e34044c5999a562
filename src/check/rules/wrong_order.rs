use super::wording;
use crate::{
    check::{Action, Draft, Site, findings::Findings},
    schema::Releases,
    xml::{Node, quote},
};

rule! {
    /// An element is out of order among its siblings.
    ///
    /// Every type is a sequence, so the order is binding. Vendors' elements come last, after `Extension`. The
    /// fewest elements that explain the fault are marked.
    "wrong-order", Schema, Error, super::COMPLEX_TYPES
}

pub fn report(parent: &Site, node: Node, rival: Node, releases: Releases, out: &mut Findings) {
    out.report_in(&RULE, &Site { node, ..*parent }, releases, |release| {
        let side = if rival.id < node.id { "before" } else { "after" };
        let draft =
            Draft::new(node.name_span(), format!("{} must come {side} {}", quote(node.name()), quote(rival.name())));
        let order = parent.field.complex().map(|complex| wording::names(complex.fields_in(release), "and"));
        let draft = draft.help(format!("the order in `{}` is {}", parent.field.name, order.unwrap_or_default()));
        draft.fix(true, "put the elements in order", Action::Sort(parent.node.id))
    });
}
