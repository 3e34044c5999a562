//! Takes the people and places out of a document, so that it can go into a bug report.

use std::collections::BTreeSet;

use super::{Edit, apply, escape, pseudonyms::Pseudonyms, require_well_formed};
use crate::{
    check::{self, Kind, Model, Options},
    schema::{Base, CX, Field, SH, ValueKind},
    value::{self, any_uri, lexical},
    xml::{self, Node, Span, Token, Tokens, quote},
};

pub struct Anonymised {
    pub text: String,
    /// How many values were replaced.
    pub replaced: usize,
    /// What a person must still look at.
    pub remarks: Vec<String>,
}

pub fn anonymise(text: &str, names: &mut Pseudonyms) -> Result<Anonymised, String> {
    let tree = xml::parse(text);
    require_well_formed(&tree).map_err(|why| format!("{why}; values could be missed, so mend that first"))?;
    let analysis = check::analyse(&tree, &Options::default(), false);
    if analysis.kind == Kind::Unknown {
        return Err("it is neither Sh-Data nor a Cx profile, so its values cannot be told apart".into());
    }
    let model = &analysis.model;
    let mut edits: Vec<Edit> = Vec::new();
    let mut opaque: Vec<Span> = Vec::new();
    let mut nodes: Vec<(Node, Option<&Field>)> = Vec::new();
    for node in tree.nodes() {
        if opaque.last().is_none_or(|span| !span.contains(&node.span().start)) {
            opaque.extend((node.local_name() == "ServiceData").then(|| node.content_span()));
            nodes.push((node, value_field(model, node)));
        }
    }
    // What is known goes first, so that it is recognised where it turns up again.
    for (node, field) in &nodes {
        edits.extend(field.filter(|field| is_personal(field)).and_then(|field| replacement(*node, field, names)));
    }
    let mut unjudged = BTreeSet::new();
    let marks: BTreeSet<usize> = analysis.findings().iter().map(|finding| finding.span.start).collect();
    for (node, field) in nodes {
        let is_doubted = || {
            marks.range(node.content_span()).next().is_some() || model.element(node.id).is_none_or(|it| !it.is_sound())
        };
        let has_free_text = node.first_text().is_some()
            && node.local_name() != "ServiceData"
            && field.is_none_or(|field| is_free(field, xml::trim(&node.value()), is_doubted));
        let mut spans = attribute_values(node);
        unjudged.extend((has_free_text || !spans.is_empty()).then(|| node.name()));
        if has_free_text {
            spans.extend(character_data(node));
        }
        edits.extend(
            spans
                .into_iter()
                .map(|span| (span.clone(), names.sweep(&text[span])))
                .filter(|(span, new)| text[span.clone()] != *new),
        );
    }
    let replaced = edits.len();

    let mut remarks = Vec::new();
    if !opaque.is_empty() {
        let repeats = opaque.iter().any(|span| names.is_repeated_in(&text[span.clone()]));
        let detail =
            if repeats { "still holds values that were replaced elsewhere" } else { "may hold identities or numbers" };
        remarks.push(format!("`ServiceData` cannot be judged and was left as it is; it {detail}"));
    }
    if !unjudged.is_empty() {
        let shown: Vec<String> = unjudged.iter().map(|name| quote(name)).collect();
        remarks.push(format!(
            "in {}, only long numbers, domains and names seen elsewhere were replaced",
            shown.join(", ")
        ));
    }
    let is_opaque = |span: &Span| {
        opaque.get(opaque.partition_point(|it| it.end <= span.start)).is_some_and(|it| it.contains(&span.start))
    };
    let is_prose = |token, span: &Span| match token {
        Token::Instruction => !text[span.clone()].strip_prefix("<?xml").is_some_and(|it| it.starts_with(xml::is_blank)),
        _ => token == Token::Comment,
    };
    let before = edits.len();
    edits.extend(
        Tokens::new(text)
            .filter(|(token, span)| is_prose(*token, span) && !is_opaque(span))
            .map(|(_, span)| (span, "<!-- removed -->".into())),
    );
    remarks.extend((edits.len() > before).then(|| "the text of comments was removed".into()));
    remarks.extend((!tree.faults.is_empty()).then(|| "the faulty XML declaration was left as it is".into()));
    remarks.extend(tree.doctype.as_ref().map(|_| "the DOCTYPE was left as it is".into()));

    let result = apply(text, edits);
    if check::analyse(&xml::parse(&result), &Options::default(), false).report().valid != analysis.report().valid {
        remarks.push("the verdict could not be kept".into());
    }
    Ok(Anonymised { text: result, replaced, remarks })
}

