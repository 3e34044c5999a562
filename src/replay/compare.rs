//! What differs in meaning between two answers to the same request. docs/replay.md lists what is left aside.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use crate::{
    diagnose::{Content, Identity, IdentityKind, Recorded},
    diameter::{
        Avp, AvpId, Avps, Code, Message, avp,
        dictionary::{self, Format},
    },
    input::{Document, FoundMessage},
    value::uri::Uri,
    xml,
};

/// These describe the node, the route or the moment, and not the user.
const LEFT_ASIDE: [AvpId; 18] = [
    avp::SESSION_ID,
    avp::ORIGIN_HOST,
    avp::ORIGIN_REALM,
    avp::ORIGIN_STATE_ID,
    avp::ROUTE_RECORD,
    avp::PROXY_INFO,
    avp::DRMP,
    avp::VENDOR_SPECIFIC_APPLICATION_ID,
    avp::AUTH_APPLICATION_ID,
    avp::AUTH_SESSION_STATE,
    avp::SUPPORTED_FEATURES,
    avp::OC_SUPPORTED_FEATURES,
    avp::OC_OLR,
    avp::LOAD,
    avp::EVENT_TIMESTAMP,
    avp::ERROR_MESSAGE,
    avp::ERROR_REPORTING_HOST,
    avp::SIP_ITEM_NUMBER,
];

/// With the value 0, these say the same as when they are absent.
const ZERO_BY_DEFAULT: [AvpId; 3] = [avp::LOOSE_ROUTE_INDICATION, avp::PRIVILEDGED_SENDER_INDICATION, avp::LIA_FLAGS];

/// The elements of `Sh-Data` whose value changes with the time.
const AGES: [&str; 2] = ["AgeOfLocationInformation", "LastUEActivityTime"];

/// Groups deeper than this are compared as bytes.
const MAX_DEPTH: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Difference {
    /// The way to it: "Charging-Information > Primary-Event-Charging-Function-Name".
    pub place: String,
    /// What each answer says there; `None` if it lacks the AVP or the element.
    pub recorded: Option<String>,
    pub replayed: Option<String>,
}

/// An AVP, reduced to what it means.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Meaning {
    id: AvpId,
    /// The value in the form that is compared. It is empty if only the presence of the AVP counts.
    value: Vec<u8>,
    /// The members of a group, sorted.
    members: Vec<Meaning>,
}

struct Fact<'a> {
    avp: Avp<'a>,
    meaning: Meaning,
}

/// Where an AVP is.
#[derive(Clone, Copy, Default)]
struct Scope {
    depth: usize,
    /// The outermost group around it.
    group: Option<AvpId>,
}

/// If the results differ, only that is given, since all else follows from it. Of a partial answer only the result counts.
pub fn compare(recorded: &Recorded, replayed: &Message) -> Vec<Difference> {
    let code = replayed.outcome().map(Code::from);
    if recorded.code != code && (recorded.is_readable || recorded.code.is_some()) {
        let shown = |code: Option<Code>| {
            let outcome = code?.outcome();
            Some(format!("{outcome}{}", if outcome.experimental { " (experimental)" } else { "" }))
        };
        return vec![Difference { place: "Result".into(), recorded: shown(recorded.code), replayed: shown(code) }];
    }
    let mut differences = Vec::new();
    if recorded.is_readable {
        compare_avps("", recorded.message.avps(), replayed.avps(), Scope::default(), &mut differences);
        compare_user_data(&recorded.message, replayed, &mut differences);
    }
    differences
}

impl Scope {
    fn inside(self, group: AvpId) -> Self {
        Self { depth: self.depth + 1, group: self.group.or(Some(group)) }
    }

    /// Whether the members of this AVP are compared one by one.
    fn opens(self, avp: &Avp) -> bool {
        let is_group = dictionary::avp(avp.id).is_some_and(|it| it.format == Format::Grouped);
        is_group && self.depth < MAX_DEPTH && !self.counts_only_presence(avp)
    }

