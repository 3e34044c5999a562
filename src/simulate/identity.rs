//! Which identity of a document a URI stands for, wildcards included (TS 29.228 clause 6, TS 23.003 clause 13).

use super::near_miss;
use crate::{
    check::{Element, Model},
    schema::ValueKind,
    value::{pattern::Pattern, uri::Uri},
    xml::{self, quote},
};

/// The most identities of each kind that a hint names.
const MAX_NAMED: usize = 5;
/// The values of `IdentityType` from this one on are wildcarded identities.
const FIRST_WILDCARDED_TYPE: i64 = 2;

/// The result of looking for a URI among the identities of a document.
#[derive(Default)]
pub struct Lookup<'m> {
    /// The `Identity` or `IMSPublicIdentity` that matches. A distinct identity wins over a wildcard.
    pub element: Option<Element<'m>>,
    /// A phrase that says how the URI matches, or why it cannot.
    pub how: String,
    /// Identities that nearly match, each with what differs.
    pub near_misses: Vec<(String, String)>,
    /// Wildcards that may match, each with why its pattern cannot be used.
    pub unusable_wildcards: Vec<(String, String)>,
    /// Identities that are faulty or hold a placeholder, and so were not compared.
    pub unreadable: Vec<String>,
}

impl Lookup<'_> {
    /// Lists the near misses and the identities that were not compared, as the end of a "no match" message.
    pub fn hint(&self) -> String {
        let mut hint = String::new();
        if !self.how.is_empty() {
            hint += &format!("; {}", self.how);
        }
        for (wildcard, reason) in self.unusable_wildcards.iter().take(MAX_NAMED) {
            hint += &format!("; the pattern of {} cannot be used: {reason}", quote(wildcard));
        }
        for (identity, difference) in &self.near_misses {
            hint += &format!("; {} is near, but {difference}", quote(identity));
        }
        for identity in self.unreadable.iter().take(MAX_NAMED) {
            hint += &format!("; {} was not compared, since it is not a valid URI", quote(identity));
        }
        hint
    }
}

/// Finds the identity that the URI in `text` stands for, and collects the near misses.
pub fn look_up<'m>(model: &'m Model, text: &str) -> Lookup<'m> {
    let text = text.trim().trim_start_matches('<').trim_end_matches('>');
    let mut lookup = Lookup::default();
    let asked = Uri::parse(text);
    if let Err(flaw) = &asked {
        lookup.how = format!("it is not a valid SIP or tel URI: {}", flaw.reason);
    }
    for element in model.elements().filter(|element| element.field.value == ValueKind::Identity) {
        let value = element.node.value();
        let written = xml::trim(&value);
        let (Some(_), Ok(known)) = (element.text(), Uri::parse(written)) else {
            lookup.unreadable.push(written.to_owned());
            continue;
        };
        if let Ok(asked) = &asked {
            if asked.canonical() == known.canonical() {
                return Lookup { element: Some(element), how: "it is this identity".into(), ..Lookup::default() };
            }
            match covers(element, &known, asked) {
                Ok(false) => {}
                Ok(true) => {
                    lookup.element.get_or_insert(element);
                    lookup.how = "it is in the range of this wildcard".into();
                    continue;
                }
                Err(reason) => {
                    lookup.unusable_wildcards.push((written.to_owned(), reason));
                    continue;
                }
            }
        }
        if lookup.near_misses.len() < MAX_NAMED
            && let Some(difference) = near_miss::difference(&known, asked.as_ref().ok(), text)
        {
            lookup.near_misses.push((written.to_owned(), difference));
        }
    }
    lookup
}

/// Whether the wildcarded identity `known` covers the URI `asked`. It fails if the pattern is needed and cannot be
/// used.
fn covers(element: Element, known: &Uri, asked: &Uri) -> Result<bool, String> {
    let Some(span) = known.wildcard.clone() else { return Ok(false) };
    let identity_type = element.owner().and_then(|identity| identity.get("IdentityType")?.number());
    let is_wildcard = known.is_surely_wildcard() || identity_type.is_some_and(|kind| kind >= FIRST_WILDCARDED_TYPE);
    if !is_wildcard || known.scheme != asked.scheme || !known.host_port.eq_ignore_ascii_case(asked.host_port) {
        return Ok(false);
    }
    let Some(middle) = known.middle(asked) else { return Ok(false) };
    let pattern = Pattern::whole(&known.text[span], false).map_err(|flaw| flaw.reason)?;
    Ok(pattern.matches(&middle))
}
