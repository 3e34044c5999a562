//! Explains why a URI does not match an identity that it nearly matches.

use crate::value::{
    pattern::Pattern,
    uri::{Scheme, Uri},
};

/// Longer user parts are not searched for a typo of one character.
const MAX_COMPARED: usize = 64;
/// The fewest digits that count as a national number. A shorter number could be the end of another by chance.
const MIN_NATIONAL_DIGITS: usize = 6;
/// A wildcard's literal part has to be this long before one wrong character in it counts as a typo.
const MIN_LITERAL: usize = 3;

/// Describes how the identity `known` differs from `text`, as the end of "... is near, but". It gives `None` if they
/// are not near. `asked` is `text` parsed, if that is a valid URI.
pub fn difference(known: &Uri, asked: Option<&Uri>, text: &str) -> Option<String> {
    let (scheme, user, host) = match asked {
        Some(asked) if !asked.user.is_empty() => (Some(asked.scheme), asked.plain(asked.user), asked.host_port),
        _ => loose_parts(text),
    };
    let ours = known.plain(known.user);
    let is_same_host = known.host_port.eq_ignore_ascii_case(host);
    let mut differences = Vec::new();
    if ours.is_empty() {
        // An identity without a user is a host, which is near only to the same host.
        if !known.host_port.eq_ignore_ascii_case(&user) || !host.is_empty() {
            return None;
        }
    } else if known.wildcard.is_some() {
        differences.extend(wildcard_differences(known, &user, is_same_host)?);
    } else if ours != user {
        differences.push(user_difference(&ours, &user, is_same_host)?.to_owned());
    }
    match scheme {
        None => differences.push("the URI asked for lacks `sip:` or `tel:`".into()),
        Some(scheme) if scheme != known.scheme => differences.push("its scheme differs".into()),
        Some(_) if ours.is_empty() || is_same_host => {}
        Some(_) if host.is_empty() => differences.push("the URI asked for has no domain".into()),
        Some(_) if known.host_port.is_empty() => differences.push("it has no domain".into()),
        Some(_) => differences.push("its host or port differs".into()),
    }
    if differences.is_empty() && asked.is_some_and(|asked| asked.phone_context() != known.phone_context()) {
        differences.push("its `phone-context` differs".into());
    }
    if differences.is_empty() { None } else { Some(differences.join(", and ")) }
}

/// Splits a text that is not a valid URI into a scheme, a user and a host, as far as possible.
fn loose_parts(text: &str) -> (Option<Scheme>, String, &str) {
    let (name, after_name) = text.split_once(':').unwrap_or_default();
    let (scheme, rest) = match name.to_ascii_lowercase().as_str() {
        "sip" => (Some(Scheme::Sip), after_name),
        "sips" => (Some(Scheme::Sips), after_name),
        "tel" => (Some(Scheme::Tel), after_name),
        _ => (None, text),
    };
    let rest = rest.split(';').next().unwrap_or(rest);
    let (user, host) = rest.split_once('@').unwrap_or((rest, ""));
    (scheme, user.to_owned(), host)
}

/// The digits of a user part that is a telephone number.
fn number(user: &str) -> Option<String> {
    let digits: String = user.chars().filter(|c| !"+-.() ".contains(*c)).collect();
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) { Some(digits) } else { None }
}

/// Describes two user parts that differ only in their leading `+`.
fn plus_difference(ours: &str, theirs: &str) -> &'static str {
    if ours.starts_with('+') == theirs.starts_with('+') {
        "the two differ in how many `+` they have"
    } else {
        "only one of the two has a `+`"
    }
}

/// Describes a small difference between two user parts, or gives `None` if they are not near.
fn user_difference(ours: &str, theirs: &str, is_same_host: bool) -> Option<&'static str> {
    if ours.eq_ignore_ascii_case(theirs) {
        return Some("the user part is compared with its case");
    }
    if ours.trim_start_matches('+') == theirs.trim_start_matches('+') {
        return Some(plus_difference(ours, theirs));
    }
    if let (Some(ours), Some(theirs)) = (number(ours), number(theirs)) {
        let (our_digits, their_digits) = (ours.trim_start_matches('0'), theirs.trim_start_matches('0'));
        let is_national = |short: &str, long: &str| short.len() >= MIN_NATIONAL_DIGITS && long.ends_with(short);
        if ours == theirs {
            return Some("the same digits are written with other signs or separators");
        } else if our_digits == their_digits {
            return Some("the two differ in their leading zeros");
        } else if is_national(our_digits, their_digits) || is_national(their_digits, our_digits) {
            return Some("one of the two lacks the country code");
        }
    }
    if is_same_host && is_one_typo(ours, theirs) { Some("one character differs") } else { None }
}

/// Whether the two differ by one wrong, missing or extra character, or by two swapped ones.
fn is_one_typo(ours: &str, theirs: &str) -> bool {
    ours.len().max(theirs.len()) < MAX_COMPARED && strsim::osa_distance(ours, theirs) == 1
}

/// Describes how `user` misses a wildcard's range. The list is empty if it is in the range, and `None` if it is not
/// near.
fn wildcard_differences(known: &Uri, user: &str, is_same_host: bool) -> Option<Vec<String>> {
    let pattern = Pattern::whole(&known.text[known.wildcard.clone()?], false).ok()?;
    let before = known.plain(known.user.split('!').next()?);
    let after = known.plain(known.user.rsplit('!').next()?);
    let middle = user.strip_prefix(&before).and_then(|rest| rest.strip_suffix(&after));
    if let Some(middle) = middle {
        if pattern.matches(middle) {
            return Some(Vec::new());
        }
        return if is_same_host { Some(vec!["its pattern does not match".into()]) } else { None };
    }
    // A typo makes a literal part at most one character shorter or longer. The exact length is tried first.
    let lengths = |literal: &str| [literal.len(), literal.len() + 1, literal.len().saturating_sub(1)];
    let typo = |literal: &str, found: &str| {
        if literal.len() < MIN_LITERAL { None } else { user_difference(literal, found, is_same_host) }
    };
    let in_start = user
        .strip_suffix(&after)
        .into_iter()
        .flat_map(|rest| lengths(&before).into_iter().filter_map(|length| rest.split_at_checked(length)));
    let in_end = user.strip_prefix(&before).into_iter().flat_map(|rest| {
        lengths(&after).into_iter().filter_map(|length| rest.split_at_checked(rest.len().checked_sub(length)?))
    });
    let candidates = in_start.map(|(found, middle)| (&before, found, middle));
    for (literal, found, middle) in candidates.chain(in_end.map(|(middle, found)| (&after, found, middle))) {
        if let Some(difference) = typo(literal, found)
            && pattern.matches(middle)
        {
            return Some(vec![format!("{difference} in its fixed part `{literal}`")]);
        }
    }
    None
}
