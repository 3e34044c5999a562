//! Moves a document to another release.

use serde::Serialize;

use super::{Edit, actions, apply, placing, require_well_formed, trigger};
use crate::{
    check::{self, Action, Diagnostic, Element, Finding, Kind, Layer, Model, Options, Severity},
    error::{Error, ErrorKind},
    schema::Release,
    xml::{self, Node, Span, quote},
};

/// Each round clears at least one level of nesting, or 100,000 elements.
const MAX_ROUNDS: usize = 1000;

/// The result of [`Document::convert`](crate::Document::convert).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Converted {
    /// The document for the other release.
    pub text: String,
    /// What that release cannot express. All of it is missing from `text`.
    pub losses: Vec<String>,
}

/// Changes the text in rounds until `release` has no more findings on it. Fails on a document that no release's schema
/// accepts.
pub fn convert(text: &str, release: Release) -> Result<Converted, Error> {
    let tree = xml::parse(text);
    // Telephony services are the same in every release.
    if check::analyse(&tree, &Options::default()).kind == Kind::ServiceData {
        return require_well_formed(&tree).map(|()| Converted { text: text.into(), losses: Vec::new() });
    }
    let source = check::analyse(&tree, &Options { schema_only: true, ..Options::default() }).report();
    if let Some(error) = source.diagnostics.iter().find(|it| it.severity == Severity::Error) {
        let Diagnostic { line, message, layer, .. } = error;
        let kind = match source.kind {
            _ if *layer == Layer::Xml => ErrorKind::NotWellFormed,
            Kind::Unknown => ErrorKind::UnknownKind,
            _ => ErrorKind::Invalid,
        };
        let why = format!("it has errors of structure, which must be fixed first; on line {line}, {message}");
        return Err(Error::new(kind, why));
    }
    let mut converted = Converted { text: text.into(), losses: Vec::new() };
    let options = Options { release: Some(release), is_for_rewriting: true, ..Options::default() };
    for _ in 0..MAX_ROUNDS {
        let tree = xml::parse(&converted.text);
        let analysis = check::analyse(&tree, &options);
        let mut steps: Vec<Step> =
            analysis.findings().iter().filter_map(|it| step(&analysis.model, it, release)).collect();
        // Only the first surplus element has a finding. The rest follow it once nothing else can make room for them.
        let surplus: Vec<_> = analysis.findings().iter().filter(|it| it.rule.name == "repeated-element").collect();
        if surplus.len() == steps.len() {
            let later =
                surplus.iter().filter_map(|it| it.node).flat_map(|id| later_siblings_of_same_name(tree.node(id)));
            steps.extend(later.map(|node| dropping(&analysis.model, node)));
        }
        steps.sort_by_key(|step| (step.claim.start, usize::MAX - step.claim.end));
        let (mut edits, mut free_from) = (Vec::new(), 0);
        for step in steps {
            if step.claim.start >= free_from {
                free_from = step.claim.end;
                edits.extend(step.edits);
                converted.losses.extend(step.loss);
            }
        }
        if edits.is_empty() {
            return Ok(converted);
        }
        converted.text = apply(&converted.text, edits);
    }
    Err(Error::new(ErrorKind::TooLarge, format!("{MAX_ROUNDS} rounds of changes were not enough; convert it in parts")))
}

/// The later siblings with the same name.
fn later_siblings_of_same_name(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let siblings = node.parent().into_iter().flat_map(Node::children);
    siblings.filter(move |it| it.id > node.id && it.name() == node.name() && it.binding().is_none())
}

/// One change of a conversion. No other step of the round may touch its `claim`.
struct Step {
    claim: Span,
    edits: Vec<Edit>,
    loss: Option<String>,
}

