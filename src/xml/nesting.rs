//! Matching end tags to start tags, and guessing what was meant when they do not match.

use super::{FaultKind, NodeId, Span, builder::Builder, chars, quote, tag, tree::narrow};

/// The most names that wait for a late end tag.
const MAX_LATE_END_TAGS: usize = 32;

impl<'a> Builder<'a> {
    /// Closes the element that an end tag names, and any that are still open inside it.
    pub(super) fn end_tag(&mut self, span: Span) {
        let raw = &self.tree.text[span.start + 2..span.end];
        let inside = raw.strip_suffix('>');
        let from_name = raw.trim_start_matches(chars::is_blank);
        let name = tag::leading_name(from_name);
        let name_span = span.end - from_name.len()..span.end - from_name.len() + name.len();
        if inside.is_none_or(|inside| inside.trim_end_matches(chars::is_blank) != name)
            && self.current().is_none_or(|element| !element.misnamed)
        {
            let message = format!("this end tag should read {}", quote(&format!("</{name}>")));
            self.fault(FaultKind::Markup, name_span.clone(), message);
        }
        match self.open.iter().rposition(|id| self.tree.elements[*id].name == name) {
            Some(depth) => {
                if self.open.len() > depth + 1 {
                    self.take_open_tags_as_placeholders(depth);
                }
                while self.open.len() > depth + 1 {
                    self.close_unclosed(span.start, self.open.len() > depth + 2);
                    // If this end tag was misspelt, the true one is still to come.
                    self.allow_late_end_tag(name);
                }
                self.close(span);
            }
            None if self.take_late_end_tag(name) => {}
            None => self.unmatched(name, name_span, span),
        }
    }

    /// Deals with an end tag whose name no open element has. It is either misspelt or lacks its start tag.
    fn unmatched(&mut self, name: &'a str, name_span: Span, span: Span) {
        let is_leaf = self.open.last().is_some_and(|id| id + 1 == self.tree.elements.len());
        let written = quote(&format!("</{name}>"));
        let after = &self.tree.text[span.end..];
        let Some(element) = self.current() else {
            return self.fault(FaultKind::Nesting, name_span, format!("{written} closes nothing"));
        };
        let (expected, already_reported) = (element.name, element.misnamed);
        let alike = name.len().max(expected.len()) < 100
            && strsim::osa_distance(&name.to_lowercase(), &expected.to_lowercase()) <= expected.len() / 4;
        if alike || (is_leaf && element.first_text().is_some() && !closes_later(after, expected)) {
            element.misnamed = true;
            if !already_reported {
                let message = format!("{written} does not match the start tag {}", quote(&format!("<{expected}>")));
                self.fault(FaultKind::Nesting, name_span, message);
            }
            self.close(span);
        } else {
            element.damaged = true;
            element.may_stay_open = true;
            self.fault(
                FaultKind::Nesting,
                name_span,
                format!("{written} has no start tag; {} is open here", quote(expected)),
            );
        }
    }

    /// Ends the innermost element at its end tag.
    pub(super) fn close(&mut self, end_tag: Span) {
        let Some(id) = self.open.pop() else { return };
        let count = self.tree.elements.len();
        let element = &mut self.tree.elements[id];
        element.content.end = narrow(end_tag.start);
        element.span.end = narrow(end_tag.end);
        element.subtree_end = narrow(count);
        for attribute in &self.tree.attributes[element.attributes()] {
            if let Some(stack) = attribute.declared_prefix().and_then(|prefix| self.bindings.get_mut(prefix)) {
                stack.pop();
            }
        }
    }

