//! One call in the user's situation, and whether each condition holds for it (TS 24.604 clause 4.9.1.3).

use serde::Serialize;

use super::{Condition, Event, Party, Time, identity};
use crate::ifc::{self, Request};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Incoming,
    Outgoing,
}

#[derive(Clone, Debug, Default)]
pub struct Call {
    pub direction: Direction,
    /// What happens once the call reaches the user, if it does.
    pub event: Option<Event>,
    pub is_unregistered: bool,
    /// `None` if it is not known.
    pub is_roaming: Option<bool>,
    pub time: Option<Time>,
    /// The E.164 country code of the user's own network.
    pub home_country: Option<String>,
    /// The country code of the network that a roaming user is in.
    pub visited_country: Option<String>,
    pub(super) method: String,
    /// The asserted identities of the caller, or the Request-URI of an outgoing call.
    pub(super) other_party: Vec<String>,
    /// The `From` of a caller whose identity is not asserted. A server may or may not go by it.
    pub(super) claimed_party: Option<String>,
    /// The `Contact` of a caller.
    pub(super) contact: Option<String>,
    pub(super) is_anonymous: bool,
    pub(super) is_diverted: bool,
    /// `None` if it is not known.
    pub(super) media: Option<Vec<String>>,
}

/// In rising order, so that the least of several is their AND.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    Fails,
    Unknown,
    Holds,
}

/// One condition, tried on a call.
#[derive(Clone, Debug, Serialize)]
pub struct ConditionResult {
    pub condition: String,
    pub matched: bool,
    pub undecided: bool,
    pub reason: String,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Holds => Self::Fails,
            Self::Unknown => Self::Unknown,
            Self::Fails => Self::Holds,
        }
    }
}

impl Call {
    /// Reads an E.164 country code, with or without its `+`.
    pub fn parse_country(text: &str) -> Result<String, String> {
        let digits = text.trim().trim_start_matches('+');
        let is_code = (1..=3).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_code && !digits.starts_with('0') {
            Ok(digits.into())
        } else {
            Err("a country code is 1 to 3 digits, such as 1 or +49".into())
        }
    }

    /// The call that `request` starts, for a user who is registered and at home.
    pub fn of(request: &Request, direction: Direction) -> Self {
        let addresses = |name: &str| request.values(name).map(|it| ifc::address(it).to_owned()).collect::<Vec<_>>();
        let asserted = addresses("P-Asserted-Identity");
        let mut privacy = request.values("Privacy").flat_map(|value| value.split([';', ',']));
        let is_private =
            privacy.any(|it| ["id", "header", "user"].iter().any(|word| it.trim().eq_ignore_ascii_case(word)));
        let has_cause = request.values("History-Info").any(|entry| entry.contains(";cause="));
        let media = request.sdp.iter().filter(|(kind, _)| kind == "m").filter_map(|(_, line)| line.split(' ').next());
        let is_incoming = direction == Direction::Incoming;
        Self {
            direction,
            is_roaming: Some(false),
            method: request.method.clone(),
            claimed_party: if is_incoming && asserted.is_empty() { addresses("From").pop() } else { None },
            contact: if is_incoming { addresses("Contact").pop() } else { None },
            is_anonymous: is_private || (is_incoming && asserted.is_empty()),
            other_party: if is_incoming { asserted } else { vec![request.uri.clone()] },
            is_diverted: has_cause || request.values("Diversion").next().is_some(),
            media: Some(media.map(String::from).collect()),
            ..Self::default()
        }
    }

    /// The call that the user's server makes when it forwards this one to `target`.
    pub fn forwarded_to(&self, target: &str) -> Self {
        let (method, other_party) = ("INVITE".into(), vec![target.into()]);
        Self {
            direction: Direction::Outgoing,
            method,
            other_party,
            claimed_party: None,
            contact: None,
            is_diverted: true,
            ..self.clone()
        }
    }

