//! Matching a POSIX extended regular expression, in time linear in the text.

use regex_lite::{Regex, RegexBuilder};

use super::{Flaw, ere, pattern_size};

/// These limits of regex-lite lie above whatever `pattern_size` lets through, so that only one limit counts.
const MAX_COMPILED: usize = 32 << 20;
const MAX_NESTING: u32 = 3 * pattern_size::MAX_DEPTH as u32 + 8;

pub struct Pattern {
    regex: Regex,
    /// The text is matched byte by byte, and in capitals.
    folds_text: bool,
}

impl Pattern {
    /// Like `regexec`, this finds the pattern anywhere in a text.
    pub fn anywhere(pattern: &str) -> Result<Self, Flaw> {
        Self::compile(pattern, "(?s)", "")
    }

    /// Compiles a pattern that must match the whole text.
    pub fn whole(pattern: &str, ignore_case: bool) -> Result<Self, Flaw> {
        Self::compile(pattern, if ignore_case { "(?si)^(?:" } else { "(?s)^(?:" }, ")$")
    }

    /// Finds the pattern anywhere, as glibc does with `REG_ICASE` in the C locale.
    ///
    /// glibc puts both the pattern and the text in capitals, except for a letter after a backslash. So `\d` matches
    /// nothing at all, and `[A-z]` matches only letters.
    pub fn anywhere_ignoring_case(pattern: &str) -> Result<Self, Flaw> {
        let mut folded = String::new();
        let mut at = 0;
        for name in ere::check(pattern)?.names {
            folded += &bytes_in_capitals(&pattern[at..name.start]);
            match &pattern[name.clone()] {
                "[:lower:]" => folded += "[:upper:]",
                other => folded += other,
            }
            at = name.end;
        }
        folded += &bytes_in_capitals(&pattern[at..]);
        Ok(Self { folds_text: true, ..Self::anywhere(&folded)? })
    }

    /// Compiles the translation of `pattern`, between two pieces in regex-lite's syntax.
    fn compile(pattern: &str, before: &str, after: &str) -> Result<Self, Flaw> {
        let outline = ere::check(pattern)?;
        if let Some(limit) = outline.exceeded_limit {
            return Err(Flaw::new(format!("it is past shdata's limit of {limit}")));
        }
        if outline.has_back_reference {
            return Err(Flaw::new("it has a back-reference, which POSIX does not allow here"));
        }
        let translation = format!("{before}{}{after}", outline.regex);
        match RegexBuilder::new(&translation).size_limit(MAX_COMPILED).nest_limit(MAX_NESTING).build() {
            Ok(regex) => Ok(Self { regex, folds_text: false }),
            Err(error) => Err(Flaw::new(format!("shdata cannot compile it: {error}"))),
        }
    }

    pub fn matches(&self, text: &str) -> bool {
        if self.folds_text { self.regex.is_match(&bytes_in_capitals(text)) } else { self.regex.is_match(text) }
    }
}

/// Gives one character for each byte, since the C locale knows no UTF-8.
fn bytes_in_capitals(text: &str) -> String {
    text.bytes().map(|byte| char::from(byte.to_ascii_uppercase())).collect()
}
