//! The core counts bytes of UTF-8 and CodeMirror counts units of UTF-16. This is the one place that converts.

use std::ops::Range;

use serde::Serialize;

/// Something with its place in the editor.
#[derive(Serialize)]
pub struct Ranged<T> {
    pub from: usize,
    pub to: usize,
    pub content: T,
}

/// Converts spans of one text; cheaply when their starts do not fall.
pub struct Positions<'a> {
    text: &'a str,
    byte: usize,
    unit: usize,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, byte: 0, unit: 0 }
    }

    pub fn place<T>(&mut self, span: &Range<usize>, content: T) -> Ranged<T> {
        let units = |span: Range<usize>| self.text.get(span).map_or(0, |text| text.encode_utf16().count());
        self.unit =
            if span.start < self.byte { units(0..span.start) } else { self.unit + units(self.byte..span.start) };
        self.byte = span.start;
        Ranged { from: self.unit, to: self.unit + units(span.clone()), content }
    }
}

pub fn byte_offset(text: &str, position: usize) -> usize {
    let mut units = 0;
    let is_past = |(_, c): &(usize, char)| {
        units += c.len_utf16();
        units > position
    };
    text.char_indices().find(is_past).map_or(text.len(), |(offset, _)| offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_both_ways_past_wide_characters() {
        let text = "é😀<a>";
        let mut positions = Positions::new(text);
        let (late, early) = (positions.place(&(7..8), ()), positions.place(&(2..6), ()));
        assert_eq!([(late.from, late.to), (early.from, early.to)], [(4, 5), (1, 3)]);
        assert_eq!([0, 1, 3, 4, 99].map(|position| byte_offset(text, position)), [0, 2, 6, 7, 9]);
    }
}