    /// Whether the value has to differ, as that of a vector or a time does.
    fn counts_only_presence(self, avp: &Avp) -> bool {
        match dictionary::avp(avp.id).map(|definition| definition.format) {
            // Failed-AVP may hold a copy of the request's AVP, or only an example of it (RFC 6733 section 7.5).
            _ if self.group == Some(avp::FAILED_AVP) => true,
            Some(Format::Secret | Format::Time) => true,
            Some(_) => matches!(avp.id, avp::SIP_AUTHENTICATE | avp::SIP_AUTHENTICATION_CONTEXT),
            None => self.group == Some(avp::SIP_AUTH_DATA_ITEM),
        }
    }

    fn facts(self, avps: Avps<'_>) -> Vec<Fact<'_>> {
        let is_left_aside = |avp: &Avp| match self.group {
            None => LEFT_ASIDE.contains(&avp.id) || avp.is_user_data(),
            Some(avp::FAILED_AVP) => false,
            Some(_) => avp.id == avp::SIP_ITEM_NUMBER,
        };
        let says_nothing = |avp: &Avp| {
            (self.opens(avp) && avp.data.is_empty()) || (ZERO_BY_DEFAULT.contains(&avp.id) && avp.unsigned() == Some(0))
        };
        let counted = avps.filter(|avp| !is_left_aside(avp) && !says_nothing(avp));
        counted.map(|avp| Fact { avp, meaning: self.meaning(&avp) }).collect()
    }

    fn meaning(self, avp: &Avp) -> Meaning {
        let mut meaning = Meaning { id: avp.id, value: Vec::new(), members: Vec::new() };
        if self.opens(avp) {
            meaning.members = self.inside(avp.id).facts(avp.children()).into_iter().map(|it| it.meaning).collect();
            meaning.members.sort();
        } else if !self.counts_only_presence(avp) {
            meaning.value = canonical(avp).map_or_else(|| avp.data.to_vec(), String::into_bytes);
        }
        meaning
    }

    /// The value for the user. That of a vector is never shown, and nor is an unknown one, which could be a key.
    fn shown(self, avp: &Avp) -> String {
        if self.opens(avp) {
            let inside = self.inside(avp.id);
            let member = |it: &Fact| format!("{} {}", dictionary::name(it.avp.id), inside.shown(&it.avp));
            inside.facts(avp.children()).iter().map(member).collect::<Vec<_>>().join(", ")
        } else if self.counts_only_presence(avp) {
            "(present)".into()
        } else if dictionary::avp(avp.id).is_none() {
            format!("({} bytes, not shown)", avp.data.len())
        } else {
            avp.named().value
        }
    }
}

/// The one form of a text that has several.
fn canonical(avp: &Avp) -> Option<String> {
    let text = avp.text()?;
    match avp.id {
        avp::PUBLIC_IDENTITY | avp::WILDCARDED_PUBLIC_IDENTITY | avp::WILDCARDED_IMPU => {
            Uri::parse(text).ok().map(|uri| uri.canonical())
        }
        avp::USER_NAME => Some(Identity::new(IdentityKind::Private, text).text.to_string()),
        avp::SIP_AUTHENTICATION_SCHEME
        | avp::PRIMARY_EVENT_CHARGING_FUNCTION_NAME
        | avp::SECONDARY_EVENT_CHARGING_FUNCTION_NAME
        | avp::PRIMARY_CHARGING_COLLECTION_FUNCTION_NAME
        | avp::SECONDARY_CHARGING_COLLECTION_FUNCTION_NAME => Some(text.to_ascii_lowercase()),
        _ => None,
    }
}

/// The AVPs of `own` that `other` has no equal for, by their id.
fn unmatched<'a>(own: &[Fact<'a>], other: &[Fact]) -> BTreeMap<AvpId, Vec<Avp<'a>>> {
    let mut equals: HashMap<&Meaning, usize> = HashMap::new();
    for fact in other {
        *equals.entry(&fact.meaning).or_default() += 1;
    }
    let mut left: BTreeMap<AvpId, Vec<Avp>> = BTreeMap::new();
    for fact in own {
        match equals.get_mut(&fact.meaning) {
            Some(count @ 1..) => *count -= 1,
            _ => left.entry(fact.avp.id).or_default().push(fact.avp),
        }
    }
    left
}

