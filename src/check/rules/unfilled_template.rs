use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    schema::Base,
    value::template::{self, Syntax},
    xml::{self, Node, Span, Token, Tokens, quote},
};

rule! {
    /// The document still holds a template's placeholder.
    ///
    /// `{{ x }}`, `{% if x %}`, `{x}`, `${x}`, `$x`, `%s`, `%05d`, `&lt;x&gt;` and `<?php … ?>` are recognised, and so are
    /// `None`, `null` and `undefined`. What a placeholder will become is unknown, so that value, or the number and order
    /// of the elements around it, are not judged. Sent as it is, the document will not work. In an AVP and under
    /// `--schema-only`, a placeholder that the schema refuses is an error instead.
    "unfilled-template", Lint, Warning, super::SIMPLE_TYPES
}

/// Reports the placeholders of a value that can be read as text. Says whether there is one.
pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let parts = template::unfilled_parts(text, site.field.value);
    parts
        .iter()
        .for_each(|part| report(site, &text[part.clone()], wording::part_span(site, text, Some(part.clone())), out));
    !parts.is_empty()
}

/// Whether `text`, which is a whole document, has anything that a placeholder is written with.
pub fn may_be_in(text: &str) -> bool {
    // A `$` that ends a value is the anchor of a pattern, which many profiles have.
    let is_sign = |at: usize| !text[at..].starts_with("$</");
    let is_markup = |at: usize| text[at..].starts_with("&lt;") || text[at..].starts_with("?php");
    memchr::memchr3_iter(b'{', b'%', b'$', text.as_bytes()).any(is_sign)
        || memchr::memchr2_iter(b'&', b'?', text.as_bytes()).any(is_markup)
}

/// Takes the place of the schema's check for a value with placeholders, and says whether it can be read as text.
/// Gives `None` for a value without any.
pub fn check_in_place_of_schema(site: &Site, base: Base, out: &mut Findings) -> Option<bool> {
    let is_text = matches!(base, Base::String { .. } | Base::Uri);
    let value = site.node.value();
    let text = xml::trim(&value);
    let parts = template::placeholders(text, if is_text { Syntax::of(site.field.value) } else { Syntax::Fixed });
    let scripts = php_scripts(site.node);
    if parts.is_empty() && scripts.is_empty() {
        return None;
    }
    if is_text && scripts.is_empty() && !site.node.is_garbled() && !site.node.is_damaged() {
        // `check` reports them, together with the words for a missing value.
        return Some(true);
    }
    parts
        .into_iter()
        .for_each(|part| report(site, &text[part.clone()], wording::part_span(site, text, Some(part)), out));
    for span in scripts {
        report(site, &site.node.source()[span.clone()], span, out);
    }
    out.flag(site.node.id);
    Some(false)
}

/// Reports the placeholders between an element's children, if it has no other text. Gives their places.
pub fn check_between_elements(site: &Site, out: &mut Findings) -> Vec<Span> {
    let (source, mut found) = (site.node.source(), php_scripts(site.node));
    let runs = if site.node.first_text().is_some() { site.node.text_runs() } else { Vec::new() };
    let mut at = 0;
    for run in runs {
        at = at.max(run.start);
        if at >= run.end {
            continue;
        }
        let comment = comment_around_elements(site.node, at..run.end);
        let (start, end) = (at, comment.as_ref().map_or(run.end, |comment| comment.start));
        for part in template::placeholders(&source[start..end], Syntax::Fixed) {
            if !xml::trim(&source[at..start + part.start]).is_empty() && !site.node.is_damaged() {
                return Vec::new();
            }
            at = start + part.end;
            found.push(start + part.start..at);
        }
        if !xml::trim(&source[at..end]).is_empty() && !site.node.is_damaged() {
            return Vec::new();
        }
        if let Some(comment) = comment {
            at = comment.end;
            found.push(comment);
        }
    }
    for span in &found {
        report(site, &source[span.clone()], span.clone(), out);
        out.flag(site.node.id);
    }
    found
}

/// The place of a Jinja comment that begins in the text `run` of `parent`, and ends after some of its children.
fn comment_around_elements(parent: Node, run: Span) -> Option<Span> {
    let source = parent.source();
    let start = run.start + source[run.clone()].rfind("{#")?;
    let end = start + source.get(start..parent.content_span().end)?.find("#}")? + "#}".len();
    if end > run.end { Some(start..end) } else { None }
}

/// The places of `<?php … ?>` directly inside an element. To XML they are processing instructions.
fn php_scripts(node: Node) -> Vec<Span> {
    let source = node.source();
    let scripts_in = |gap: Span| {
        let tokens = Tokens::new(&source[gap.clone()]).filter(|(token, _)| *token == Token::Instruction);
        let spans = tokens.map(move |(_, span)| gap.start + span.start..gap.start + span.end);
        spans.filter(|span| source[span.clone()].starts_with("<?php"))
    };
    node.gaps().filter(|gap| source[gap.clone()].contains("<?php")).flat_map(scripts_in).collect()
}

fn report(site: &Site, placeholder: &str, span: Span, out: &mut Findings) {
    out.report(&RULE, site, || {
        let message = format!("{} in `{}` is an unfilled template value", quote(placeholder), site.field.name);
        Draft::new(span, message).help(match site.field.base() {
            Some(_) => "the value is not checked until it is filled in",
            None => "the number and order of the elements here are not checked until it is filled in",
        })
    });
}
