use super::refused_by_validators;
use crate::check::{Draft, Site, findings::Findings};

rule! {
    /// `ServiceData` does not hold exactly one element.
    ///
    /// What that element is called and what it holds is the application server's business. Text, CDATA or base64
    /// needs an element around it. To say that there is no data, or to delete it, leave `ServiceData` out.
    "invalid-service-data", Schema, Error, "TS 29.328 table D.2"
}

pub fn check(site: &Site, out: &mut Findings) {
    let node = site.node;
    let (span, message) = match (node.first_text(), node.children().nth(1)) {
        _ if node.is_damaged() || node.is_garbled() => return,
        (Some(text), _) => (text, "`ServiceData` holds text; it takes exactly one element, so wrap the text in one"),
        (_, Some(second)) => (second.name_span(), "`ServiceData` takes exactly one element, and this is a second"),
        _ if node.has_children() => return refused_by_validators::check_blank_cdata(site, out),
        _ => (node.name_span(), "`ServiceData` is empty; it takes exactly one element, or is left out"),
    };
    out.report(&RULE, site, || Draft::new(span, message));
}