/// The change that removes a finding, if the finding is due to the release.
fn step(model: &Model, finding: &Finding, release: Release) -> Option<Step> {
    let node = model.tree.node(finding.node?);
    let element = model.element(node.id);
    let lossless = |action: &Action| {
        Some(Step { claim: actions::claim(model, action), edits: actions::edits(model, action)?, loss: None })
    };
    let is_oldest = release == Release::OLDEST;
    match (finding.rule.name, element.map_or("", Element::name)) {
        ("element-not-in-release", "InitialFilterCriteria") => lossless(&finding.fix.as_ref()?.action),
        // Release 5 has the criteria without their wrapper, and no `Extension` at all.
        ("element-not-in-release", "IFCs") if node.parent().is_some() => {
            match node.children().find(|child| child.name() != "InitialFilterCriteria") {
                Some(other) => Some(dropping(model, other)),
                None if node.value_span() == node.name_span() => Some(Step { loss: None, ..dropping(model, node) }),
                None => lossless(&Action::Unwrap(node.id)),
            }
        }
        ("later-element" | "element-not-in-release", "Extension") if !node.has_children() => {
            if node.value_span() == node.name_span() {
                Some(Step { loss: None, ..dropping(model, node) })
            } else {
                lossless(&Action::Unwrap(node.id))
            }
        }
        ("value-out-of-range", "SessionCase") => without_case(model, element?),
        // A wildcard means nothing without its type.
        ("value-out-of-range" | "later-element", "IdentityType") if is_wildcard_type(element?) => {
            Some(dropping(model, element?.owner()?.node))
        }
        ("missing-element", "TriggerPoint" | "ServiceProfile") => node.parent().map(|_| dropping(model, node)),
        ("missing-element", _) => None,
        ("missing-charging-function", _) if is_oldest => Some(dropping(model, node)),
        // An element that no release defines can stay, except in the release that has no `Extension`.
        ("unknown-extension", _) if is_oldest => Some(dropping(model, node)),
        (rule, _) if rule == "later-element" || finding.rule.layer == Layer::Schema => {
            node.parent().map(|_| dropping(model, node))
        }
        _ => None,
    }
}

/// Whether an `IdentityType` says that the identity beside it is a wildcard.
fn is_wildcard_type(kind: Element) -> bool {
    let identity = kind.owner().and_then(|it| it.get("Identity").or_else(|| it.get("IMSPublicIdentity"))?.text());
    const WILDCARDED_PSI: i64 = 2;
    kind.number() >= Some(WILDCARDED_PSI) && identity.is_some_and(|text| text.contains('!'))
}

/// The step that removes an element, and names it as a loss.
fn dropping(model: &Model, node: Node) -> Step {
    let edits = placing::remove(node);
    Step {
        claim: edits.first().map_or(node.span(), |(span, _)| span.clone()),
        edits,
        loss: Some(describe(model, node)),
    }
}

/// Names a lost element for the user: "`DisplayName` (`Alice`) in `PublicIdentity`".
fn describe(model: &Model, node: Node) -> String {
    let shown = if node.name() == "Extension" {
        node.subtree().find(|it| it.name() != "Extension").unwrap_or(node)
    } else {
        node
    };
    let value = shown
        .subtree()
        .filter(|it| !it.has_children())
        .map(|it| xml::trim(&it.value()).to_owned())
        .find(|it| !it.is_empty());
    let value = value.map(|value| format!(" ({}{})", quote(&value), if shown.has_children() { "…" } else { "" }));
    let owner = shown.ancestors().skip(1).filter_map(|it| model.element(it.id)).find(|it| !it.field.is_extension());
    format!(
        "{}{}{}",
        quote(shown.name()),
        value.unwrap_or_default(),
        owner.map(|it| format!(" in `{}`", it.name())).unwrap_or_default()
    )
}

/// Rewrites a trigger for a release that lacks its `SessionCase`, which is taken never to occur there.
fn without_case(model: &Model, case: Element) -> Option<Step> {
    let point = case.owner()?.owner()?;
    let (criterion, number) = (point.owner()?, u8::try_from(case.number()?).ok()?);
    let priority = criterion.get("Priority").and_then(Element::number).unwrap_or_default();
    let loss = format!("`SessionCase` {number} in the criterion of priority {priority}");
    let (edits, loss) = match point.trigger()?.without_case(number) {
        Ok(rest) => (trigger::set(model, criterion, Some(&rest))?, loss),
        Err(true) => (trigger::set(model, criterion, None)?, loss + ", which then always fires"),
        Err(false) if criterion.node.parent().is_some() => {
            (placing::remove(criterion.node), loss + ", and that criterion, which could never fire")
        }
        Err(false) => return None,
    };
    Some(Step {
        claim: super::layout::with_space_before(model.tree.text, criterion.node.span()),
        edits,
        loss: Some(loss),
    })
}
