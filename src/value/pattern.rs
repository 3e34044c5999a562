//! Matching a POSIX extended regular expression, in time linear in the text.

use regex_lite::{Regex, RegexBuilder};

use super::{Flaw, ere};

/// The longest pattern that is compiled, in bytes, and the most memory that it may compile to.
const MAX_LENGTH: usize = 8 << 10;
const MAX_COMPILED: usize = 1 << 20;

pub struct Pattern(Regex);

impl Pattern {
    /// Like `regexec`, this finds the pattern anywhere in a text.
    pub fn anywhere(pattern: &str) -> Result<Self, Flaw> {
        Self::compile(pattern, "(?s)", "")
    }

    pub fn whole(pattern: &str, ignore_case: bool) -> Result<Self, Flaw> {
        Self::compile(pattern, if ignore_case { "(?si)^(?:" } else { "(?s)^(?:" }, ")$")
    }

    fn compile(pattern: &str, before: &str, after: &str) -> Result<Self, Flaw> {
        let too_large = || Flaw::new("it is too large or too deeply nested to be matched");
        let outline = ere::check(Some(pattern).filter(|it| it.len() <= MAX_LENGTH).ok_or_else(too_large)?)?;
        if outline.has_back_reference {
            return Err(Flaw::new("it has a back-reference, which POSIX does not allow here"));
        }
        let regex = RegexBuilder::new(&format!("{before}{}{after}", outline.regex)).size_limit(MAX_COMPILED).build();
        regex.map(Self).map_err(|_| too_large())
    }

    pub fn matches(&self, text: &str) -> bool {
        self.0.is_match(text)
    }
}
