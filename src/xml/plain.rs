//! The fast path for most of a document: tags with at most one simple attribute, white space, and values without
//! references.

use super::{
    Attribute, MAX_DEPTH, MAX_ELEMENTS,
    builder::Builder,
    chars,
    tree::{Element, narrow},
};

impl Builder<'_> {
    /// Adds simple tags and plain text to the tree from the offset `at`, and gives the offset of the first thing that is
    /// neither.
    pub(super) fn plain_run(&mut self, mut at: usize) -> usize {
        let (text, bytes) = (self.tree.text, self.tree.text.as_bytes());
        // No declaration begins or ends within a run.
        let default_binding = self.binding_of("");
        let mut last_prefix = ("", default_binding);
        while let Some(&id) = self.open.last() {
            let (count, mut tag) = (self.tree.elements.len(), at + chars::leading_blanks(&bytes[at..]));
            let open = &mut self.tree.elements[id];
            if bytes.get(tag) != Some(&b'<') {
                // 0xEF may begin a byte order mark.
                let length = bytes[tag..].iter().position(|byte| matches!(byte, b'<' | b'>' | b'&' | 0xEF));
                let Some(end) = length.map(|length| tag + length).filter(|end| bytes[*end] == b'<') else { break };
                open.note_text(tag..tag + bytes[tag..end].trim_ascii_end().len());
                tag = end;
            }
            at = tag;
            match &bytes[tag + 1..] {
                [b'/', rest @ ..] => {
                    let is_its_end = rest.get(open.name.len()) == Some(&b'>') && rest.starts_with(open.name.as_bytes());
                    if !is_its_end
                        || self.tree.attributes[open.attributes()].iter().any(|it| it.name.starts_with("xmlns"))
                    {
                        break;
                    }
                    at += open.name.len() + "</>".len();
                    (open.content.end, open.span.end, open.subtree_end) = (narrow(tag), narrow(at), narrow(count));
                    self.open.pop();
                }
                rest => {
                    let Some(SimpleTag { length, prefix_length, attribute, end, is_empty }) = simple_tag(rest) else {
                        break;
                    };
                    let name = &text[tag + 1..][..length];
                    let prefix = &name[..prefix_length];
                    if !prefix.is_empty() && prefix != last_prefix.0 {
                        last_prefix = (prefix, self.binding_of(prefix));
                    }
                    let binding = if prefix.is_empty() { default_binding } else { last_prefix.1 };
                    if (!prefix.is_empty() && binding.is_none())
                        || self.open.len() >= MAX_DEPTH
                        || count >= MAX_ELEMENTS
                    {
                        break;
                    }
                    at += "<".len() + end;
                    let first_attribute = narrow(self.tree.attributes.len());
                    if let Some((name_length, value_length)) = attribute {
                        let start = tag + "< ".len() + length;
                        self.tree.attributes.push(Attribute::simple(text, start, name_length, value_length));
                    }
                    self.tree.elements[id].has_markup = true;
                    self.tree.has_prefixes |= !prefix.is_empty();
                    self.tree.elements.push(Element {
                        name,
                        span: (tag..at).into(),
                        content: (at..at).into(),
                        parent: Some(id).into(),
                        binding: binding.into(),
                        first_attribute,
                        attribute_count: attribute.is_some().into(),
                        subtree_end: narrow(count + 1),
                        ..Element::default()
                    });
                    if !is_empty {
                        self.open.push(count);
                    }
                }
            }
        }
        at
    }

    /// The index of the attribute that gives `prefix` a namespace, if one does.
    fn binding_of(&self, prefix: &str) -> Option<usize> {
        if self.bindings.is_empty() || prefix == "xml" {
            return None;
        }
        self.bindings.get(prefix)?.last().copied().filter(|index| !self.tree.attributes[*index].raw_value.is_empty())
    }
}

/// A start tag or an empty-element tag. Lengths count bytes.
struct SimpleTag {
    /// The length of the whole name.
    length: usize,
    prefix_length: usize,
    /// The lengths of its attribute's name and value.
    attribute: Option<(usize, usize)>,
    /// The offset after its `>`.
    end: usize,
    is_empty: bool,
}

/// Reads the tag after a `<`, if its name is of ASCII letters, digits and hyphens, with one prefix at most.
#[inline(always)]
fn simple_tag(rest: &[u8]) -> Option<SimpleTag> {
    let (mut length, mut prefix_length) = (chars::leading_letters(rest), 0);
    if length == 0 {
        return None;
    }
    let attribute = loop {
        match rest[length..] {
            [b'>' | b'/', ..] => break None,
            [b' ', ..] => break Some(simple_attribute(&rest[length + 1..])?),
            [b':', next, ..] if prefix_length == 0 && next.is_ascii_alphabetic() => prefix_length = length,
            [b'-' | b'0'..=b'9', ..] => {}
            _ => return None,
        }
        length += 1 + chars::leading_letters(&rest[length + 1..]);
    };
    let closing = length + attribute.map_or(0, |(name, value)| name + value + r#" ="""#.len());
    match rest[closing..] {
        [b'>', ..] => Some(SimpleTag { length, prefix_length, attribute, end: closing + 1, is_empty: false }),
        [b'/', b'>', ..] => Some(SimpleTag { length, prefix_length, attribute, end: closing + 2, is_empty: true }),
        _ => None,
    }
}

/// The lengths of the name and the value of `name="value"`, if it declares no namespace and has no markup in it.
fn simple_attribute(rest: &[u8]) -> Option<(usize, usize)> {
    let (name, after) = rest.split_at(chars::leading_letters(rest));
    let value = after.strip_prefix(b"=\"")?;
    let length = value.iter().position(|byte| matches!(byte, b'"' | b'<' | b'>' | b'&' | 0x80..))?;
    if name.is_empty() || name == b"xmlns" || value[length] != b'"' { None } else { Some((name.len(), length)) }
}
