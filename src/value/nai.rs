//! Network access identifiers: RFC 2486, with the UTF-8 that RFC 7542 adds.

use super::{Flaw, host, require_characters};

/// Checks a private identity of the form `user` or `user@realm`.
pub fn check(text: &str) -> Result<(), Flaw> {
    let (user, realm) = text.rsplit_once('@').map_or((text, None), |(user, realm)| (user, Some(realm)));
    if user.is_empty() {
        return Err(Flaw::new("the user name is missing"));
    }
    if let Some(scheme) = ["sip:", "sips:", "tel:"].iter().find(|scheme| user.starts_with(**scheme)) {
        return Err(Flaw::at(0..scheme.len(), format!("it is `user@realm`, without `{scheme}`")));
    }
    // RFC 2486 lets a backslash protect any one character.
    let protected = std::cell::Cell::new(false);
    require_characters(user, "the user name", |c| {
        let was_protected = protected.replace(c == '\\' && !protected.get());
        was_protected || !(c.is_whitespace() || c.is_control() || "<>()[],;:@\"".contains(c))
    })?;
    if user.split('.').any(str::is_empty) {
        return Err(Flaw::at(0..user.len(), "a dot in the user name needs text on both sides"));
    }
    let Some(realm) = realm else { return Ok(()) };
    if realm.is_empty() {
        return Err(Flaw::new("the realm after `@` is missing"));
    }
    require_characters(realm, "the realm", |c| c.is_alphanumeric() || matches!(c, '-' | '.'))
        .and_then(|()| host::check_labels(realm))
        .map_err(|flaw| flaw.shifted(user.len() + 1))
}
