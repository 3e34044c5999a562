//! Hover and completion inside telephony services.

use super::{Completion, Hover};
use crate::{
    check::{
        Element, Model,
        rules::inapplicable_rule_element,
        service::{Part, Payload, Wrapping},
    },
    edit::{
        Indentation,
        services::{NewElement, Scope},
    },
    explain,
    mmtel::Service,
    schema::services::{DEFINITIONS, Definition, Layout, ValueType},
    xml::{Node, Span},
};

/// The payloads whose elements each have their own place in the document.
fn readable_payloads<'m>(model: &'m Model) -> impl Iterator<Item = &'m Payload> {
    model.payloads.iter().filter(|it| it.carrier.as_ref().is_none_or(|carrier| carrier.wrapping != Wrapping::Base64))
}

/// Describes the element of a service whose tag or value is at the byte `offset`.
pub fn hover(model: &Model, offset: usize) -> Option<Hover> {
    readable_payloads(model).find_map(|payload| {
        let holds = |span: &Span| payload.span_in_document(span).contains(&offset);
        let part = payload.parts().filter(|part| holds(&part.span)).last()?;
        let tags = payload.with_tree(model.tree, |tree| {
            let node = tree.node(part.node);
            let (whole, content) = (node.span(), node.content_span());
            if node.has_children() { vec![whole.start..content.start, content.end..whole.end] } else { vec![whole] }
        });
        let Definition { name, about, clause, .. } = *part.definition;
        let (span, meaning) =
            (payload.span_in_document(&tags.into_iter().find(holds)?), explain::services::meaning(part));
        Some(Hover { span, name, about, meaning, releases: "Any release".into(), clause })
    })
}

/// What a service allows at the byte `cursor`, or `None` if that is in no service.
pub fn complete(model: &Model, cursor: usize, has_bracket: bool) -> Option<Vec<Completion>> {
    let is_plain = |it: &&Payload| it.carrier.as_ref().is_none_or(|carrier| carrier.wrapping == Wrapping::CData);
    model.payloads.iter().filter(is_plain).find_map(|payload| {
        payload.with_tree(model.tree, |tree| {
            let holds_cursor = |node: &Node| {
                let content = payload.span_in_document(&node.content_span());
                let is_open = node.content_span().end < node.span().end || node.is_damaged();
                is_open && (content.start..=content.end).contains(&cursor)
            };
            let node = tree.nodes().rfind(holds_cursor)?;
            let part = payload.parts().find(|part| part.node == node.id)?;
            let service = node.ancestors().find_map(|above| Service::named(above.local_name()));
            Some(match part.definition.value {
                Some(_) if has_bracket => Vec::new(),
                Some(value_type) => values(part.definition, value_type),
                None => {
                    let is_before = |child: &Part| payload.span_in_document(&child.span).start < cursor;
                    let scope = Scope::inside(node, part.definition.namespace);
                    let applies = |it: &&Definition| {
                        service.is_none_or(|service| inapplicable_rule_element::applies(it.name, service))
                    };
                    allowed_children(part, is_before)
                        .into_iter()
                        .filter(applies)
                        .map(|it| element(it, &scope))
                        .collect()
                }
            })
        })
    })
}

/// The roots that an empty `ServiceData` may get.
pub fn roots(data: Element) -> Vec<Completion> {
    let roots = DEFINITIONS.iter().filter(|it| it.is_whole_payload() && !data.node.has_children());
    roots.map(|root| element(root, &Scope::default())).collect()
}

/// The children that `parent` has room for, between those that are before the cursor and those after it.
fn allowed_children(parent: &Part, is_before: impl Fn(&Part) -> bool) -> Vec<&'static Definition> {
    let definition = parent.definition;
    let fits = |position: usize| {
        let is_in_order = |child: &Part| {
            let other = definition.position(child.name()).unwrap_or_default();
            if is_before(child) { other <= position } else { other >= position }
        };
        definition.layout != Layout::Sequence || parent.children.iter().all(is_in_order)
    };
    let children = definition.children.iter().enumerate();
    let allowed = children
        .filter(|(position, it)| fits(*position) && (it.may_repeat || parent.get(it.definition().name).is_none()));
    allowed.map(|(_, child)| child.definition()).collect()
}

fn element(definition: &'static Definition, scope: &Scope) -> Completion {
    let mut text = NewElement::minimal(definition).write(scope, &Indentation::indented()).trim_start().to_owned();
    let label = scope.clone().qualified_name(definition, &mut String::new());
    if !definition.children.is_empty() && !text.contains("</") {
        text = format!("{}>\n  \0\n</{label}>", text.trim_end_matches("/>"));
    }
    // The cursor goes to the first thing that is left to fill in.
    let gaps =
        [("\"\"", 1), ("></", 1), ("\0", 0)].into_iter().filter_map(|(gap, inside)| Some(text.find(gap)? + inside));
    let (before, after) = text.split_at(gaps.min().unwrap_or(text.len()));
    let insert = (before.into(), after.replace('\0', ""));
    Completion { label, detail: String::new(), about: definition.about, insert }
}

fn values(definition: &'static Definition, value_type: ValueType) -> Vec<Completion> {
    let names: &[&str] = match (value_type, definition.name) {
        (ValueType::Enum(names), _) => names,
        (ValueType::Boolean, _) => &["true", "false"],
        (_, "media") => &["audio", "video", "text", "message"],
        _ => &[],
    };
    let item = |name: &&str| Completion {
        label: (*name).into(),
        detail: definition.meaning_of(name).unwrap_or_default().into(),
        about: definition.about,
        insert: ((*name).into(), String::new()),
    };
    names.iter().map(item).collect()
}