/// Adds the differences between two lists of AVPs, whatever their order. `path` leads to them.
fn compare_avps(path: &str, recorded: Avps, replayed: Avps, scope: Scope, differences: &mut Vec<Difference>) {
    let (recorded, replayed) = (scope.facts(recorded), scope.facts(replayed));
    let (mut old, mut new) = (unmatched(&recorded, &replayed), unmatched(&replayed, &recorded));
    for id in new.keys() {
        old.entry(*id).or_default();
    }
    for (id, old) in old {
        let (place, new) = (format!("{path}{}", dictionary::name(id)), new.remove(&id).unwrap_or_default());
        for index in 0..old.len().max(new.len()) {
            match (old.get(index), new.get(index)) {
                (Some(old), Some(new)) if scope.opens(old) => {
                    compare_avps(&format!("{place} > "), old.children(), new.children(), scope.inside(id), differences);
                }
                (Some(old), Some(new)) if id == avp::SERVER_NAME && is_same_server(old, new) => {}
                (old, new) => differences.push(Difference {
                    place: place.clone(),
                    recorded: old.map(|avp| scope.shown(avp)),
                    replayed: new.map(|avp| scope.shown(avp)),
                }),
            }
        }
    }
}

fn is_same_server(one: &Avp, other: &Avp) -> bool {
    one.text().zip(other.text()).is_some_and(|(one, other)| Uri::same_server(one, other))
}

/// The documents of an answer, with their bytes. One that only says that the data is not available counts as none.
fn user_data(answer: &Message) -> Vec<(Avp<'_>, Document)> {
    let has_data = |(_, document): &(Avp, Document)| {
        let content = Content::read(document.clone());
        let is_sound_sh_data = content.is_understood && content.profile.is_none() && content.errors.is_none();
        let has_vendor_data = || xml::parse(&document.text).nodes().any(|node| node.binding().is_some());
        !is_sound_sh_data || content.parts.iter().any(|part| !part.is_empty) || has_vendor_data()
    };
    let mut documents = FoundMessage::new(answer.clone(), None).documents();
    for document in &mut documents {
        // Some stacks send the zero that ends a string in C.
        document.text.truncate(document.text.trim_end_matches('\0').len());
    }
    answer.avps().filter(Avp::is_user_data).zip(documents).filter(has_data).collect()
}

fn compare_user_data(recorded: &Message, replayed: &Message, differences: &mut Vec<Difference>) {
    let (old, new) = (user_data(recorded), user_data(replayed));
    let shown = |(avp, document): &(Avp, Document)| {
        let parts: Vec<String> = Content::read(document.clone()).parts.iter().map(|part| part.title()).collect();
        let content = if parts.is_empty() { String::new() } else { format!(", with {}", parts.join(", ")) };
        format!("{} bytes in AVP {}{content}", avp.data.len(), avp.id.1)
    };
    for index in 0..old.len().max(new.len()) {
        let (old, new) = (old.get(index), new.get(index));
        let whole =
            |place: &str| Difference { place: place.into(), recorded: old.map(shown), replayed: new.map(shown) };
        let Some((old, new)) = old.zip(new).filter(|(old, new)| old.0.id == new.0.id) else {
            differences.push(whole("User-Data"));
            continue;
        };
        if old.0.data == new.0.data {
            continue;
        }
        let Ok(found) = old.1.compare(&new.1) else {
            differences.push(whole("User-Data, as bytes, since one side is no well-formed Sh or Cx document"));
            continue;
        };
        for it in found {
            let is_age = it.place.rsplit(" > ").next().is_some_and(|name| AGES.contains(&name));
            if !(is_age && it.before.is_some() && it.after.is_some()) {
                let place = format!("User-Data > {}", it.place);
                differences.push(Difference { place, recorded: it.before, replayed: it.after });
            }
        }
    }
}