    /// Whether `condition` holds, and why. `OtherIdentity` depends on the other rules, so it is unknown here.
    pub(super) fn test(&self, condition: &Condition) -> (Truth, String) {
        let either = |holds: bool, yes: &str, no: &str| (holds.into(), if holds { yes } else { no }.to_owned());
        let unknown = |why: &str| (Truth::Unknown, why.to_owned());
        match condition {
            Condition::Event(_) if self.is_unregistered => (Truth::Fails, "the call never reaches the user".into()),
            Condition::Event(event) => {
                either(self.event == Some(*event), "that is what happens", "that does not happen")
            }
            Condition::NotRegistered => {
                either(self.is_unregistered, "the user is not registered", "the user is registered")
            }
            Condition::Deactivated => (Truth::Fails, "it has `rule-deactivated`".into()),
            Condition::Anonymous => either(
                self.is_anonymous,
                "`P-Asserted-Identity` is missing, or `Privacy` hides it",
                "the identity is asserted, and `Privacy` does not hide it",
            ),
            Condition::Diverted => {
                either(self.is_diverted, "the request shows a diversion", "the request shows no diversion")
            }
            Condition::Roaming => match self.is_roaming {
                Some(is_roaming) => either(is_roaming, "the user is roaming", "the user is at home"),
                None => unknown("it is not known where the user is"),
            },
            Condition::International => self.test_country(false),
            Condition::InternationalExceptHome => self.test_country(true),
            Condition::Media(wanted) => match &self.media {
                Some(media) if media.is_empty() => (Truth::Fails, "the request offers no media".into()),
                Some(media) => (media.contains(wanted).into(), format!("the request offers {}", media.join(" and "))),
                None => unknown("the media are not known"),
            },
            Condition::Method(name) => ((self.method == *name).into(), format!("the method is {}", self.method)),
            Condition::Identity(parties) => self.test_identity(parties),
            Condition::OtherIdentity => unknown("it depends on the other rules"),
            Condition::ExternalList => unknown("the list is kept on another server"),
            Condition::Validity(periods) => {
                self.time.as_ref().map_or_else(|| unknown("the time is not given"), |time| time.test(periods))
            }
            Condition::Unknowable(_) => unknown("shdata cannot know this"),
        }
    }

    fn test_identity(&self, parties: &[Party]) -> (Truth, String) {
        let is_listed = |identities: &[String]| {
            let truths = parties.iter().map(|party| identity::includes(party, identities, self.contact.as_deref()));
            truths.max().unwrap_or(Truth::Fails)
        };
        let known = format!("the other party is {}", self.other_party.join(" and "));
        match (is_listed(&self.other_party), &self.claimed_party) {
            (Truth::Holds, _) => (Truth::Holds, known),
            (Truth::Unknown, _) => {
                (Truth::Unknown, format!("{known}, which a server may or may not take for the same number"))
            }
            (_, Some(from)) if is_listed(std::slice::from_ref(from)) != Truth::Fails => {
                (Truth::Unknown, format!("only `From` names {from}, and a server may ignore that header"))
            }
            _ if self.other_party.is_empty() => (Truth::Fails, "the request has no `P-Asserted-Identity`".into()),
            _ => (Truth::Fails, known),
        }
    }

    /// Whether this is an outgoing call to the emergency services. A number is one only in some countries.
    pub(super) fn is_emergency(&self) -> Truth {
        const USUAL_NUMBERS: [&str; 7] = ["112", "911", "999", "110", "118", "119", "000"];
        match self.other_party.first() {
            _ if self.direction == Direction::Incoming => Truth::Fails,
            Some(uri) if uri.to_ascii_lowercase().starts_with("urn:service:sos") => Truth::Holds,
            Some(uri) if identity::digits(uri).is_some_and(|digits| USUAL_NUMBERS.contains(&&*digits)) => {
                Truth::Unknown
            }
            _ => Truth::Fails,
        }
    }

    fn test_country(&self, excepts_home: bool) -> (Truth, String) {
        const INTERNATIONAL_PREFIXES: [&str; 4] = ["00", "011", "010", "810"];
        let mut numbers = self.other_party.iter().filter_map(|party| identity::digits(party));
        let Some(number) = numbers.clone().find(|number| number.starts_with('+')) else {
            return match numbers.find(|number| INTERNATIONAL_PREFIXES.iter().any(|prefix| number.starts_with(prefix))) {
                Some(dialled) => (Truth::Unknown, format!("{dialled} may begin with an international prefix")),
                None => (Truth::Fails, "the other party has no number with a country code".into()),
            };
        };
        let is_in = |country: &Option<String>| country.as_ref().map(|code| number[1..].starts_with(code.as_str()));
        let is_to_home = is_in(&self.home_country);
        let is_to_own_country = match self.is_roaming {
            Some(true) => is_in(&self.visited_country),
            Some(false) => is_to_home,
            None => None,
        };
        match (is_to_own_country, is_to_home) {
            (Some(true), _) => (Truth::Fails, format!("{number} is in the country that the user is in")),
            (_, Some(true)) if excepts_home => (Truth::Fails, format!("{number} is in the home country")),
            (None, _) if self.is_roaming == Some(true) => (Truth::Unknown, "the visited country is not given".into()),
            (Some(false), _) if !excepts_home || is_to_home.is_some() => {
                (Truth::Holds, format!("{number} is in another country"))
            }
            _ => (Truth::Unknown, "the home country is not given".into()),
        }
    }
}
