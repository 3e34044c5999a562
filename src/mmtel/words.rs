//! Rules as sentences.

use std::fmt;

use super::{Action, Condition, ConditionResult, Event, Outcome, Party, Rule, RuleResult, Service};

impl Service {
    /// The user's service whose element has this name.
    pub fn named(name: &str) -> Option<Self> {
        [Self::Diversion, Self::IncomingBarring, Self::OutgoingBarring].into_iter().find(|it| it.name() == name)
    }

    /// The name of its element.
    pub fn name(self) -> &'static str {
        match self {
            Self::Diversion => "communication-diversion",
            Self::IncomingBarring => "incoming-communication-barring",
            Self::OutgoingBarring => "outgoing-communication-barring",
            Self::OperatorBarring => "OutgoingBarring",
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Proceed => f.write_str("The call is neither forwarded nor barred."),
            Self::Divert(target) => write!(f, "The call is forwarded to {target}."),
            Self::Bar => f.write_str("The call is barred."),
            Self::Undecided => f.write_str("It cannot be decided what happens to the call."),
        }
    }
}

impl RuleResult {
    pub fn verdict(&self) -> &'static str {
        word(self.matched, self.undecided, ["matches", "does not match"])
    }
}

impl ConditionResult {
    pub fn verdict(&self) -> &'static str {
        word(self.matched, self.undecided, ["holds", "fails"])
    }
}

fn word(is_matched: bool, is_undecided: bool, [yes, no]: [&'static str; 2]) -> &'static str {
    match (is_matched, is_undecided) {
        (_, true) => "undecided",
        (true, _) => yes,
        _ => no,
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Busy => "busy",
            Self::NoAnswer => "there is no answer",
            Self::NotReachable => "not reachable",
        })
    }
}

/// Words that follow "when".
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Event(event) => event.fmt(f),
            Self::NotRegistered => f.write_str("not registered"),
            Self::Deactivated => f.write_str("the rule is switched on"),
            Self::Anonymous => f.write_str("the caller is anonymous"),
            Self::Diverted => f.write_str("the call was forwarded here"),
            Self::Roaming => f.write_str("roaming"),
            Self::International => f.write_str("the call is international"),
            Self::InternationalExceptHome => f.write_str("the call is international, and not to the home country"),
            Self::Media(media) => write!(f, "the call has {media}"),
            Self::Method(method) => write!(f, "the request is {method}"),
            Self::Identity(parties) => write!(f, "the other party is {}", joined(parties, " or ")),
            Self::OtherIdentity => f.write_str("no other rule names the other party"),
            Self::ExternalList => f.write_str("the other party is in an external list"),
            Self::Validity(periods) => {
                let periods = periods.iter().map(|(from, until)| format!("from {from} until {until}"));
                write!(f, "the time is {}", joined(periods, " or "))
            }
            Self::Unknowable(words) => f.write_str(words),
        }
    }
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(identity) => f.write_str(identity),
            Self::Many { domain, except } => {
                f.write_str("anyone")?;
                if let Some(domain) = domain {
                    write!(f, " at {domain}")?;
                }
                if except.is_empty() { Ok(()) } else { write!(f, " except {}", joined(except, " and ")) }
            }
        }
    }
}

/// "When busy, forward to tel:+15550100055".
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let conditions = joined(self.conditions.iter().filter(|it| **it != Condition::Deactivated), " and ");
        if conditions.is_empty() {
            f.write_str("Always ")?;
        } else {
            write!(f, "When {conditions}, ")?;
        }
        match &self.action {
            Action::None => f.write_str("do nothing"),
            Action::Forward(target) if target.is_empty() => f.write_str("forward, once a target is registered"),
            Action::Forward(target) => write!(f, "forward to {target}"),
            Action::Allow => f.write_str("allow the call"),
            Action::Bar => f.write_str("bar the call"),
            Action::Unknown => f.write_str("do something that shdata cannot read"),
        }?;
        if self.conditions.contains(&Condition::Deactivated) { f.write_str(" (switched off)") } else { Ok(()) }
    }
}

fn joined(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
