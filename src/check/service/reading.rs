//! Reads the rules of a payload as logic.

use super::{Part, Payload};
use crate::{
    mmtel::{Action, Condition, Event, Party, Rule, RuleSet, Service},
    value::lexical,
};

impl Payload {
    /// Each service that has rules, with its element.
    pub fn rule_sets(&self) -> Vec<(&Part, RuleSet)> {
        let mut sets = Vec::new();
        for root in &self.roots {
            // A service is in the root, or in a pair with its operator part.
            let parents = [root].into_iter().chain(root.children.iter().filter(|it| !it.definition.is_service));
            let with_parents = parents.flat_map(|parent| parent.children.iter().map(move |it| (it, Some(parent))));
            for (part, parent) in [(root, None)].into_iter().chain(with_parents) {
                sets.extend(self.rule_set(part, parent).map(|set| (part, set)));
            }
        }
        sets
    }

    fn rule_set(&self, part: &Part, parent: Option<&Part>) -> Option<RuleSet> {
        let in_document = |rule: Rule| Rule { span: self.span_in_document(&rule.span), ..rule };
        if part.name() == Service::OperatorBarring.name() {
            let rules = vec![in_document(operator_barring(part))];
            return Some(RuleSet {
                service: Service::OperatorBarring,
                is_in_doubt: false,
                is_active: true,
                is_authorised: true,
                rules,
            });
        }
        let service = Service::named(part.name())?;
        // A fault above the rules, such as in `active` or in a namespace, may switch them all off.
        let is_faulty = |it: &Part| it.is_in_doubt || it.others.iter().any(|other| !other.is_vendors);
        let operator_part = parent.and_then(|parent| part.operator_part(parent));
        Some(RuleSet {
            service,
            is_in_doubt: is_faulty(part)
                || part.all("ruleset").any(is_faulty)
                || operator_part.is_some_and(|it| it.is_in_doubt),
            is_active: part.flag("active"),
            is_authorised: operator_part.is_none_or(|it| it.flag("authorized")),
            rules: part.rules().map(|rule| in_document(rule_of(rule))).collect(),
        })
    }
}

impl Part {
    /// The sibling in which the operator authorises this service.
    pub fn operator_part<'p>(&self, parent: &'p Self) -> Option<&'p Self> {
        let name = if self.name().starts_with("flexible-alerting") { "flexible-alerting" } else { self.name() };
        parent.children.iter().find(|sibling| sibling.name().strip_prefix("operator-") == Some(name))
    }
}

fn operator_barring(part: &Part) -> Rule {
    let conditions = match part.value.as_str() {
        "0" => Vec::new(),
        "1" => vec![Condition::International],
        "2" => vec![Condition::InternationalExceptHome],
        other => vec![Condition::Unknowable(format!("the operator's barring {other} applies"))],
    };
    Rule { id: "operator".into(), conditions, action: Action::Bar, span: part.name_span.clone() }
}

/// The logic of a `rule` element. Whatever has an error, or is not known, cannot be decided.
pub fn rule_of(rule: &Part) -> Rule {
    let mut conditions = Vec::new();
    for list in rule.all("conditions") {
        conditions.extend(list.children.iter().map(condition));
        conditions.extend(list.others.iter().map(|other| Condition::Unknowable(format!("`{}` holds", other.name))));
    }
    if rule.is_in_doubt
        || rule.others.iter().any(|other| !other.is_vendors)
        || rule.all("conditions").any(|list| list.is_in_doubt)
    {
        conditions.push(Condition::Unknowable("its faulty part holds".into()));
    }
    let action = rule.get("actions").map_or(Action::None, action);
    Rule { id: rule.attribute("id").unwrap_or_default().into(), conditions, action, span: rule.name_span.clone() }
}

fn action(actions: &Part) -> Action {
    if let Some(forward) = actions.get("forward-to") {
        return match forward.get("target") {
            Some(target) if !target.is_in_doubt && !forward.is_in_doubt => Action::Forward(target.value.clone()),
            _ => Action::Unknown,
        };
    }
    match actions.get("allow").map(|allow| (allow.is_in_doubt, lexical::boolean(&allow.value))) {
        Some((false, Some(true))) => Action::Allow,
        Some((false, Some(false))) => Action::Bar,
        None if actions.others.is_empty() && !actions.is_in_doubt => Action::None,
        _ => Action::Unknown,
    }
}

fn condition(part: &Part) -> Condition {
    match part.name() {
        name if part.subtree().any(|inner| inner.is_in_doubt) => {
            Condition::Unknowable(format!("its faulty `{name}` holds"))
        }
        "busy" => Condition::Event(Event::Busy),
        "no-answer" => Condition::Event(Event::NoAnswer),
        "not-reachable" => Condition::Event(Event::NotReachable),
        "not-registered" => Condition::NotRegistered,
        "rule-deactivated" => Condition::Deactivated,
        "anonymous" | "anonymous-request" => Condition::Anonymous,
        "communication-diverted" => Condition::Diverted,
        "roaming" => Condition::Roaming,
        "international" => Condition::International,
        "international-exHC" => Condition::InternationalExceptHome,
        "media" => Condition::Media(part.value.clone()),
        "request-name" => Condition::Method(part.value.clone()),
        "identity" if part.others.is_empty() => Condition::Identity(part.children.iter().map(party).collect()),
        "other-identity" => Condition::OtherIdentity,
        "external-list" => Condition::ExternalList,
        "validity" => {
            let periods = part.all("from").zip(part.all("until"));
            Condition::Validity(periods.map(|(from, until)| (from.value.clone(), until.value.clone())).collect())
        }
        "presence-status" => Condition::Unknowable(format!("the user's presence is {}", part.value)),
        name => Condition::Unknowable(format!("`{name}` holds")),
    }
}

/// Reads `one`, `many` or `except`.
fn party(part: &Part) -> Party {
    match part.attribute("id") {
        Some(identity) => Party::One(identity.into()),
        None => {
            let (domain, except) =
                (part.attribute("domain").map(String::from), part.children.iter().map(party).collect());
            Party::Many { domain, except }
        }
    }
}
