//! How an element lies in the text: its indentation, and the comments that go with it.

use super::Edit;
use crate::{
    check::Model,
    xml::{self, Node, Span, Token, Tokens},
};

/// The kind of line end that the text uses.
pub fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// The blanks before `at`, if nothing else is before it on its line.
pub fn indentation(text: &str, at: usize) -> Option<&str> {
    let before = text[..at].trim_end_matches([' ', '\t']);
    if before.is_empty() || before.ends_with(['\n', '\r']) { Some(&text[before.len()..at]) } else { None }
}

/// One level of indentation as the document has it near `node`; `None` if it is on one line.
pub fn step(node: Node<'_>) -> Option<&str> {
    let own = |node: Node| indentation(node.source(), node.span().start).map(str::len);
    let between = |parent: Node| {
        let child = parent.children().next()?;
        indentation(node.source(), child.span().start)?.get(own(parent).unwrap_or(0)..)
    };
    node.ancestors().find_map(between)
}

/// Each child of `parent` with the comments above it and the one that follows on its line.
pub fn children_with_comments(parent: Node<'_>) -> Vec<(Node<'_>, Span)> {
    let (text, content) = (parent.source(), parent.content_span());
    let mut children: Vec<(Node, Span)> = Vec::new();
    let mut at = content.start;
    for child in parent.children().map(Some).chain([None]) {
        let gap = at..child.map_or(content.end, |child| child.span().start);
        let mut leading = None;
        // On a single line, a comment is taken to announce what follows it.
        let mut trailing = text[gap.clone()].contains(['\n', '\r']);
        for (token, span) in Tokens::new(&text[gap.clone()]).map(|(token, it)| (token, at + it.start..at + it.end)) {
            match (token, children.last_mut()) {
                (Token::Comment, Some((_, previous))) if trailing => previous.end = span.end,
                (Token::Comment, _) => leading = leading.or(Some(span.start)),
                _ if xml::trim(&text[span.clone()]).is_empty() => trailing &= !text[span].contains(['\n', '\r']),
                _ => (leading, trailing) = (None, false),
            }
        }
        children.extend(child.map(|child| (child, leading.unwrap_or(gap.end)..child.span().end)));
        at = child.map_or(at, |child| child.span().end);
    }
    children
}

/// The bytes of `node` and of the comments that go with it.
pub fn with_comments(node: Node) -> Span {
    let siblings = node.parent().map(children_with_comments).unwrap_or_default();
    siblings.into_iter().find(|(sibling, _)| sibling.id == node.id).map_or(node.span(), |(_, span)| span)
}

/// The edits that exchange two siblings, each with its comments.
pub fn swap(a: Node, b: Node) -> Vec<Edit> {
    let (text, a, b) = (a.source(), with_comments(a), with_comments(b));
    vec![(a.clone(), text[b.clone()].into()), (b, text[a].into())]
}

/// `span` and the blanks before it, so that removing it leaves no empty line.
pub fn with_space_before(text: &str, span: Span) -> Span {
    text[..span.start].trim_end_matches(xml::is_blank).len()..span.end
}

/// The text of `span`, which holds `node`, indented by `to`. Values, `ServiceData` and vendors' elements are not
/// changed.
pub fn shifted(model: &Model, node: Node, span: Span, to: &str) -> String {
    let text = node.source();
    let Some(from) = indentation(text, span.start) else { return text[span].into() };
    let is_structure =
        |node: &Node| model.element(node.id).and_then(|it| it.field.complex()).is_some_and(|it| !it.opaque);
    let mut kept = node.subtree().filter(|node| !is_structure(node)).map(Node::content_span).peekable();
    let mut result = String::new();
    for (token, part) in
        Tokens::new(&text[span.clone()]).map(|(token, it)| (token, span.start + it.start..span.start + it.end))
    {
        while kept.next_if(|kept| kept.end <= part.start).is_some() {}
        let raw = &text[part.clone()];
        let is_layout =
            token == Token::Text && xml::trim(raw).is_empty() && kept.peek().is_none_or(|kept| kept.start > part.start);
        match raw.rfind(['\n', '\r']).map(|at| raw.split_at(at + 1)) {
            Some((lines, last)) if is_layout => result.extend([lines, to, last.strip_prefix(from).unwrap_or_default()]),
            _ => result.push_str(raw),
        }
    }
    result
}
