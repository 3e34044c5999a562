//! The settings that provisioning staff make most often.

use super::NewElement;
use crate::{
    check::service::Part,
    schema::services::{DEFINITIONS, Definition},
};

#[derive(Debug, PartialEq, Eq)]
pub struct Template {
    pub title: &'static str,
    /// The name of the service's element.
    pub service: &'static str,
    /// The id and the conditions of the rule to add. Without one, the service itself is added.
    pub rule: Option<(&'static str, &'static [&'static str])>,
}

const FORWARDING: &str = "communication-diversion";
const INCOMING: &str = "incoming-communication-barring";
const OUTGOING: &str = "outgoing-communication-barring";

pub static TEMPLATES: [Template; 15] = [
    rule("Forward all calls", FORWARDING, "forward-always", &[]),
    rule("Forward when busy", FORWARDING, "forward-busy", &["busy"]),
    rule("Forward when there is no answer", FORWARDING, "forward-no-answer", &["no-answer"]),
    rule("Forward when not reachable", FORWARDING, "forward-not-reachable", &["not-reachable"]),
    rule("Forward when not registered", FORWARDING, "forward-not-registered", &["not-registered"]),
    rule("Bar all incoming calls", INCOMING, "bar-incoming", &[]),
    rule("Bar incoming calls when roaming", INCOMING, "bar-incoming-roaming", &["roaming"]),
    rule("Bar anonymous callers", INCOMING, "bar-anonymous", &["anonymous"]),
    rule("Bar one caller", INCOMING, "bar-caller", &["identity"]),
    rule("Bar all outgoing calls", OUTGOING, "bar-outgoing", &[]),
    rule("Bar international calls", OUTGOING, "bar-international", &["international"]),
    rule("Bar international calls, except home", OUTGOING, "bar-international-not-home", &["international-exHC"]),
    rule("Bar calls to one number", OUTGOING, "bar-number", &["identity"]),
    Template { title: "Hide the user's number", service: "originating-identity-presentation-restriction", rule: None },
    Template { title: "Call waiting", service: "communication-waiting", rule: None },
];

const fn rule(
    title: &'static str,
    service: &'static str,
    id: &'static str,
    conditions: &'static [&'static str],
) -> Template {
    Template { title, service, rule: Some((id, conditions)) }
}

impl Template {
    /// The elements that lead from `root` to the new one, and the new one itself.
    pub(super) fn route_and_element(&self, root: &Part) -> Option<(Vec<&'static Definition>, NewElement)> {
        let service = Definition::root(self.service)?;
        let mut route = Vec::new();
        if root.name() != self.service {
            if root.definition.child(self.service).is_none() {
                let mut children = root.definition.children.iter().map(|child| child.definition());
                route.push(children.find(|child| child.child(self.service).is_some())?);
            }
            route.push(service);
        }
        let Some((id, conditions)) = self.rule else {
            let settings = service.children.iter().map(|child| NewElement::minimal(child.definition())).collect();
            return Some((route.split_last()?.1.to_vec(), NewElement::with_children(service, settings)));
        };
        let ruleset = service.child("ruleset")?;
        route.push(ruleset);
        let rule = ruleset.child("rule")?;
        let (list, actions) = (rule.child("conditions")?, rule.child("actions")?);
        let conditions = conditions.iter().filter_map(|name| list.child(name)).map(NewElement::minimal).collect();
        let action = match self.service {
            FORWARDING => NewElement::minimal(actions.child("forward-to")?),
            _ => NewElement { value: "false".into(), ..NewElement::minimal(actions.child("allow")?) },
        };
        let children =
            vec![NewElement::with_children(list, conditions), NewElement::with_children(actions, vec![action])];
        Some((
            route,
            NewElement { attributes: vec![("id", free_id(id, root))], ..NewElement::with_children(rule, children) },
        ))
    }

    /// Whether the template has a place in `root`, and would add something new.
    pub fn fits(&self, root: &Part) -> bool {
        let mut services = root.subtree().filter(|part| part.name() == self.service);
        let is_there = match self.rule {
            None => services.next().is_some(),
            Some((_, ["identity"])) => false,
            Some((_, wanted)) => services.flat_map(Part::rules).any(|rule| {
                let conditions = rule.all("conditions").flat_map(|list| &list.children).map(Part::name);
                let allows = rule.subtree().any(|part| part.name() == "allow" && matches!(&*part.value, "true" | "1"));
                conditions.eq(wanted.iter().copied()) && !allows
            }),
        };
        !is_there && self.route_and_element(root).is_some()
    }
}

/// `wanted`, with a number after it if a rule has that id already. Validators refuse one id twice in a document.
fn free_id(wanted: &str, root: &Part) -> String {
    let taken: Vec<&str> = root.subtree().filter_map(|part| part.attribute("id")).collect();
    let mut candidates = [wanted.to_owned()].into_iter().chain((2..).map(|number| format!("{wanted}-{number}")));
    candidates.find(|id| !taken.contains(&id.as_str())).unwrap_or_default()
}

/// The root that is stored under a Service-Indication. One that no specification names gets `simservs`.
pub fn root_for(indication: &str) -> Option<&'static Definition> {
    DEFINITIONS.iter().find(|it| it.indication == Some(indication)).or(Definition::root("simservs"))
}
