use super::{pattern_past_limit, wording};
use crate::{
    check::{Draft, Site, findings::Findings},
    value::{
        ere::{self, Outline},
        uri::Uri,
    },
};

rule! {
    /// A pattern uses something that POSIX does not define, or reads differently.
    ///
    /// `\d`, `\w`, `\s`, `\b`, back-references and lazy `*?` come from Perl; each S-CSCF reads them in its own way,
    /// and glibc takes `\d` for the letter d. Inside `[ ]` a backslash is an ordinary character. A trigger's pattern
    /// takes no delimiters such as `!…!`.
    "non-posix-pattern", Lint, Warning, "TS 29.228 table F.1"
}

pub fn check(site: &Site, pattern: &str, outline: Outline, out: &mut Findings) {
    if pattern.len() > 2 && pattern.starts_with('!') && pattern.ends_with('!') {
        let message = "a trigger's pattern takes no delimiters, so these `!` must occur in the request";
        out.report(&RULE, site, || Draft::new(site.node.value_span(), message));
    }
    report(site, pattern, 0, outline, out);
}

pub fn check_wildcard(site: &Site, uri: &Uri, out: &mut Findings) {
    let Some(span) = uri.wildcard.clone() else { return };
    let outline = ere::check(&uri.text[span.clone()]).unwrap_or_default();
    pattern_past_limit::check(site, &outline, out);
    if uri.is_surely_wildcard() {
        report(site, uri.text, span.start, outline, out);
    }
}

/// Reports what is not portable in a pattern that begins at `offset` in `value`.
fn report(site: &Site, value: &str, offset: usize, mut outline: Outline, out: &mut Findings) {
    outline.unportable.dedup_by(|a, b| a.reason == b.reason);
    for flaw in outline.unportable.into_iter().map(|flaw| flaw.shifted(offset)) {
        out.report(&RULE, site, || Draft::new(wording::part_span(site, value, flaw.at), flaw.reason));
    }
}
