//! The parsed document: elements by index, with the spans of their parts.

use std::{borrow::Cow, num::NonZeroU32};

use super::{
    Attribute, Fault, Span, chars,
    lexer::{Token, Tokens},
    tag,
};

pub(super) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// An element's place in document order.
pub type NodeId = usize;

#[derive(Default)]
pub struct Tree<'a> {
    pub text: &'a str,
    pub faults: Vec<Fault>,
    pub doctype: Option<Span>,
    pub(super) elements: Vec<Element<'a>>,
    pub(super) attributes: Vec<Attribute<'a>>,
    /// Whether any element's name has a colon.
    pub(super) has_prefixes: bool,
    /// Whether the text has a carriage return, which values must lose.
    pub(super) has_returns: bool,
}

/// A range in 32 bits. With these an element takes half the memory.
#[derive(Clone, Copy, Default)]
pub(super) struct Range32 {
    pub start: u32,
    pub end: u32,
}

impl Range32 {
    pub fn get(self) -> Span {
        self.start as usize..self.end as usize
    }
}

impl From<Span> for Range32 {
    fn from(span: Span) -> Self {
        Self { start: narrow(span.start), end: narrow(span.end) }
    }
}

/// Every offset and index fits, because `parse` reads no text that is longer than `u32::MAX`.
pub(super) fn narrow(number: usize) -> u32 {
    number as u32
}

/// An index that may be absent, in 32 bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Index32(Option<NonZeroU32>);

impl Index32 {
    pub fn get(self) -> Option<usize> {
        self.0.map(|number| number.get() as usize - 1)
    }
}

impl From<Option<usize>> for Index32 {
    fn from(index: Option<usize>) -> Self {
        Self(index.and_then(|index| NonZeroU32::new(narrow(index + 1))))
    }
}

#[derive(Default)]
pub(super) struct Element<'a> {
    pub name: &'a str,
    pub span: Range32,
    pub content: Range32,
    pub parent: Index32,
    /// The id after that of its last descendant.
    pub subtree_end: u32,
    pub first_attribute: u32,
    pub attribute_count: u16,
    /// The attribute that puts the element in a namespace.
    pub binding: Index32,
    /// The first text that is more than blanks. It is empty if there is none.
    pub first_text: Range32,
    /// The content is more than character data that stands for itself.
    pub has_markup: bool,
    pub has_cdata: bool,
    /// The parser had to guess which children it has.
    pub damaged: bool,
    /// Its text has a fault, so its value cannot be trusted.
    pub garbled: bool,
    /// Its name or its start tag has a fault.
    pub misnamed: bool,
    /// A fault already reported explains a missing end tag.
    pub may_stay_open: bool,
}

impl Element<'_> {
    /// The indices of its attributes in `Tree::attributes`.
    pub fn attributes(&self) -> Span {
        self.first_attribute as usize..self.first_attribute as usize + usize::from(self.attribute_count)
    }

    pub fn first_text(&self) -> Option<Span> {
        if self.first_text.end > 0 { Some(self.first_text.get()) } else { None }
    }

    /// Records `span` as the element's first text, unless it has one already.
    pub fn note_text(&mut self, span: Span) {
        if self.first_text.end == 0 {
            self.first_text = span.into();
        }
    }
}

/// One element of a tree.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree<'t>,
    pub id: NodeId,
}

impl<'t> Tree<'t> {
    pub fn node(&'t self, id: NodeId) -> Node<'t> {
        Node { tree: self, id }
    }

    /// Every element, in document order.
    pub fn nodes(&'t self) -> impl DoubleEndedIterator<Item = Node<'t>> + ExactSizeIterator {
        (0..self.elements.len()).map(|id| self.node(id))
    }

    /// The elements at the top. A well-formed document has one.
    pub fn roots(&'t self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.siblings(0, self.elements.len())
    }

    /// The element `first` and its later siblings, up to the id `end`.
    fn siblings(&'t self, first: NodeId, end: NodeId) -> impl Iterator<Item = Node<'t>> + Clone {
        let within = move |id: NodeId| if id < end { Some(self.node(id)) } else { None };
        std::iter::successors(within(first), move |node| within(node.ids().end))
    }
}

impl<'t> Node<'t> {
    fn element(self) -> &'t Element<'t> {
        &self.tree.elements[self.id]
    }

    pub fn tree(self) -> &'t Tree<'t> {
        self.tree
    }

    /// The name as written, with any prefix.
    pub fn name(self) -> &'t str {
        self.element().name
    }

    pub fn local_name(self) -> &'t str {
        if self.tree.has_prefixes { tag::split_name(self.name()).1 } else { self.name() }
    }

    /// The bytes from the `<` of the start tag to the `>` of the end tag.
    pub fn span(self) -> Span {
        self.element().span.get()
    }

    /// The bytes of the name in the start tag.
    pub fn name_span(self) -> Span {
        let start = self.span().start + 1;
        start..start + self.name().len()
    }

    /// The bytes of the name in the start tag, and in the end tag if there is one.
    pub fn tag_names(self) -> impl Iterator<Item = Span> {
        let start = self.content_span().end + "</".len();
        let closing = start..start + self.name().len();
        let has_end_tag = closing.end < self.span().end && self.tree.text.get(closing.clone()) == Some(self.name());
        [Some(self.name_span()), if has_end_tag { Some(closing) } else { None }].into_iter().flatten()
    }

    /// The bytes between the start tag and the end tag.
    pub fn content_span(self) -> Span {
        self.element().content.get()
    }

    /// The bytes of the content without the white space around it, or of the name if the content is empty.
    pub fn value_span(self) -> Span {
        let span = trimmed(self.tree.text, self.content_span());
        if span.is_empty() { self.name_span() } else { span }
    }

    pub fn parent(self) -> Option<Self> {
        self.element().parent.get().map(|id| self.tree.node(id))
    }

    /// This element, its parent, and so on.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        self.tree.siblings(self.id + 1, self.ids().end)
    }

