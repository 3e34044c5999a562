//! Text to a tree of elements with byte spans. Parsing recovers and never fails, and expands no DTD.

mod builder;
mod chars;
mod lexer;
mod lines;
mod nesting;
mod placeholders;
mod plain;
mod prolog;
mod stray;
mod tag;
mod tree;
pub mod typography;

pub use builder::{parse, parse_for_repair};
pub use chars::{is_blank, is_name, reference, trim};
pub use lexer::{Token, Tokens};
pub use lines::Lines;
pub use stray::{stray_byte, stray_bytes, stray_character};
pub use tag::Attribute;
pub use tree::{Node, NodeId, Tree, character_data};

/// A range of bytes in the document's text.
pub type Span = std::ops::Range<usize>;

/// Elements nested deeper than this end the parse. libxml2 has the same limit.
pub const MAX_DEPTH: usize = 256;
/// Attributes of one element past this number end the parse.
pub const MAX_ATTRIBUTES: usize = 256;
/// Elements past this number end the parse. An ordinary document of the largest size has fewer.
pub const MAX_ELEMENTS: usize = 2_000_000;
/// Faults past this number end the parse.
pub const MAX_FAULTS: usize = 1000;

/// A place where the text is not well-formed XML.
#[derive(Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
    /// The element that the fault is in.
    pub node: Option<NodeId>,
    pub message: String,
    /// The characters that a word processor has changed, each with the plain text that replaces it.
    pub repairs: Vec<(Span, &'static str)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Markup,
    Character,
    Reference,
    Nesting,
    UnexpectedEnd,
    Declaration,
    MisplacedDeclaration,
    OutsideRoot,
    Namespace,
    /// A template's placeholder that is written with `<`.
    Placeholder,
    Limit,
}

/// Quotes a user's text for a message. It is put in backticks and cut short, and control characters are escaped.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut quoted = String::from("`");
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == LONGEST => return quoted + "…`",
            '`' => quoted.push('\''),
            '\\' | '\'' | '"' => quoted.push(c),
            _ => match stray_byte(c) {
                Some(byte) => quoted.push_str(&format!("\\x{byte:02X}")),
                None => quoted.extend(c.escape_debug()),
            },
        }
    }
    quoted + "`"
}
