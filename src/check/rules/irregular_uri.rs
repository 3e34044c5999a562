use crate::{
    check::{Draft, Site, findings::Findings},
    value::uri::{Scheme, Uri},
    xml::quote,
};

rule! {
    /// A SIP or tel URI can be read, but breaks a further rule of its RFC.
    ///
    /// No parameter may be given twice. A global number has at most 15 digits and no `phone-context`. `ext` takes
    /// digits, and does not go together with `isub`. Receivers differ in what they make of such a URI.
    "irregular-uri", Lint, Warning, "RFC 3966 sections 3 and 5, RFC 3261 section 19.1.1"
}

/// ITU-T E.164 section 6.
const LONGEST_NUMBER: usize = 15;
/// No real URI has more parameters, and comparing each with each must stay cheap.
const MOST_PARAMETERS: usize = 64;

pub fn check(site: &Site, uri: &Uri, out: &mut Findings) {
    if let Some(reason) = irregularity(uri) {
        out.report(&RULE, site, || Draft::new(site.node.value_span(), format!("{} {reason}", quote(uri.text))));
    }
}

/// Which rule the URI breaks, worded to follow the URI in a sentence.
fn irregularity(uri: &Uri) -> Option<String> {
    let names: Vec<&str> = uri.parameter_pairs().take(MOST_PARAMETERS).map(|(name, _)| name).collect();
    for (index, name) in names.iter().enumerate() {
        if names[..index].iter().any(|earlier| earlier.eq_ignore_ascii_case(name)) {
            return Some(format!("has the parameter {} twice, but each may appear only once", quote(name)));
        }
    }
    let is_tel = uri.scheme == Scheme::Tel;
    let is_global = uri.user.starts_with('+') && (is_tel || uri.parameter("user") == Some("phone"));
    let digits = uri.user.bytes().take_while(|byte| *byte != b';').filter(u8::is_ascii_digit).count();
    if is_global && uri.wildcard.is_none() && digits > LONGEST_NUMBER {
        return Some(format!("has {digits} digits, but an international number has {LONGEST_NUMBER} at most"));
    }
    if is_global && uri.phone_context().is_some() {
        return Some("is a global number, and `phone-context` belongs only to a local one".into());
    }
    if !is_tel {
        return None;
    }
    let extension = uri.parameter("ext")?;
    if extension.is_empty() || !extension.chars().all(|c| c.is_ascii_digit() || "-.()".contains(c)) {
        return Some("has an `ext` that is not a number".into());
    }
    uri.parameter("isub").map(|_| "has both `ext` and `isub`, which exclude each other".into())
}
