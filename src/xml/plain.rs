//! The fast path for most of a document: tags without attributes, white space, and values without references.

use super::{
    MAX_DEPTH, MAX_ELEMENTS,
    builder::Builder,
    chars,
    tree::{Element, narrow},
};

impl Builder<'_> {
    /// Adds bare tags and plain text to the tree from the offset `at`, and gives the offset of the first thing that is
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
                    let Some(BareTag { length, prefix_length, is_empty }) = bare_tag(rest) else { break };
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
                    at += length + if is_empty { "</>".len() } else { "<>".len() };
                    self.tree.elements[id].has_markup = true;
                    self.tree.has_prefixes |= !prefix.is_empty();
                    self.tree.elements.push(Element {
                        name,
                        span: (tag..at).into(),
                        content: (at..at).into(),
                        parent: Some(id).into(),
                        binding: binding.into(),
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

/// A start tag or an empty-element tag that has only a name.
struct BareTag {
    /// The bytes of the whole name.
    length: usize,
    prefix_length: usize,
    is_empty: bool,
}

/// Reads the tag after a `<`, if its name is of ASCII letters, digits and hyphens, with one prefix at most.
#[inline(always)]
fn bare_tag(rest: &[u8]) -> Option<BareTag> {
    let (mut length, mut prefix_length) = (chars::leading_letters(rest), 0);
    if length == 0 {
        return None;
    }
    loop {
        match rest[length..] {
            [b'>', ..] => return Some(BareTag { length, prefix_length, is_empty: false }),
            [b'/', b'>', ..] => return Some(BareTag { length, prefix_length, is_empty: true }),
            [b':', next, ..] if prefix_length == 0 && next.is_ascii_alphabetic() => prefix_length = length,
            [b'-' | b'0'..=b'9', ..] => {}
            _ => return None,
        }
        length += 1 + chars::leading_letters(&rest[length + 1..]);
    }
}
