use super::wording;
use crate::{
    check::{
        Action, Draft,
        service::{Part, Reporter},
    },
    schema::{
        self,
        services::{Definition, ValueType},
    },
    value::{any_uri, lexical},
    xml::{Node, Span, quote},
};

rule! {
    /// A value in a service is not of its type, or is out of its range.
    ///
    /// `NoReplyTimer` is from 5 to 180 seconds. Booleans are `true`, `false`, `1` or `0`. A condition such as `busy` is
    /// empty: its presence says it all.
    "invalid-service-value", Service, Error, "TS 24.623 clause 6.3"
}

/// Reports an element whose value is wrong. Gives true if it is valid.
pub fn check_element(node: Node, part: &Part, value_type: ValueType, out: &mut Reporter) -> bool {
    let (name, raw) = (part.name(), node.value());
    // The types that derive from `xs:string` keep the white space around a value.
    let keeps_blanks =
        matches!(value_type, ValueType::Enum(_) | ValueType::Method | ValueType::Password | ValueType::Currency);
    let text = if keeps_blanks && !raw.is_empty() && name != "OutgoingBarring" { &raw } else { part.value.as_str() };
    let draft = match node.children().next() {
        Some(child) => Some(Draft::new(
            child.name_span(),
            format!("`{name}` takes a value, not the element {}", quote(child.name())),
        )),
        None if is_valid(text, value_type) => None,
        None if raw.is_empty() => refusal(&format!("`{name}`"), text, value_type, node.name_span(), None),
        None => refusal(&format!("`{name}`"), text, value_type, node.value_span(), Some(node.content_span())),
    };
    let Some(draft) = draft else { return true };
    out.report(&RULE, node.id, draft.clause(part.definition.clause));
    false
}

/// Reports text in an element that takes only elements, or nothing.
pub fn report_text(node: Node, definition: &Definition, span: Span, out: &mut Reporter) {
    let (name, text) = (definition.name, quote(&node.source()[span.clone()]));
    let message = format!("`{name}` takes no text, but holds {text}");
    out.report(
        &RULE,
        node.id,
        Draft::new(span, message).clause(definition.clause).help(wording::children_of(definition)),
    );
}

/// The finding for a value that is not of its type. `what` names it, and a fix may replace `replaced`.
pub fn refusal(what: &str, text: &str, value_type: ValueType, span: Span, replaced: Option<Span>) -> Option<Draft> {
    if is_valid(text, value_type) {
        return None;
    }
    let found = if text.is_empty() { "is empty".into() } else { format!("cannot be {}", quote(text)) };
    let draft = Draft::new(span, format!("{what} {found}; expected {}", expected(value_type)));
    let Some((replaced, meant)) = replaced.zip(meant(text, value_type)) else { return Some(draft) };
    let is_safe = schema::same_letters(text, &meant);
    Some(draft.fix(is_safe, format!("write `{meant}`"), Action::Replace(vec![(replaced, meant)])))
}

pub fn is_valid(text: &str, value_type: ValueType) -> bool {
    let is_capitals = || text.bytes().all(|byte| byte.is_ascii_uppercase());
    match value_type {
        ValueType::Text | ValueType::Domain | ValueType::Id => true,
        ValueType::Boolean => lexical::boolean(text).is_some(),
        ValueType::Integer { min, max } => lexical::integer(text)
            .is_some_and(|number| (min.unwrap_or(i64::MIN)..=max.unwrap_or(i64::MAX)).contains(&number)),
        ValueType::Enum(names) => names.contains(&text),
        // XSD 1.0 allows the brackets of an IPv6 host, which libxml2 refuses.
        ValueType::Uri => any_uri::check(&text.replace(['[', ']'], "_")).is_ok(),
        ValueType::DateTime => lexical::is_date_time(text),
        ValueType::Method => is_capitals(),
        ValueType::Password => text.len() == 4 && text.bytes().all(|byte| byte.is_ascii_digit()),
        ValueType::Currency => text.len() == 3 && is_capitals(),
    }
}

fn expected(value_type: ValueType) -> String {
    match value_type {
        ValueType::Boolean => "`true`, `false`, `1` or `0`".into(),
        ValueType::Integer { min: Some(min), max: Some(max) } => format!("a whole number from {min} to {max}"),
        ValueType::Integer { min: Some(min), .. } => format!("a whole number from {min} on"),
        ValueType::Integer { .. } => "a whole number".into(),
        ValueType::Enum(names) => wording::list(names.iter().map(|name| format!("`{name}`")), "or"),
        ValueType::DateTime => "a date and time such as `2030-05-01T12:30:00Z`".into(),
        ValueType::Method => "a SIP method in capital letters".into(),
        ValueType::Password => "four digits".into(),
        ValueType::Currency => "three capital letters".into(),
        ValueType::Text | ValueType::Domain | ValueType::Id | ValueType::Uri => "a URI".into(),
    }
}

/// The right way to write what the user most likely meant.
fn meant(text: &str, value_type: ValueType) -> Option<String> {
    let names = match value_type {
        ValueType::Boolean => &["true", "false"],
        ValueType::Enum(names) => names,
        _ => return None,
    };
    schema::did_you_mean(text, names.iter().map(|name| (*name, (*name).to_owned())))
}
