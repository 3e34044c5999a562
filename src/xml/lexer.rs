//! Splits text into tokens with quick-xml, and continues after broken markup.

use quick_xml::{Reader, events::Event};

use super::{Span, chars};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A start tag or an empty-element tag. It may lack its `>`.
    Start,
    /// An end tag. It may lack its `>`.
    End,
    /// Character data or references, as written.
    Text,
    CData,
    Comment,
    /// A processing instruction or the XML declaration. It may lack its `?>`.
    Instruction,
    Doctype,
    /// A `<` that opens nothing.
    Stray,
    /// A comment, CDATA section or DOCTYPE that runs to the end of the text.
    Endless,
}

/// The tokens of a text. Their spans cover it without gaps.
pub struct Tokens<'a> {
    text: &'a str,
    at: usize,
    /// After a broken tag, each tag is read only up to the next `<`, so that the time stays linear.
    cautious: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, cautious: false }
    }

    /// Continues at the offset `at`.
    pub(super) fn skip_to(&mut self, at: usize) {
        self.at = at;
    }

    /// Reads one token with quick-xml, and gives it with its length. Broken markup gets the most likely token.
    fn read(&mut self, rest: &'a str) -> (Token, usize) {
        const BOM: char = '\u{FEFF}';
        let until_markup = || rest[1..].find('<').map_or(rest.len(), |at| at + 1);
        let is_tag = rest.starts_with('<') && !rest[1..].starts_with(['!', '?']);
        if rest.starts_with(BOM) {
            return self.recover(Token::Text, BOM.len_utf8());
        }
        if is_tag && !rest[1..].starts_with(|c| c == '/' || chars::is_name_char(c)) {
            return self.recover(Token::Stray, 1);
        }
        let mut reader = reader(if self.cautious && is_tag { &rest[..until_markup()] } else { rest });
        let event = reader.read_event();
        let length = reader.buffer_position() as usize;
        let tag = if rest.starts_with("</") { Token::End } else { Token::Start };
        match (event, rest.get(..length).filter(|raw| !raw.is_empty())) {
            (Ok(Event::Start(_) | Event::Empty(_) | Event::End(_)), Some(raw)) if !includes_next_tag(raw) => {
                (tag, length)
            }
            (Ok(Event::Text(_) | Event::GeneralRef(_)), Some(_)) => (Token::Text, length),
            (Ok(Event::CData(_)), Some(_)) => (Token::CData, length),
            (Ok(Event::Comment(_)), Some(_)) => (Token::Comment, length),
            (Ok(Event::PI(_) | Event::Decl(_)), Some(_)) => (Token::Instruction, length),
            (Ok(Event::DocType(_)), Some(_)) => (Token::Doctype, length),
            _ if !rest.starts_with('<') => self.recover(Token::Text, rest.find('<').unwrap_or(rest.len())),
            _ if is_tag || (rest.starts_with("<?") && !self.cautious) => {
                let broken = &rest[..until_markup()];
                let length = broken.find('>').map_or(broken.len(), |at| at + 1);
                self.recover(if is_tag { tag } else { Token::Instruction }, length)
            }
            _ if ["<!--", "<![CDATA[", "<!DOCTYPE", "<?"]
                .iter()
                .any(|opening| rest.starts_with(opening) || opening.starts_with(rest)) =>
            {
                (Token::Endless, rest.len())
            }
            _ => self.recover(Token::Stray, 1),
        }
    }

    /// Gives this token for broken markup, and reads the rest of the text cautiously.
    fn recover(&mut self, token: Token, length: usize) -> (Token, usize) {
        self.cautious = true;
        (token, length)
    }
}

impl Iterator for Tokens<'_> {
    type Item = (Token, Span);

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.text.get(self.at..).filter(|rest| !rest.is_empty())?;
        let (token, length) = self.read(rest);
        self.at += length;
        Some((token, self.at - length..self.at))
    }
}

/// A quick-xml reader that only splits tokens, and leaves the checks to us.
fn reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
    config.allow_dangling_amp = true;
    reader
}

/// Whether a tag includes the next one, because its `>` or a closing quote is missing.
fn includes_next_tag(tag: &str) -> bool {
    tag[1..].find('<').is_some_and(|at| {
        let before = &tag[..=at];
        let in_quotes = before.matches(['"', '\'']).count() % 2 == 1;
        !in_quotes || before.contains('>')
    })
}
