use crate::{
    check::{Draft, Site, findings::Findings},
    value::uri::Uri,
    xml::quote,
};

rule! {
    /// A SIP identity is only a number, with no `@` and domain.
    ///
    /// RFC 3261 needs a host. Some networks provision `sip:15550100123` anyway, and phones register with it, so
    /// shdata stores and matches it as written. Other nodes may refuse it, or take the number for a host.
    "domainless-sip-uri", Lint, Warning, "RFC 3261 section 19.1.1"
}

pub fn check(site: &Site, uri: &Uri, out: &mut Findings) {
    if uri.lacks_domain() {
        out.report(&RULE, site, || {
            let message = format!("{} has no domain, so strict receivers refuse it", quote(uri.text));
            Draft::new(site.node.value_span(), message).help("write `sip:NUMBER@DOMAIN`, or `tel:+NUMBER`")
        });
    }
}