    pub fn has_children(self) -> bool {
        self.ids().end > self.id + 1
    }

    /// Whether it has no children, attributes, namespace or fault.
    pub fn is_bare_leaf(self) -> bool {
        let element = self.element();
        let has_fault = element.damaged || element.garbled || element.misnamed;
        !self.has_children() && element.attributes().is_empty() && element.binding.get().is_none() && !has_fault
    }

    /// The element after this one in document order, which may be a child.
    pub fn following(self) -> Option<Self> {
        if self.id + 1 < self.tree.elements.len() { Some(self.tree.node(self.id + 1)) } else { None }
    }

    /// The first element after this one's end.
    pub fn following_end(self) -> Option<Self> {
        let end = self.ids().end;
        if end > self.id && end < self.tree.elements.len() { Some(self.tree.node(end)) } else { None }
    }

    /// The ids of this element and all inside it.
    pub fn ids(self) -> Span {
        self.id..self.element().subtree_end as usize
    }

    /// The value, if it is written as exactly one digit.
    pub fn digit(self) -> Option<u8> {
        match self.tree.text.as_bytes().get(self.content_span())? {
            [digit @ b'0'..=b'9'] => Some(digit - b'0'),
            _ => None,
        }
    }

    /// Whether `other` is this element or is inside it.
    pub fn contains(self, other: Self) -> bool {
        self.ids().contains(&other.id)
    }

    /// The whole text of the document.
    pub fn source(self) -> &'t str {
        self.tree.text
    }

    /// This element and all inside it, in document order.
    pub fn subtree(self) -> impl DoubleEndedIterator<Item = Self> {
        self.ids().map(|id| self.tree.node(id))
    }

    pub fn attributes(self) -> &'t [Attribute<'t>] {
        &self.tree.attributes[self.element().attributes()]
    }

    /// The `xmlns` attribute, here or above, that puts this element in a namespace.
    pub fn binding(self) -> Option<&'t Attribute<'t>> {
        self.element().binding.get().map(|index| &self.tree.attributes[index])
    }

    /// The namespace that `prefix` stands for here.
    pub fn resolve(self, prefix: &str) -> Option<Cow<'t, str>> {
        let declared = self.ancestors().flat_map(Node::attributes).find(|it| it.declared_prefix() == Some(prefix));
        match declared {
            Some(attribute) => Some(attribute.value()),
            None if prefix == "xml" => Some(Cow::Borrowed(XML_NAMESPACE)),
            None => None,
        }
    }

    /// The first character data directly inside that is more than blanks.
    pub fn first_text(self) -> Option<Span> {
        self.element().first_text()
    }

    pub fn has_cdata(self) -> bool {
        self.element().has_cdata
    }

    /// The character data inside, as an application receives it.
    #[inline(always)]
    pub fn value(self) -> Cow<'t, str> {
        let raw = &self.tree.text[self.content_span()];
        let is_as_written = !(self.element().has_markup || self.tree.has_returns && raw.contains('\r'));
        if is_as_written { Cow::Borrowed(raw) } else { Cow::Owned(character_data(raw)) }
    }

    /// The bytes of the content before, between and after the children.
    pub fn gaps(self) -> impl Iterator<Item = Span> {
        let content = self.content_span();
        let starts = [content.start].into_iter().chain(self.children().map(|child| child.span().end));
        let ends = self.children().map(|child| child.span().start).chain([content.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty())
    }

    /// The stretches of text and CDATA directly inside, between the children and the comments.
    pub fn text_runs(self) -> Vec<Span> {
        let mut runs: Vec<Span> = Vec::new();
        for Span { start, end } in self.gaps() {
            for (token, span) in Tokens::new(&self.tree.text[start..end]) {
                match (token, runs.last_mut()) {
                    (Token::Text | Token::CData, Some(run)) if run.end == start + span.start => {
                        run.end = start + span.end
                    }
                    (Token::Text | Token::CData, _) => runs.push(start + span.start..start + span.end),
                    _ => {}
                }
            }
        }
        runs
    }

    /// Whether the parser had to guess which children this element has, so that their number and order mean nothing.
    pub fn is_damaged(self) -> bool {
        self.element().damaged
    }

    /// Whether the element's text has a fault, so that its value means nothing.
    pub fn is_garbled(self) -> bool {
        self.element().garbled
    }

    /// Whether the element's name or start tag has a fault.
    pub fn is_misnamed(self) -> bool {
        self.element().misnamed
    }
}

/// What an application receives for `raw`: its text and CDATA, with references resolved.
pub fn character_data(raw: &str) -> String {
    let mut value = String::new();
    for (token, span) in Tokens::new(raw) {
        match token {
            Token::Text => chars::push_unescaped(&mut value, &raw[span]),
            Token::CData => chars::push_normalised(&mut value, cdata_content(&raw[span])),
            _ => {}
        }
    }
    value
}

/// The text inside a CDATA section.
pub(super) fn cdata_content(section: &str) -> &str {
    section.get("<![CDATA[".len()..section.len().saturating_sub("]]>".len())).unwrap_or_default()
}

/// `span` without the white space at its ends.
pub(super) fn trimmed(text: &str, span: Span) -> Span {
    let rest = text[span.clone()].trim_start_matches(chars::is_blank);
    let start = span.end - rest.len();
    start..start + rest.trim_end_matches(chars::is_blank).len()
}
