//! The core counts bytes of UTF-8, and the protocol counts lines and units of UTF-16. This file converts.

use std::ops::Range;

use lsp_types::{Position, TextEdit};

/// An anchor is set about this often within a line, so that a document on one long line stays quick.
const ANCHOR_DISTANCE: usize = 256;
const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub struct Positions {
    text: String,
    /// Offsets with their positions, in order. Each line begins with one.
    anchors: Vec<(usize, Position)>,
}

impl Positions {
    /// A byte-order mark that the editor has left in `text` counts in positions, but is no part of the document.
    pub fn new(text: &str) -> Self {
        let mut position = Position::new(0, u32::from(text.starts_with(BYTE_ORDER_MARK)));
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        let (mut anchors, mut last_anchor) = (vec![(0, position)], 0);
        for (offset, character) in text.char_indices() {
            let next = offset + character.len_utf8();
            let ends_line = character == '\n' || (character == '\r' && !text[next..].starts_with('\n'));
            position = if ends_line {
                Position::new(position.line + 1, 0)
            } else {
                Position::new(position.line, position.character + character.len_utf16() as u32)
            };
            if ends_line || (next - last_anchor > ANCHOR_DISTANCE && character != '\r') {
                anchors.push((next, position));
                last_anchor = next;
            }
        }
        Self { text: text.into(), anchors }
    }

    /// The text that offsets count in.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn position(&self, offset: usize) -> Position {
        let (start, anchor) = self.anchors[self.anchors.partition_point(|(at, _)| *at <= offset) - 1];
        let units = self.text.get(start..offset).unwrap_or_default().trim_end_matches('\r').encode_utf16().count();
        Position::new(anchor.line, anchor.character + units as u32)
    }

    pub fn range(&self, span: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of its line stands for that end, as the protocol asks.
    pub fn offset(&self, wanted: Position) -> usize {
        let index = self.anchors.partition_point(|(_, position)| *position <= wanted).saturating_sub(1);
        let (start, mut position) = self.anchors[index];
        if position.line < wanted.line {
            return self.text.len();
        }
        for (offset, character) in self.text[start..].char_indices() {
            position.character += character.len_utf16() as u32;
            if position > wanted || matches!(character, '\r' | '\n') {
                return start + offset;
            }
        }
        self.text.len()
    }

    /// One edit that turns the text into `new`, or none if they are equal. It leaves out what they have in common at
    /// both ends, so that the cursor and the editor's marks stay where they can.
    pub fn edits_to(&self, new: &str) -> Vec<TextEdit> {
        if self.text == new {
            return Vec::new();
        }
        // Whole lines are compared, so that no edit begins inside a character or between CR and LF.
        let start = common_length(self.text.split_inclusive('\n'), new.split_inclusive('\n'));
        let (old_rest, new_rest) = (&self.text[start..], &new[start..]);
        let end = common_length(old_rest.split_inclusive('\n').rev(), new_rest.split_inclusive('\n').rev());
        vec![TextEdit::new(self.range(&(start..self.text.len() - end)), new[start..new.len() - end].into())]
    }
}

/// The size in bytes of the lines that both begin with.
fn common_length<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_both_ways_past_wide_characters_and_every_line_end() {
        let text = format!("\u{FEFF}é😀a\r\nb\rc\n{}d", "😀".repeat(200));
        let positions = Positions::new(&text);
        for (letter, line, character) in [('é', 0, 1), ('a', 0, 4), ('b', 1, 0), ('c', 2, 0), ('d', 3, 400)] {
            let (offset, position) = (positions.text().find(letter).unwrap(), Position::new(line, character));
            assert_eq!((positions.position(offset), positions.offset(position)), (position, offset), "{letter}");
        }
        assert_eq!(positions.offset(Position::new(0, 99)), "é😀a".len());
        assert_eq!(positions.offset(Position::new(9, 0)), positions.text().len());
        assert_eq!(positions.offset(Position::new(0, 0)), 0);
    }
}