    /// Ends the innermost element, which has no end tag. `parent_too` says that its parent has none either.
    fn close_unclosed(&mut self, at: usize, parent_too: bool) {
        let Some(&id) = self.open.last() else { return };
        let element = &self.tree.elements[id];
        let (name, start, parent) = (element.name, element.span.get().start + 1, element.parent.get());
        let meant_as_end_tag = parent.is_some_and(|parent| {
            parent_too && self.tree.elements[parent].name == name && (parent + 1 < id || self.holds_value(parent))
        });
        let holds_value = self.holds_value(id);
        if !element.misnamed && !element.may_stay_open {
            let message = if meant_as_end_tag {
                format!("this tag lacks its slash: it should read {}", quote(&format!("</{name}>")))
            } else {
                format!("{} is never closed", quote(name))
            };
            self.fault(FaultKind::Nesting, start..start + name.len(), message);
        }
        self.allow_late_end_tag(name);
        self.close(at..at);
        if let Some(parent) = parent.map(|parent| &mut self.tree.elements[parent]) {
            parent.damaged |= !holds_value;
            parent.may_stay_open |= meant_as_end_tag;
        }
        self.tree.elements[id].damaged = true;
        self.tree.elements[id].garbled = true;
        if holds_value {
            self.release_children(id);
        }
    }

    /// Whether text comes first in an element, which shows that it was not meant to have children.
    fn holds_value(&self, id: NodeId) -> bool {
        let next = self.tree.elements.get(id + 1).map_or(usize::MAX, |element| element.span.get().start);
        self.tree.elements[id].first_text().is_some_and(|text| text.start < next)
    }

    /// Makes the children of `id` its siblings, because its missing end tag most likely belonged before them.
    fn release_children(&mut self, id: NodeId) {
        let elements = &mut self.tree.elements;
        let Some(first) = elements.get(id + 1).map(|first| first.span.start) else { return };
        // A second start tag in place of the end tag holds the true siblings, and is itself no element.
        let (parent, mut child) = (elements[id].parent, id + 1);
        if elements[child].name == elements[id].name && elements[child].damaged {
            child += 1;
        }
        let subtree_end = child;
        while let Some(element) = elements.get_mut(child) {
            element.parent = parent;
            child = element.subtree_end as usize;
        }
        let end = if subtree_end > id + 1 { elements[id + 1].content.start } else { first };
        for (offset, element) in elements[id..subtree_end].iter_mut().enumerate() {
            element.subtree_end = narrow(subtree_end);
            element.content.end = if offset == 0 { first } else { end };
            element.span.end = end;
        }
    }

    /// Notes that an end tag with this name may still come, and is then no new fault.
    fn allow_late_end_tag(&mut self, name: &'a str) {
        if self.late_end_tags.len() == MAX_LATE_END_TAGS {
            self.late_end_tags.remove(0);
        }
        self.late_end_tags.push(name);
    }

    /// Whether an end tag with this name was expected to come late. Each is accepted once.
    fn take_late_end_tag(&mut self, name: &str) -> bool {
        self.late_end_tags
            .iter()
            .rposition(|late_end_tags| *late_end_tags == name)
            .map(|at| self.late_end_tags.remove(at))
            .is_some()
    }

    /// Closes what is still open at the end of the text, and reports it.
    pub(super) fn finish(&mut self, end: usize) {
        let mut unclosed = self.open.iter().map(|id| &self.tree.elements[*id]).filter(|element| !element.may_stay_open);
        if let Some(innermost) = unclosed.next_back().map(|element| element.name) {
            let end = self.tree.text[..end].trim_end_matches(chars::is_blank).len();
            let last = self.tree.text[..end].char_indices().next_back().map_or(end, |(at, _)| at);
            self.stop(
                FaultKind::UnexpectedEnd,
                last..end,
                format!("the text ends before {} is closed", quote(innermost)),
            );
        }
        while let Some(element) = self.current() {
            element.damaged = true;
            element.garbled = true;
            self.close(end..end);
        }
    }
}

/// Whether the next tag called `name` in `text` is an end tag. Only the next 2,000 tags are searched.
fn closes_later(text: &str, name: &str) -> bool {
    const MAX_TAGS: usize = 2000;
    let mut tags = text.split('<').skip(1).take(MAX_TAGS);
    tags.find(|it| tag::leading_name(it.strip_prefix('/').unwrap_or(it)) == name).is_some_and(|it| it.starts_with('/'))
}
