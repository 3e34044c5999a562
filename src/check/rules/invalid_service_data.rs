use super::refused_by_validators;
use crate::check::{Draft, Site, findings::Findings};

rule! {
    /// `ServiceData` does not hold exactly one element.
    ///
    /// What that element is called and what it holds is the application server's business. Text, CDATA or base64
    /// needs an element around it. To say that there is no data, or to delete it, leave `ServiceData` out. Base64
    /// under the Service-Indication of the binary MMTel option is only a warning.
    "invalid-service-data", Schema, Error, "TS 29.328 table D.2"
}

pub fn check(site: &Site, out: &mut Findings) {
    let node = site.node;
    let (span, message) = match (node.first_text(), node.children().nth(1)) {
        _ if node.is_damaged() || node.is_garbled() => return,
        (Some(text), _) if out.checks_services && is_binary_option(node) => {
            return refused_by_validators::report_binary_option(site, text, out);
        }
        (Some(text), _) => (text, "`ServiceData` holds text; it takes exactly one element, so wrap the text in one"),
        (_, Some(second)) => (second.name_span(), "`ServiceData` takes exactly one element, and this is a second"),
        _ if node.has_children() => return refused_by_validators::check_blank_cdata(site, out),
        _ => (node.name_span(), "`ServiceData` is empty; it takes exactly one element, or is left out"),
    };
    out.report(&RULE, site, || Draft::new(span, message));
}

/// Whether this is the binary option of TS 29.364 clause 8.2, in which `ServiceData` is a base64 string.
fn is_binary_option(data: crate::xml::Node) -> bool {
    let names_option = |sibling: crate::xml::Node| {
        let indication = sibling.value().trim().to_ascii_uppercase();
        sibling.name() == "ServiceIndication" && indication.starts_with("MMTEL") && indication.contains("BINARY")
    };
    !data.has_children()
        && data.parent().is_some_and(|parent| parent.children().take(4).any(names_option))
        && crate::value::packed::decode_base64(&data.value()).is_ok()
}
