//! The digits that a number format of an .xlsx shows besides those that its cell holds (ECMA-376 part 1, 18.8.31).

/// No format is taken to fill a number with zeros to more digits than this.
const MAX_WIDTH: usize = 40;

#[derive(Default)]
pub struct NumberFormat {
    /// Fixed text with digits before the value, such as the `+49` of `"+49"0`.
    pub prefix: String,
    /// The number of digits that is filled with leading zeros, as `000000000000000` does for an IMSI.
    pub width: usize,
    /// Whether it shows fixed digits in a way that is not followed here: after the value, or under a condition.
    pub is_unsupported: bool,
    /// Whether it also changes a cell that holds text, as `"+49"@` does.
    pub applies_to_text: bool,
}

impl NumberFormat {
    /// Reads a format code, such as `"+49"0` or `000-0000`.
    pub fn parse(code: &str) -> Self {
        // The fixed text before the first digit of the value, and all the other fixed text.
        let (mut before, mut after) = (String::new(), String::new());
        let (mut has_value, mut zeros, mut is_plain, mut has_condition) = (false, 0, true, false);
        let mut chars = code.chars();
        while let Some(c) = chars.next() {
            let fixed = if has_value { &mut after } else { &mut before };
            match c {
                '"' => fixed.extend(chars.by_ref().take_while(|c| *c != '"')),
                '\\' => fixed.extend(chars.next()),
                // These two only make room for the character that follows.
                '_' | '*' => _ = chars.next(),
                '[' => {
                    let inside: String = chars.by_ref().take_while(|c| *c != ']').collect();
                    has_condition |= inside.starts_with(['<', '>', '=']);
                }
                // Without a condition, the later sections are for negative numbers and for zero.
                ';' if !has_condition => break,
                '0' | '#' | '?' | '@' => {
                    has_value = true;
                    zeros += usize::from(c == '0');
                }
                '1'..='9' | '+' | '-' | '(' | ')' | ' ' => fixed.push(c),
                _ if c.is_alphabetic() => (has_value, is_plain) = (true, false),
                _ => is_plain = false,
            }
        }
        let has_digits = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        Self {
            is_unsupported: has_digits(&after) || (has_digits(&before) && (has_condition || !is_plain)),
            applies_to_text: code.ends_with('@') && !code.contains(';'),
            width: if is_plain && zeros <= MAX_WIDTH { zeros } else { 0 },
            prefix: if has_digits(&before) { before } else { String::new() },
        }
    }
}
