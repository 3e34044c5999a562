//! Putting an element into its place, and taking it out, with the wrappers made and removed that this needs.

use super::{Edit, layout};
use crate::{
    check::{Element, Model},
    schema::{Field, Release},
    xml::{self, Node, Span},
};

/// The place for a new element: the deepest element on the way that exists, and the wrappers still to be made in it.
pub struct Slot<'m, 'w> {
    model: &'m Model<'m>,
    pub host: Element<'m>,
    pub missing: &'w [&'static Field],
}

impl<'m, 'w> Slot<'m, 'w> {
    /// Follows `wrappers` down from `anchor`, and skips the elements that `leaves` says are being moved away. `None` if
    /// there are several ways.
    pub fn find(
        model: &'m Model,
        anchor: Node,
        wrappers: &'w [&'static Field],
        leaves: impl Fn(Node) -> bool,
    ) -> Option<Self> {
        let mut slot = Self { model, host: model.element(anchor.id)?, missing: wrappers };
        while let Some((wrapper, rest)) = slot.missing.split_first() {
            let mut present = slot.children().filter(|it| it.name() == wrapper.name && !leaves(it.node));
            let Some(found) = present.next() else { break };
            if wrapper.occurs.max > 1 && present.next().is_some() {
                return None;
            }
            (slot.host, slot.missing) = (found, rest);
        }
        if slot.host.node.first_text().is_none() { Some(slot) } else { None }
    }

    /// The known children of the host.
    pub fn children(&self) -> impl Iterator<Item = Element<'m>> + use<'m> {
        let model = self.model;
        self.host.node.children().filter_map(move |child| model.element(child.id))
    }

    /// The edit that inserts an element called `name`, whose text `content` writes. Among elements of that name, it
    /// goes after those for which `precedes` is true.
    pub fn insert(
        &self,
        name: &str,
        precedes: impl Fn(Node) -> bool,
        leaves: impl Fn(Node) -> bool,
        content: impl FnOnce(&Lines) -> String,
    ) -> Option<Edit> {
        let (host, complex) = (self.host.node, self.host.field.complex()?);
        let place = complex.position(self.missing.first().map_or(name, |wrapper| wrapper.name))?;
        let comes_before = |(child, _): &(Node, Span)| {
            let position = self.model.element(child.id).and_then(|element| complex.position(element.name()));
            !leaves(*child)
                && position.is_some_and(|position| position < place || (position == place && precedes(*child)))
        };
        let lines = Lines::of(host);
        let mut block = content(&lines.deeper(self.missing.len() + 1));
        for (index, wrapper) in self.missing.iter().enumerate().rev() {
            block = format!("{0}<{1}>{block}{0}</{1}>", lines.deeper(index + 1).start, wrapper.name);
        }
        let after = layout::children_with_comments(host).into_iter().rfind(comes_before).map(|(_, span)| span.end);
        Some(into(host, after, block, &lines))
    }
}

/// The edit that puts `block` into `host`: at the offset `after`, or else first. `lines` are those of the host.
pub fn into(host: Node, after: Option<usize>, block: String, lines: &Lines) -> Edit {
    let content = host.content_span();
    match after {
        Some(end) => (end..end, block),
        None if content.end == host.span().end => {
            (content.start - "/>".len()..content.end, format!(">{block}{}</{}>", lines.start, host.name()))
        }
        None if xml::trim(&host.source()[content.clone()]).is_empty() => (content, block + &lines.start),
        None => (content.start..content.start, block),
    }
}

/// The line end and indentation at one depth. Both are empty in a document that is on one line.
#[derive(Default)]
pub struct Lines {
    /// The line end and the indentation.
    pub start: String,
    step: String,
}

