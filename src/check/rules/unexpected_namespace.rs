use crate::{
    check::{Action, Draft, Site, findings::Findings},
    xml::quote,
};

rule! {
    /// A standard element is in a namespace.
    ///
    /// `Sh-Data` and `IMSSubscription` have none, whatever URN a library invents. The fault is reported once, and
    /// the content is checked as if it had no namespace.
    "unexpected-namespace", Schema, Error, super::SCHEMAS
}

/// Reports a namespace on the root, unless a wrapper declared it. Gives the namespace, which is ignored from here on.
pub fn check_root<'t>(site: &Site<'t>, out: &mut Findings) -> Option<&'t str> {
    let binding = site.node.binding()?;
    if binding.span.start > site.node.span().start {
        report(site, out);
    }
    Some(binding.raw_value)
}

pub fn report(site: &Site, out: &mut Findings) {
    let Some(binding) = site.node.binding() else { return };
    out.report(&RULE, site, || {
        let span =
            if binding.span.start > site.node.span().start { binding.span.clone() } else { site.node.name_span() };
        let message = format!("`{}` must be in no namespace, but is in {}", site.field.name, quote(binding.raw_value));
        Draft::new(span, message).fix(true, "remove the namespace", Action::DropNamespace(site.node.id))
    });
}
