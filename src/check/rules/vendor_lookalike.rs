use crate::{
    check::{Action, Draft, Site, findings::Findings},
    xml::quote,
};

rule! {
    /// An element has a standard name, but a namespace makes it a vendor's.
    ///
    /// The schema lets it pass unchecked, and receivers do not read it as the standard element.
    "vendor-lookalike", Lint, Warning, super::SCHEMAS
}

pub fn report(site: &Site, out: &mut Findings) {
    out.report(&RULE, site, || {
        let namespace = quote(site.node.binding().map_or("", |binding| binding.raw_value));
        let message = format!(
            "in the namespace {namespace}, this `{}` is a vendor's element, and receivers ignore it",
            site.field.name
        );
        Draft::new(site.node.name_span(), message).fix(
            false,
            "remove the namespace",
            Action::DropNamespace(site.node.id),
        )
    });
}
