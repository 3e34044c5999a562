use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    xml::{Node, quote},
};

rule! {
    /// Two alternatives of a choice are both present.
    ///
    /// An `SPT` holds exactly one test; to combine tests, give each its own `SPT`. A CS or PS location holds at most
    /// one of `CellGlobalId`, `ServiceAreaId` and `LocationAreaId`.
    "conflicting-choice", Schema, Error, super::COMPLEX_TYPES
}

pub fn report(site: &Site, rival: Node, alternatives: &[crate::schema::Field], out: &mut Findings) {
    out.report(&RULE, site, || {
        let names = wording::names(alternatives.iter().filter(|field| field.choice), "and");
        let message = format!(
            "`{}` cannot stand beside {}; only one of {names} is allowed",
            site.field.name,
            quote(rival.name())
        );
        Draft::new(site.node.name_span(), message)
    });
}
