use super::{non_posix_pattern, pattern_past_limit, request_uri_pattern, urn_in_request_uri, wording};
use crate::{
    check::{Element, findings::Findings},
    value::ere,
};

rule! {
    /// A pattern in a trigger is not a POSIX extended regular expression.
    ///
    /// `RequestURI`, `Header`, `Line` and `Content` are patterns, so a literal `+`, `*`, `(` or `{` needs a backslash.
    /// `*` alone is no wildcard; any text is `.*`.
    "invalid-pattern", Spec, Error, "TS 29.228 table F.1"
}

pub fn check(element: Element, out: &mut Findings) -> bool {
    let pattern = element.node.value();
    let Some(outline) = wording::require(&RULE, &element, &pattern, ere::check(&pattern), out) else { return false };
    pattern_past_limit::check(&element, &outline, out);
    if !urn_in_request_uri::check(&element, &pattern, &outline, out) {
        request_uri_pattern::check(&element, &pattern, &outline, out);
    }
    non_posix_pattern::check(&element, &pattern, outline, out);
    true
}
