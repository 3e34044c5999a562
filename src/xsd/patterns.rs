//! Rewrites the `xs:pattern` facets that the library would misread.
//!
//! Without its XSD 1.1 engine, it puts `^` and `$` around a pattern and hands it to the `regex` crate, whose syntax
//! differs from that of XSD (part 2, appendix F).

/// A pattern with the same meaning in XSD, which the library reads rightly.
pub struct Rewritten {
    pub pattern: String,
    /// A subtraction such as `[a-z-[aeiou]]` has been left out, so the pattern now accepts more.
    pub lacks_subtraction: bool,
}

pub fn rewrite(original: &str) -> Rewritten {
    let (mut pattern, mut lacks_subtraction) = (String::new(), false);
    let mut chars = original.chars().peekable();
    // More than 1 is inside a subtraction.
    let mut depth = 0_usize;
    while let Some(c) = chars.next() {
        let mut piece = c.to_string();
        match (c, depth) {
            ('\\', _) => {
                let letter = chars.next();
                match (letter.and_then(|it| members(it.to_ascii_lowercase())), letter.is_some_and(char::is_uppercase)) {
                    (Some(members), false) if depth == 0 => piece = format!("[{members}]"),
                    (Some(members), true) if depth == 0 => piece = format!("[^{members}]"),
                    // In `[\s\S]`, both halves must keep the same meaning.
                    (Some(members), false) if !original.contains("\\S") => piece = members.into(),
                    _ => piece.extend(letter),
                }
            }
            ('-', 1) if chars.peek() == Some(&'[') => {
                lacks_subtraction = true;
                continue;
            }
            ('[', _) => depth += 1,
            (']', 2..) => {
                depth -= 1;
                continue;
            }
            (']', 1) => depth = 0,
            ('.', 0) => piece = r"[^\n\r]".into(),
            // XSD has no anchors.
            ('^', 0) => piece = "\\^".into(),
            ('$', 0) => piece = "[$]".into(),
            // Twice in a row, these would be operations on sets.
            ('&' | '~', 1) if chars.peek() == Some(&c) => continue,
            _ => {}
        }
        if depth <= 1 {
            pattern += &piece;
        }
    }
    // Otherwise the anchors would bind only the first and the last alternative.
    if pattern.contains('|') {
        pattern = format!("({pattern})");
    }
    Rewritten { pattern, lacks_subtraction }
}

/// What the escape with this letter stands for. The library takes more as white space, and only ASCII in names.
fn members(letter: char) -> Option<&'static str> {
    match letter {
        's' => Some(r" \t\n\r"),
        'i' => Some(r"\p{L}_:"),
        'c' => Some(r"\p{L}\p{Nd}\p{M}._:·\-"),
        _ => None,
    }
}