impl Lines {
    /// The indentation of `node` itself.
    pub fn of(node: Node) -> Self {
        let (text, at) = (node.source(), node.span().start);
        // An empty root says nothing about layout, and is about to be filled by a person.
        let is_empty_root = node.parent().is_none() && !node.has_children();
        let step = layout::step(node).or(if is_empty_root { Some("  ") } else { None });
        let start =
            step.map(|_| format!("{}{}", layout::line_end(text), layout::indentation(text, at).unwrap_or_default()));
        Self { start: start.unwrap_or_default(), step: step.unwrap_or_default().into() }
    }

    /// At the left margin of a text that is indented by two spaces.
    pub fn indented() -> Self {
        Self { start: "\n".into(), step: "  ".into() }
    }

    /// The indentation `levels` further in.
    pub fn deeper(&self, levels: usize) -> Self {
        Self { start: self.start.clone() + &self.step.repeat(levels), step: self.step.clone() }
    }

    pub fn indentation(&self) -> &str {
        self.start.trim_start_matches(['\r', '\n'])
    }

    /// Writes an element with a value, on a line of its own.
    pub fn leaf(&self, name: &str, value: &str) -> String {
        format!("{}<{name}>{}</{name}>", self.start, super::escape(value))
    }

    /// Writes an element around the lines that `content` gives.
    pub fn parent(&self, name: &str, content: impl FnOnce(&Self) -> String) -> String {
        match content(&self.deeper(1)) {
            inner if inner.is_empty() => format!("{}<{name}/>", self.start),
            inner => format!("{0}<{name}>{inner}{0}</{name}>", self.start),
        }
    }
}

/// The spans to delete in order to remove some siblings, with any `Extension` that they leave empty. Also gives the
/// outermost element that goes.
pub fn removals<'t>(
    first: Node<'t>,
    spans: impl Iterator<Item = Span>,
    stays: impl Fn(Node) -> bool,
) -> (Node<'t>, Vec<Span>) {
    let text = first.source();
    let (mut gone, mut removals) = (first, spans.map(|span| layout::with_space_before(text, span)).collect::<Vec<_>>());
    while let Some(shell) = gone.parent().filter(|parent| is_left_empty(*parent, &removals) && !stays(*parent)) {
        (gone, removals) = (shell, vec![layout::with_space_before(text, shell.span())]);
    }
    (gone, removals)
}

/// The edit that gives `parent` the field `name`, at whatever `Extension` depth it belongs.
pub fn insert_leaf(parent: Element, name: &str, value: &str) -> Option<Edit> {
    insert_element(parent, name, &format!("<{name}>{}</{name}>", super::escape(value)))
}

/// The same for a whole element, which is given as XML.
pub fn insert_element(parent: Element, name: &str, element: &str) -> Option<Edit> {
    let routes = parent.field.complex()?.flattened(Release::LATEST);
    let route = routes.iter().find(|route| route.target().is_some_and(|field| field.name == name))?;
    let slot = Slot::find(parent.model(), parent.node, route.wrappers(), |_| false)?;
    slot.insert(name, |_| true, |_| false, |lines| format!("{}{element}", lines.start))
}

/// The edits that remove all of `siblings`, which are in the order of the text.
pub fn remove_all(siblings: &[Node]) -> Vec<Edit> {
    let spans = siblings.first().map(|first| removals(*first, siblings.iter().map(|it| it.span()), |_| false).1);
    spans.into_iter().flatten().map(|span| (span, String::new())).collect()
}

/// The edits that remove one element.
pub fn remove(node: Node) -> Vec<Edit> {
    remove_all(&[node])
}

/// Whether `node` is an `Extension` that holds nothing but `removals`.
fn is_left_empty(node: Node, removals: &[Span]) -> bool {
    let (Some(first), Some(last), content) = (removals.first(), removals.last(), node.content_span()) else {
        return false;
    };
    node.name() == "Extension"
        && node.attributes().is_empty()
        && first.start == content.start
        && removals.windows(2).all(|pair| pair[0].end == pair[1].start)
        && xml::trim(&node.source()[last.end..content.end]).is_empty()
}