/// The field whose value a leaf holds. One that could not be bound is known by its name, or else by its parent.
fn value_field(model: &Model, node: Node) -> Option<&'static Field> {
    let bound = |node: Node| model.element(node.id).map(|element| element.field);
    let named = || [SH, CX].into_iter().find_map(|schema| schema.routes_to(node.local_name()).next()?.target());
    let is_simple = |field: &&Field| field.base().is_some();
    let field = bound(node).or_else(named).filter(is_simple).or_else(|| bound(node.parent()?).filter(is_simple));
    field.filter(|_| !node.has_children())
}

fn is_personal(field: &Field) -> bool {
    use ValueKind::*;
    match field.value {
        Key | TimeZone | RatType | PriorityNamespace | PriorityLevel | AccessToken | Pattern | Method | AccessMode => {
            false
        }
        Text => matches!(field.base(), Some(Base::String { .. })),
        _ => true,
    }
}

/// A pseudonym that is exactly as right or wrong as the value.
fn replacement(node: Node, field: &Field, names: &mut Pseudonyms) -> Option<Edit> {
    let (kind, raw) = (field.value, node.value());
    let old = Some(xml::trim(&raw)).filter(|old| !old.is_empty())?;
    let soundness = |text: &str| {
        let passes_schema = match field.base() {
            Some(Base::Uri) => any_uri::check(text).is_ok(),
            Some(Base::Base64) => lexical::has_base64_outline(text),
            Some(Base::String { min, max: Some(max) }) => {
                (min..=max).contains(&(text.chars().count() + raw.len() - old.len()))
            }
            _ => true,
        };
        let is_template = value::template::placeholder(text, kind).is_some();
        (passes_schema, is_template || value::check(kind, text).is_ok(), is_template)
    };
    let masked = |letter: char, digit: char| -> String {
        old.chars()
            .map(|c| {
                if c.is_ascii_digit() {
                    digit
                } else if c.is_alphanumeric() {
                    letter
                } else {
                    c
                }
            })
            .collect()
    };
    let pseudonym = names.value(kind, old);
    let others = [masked('x', '9'), masked('?', '?'), masked('x', '9') + "%", "None".into()];
    let new =
        [pseudonym.clone()].into_iter().chain(others).find(|it| soundness(it) == soundness(old)).unwrap_or(pseudonym);
    (new != old).then(|| (node.content_span(), escape(&raw.replacen(old, &new, 1))))
}

/// Whether a value may say anything, although no pseudonym has taken its place.
fn is_free(field: &Field, value: &str, is_doubted: impl Fn() -> bool) -> bool {
    /// A number up to this long is a count or a code, and replacing it could bring it into range.
    const LONGEST_CODE: usize = 6;
    let longest_number = value.split(|c: char| !c.is_ascii_digit()).map(str::len).max().unwrap_or(0);
    let is_in_range =
        |number: i32| matches!(field.base(), Some(Base::Int { min, max }) if (min..=max).contains(&number));
    match field.value {
        _ if is_personal(field) => false,
        ValueKind::Key | ValueKind::Pattern => true,
        _ if value.parse().is_ok_and(|number| longest_number <= LONGEST_CODE || is_in_range(number)) => false,
        // A value of a fixed form holds nothing personal, as long as it has that form.
        _ => {
            let is_text = matches!(field.base(), Some(Base::String { .. }));
            value.contains('@') || (is_text && longest_number > LONGEST_CODE) || is_doubted()
        }
    }
}

/// All but the W3C's namespaces, which a validator must still recognise.
fn attribute_values(node: Node) -> Vec<Span> {
    let is_standard =
        |it: &xml::Attribute| it.declared_prefix().is_some() && it.raw_value.starts_with("http://www.w3.org/");
    let others = node.attributes().iter().filter(|it| !is_standard(it));
    others.map(|it| it.span.end - 1 - it.raw_value.len()..it.span.end - 1).collect()
}

/// An element's own text, without its references.
fn character_data(node: Node) -> Vec<Span> {
    let (text, content) = (node.source(), node.content_span());
    let mut spans = Vec::new();
    let starts = [content.start].into_iter().chain(node.children().map(|child| child.span().end));
    for (start, end) in starts.zip(node.children().map(|child| child.span().start).chain([content.end])) {
        let tokens = Tokens::new(&text[start..end]).map(|(token, span)| (token, start + span.start..start + span.end));
        let is_data = |(token, span): &(Token, Span)| {
            *token == Token::CData || *token == Token::Text && !text[span.start..].starts_with('&')
        };
        spans.extend(tokens.filter(is_data).map(|(_, span)| span));
    }
    spans
}
