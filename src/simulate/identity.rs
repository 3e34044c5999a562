//! Which identity of a document a URI stands for, wildcards included (TS 29.228 clause 6, TS 23.003 clause 13).

use crate::{
    check::{Element, Model},
    schema::ValueKind,
    value::uri::Uri,
    xml::quote,
};

const MAX_NEAR_MISSES: usize = 5;

#[derive(Default)]
pub struct Lookup<'m> {
    /// The `Identity` or `IMSPublicIdentity` that matches. A distinct one goes before a wildcard.
    pub element: Option<Element<'m>>,
    /// How it matches, or why the URI cannot.
    pub how: String,
    /// Identities that nearly match, each with what differs.
    pub near_misses: Vec<(String, &'static str)>,
}

impl Lookup<'_> {
    /// The rest of a sentence that says that nothing matches.
    pub fn hint(&self) -> String {
        let misses = self
            .near_misses
            .iter()
            .map(|(identity, difference)| format!("; {} is near, but {difference}", quote(identity)));
        (!self.how.is_empty()).then(|| format!("; {}", self.how)).into_iter().chain(misses).collect()
    }
}

pub fn look_up<'m>(model: &'m Model, text: &str) -> Lookup<'m> {
    let text = text.trim().trim_start_matches('<').trim_end_matches('>');
    let mut lookup = Lookup::default();
    let asked = Uri::parse(text).map_err(|flaw| lookup.how = format!("it is no SIP or tel URI: {}", flaw.reason)).ok();
    for element in model.elements().filter(|element| element.field.value == ValueKind::Identity) {
        let Some(written) = element.text() else { continue };
        let Ok(known) = Uri::parse(&written) else { continue };
        match &asked {
            Some(asked) if asked.canonical() == known.canonical() => {
                return Lookup { element: Some(element), how: "it is this identity".into(), near_misses: Vec::new() };
            }
            Some(asked) if covers(element, &known, asked) => {
                lookup.element.get_or_insert(element);
                lookup.how = "it is in the range of this wildcard".into();
            }
            _ if lookup.near_misses.len() < MAX_NEAR_MISSES => {
                lookup.near_misses.extend(difference(&known, asked.as_ref(), text).map(|it| (written.to_string(), it)));
            }
            _ => {}
        }
    }
    lookup
}

fn covers(element: Element, known: &Uri, asked: &Uri) -> bool {
    let is_typed = || element.owner().and_then(|it| it.get("IdentityType")?.number()).is_some_and(|kind| kind >= 2);
    (known.is_surely_wildcard() || known.wildcard.is_some() && is_typed()) && known.covers(asked)
}

fn difference(known: &Uri, asked: Option<&Uri>, text: &str) -> Option<&'static str> {
    let digits = |user: &str| user.chars().filter(char::is_ascii_digit).collect::<String>();
    let Some(asked) = asked else {
        let same = known.text.ends_with(text)
            || known.user == text
            || (digits(text).len() > 4 && digits(text) == digits(known.user));
        return same.then_some("the URI asked for lacks `sip:` or `tel:`");
    };
    let (ours, theirs) = (known.plain(known.user), asked.plain(asked.user));
    let same_host = known.host_port.eq_ignore_ascii_case(asked.host_port);
    let (short, long) = (digits(&ours).min(digits(&theirs)), digits(&ours).max(digits(&theirs)));
    let national = |a: &str, b: &str| a.trim_start_matches('0').len() >= 6 && b.ends_with(a.trim_start_matches('0'));
    Some(match () {
        () if ours.is_empty() != theirs.is_empty() => return None,
        () if (ours == theirs || known.pattern_fits(asked)) && known.scheme != asked.scheme => "its scheme differs",
        () if (ours == theirs || known.pattern_fits(asked)) && !same_host => "its host or port differs",
        () if ours == theirs => "its `phone-context` differs",
        () if known.wildcard.is_some() => {
            return (same_host && known.middle(asked).is_some()).then_some("its pattern does not match");
        }
        () if ours.eq_ignore_ascii_case(&theirs) => "the user part is compared with its case",
        () if ours.trim_start_matches('+') == theirs.trim_start_matches('+') => "only one of the two has a `+`",
        () if short != long && (national(&short, &long) || national(&long, &short)) => {
            "one of the two lacks the country code"
        }
        () if same_host && ours.len().max(theirs.len()) < 64 && strsim::osa_distance(&ours, &theirs) == 1 => {
            "one character differs"
        }
        () => return None,
    })
}
