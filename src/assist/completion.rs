//! The elements and values that are allowed at the cursor.

use serde::Serialize;

use super::services;
use crate::{
    check::{self, Element, Options},
    edit,
    schema::{Base, CX, Complex, Field, Release, SH, ValueKind},
    value::{self, registry},
    xml,
};

#[derive(Debug, Default)]
pub struct Completions {
    /// The bytes that a completion replaces.
    pub replaces: xml::Span,
    pub items: Vec<Completion>,
}

#[derive(Debug, Serialize)]
pub struct Completion {
    pub label: String,
    pub detail: String,
    pub about: &'static str,
    /// The text to put before the cursor, and the text to put after it. The editor adds the indentation of its line.
    pub insert: (String, String),
}

/// What `release` allows at the byte `offset` of `text`.
pub fn complete(text: &str, offset: usize, release: Release) -> Completions {
    let Some(before) = text.get(..offset) else { return Completions::default() };
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_');
    let before_name = before.trim_end_matches(|c: char| is_word(c) || c == ':');
    let word_start =
        if before_name.ends_with('<') { before_name.len() } else { before.trim_end_matches(is_word).len() };
    let start = word_start - usize::from(before[..word_start].ends_with('<'));
    let end = text.len() - text[offset..].trim_start_matches(is_word).len();
    let in_markup = before[..start].rfind('<').is_some_and(|open| !before[open..start].contains('>'));
    let in_comment = before.rfind("<!--") > before.rfind("-->");
    if in_markup || in_comment || (start < word_start && text[end..].starts_with(['>', '/'])) {
        return Completions::default();
    }
    // Without what is being typed, the rest is usually well-formed.
    let rest = [&text[..start], &text[end..]].concat();
    let tree = xml::parse(&rest);
    let analysis = check::analyse(&tree, &Options { release: Some(release), ..Options::default() });
    if let Some(items) = services::complete(&analysis.model, start, start < word_start) {
        return Completions { replaces: start..end, items };
    }
    let holds_cursor = |node: &xml::Node| {
        let content = node.content_span();
        (content.start..=content.end).contains(&start) && (content.end < node.span().end || node.is_damaged())
    };
    let items = match tree.nodes().rfind(holds_cursor).map(|node| analysis.model.element(node.id)) {
        None if tree.nodes().len() == 0 => [SH, CX].iter().map(|schema| element(&[&schema.root], release)).collect(),
        Some(Some(parent)) => match parent.field.complex() {
            Some(complex) if complex.opaque => services::roots(parent),
            Some(complex) => elements(parent, complex, start, release),
            None if start == word_start => values(parent, release),
            None => Vec::new(),
        },
        _ => Vec::new(),
    };
    Completions { replaces: start..end, items }
}

/// The children that `parent` may get at the cursor, by order and number.
fn elements(parent: Element, complex: &'static Complex, cursor: usize, release: Release) -> Vec<Completion> {
    let place =
        |node: xml::Node| if node.binding().is_some() { Some(usize::MAX) } else { complex.position(node.name()) };
    let children: Vec<_> =
        parent.node.children().filter_map(|node| Some((node.span().start < cursor, place(node)?))).collect();
    let lowest = children.iter().filter(|(before, _)| *before).map(|(_, place)| *place).max().unwrap_or(0);
    let highest = children.iter().filter(|(before, _)| !before).map(|(_, place)| *place).min().unwrap_or(usize::MAX);
    let chosen = children.iter().any(|(_, place)| complex.fields.get(*place).is_some_and(|field| field.choice));

    let mut items = Vec::new();
    for (place, field) in complex.fields.iter().enumerate() {
        let count = children.iter().filter(|(_, other)| *other == place).count();
        let has_room = count < field.occurs_in(release).max as usize && !(field.choice && chosen);
        if !field.releases.contains(release) || !(lowest..=highest).contains(&place) || !has_room {
            continue;
        }
        // The elements of deeper `Extension` levels are offered too, with their wrappers.
        items.push(element(&[field], release));
        if field.is_extension()
            && let Some(level) = field.complex()
        {
            for route in level.flattened(release) {
                items.push(element(&[vec![field], route.0].concat(), release));
            }
        }
    }
    items
}

/// The completion for the last field of `route`, with the wrappers before it.
fn element(route: &[&'static Field], release: Release) -> Completion {
    let (field, wrappers) = route.split_last().map_or((&SH.root, route), |(field, wrappers)| (*field, wrappers));
    let detail = match wrappers.len() {
        0 if field.occurs_in(release).min > 0 && !field.choice => "required".into(),
        0 => String::new(),
        depth => format!("in {depth} × Extension"),
    };
    Completion { label: field.name.into(), detail, about: field.about, insert: edit::snippet(route, release) }
}

/// The values that an element may have.
fn values(element: Element, release: Release) -> Vec<Completion> {
    let item = |value: &dyn ToString, meaning: &str| Completion {
        label: value.to_string(),
        detail: meaning.into(),
        about: element.field.about,
        insert: (value.to_string(), String::new()),
    };
    let plain = |values: &[&str]| values.iter().map(|value| item(value, "")).collect();
    match (element.field.base(), element.field.value) {
        (Some(Base::Enum(variants)), _) => {
            let known = variants.iter().filter(|variant| variant.releases.contains(release));
            known.map(|variant| item(&variant.number, variant.name)).collect()
        }
        (Some(Base::Boolean), _) => vec![item(&0, "false"), item(&1, "true")],
        (_, ValueKind::RatType) => registry::RAT_TYPES.iter().map(|(number, name)| item(number, name)).collect(),
        (_, ValueKind::Method) => plain(registry::SIP_METHODS),
        (_, ValueKind::PriorityNamespace) => plain(registry::PRIORITY_NAMESPACES),
        (_, ValueKind::PriorityLevel) => {
            let namespace = element.owner().and_then(|owner| owner.get("PriorityNamespace")?.text());
            plain(namespace.and_then(|namespace| registry::priority_levels(&namespace)).unwrap_or_default())
        }
        (_, kind) if element.node.value().is_empty() => {
            value::specimen(kind).map(|(_, example)| item(&example, "an example")).into_iter().collect()
        }
        _ => Vec::new(),
    }
}
