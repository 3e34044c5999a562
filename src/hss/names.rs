//! The forms in which identities are compared and stored.

use crate::value::uri::Uri;

/// The longest public identity or Service-Indication, in bytes. A key may hold both, and PostgreSQL allows about 2,700.
pub const MAX_NAME: usize = 1024;

/// Returns the form in which public identities are compared.
pub fn canonical(text: &str) -> String {
    Uri::parse(text).map_or_else(|_| text.to_owned(), |uri| uri.canonical())
}

/// Returns a private identity with its realm in lower case, the form for comparing it (RFC 7542 section 2.4).
pub fn canonical_nai(text: &str) -> String {
    text.rsplit_once('@').map_or_else(|| text.to_owned(), |(user, realm)| format!("{user}@{}", realm.to_lowercase()))
}

/// Returns whether a host or a realm fits a pattern, in which `*` stands for any characters. Case does not matter.
pub fn fits_pattern(name: &str, pattern: &str) -> bool {
    if !pattern.contains('*') {
        return name.eq_ignore_ascii_case(pattern);
    }
    let (name, pattern) = (name.to_ascii_lowercase(), pattern.to_ascii_lowercase());
    let mut parts = pattern.split('*');
    let (first, last) = (parts.next().unwrap_or_default(), parts.next_back().unwrap_or_default());
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.and_then(|middle| parts.try_fold(middle, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}
