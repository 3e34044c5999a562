//! A template's placeholders that break the markup. Each gives one fault, and what is around it is read as usual.

use super::{Fault, FaultKind, Span, builder::Builder, lexer::Token, quote, tag};

/// How far before and after a `<` the ends of a placeholder are looked for.
const SEARCH_DISTANCE: usize = 2000;
/// The usual prefixes of JSP's tag libraries.
const JSP_PREFIXES: [&str; 4] = ["c", "fmt", "fn", "jsp"];

impl Builder<'_> {
    /// The placeholder that this token begins or lies in: ERB, JSP, PHP, FreeMarker, or Jinja with `<` or `&` in it.
    pub(super) fn placeholder_at(&self, token: Token, span: &Span) -> Option<Span> {
        let text = self.tree.text;
        let rest = &text[span.start..];
        let up_to = |end: &str| Some(span.start..span.start + find_nearby(rest, end)? + end.len());
        match token {
            Token::Stray if rest.starts_with("<%") => up_to("%>"),
            Token::Instruction if rest.starts_with("<?=") => up_to("?>"),
            Token::Stray | Token::End if rest.starts_with("<#") || rest.starts_with("</#") => up_to(">"),
            Token::Stray => enclosing_jinja(text, span.start),
            Token::Text if rest.starts_with('&') && !text[span.clone()].ends_with(';') => {
                enclosing_jinja(text, span.start)
            }
            Token::Start | Token::End => {
                let prefix = tag::split_name(tag::leading_name(rest.trim_start_matches(['<', '/']))).0;
                let is_declared = || {
                    self.bindings.get(prefix).is_some_and(|stack| !stack.is_empty())
                        || text[span.clone()].contains("xmlns:")
                };
                if JSP_PREFIXES.contains(&prefix) && !is_declared() { Some(span.clone()) } else { None }
            }
            _ => None,
        }
    }

    /// Reports a placeholder. It may stand for a value or for elements, so neither is judged in its parent.
    pub(super) fn placeholder(&mut self, span: Span) {
        let message = format!("{} is an unfilled template value, and not XML", quote(&self.tree.text[span.clone()]));
        self.fault(FaultKind::Placeholder, span, message);
        if let Some(element) = self.current() {
            (element.garbled, element.damaged, element.has_markup) = (true, true, true);
        }
    }

    /// Called when the element at `depth` ends while others inside it are open.
    /// If those look like a manual's placeholders, as in `sip:<user>@<domain>`, they stop being elements.
    pub(super) fn take_open_tags_as_placeholders(&mut self, depth: usize) {
        let (text, holder) = (self.tree.text, self.open[depth]);
        let inner = &self.tree.elements[holder + 1..];
        let (Some(first), true) = (inner.first(), inner.len() == self.open.len() - depth - 1) else { return };
        let tags: Vec<Span> =
            inner.iter().map(|element| element.span.get().start..element.content.get().start).collect();
        let holder_name = self.tree.elements[holder].name;
        let is_bare = |tag: &Span| text[tag.clone()].ends_with('>') && !text[tag.clone()].contains(['=', '\n']);
        let follows_text = self.tree.elements[holder].first_text().is_some_and(|it| it.start < tags[0].start);
        // A second start tag after a value is an end tag that lacks its slash.
        let lacks_slash = follows_text && first.name == holder_name;
        if lacks_slash || !tags.iter().all(is_bare) || !(follows_text || stands_for_value(text, &tags[0], holder_name))
        {
            return;
        }
        self.tree.elements.truncate(holder + 1);
        self.open.truncate(depth + 1);
        let first_inside = self.tree.faults.iter().rposition(|it| it.node <= Some(holder)).map_or(0, |at| at + 1);
        let inside = self.tree.faults.split_off(first_inside).into_iter();
        let of_text = inside.filter(|fault| !tags.iter().any(|tag| tag.contains(&fault.span.start)));
        self.tree.faults.extend(of_text.map(|fault| Fault { node: Some(holder), ..fault }));
        for tag in tags {
            self.placeholder(tag);
        }
    }
}

/// Whether a start tag with no text before it is more likely a placeholder than an element that is never closed.
fn stands_for_value(text: &str, tag: &Span, parent: &str) -> bool {
    let name = &text[tag.start + 1..tag.end - 1];
    let is_like_parent = name.starts_with(char::is_uppercase) == parent.starts_with(char::is_uppercase);
    let is_like_an_element = is_like_parent && name.contains(char::is_lowercase) && !name.contains([' ', '_']);
    let after = &text[tag.end..];
    after.starts_with(['@', ':', ';']) || (!is_like_an_element && after.starts_with(['<', '.', '-']))
}

/// The offset of `wanted`, if it is near the start of `text`.
fn find_nearby(text: &str, wanted: &str) -> Option<usize> {
    memchr::memmem::find(&text.as_bytes()[..text.len().min(SEARCH_DISTANCE)], wanted.as_bytes())
}

/// The Jinja statement or expression on one line that the offset `at` is inside of.
fn enclosing_jinja(text: &str, at: usize) -> Option<Span> {
    let before = &text.as_bytes()[at.saturating_sub(200)..at];
    [("{%", "%}"), ("{{", "}}"), ("{#", "#}")].into_iter().find_map(|(open, close)| {
        let start = at - before.len() + memchr::memmem::rfind(before, open.as_bytes())?;
        let end = start + find_nearby(&text[start..], close)? + close.len();
        if end > at && !text[start..end].contains('\n') { Some(start..end) } else { None }
    })
}
