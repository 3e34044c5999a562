use crate::{
    check::{Action, Draft, service::Reporter},
    schema::services::{DEFINITIONS, Definition},
    xml::{Attribute, Node, Span, quote},
};

rule! {
    /// A standard element of a service is in another namespace than its own.
    ///
    /// `ruleset`, `rule`, `conditions`, `actions`, `identity` and `validity` belong to common policy, and are usually written
    /// with `cp:`. `busy`, `forward-to` and the other conditions and actions belong to simservs.
    "wrong-service-namespace", Service, Error, "TS 24.604 clause 4.9.1.3"
}

/// Reports that `node` is in the namespace `found`, which is empty for none.
pub fn report(node: Node, found: &str, definition: &Definition, out: &mut Reporter) {
    let describe = |uri: &str| if uri.is_empty() { "no namespace".into() } else { quote(uri) };
    let (name, wanted) = (definition.name, definition.namespace.uri());
    let message = format!("`{name}` must be in {}, but is in {}", describe(wanted), describe(found));
    let mut draft = Draft::new(node.name_span(), message).clause(definition.clause);
    if let Some(edits) = edits(node, found, definition) {
        draft = draft.fix(false, "put it in its namespace", Action::Replace(edits));
    }
    out.report(&RULE, node.id, draft);
}

/// Reports a declaration whose namespace has a typing error. `node` is the first element that it applies to.
pub fn report_misspelt(node: Node, declaration: &Attribute, definition: &Definition, out: &mut Reporter) {
    let (span, wanted) = (declaration.value_span(), definition.namespace.uri());
    let message = format!(
        "{} is not the namespace of `{}`; did you mean `{wanted}`?",
        quote(declaration.raw_value),
        definition.name
    );
    let correction = Action::Replace(vec![(span.clone(), wanted.into())]);
    out.report(
        &RULE,
        node.id,
        Draft::new(span, message).clause(definition.clause).fix(false, "correct the namespace", correction),
    );
}

/// Gives the element, and those inside it with the same mistake, a prefix that is declared for the right namespace.
fn edits(top: Node, found: &str, definition: &Definition) -> Option<Vec<(Span, String)>> {
    let wanted = definition.namespace.uri();
    let mut declared = top.ancestors().flat_map(Node::attributes).filter_map(|it| it.declared_prefix());
    let Some(prefix) = declared.find(|prefix| top.resolve(prefix).as_deref() == Some(wanted)) else {
        let (end, has_own) = (top.name_span().end, top.attributes().iter().any(|it| it.name == "xmlns"));
        return match top.binding() {
            Some(binding) if binding.span.start > end => Some(vec![(binding.value_span(), wanted.into())]),
            _ if has_own || top.name().contains(':') => None,
            _ => Some(vec![(end..end, format!(" xmlns=\"{wanted}\""))]),
        };
    };
    let prefix = if prefix.is_empty() { String::new() } else { format!("{prefix}:") };
    let shares_mistake = |node: &Node| {
        node.binding().map_or("", |binding| binding.raw_value) == found
            && DEFINITIONS.iter().any(|it| it.name == node.local_name() && it.namespace == definition.namespace)
    };
    let mut edits = Vec::new();
    for node in top.subtree().filter(shares_mistake) {
        edits.extend(node.tag_names().map(|span| (span.start..span.end - node.local_name().len(), prefix.clone())));
    }
    Some(edits)
}
