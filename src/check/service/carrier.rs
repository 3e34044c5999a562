//! XML that an element carries as text, and the way from a place in that XML back to the document.

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::{
    check::{Action, Draft},
    value::packed::decode_base64,
    xml::{self, Lines, Node, NodeId, Span, Token, Tokens},
};

const CDATA_START: &str = "<![CDATA[";
const CDATA_END: &str = "]]>";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapping {
    CData,
    Escaped,
    /// Several CDATA sections, or both CDATA and escapes.
    Mixed,
    Base64,
}

impl Wrapping {
    pub fn title(self) -> &'static str {
        match self {
            Self::CData | Self::Mixed => "XML in CDATA",
            Self::Escaped => "escaped XML",
            Self::Base64 => "XML in base64",
        }
    }
}

pub struct Carrier {
    /// The element whose text it is.
    pub leaf: NodeId,
    pub wrapping: Wrapping,
    /// The XML that is carried.
    pub text: String,
    /// Offsets of `text` with their offsets in the document. Between two of them, both texts are the same.
    anchors: Vec<(usize, usize)>,
    value_span: Span,
}

impl Carrier {
    /// The XML in the text of `leaf`, if it has any.
    pub fn open(leaf: Node) -> Option<Self> {
        let value = leaf.value();
        let mut carrier = Self {
            leaf: leaf.id,
            wrapping: Wrapping::Base64,
            text: String::new(),
            anchors: Vec::new(),
            value_span: leaf.value_span(),
        };
        if xml::trim(&value).starts_with('<') {
            carrier.unescape(leaf);
        } else {
            let decoded = String::from_utf8(decode_base64(&value).ok()?).ok()?;
            carrier.text = decoded.trim_start_matches('\u{FEFF}').trim_start().into();
        }
        if carrier.text.starts_with('<') { Some(carrier) } else { None }
    }

    /// Gathers the character data of `leaf`, without the white space at its start, and notes where each piece is from.
    fn unescape(&mut self, leaf: Node) {
        let (start, source) = (leaf.content_span().start, &leaf.source()[leaf.content_span()]);
        let (mut sections, mut has_text) = (0, false);
        for (token, span) in Tokens::new(source) {
            let (at, raw) = (start + span.start, &source[span]);
            match token {
                Token::CData => {
                    sections += 1;
                    self.push(at + CDATA_START.len(), &raw[CDATA_START.len()..raw.len() - CDATA_END.len()]);
                }
                Token::Text => {
                    has_text |= !xml::trim(raw).is_empty();
                    let resolved = if raw.starts_with('&') { xml::character_data(raw) } else { raw.into() };
                    self.push(at, &resolved);
                    if raw.starts_with('&') {
                        self.anchors.push((self.text.len(), at + raw.len()));
                    }
                }
                _ => {}
            }
        }
        self.wrapping = match (sections, has_text) {
            (0, _) => Wrapping::Escaped,
            (1, false) => Wrapping::CData,
            _ => Wrapping::Mixed,
        };
    }

    fn push(&mut self, at: usize, piece: &str) {
        let kept = if self.text.is_empty() { piece.trim_start_matches(xml::is_blank) } else { piece };
        // White space after a CDATA section is layout, and the end of the XML must not map to a place after it.
        if !kept.is_empty() {
            self.anchors.push((self.text.len(), at + piece.len() - kept.len()));
            self.text += kept;
        }
    }

    /// The bytes of the document that hold `span` of the carried XML. In base64, that is the whole value.
    pub fn span_in_document(&self, span: &Span) -> Span {
        if self.wrapping == Wrapping::Base64 {
            return self.value_span.clone();
        }
        let from_anchor = |index: usize, offset: usize| {
            let (inner, outer) = self.anchors.get(index.saturating_sub(1)).copied().unwrap_or_default();
            outer + offset - inner
        };
        let start = from_anchor(self.anchors.partition_point(|(inner, _)| *inner <= span.start), span.start);
        // Of several anchors at the end of the span, the first one closes the piece that the span ends in.
        let after = self.anchors.partition_point(|(inner, _)| *inner < span.end);
        let closes_reference =
            self.wrapping != Wrapping::CData && self.anchors.get(after).is_some_and(|it| it.0 == span.end);
        start..from_anchor(after + usize::from(closes_reference), span.end).max(start)
    }

    /// The edit of the document that puts `text` in place of the carried XML, wrapped in the same way.
    pub fn replacement(&self, text: &str) -> (Span, String) {
        let wrapped = match self.wrapping {
            Wrapping::Base64 => STANDARD.encode(text),
            Wrapping::CData if !text.contains(CDATA_END) => format!("{CDATA_START}{text}{CDATA_END}"),
            _ => quick_xml::escape::partial_escape(text).into_owned(),
        };
        (self.value_span.clone(), wrapped)
    }

    /// The same finding with its places in the document. A fix is dropped where the text cannot be edited in place.
    pub(super) fn translate(&self, mut draft: Draft) -> Draft {
        if self.wrapping == Wrapping::Base64 {
            let (line, column) = Lines::new(&self.text).locate(draft.span.start);
            draft.message += &format!(" (at {line}:{column} of the XML in this base64)");
        }
        draft.span = self.span_in_document(&draft.span);
        draft.first = draft.first.map(|offset| self.span_in_document(&(offset..offset)).start);
        match (draft.fix.as_mut().map(|fix| &mut fix.action), self.wrapping) {
            (Some(Action::Replace(edits)), Wrapping::CData | Wrapping::Escaped) => {
                for (span, text) in edits {
                    *span = self.span_in_document(span);
                    if self.wrapping == Wrapping::Escaped {
                        *text = quick_xml::escape::partial_escape(text.as_str()).into_owned();
                    }
                }
            }
            _ => draft.fix = None,
        }
        draft
    }
}
