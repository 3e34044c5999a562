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
        if !self.bindings.is_empty() && self.bindings.get("").is_some_and(|stack| !stack.is_empty()) {
            return at;
        }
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
                    if !is_its_end || !open.attributes().is_empty() {
                        break;
                    }
                    at += open.name.len() + "</>".len();
                    (open.content.end, open.span.end, open.subtree_end) = (narrow(tag), narrow(at), narrow(count));
                    self.open.pop();
                }
                rest => {
                    let length = chars::leading_letters(rest);
                    if length == 0
                        || rest.get(length) != Some(&b'>')
                        || self.open.len() >= MAX_DEPTH
                        || count >= MAX_ELEMENTS
                    {
                        break;
                    }
                    at += length + "<>".len();
                    open.has_markup = true;
                    let name = &text[tag + 1..at - 1];
                    self.tree.elements.push(Element {
                        name,
                        span: (tag..at).into(),
                        content: (at..at).into(),
                        parent: Some(id).into(),
                        ..Element::default()
                    });
                    self.open.push(count);
                }
            }
        }
        at
    }
}
