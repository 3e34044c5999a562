//! Byte offsets to lines and columns.

/// A cursor that moves forward through a text, so that many positions on one line cost one pass.
#[derive(Clone)]
pub struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
    column: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, line: 1, column: 1 }
    }

    /// The line and the column of `offset`, from 1, in characters. LF, CR LF and CR each end a line.
    pub fn locate(&mut self, offset: usize) -> (usize, usize) {
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        let bytes = self.text.as_bytes();
        for at in self.offset..offset.min(bytes.len()) {
            match bytes[at] {
                b'\r' if bytes.get(at + 1) == Some(&b'\n') => {}
                b'\r' | b'\n' => (self.line, self.column) = (self.line + 1, 1),
                _ => self.column += usize::from(self.text.is_char_boundary(at)),
            }
        }
        self.offset = offset;
        (self.line, self.column)
    }
}
