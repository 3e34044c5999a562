use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings, service::Reporter},
    schema::{
        ValueKind, Variant,
        services::{Definition, Layout},
    },
    xml::Node,
};

rule! {
    /// The value is legal, but receivers that validate will refuse it.
    ///
    /// The published XSD contradicts its specification on `DaylightSavingTime` 2 and on an empty `PSIActivation`.
    /// libxml2, which Kamailio and xmllint use, refuses square brackets in a SIP or tel URI (an IPv6 host, a
    /// wildcard with `[0-9]`), a Diameter URI with both a port and parameters, blanks around an integer or a date,
    /// and a blank CDATA section between elements. Any validator refuses the base64 of the binary MMTel option, and white
    /// space in an empty element of a telephony service.
    "refused-by-validators", Lint, Warning, super::SIMPLE_TYPES
}

const LIBXML2: &str = "receivers that validate with libxml2 refuse";

pub fn report_empty(site: &Site, out: &mut Findings) {
    out.report(&RULE, site, || {
        let message = format!(
            "an empty `{}` means unavailable, but the XSD forbids it, so validating receivers refuse it",
            site.field.name
        );
        Draft::new(site.node.name_span(), message).clause("TS 29.328 clause 6.1.3.1")
    });
}

pub fn report_variant(site: &Site, variant: &Variant, out: &mut Findings) {
    out.report(&RULE, site, || {
        let value = format!("`{}` {} ({})", site.field.name, variant.number, variant.name);
        Draft::new(
            site.node.value_span(),
            format!("{value} is legal, but the XSD forbids it, so validating receivers refuse it"),
        )
    });
}

pub fn report_uri(site: &Site, out: &mut Findings) {
    let cause =
        if site.field.value == ValueKind::DiameterUri { "parameters after a port" } else { "its square brackets" };
    out.report(&RULE, site, || Draft::new(site.node.value_span(), format!("this URI is legal, but {LIBXML2} {cause}")));
}

pub fn report_blanks(site: &Site, out: &mut Findings) {
    out.report(&RULE, site, || {
        let message = format!("blanks around `{}` are legal, but {LIBXML2} them", site.field.name);
        wording::with_trimming(Draft::new(site.node.value_span(), message), site)
    });
}

pub fn check_blank_cdata(site: &Site, out: &mut Findings) {
    if site.node.has_cdata() && site.node.first_text().is_none() {
        let message = || format!("a blank CDATA section in `{}` is legal, but {LIBXML2} it", site.field.name);
        out.report(&RULE, site, || Draft::new(site.node.name_span(), message()));
    }
}

pub fn report_binary_option(site: &Site, span: crate::xml::Span, out: &mut Findings) {
    let message =
        "base64 is legal under the binary option, but the XSD takes an element, so validating receivers refuse it";
    out.report(&RULE, site, || Draft::new(span, message).clause("TS 29.364 clause 8.2"));
}

/// Reports white space in an element of a service whose type is empty. The examples of TS 24.604 have it too.
pub fn check_blank_service_element(node: Node, definition: &Definition, out: &mut Reporter) {
    let is_empty_type = definition.children.is_empty() && definition.layout == Layout::Sequence;
    if is_empty_type && !node.has_children() && !node.value().is_empty() {
        let message = format!("`{}` holds white space, which servers that validate refuse", definition.name);
        out.report(&RULE, node.id, Draft::new(node.name_span(), message).clause(definition.clause));
    }
}
