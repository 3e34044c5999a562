use crate::{
    check::{Draft, Element, findings::Findings},
    value::{pattern::Pattern, uri::Uri},
    xml::quote,
};

rule! {
    /// An identity is not in the range of the wildcard that comes with it.
    ///
    /// `WildcardedPSI` and `WildcardedIMPU` name the wildcard that the identity has matched. The scheme, the host and
    /// the text around the two `!` must be the same, and the pattern must match all that lies between.
    "identity-outside-wildcard", Lint, Warning, ["TS 29.328 annex C.2", "TS 29.228 annex B.2.1"]
}

/// Compares the identities in `holder` with the wildcard beside them.
pub fn check(holder: Element, out: &mut Findings) {
    let is_wildcard = |field: &Element| matches!(field.name(), "WildcardedPSI" | "WildcardedIMPU");
    let texts: Vec<_> = holder.fields().filter(is_wildcard).take(2).filter_map(Element::text).collect();
    let Some(wildcards) = texts.iter().map(|text| Wildcard::parse(text)).collect::<Option<Vec<_>>>() else { return };
    let Some(first) = texts.first() else { return };
    for identity in holder.all(if holder.schema.is_sh() { "IMSPublicIdentity" } else { "Identity" }) {
        let Some(text) = identity.text() else { continue };
        let Ok(uri) = Uri::parse(&text) else { continue };
        if uri.wildcard.is_none() && !wildcards.iter().any(|wildcard| wildcard.covers(&uri)) {
            let message = || format!("{} is outside the range of its wildcard {}", quote(&text), quote(first));
            out.report(&RULE, &identity, || Draft::new(identity.node.value_span(), message()));
        }
    }
}

/// A wildcard whose pattern is compiled once for a whole list of identities.
struct Wildcard<'a> {
    uri: Uri<'a>,
    pattern: Pattern,
}

impl<'a> Wildcard<'a> {
    /// `None` for one that cannot be matched, which has a finding of its own.
    fn parse(text: &'a str) -> Option<Self> {
        let uri = Uri::parse(text).ok()?;
        Some(Self { pattern: Pattern::whole(&text[uri.wildcard.clone()?], false).ok()?, uri })
    }

    fn covers(&self, identity: &Uri) -> bool {
        self.uri.scheme == identity.scheme
            && self.uri.host_port.eq_ignore_ascii_case(identity.host_port)
            && self.uri.middle(identity).is_some_and(|middle| self.pattern.matches(&middle))
    }
}
