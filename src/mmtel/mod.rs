//! The rules of call forwarding and barring as logic: what they say, and what they do to a call. It knows no XML.

mod call;
mod decide;
mod identity;
mod time;
mod words;

pub use call::{Call, ConditionResult, Direction, Truth};
pub use decide::{Decision, Outcome, RuleResult, decide, is_barred};
pub use identity::is_same_identity;
pub use time::Time;

use crate::xml::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    Diversion,
    IncomingBarring,
    OutgoingBarring,
    /// Operator determined barring of outgoing calls, which no rule of the user can lift.
    OperatorBarring,
}

/// The rules of one service.
#[derive(Clone, Debug, PartialEq)]
pub struct RuleSet {
    pub service: Service,
    /// The service has an error outside its rules, so a server may not apply them.
    pub is_in_doubt: bool,
    pub is_active: bool,
    pub is_authorised: bool,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub id: String,
    /// All of them must hold.
    pub conditions: Vec<Condition>,
    pub action: Action,
    /// Where the rule is in its document.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    None,
    /// An empty target means that forwarding is provisioned, but not registered.
    Forward(String),
    Allow,
    Bar,
    /// The action has an error, or is not one that shdata knows.
    Unknown,
}

/// What can happen once a call has reached the user. Rules with such a condition are tried only then.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Busy,
    NoAnswer,
    NotReachable,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Event(Event),
    NotRegistered,
    Deactivated,
    Anonymous,
    Diverted,
    Roaming,
    International,
    InternationalExceptHome,
    Media(String),
    Method(String),
    /// The other party is any of these.
    Identity(Vec<Party>),
    OtherIdentity,
    ExternalList,
    /// The start and the end of each period, as they are written.
    Validity(Vec<(String, String)>),
    /// Something that a SIP request does not show, in words that follow "when".
    Unknowable(String),
}

/// One identity, or many (RFC 4745 section 7.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Party {
    One(String),
    /// Everyone, or everyone in a domain, except some.
    Many {
        domain: Option<String>,
        except: Vec<Party>,
    },
}

impl RuleSet {
    pub fn is_in_force(&self) -> bool {
        self.is_active && self.is_authorised
    }
}

impl Rule {
    /// The event at which the rule is tried, or `None` if it is tried when the call arrives.
    pub fn event(&self) -> Option<Event> {
        self.conditions.iter().find_map(|it| if let Condition::Event(event) = it { Some(*event) } else { None })
    }

    /// Whether it is deactivated, or has no target yet.
    pub fn is_switched_off(&self) -> bool {
        self.conditions.contains(&Condition::Deactivated) || self.action == Action::Forward(String::new())
    }
}
