//! Triggers as text: `method = INVITE and (case = originating or not header "Priority")`.

use super::{CASES, REGISTRATIONS, Spt, Test, Trigger, case_name};
use crate::{
    value::{self, ere},
    xml::quote,
};

/// The most parentheses and `not`s inside each other.
const MAX_DEPTH: usize = 64;

/// A condition as a person writes it, with any nesting of `and`, `or` and `not`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    Test(Test),
    Not(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
}

impl Trigger {
    /// Writes the trigger in the syntax that `Expression::parse` reads.
    pub fn expression(&self) -> String {
        self.joined(Spt::expression)
    }
}

impl Spt {
    /// Writes the SPT in the syntax that `Expression::parse` reads.
    pub fn expression(&self) -> String {
        let matching =
            |content: &Option<String>| content.as_ref().map(|it| format!(" ~ {}", string(it))).unwrap_or_default();
        let test = match &self.test {
            Test::Method(name, kinds) => {
                let kinds: Vec<&str> =
                    kinds.iter().filter_map(|kind| REGISTRATIONS.get(usize::from(*kind)).copied()).collect();
                let name = if !name.is_empty() && name.chars().all(is_word) { name.clone() } else { string(name) };
                // Registration types have no effect on any other method.
                if kinds.is_empty() || name != "REGISTER" {
                    format!("method = {name}")
                } else {
                    format!("method = {name}({})", kinds.join(", "))
                }
            }
            Test::SessionCase(case) => format!("case = {}", case_name(*case)),
            Test::RequestUri(pattern) => format!("uri ~ {}", string(pattern)),
            Test::Header { name, content } => format!("header {}{}", string(name), matching(content)),
            Test::Sdp { line, content } => format!("sdp {}{}", string(line), matching(content)),
        };
        if self.negated { format!("not {test}") } else { test }
    }
}

/// Puts a text in quotes. A backslash belongs to the pattern, so a quote in the text is doubled, or the other kind of
/// quote is used.
fn string(text: &str) -> String {
    if text.contains('"') && !text.contains('\'') {
        format!("'{text}'")
    } else {
        format!("\"{}\"", text.replace('"', "\"\""))
    }
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '-' | '_')
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parser = Parser { text, rest: text.trim_start() };
        let expression = parser.or(0)?;
        if parser.rest.is_empty() { Ok(expression) } else { Err(parser.expected("`and`, `or` or the end")) }
    }
}

/// A recursive-descent parser. `rest` is the part of `text` that is not read yet.
struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// Writes the error for the current position.
    fn expected(&self, what: &str) -> String {
        let column = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        let found = self.rest.split_whitespace().next().map_or("the end".into(), quote);
        format!("expected {what} at column {column}, but found {found}")
    }

    fn peek_word(&self) -> &'a str {
        &self.rest[..self.rest.find(|c| !is_word(c)).unwrap_or(self.rest.len())]
    }

    /// Reads a keyword in any case, or a sign, if it comes next. It says whether it did.
    fn take(&mut self, token: &str) -> bool {
        let found = if token.starts_with(is_word) {
            self.peek_word().eq_ignore_ascii_case(token)
        } else {
            self.rest.starts_with(token)
        };
        if found {
            self.rest = self.rest[token.len()..].trim_start();
        }
        found
    }

    /// Reads `sign`, and fails if something else comes next.
    fn require(&mut self, sign: &str) -> Result<(), String> {
        if self.take(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    /// Parses a whole expression: terms joined by `or`, each of which is tests joined by `and`.
    fn or(&mut self, depth: usize) -> Result<Expression, String> {
        self.chain("or", Expression::Or, |parser| parser.chain("and", Expression::And, |parser| parser.unary(depth)))
    }

    /// Parses operands with `operator` between them, and combines several with `join`.
    fn chain(
        &mut self,
        operator: &str,
        join: fn(Vec<Expression>) -> Expression,
        operand: impl Fn(&mut Self) -> Result<Expression, String>,
    ) -> Result<Expression, String> {
        let mut operands = vec![operand(self)?];
        while self.take(operator) {
            operands.push(operand(self)?);
        }
        Ok(if operands.len() == 1 { operands.swap_remove(0) } else { join(operands) })
    }

    /// Parses a test, a `not` or an expression in parentheses.
    fn unary(&mut self, depth: usize) -> Result<Expression, String> {
        if depth > MAX_DEPTH {
            Err(format!("the expression is nested more than {MAX_DEPTH} deep"))
        } else if self.take("not") {
            Ok(Expression::Not(self.unary(depth + 1)?.into()))
        } else if self.take("(") {
            let inner = self.or(depth + 1)?;
            self.require(")").map(|()| inner)
        } else {
            let (test, negated) = self.test()?;
            Ok(if negated { Expression::Not(Expression::Test(test).into()) } else { Expression::Test(test) })
        }
    }

    /// Parses one test, and says whether it was written with `!=`.
    fn test(&mut self) -> Result<(Test, bool), String> {
        let comparison =
            |parser: &mut Self| if parser.take("!=") { Ok(true) } else { parser.require("=").map(|()| false) };
        let content = |parser: &mut Self| if parser.take("~") { parser.pattern().map(Some) } else { Ok(None) };
        Ok(if self.take("method") {
            let negated = comparison(self)?;
            (self.method()?, negated)
        } else if self.take("case") {
            let negated = comparison(self)?;
            (Test::SessionCase(self.one_of(&CASES)?), negated)
        } else if self.take("uri") {
            self.require("~")?;
            (Test::RequestUri(self.pattern()?), false)
        } else if self.take("header") {
            (Test::Header { name: self.pattern()?, content: content(self)? }, false)
        } else if self.take("sdp") {
            (Test::Sdp { line: self.pattern()?, content: content(self)? }, false)
        } else {
            return Err(self.expected("`method`, `case`, `uri`, `header`, `sdp`, `not` or `(`"));
        })
    }

    /// Parses a method name, and the registration types in parentheses after REGISTER.
    fn method(&mut self) -> Result<Test, String> {
        let word = self.peek_word();
        let name = match value::token(word) {
            Ok(()) if self.take(word) => word.to_owned(),
            _ => self.string().map_err(|_| self.expected("a SIP method"))?,
        };
        let mut kinds = Vec::new();
        if self.take("(") {
            if name != "REGISTER" {
                return Err(format!("only REGISTER has registration types, not {}", quote(&name)));
            }
            while kinds.is_empty() || self.take(",") {
                kinds.push(self.one_of(&REGISTRATIONS)?);
            }
            self.require(")")?;
        }
        kinds.sort_unstable();
        kinds.dedup();
        // The schema allows two registration types at most, and all three mean the same as none.
        if kinds.len() == REGISTRATIONS.len() {
            kinds.clear();
        }
        Ok(Test::Method(name, kinds))
    }

    /// Reads one of `names`, and gives its index.
    fn one_of(&mut self, names: &[&str]) -> Result<u8, String> {
        let found = (0..).zip(names).find(|(_, name)| self.take(name));
        found.map(|(number, _)| number).ok_or_else(|| self.expected(&format!("one of `{}`", names.join("`, `"))))
    }

    /// Reads a quoted text that must be a valid POSIX pattern.
    fn pattern(&mut self) -> Result<String, String> {
        let pattern = self.string()?;
        match ere::check(&pattern) {
            Ok(_) => Ok(pattern),
            Err(flaw) => Err(format!("{} is no POSIX pattern: {}", quote(&pattern), flaw.reason)),
        }
    }

    /// Reads a text in single or double quotes, in which a doubled quote stands for one.
    fn string(&mut self) -> Result<String, String> {
        let Some(mark @ ('"' | '\'')) = self.rest.chars().next() else { return Err(self.expected("text in quotes")) };
        let (mut text, mut rest) = (String::new(), &self.rest[1..]);
        loop {
            let (part, after) = rest.split_once(mark).ok_or_else(|| self.expected("a closing quote for the text"))?;
            text.push_str(part);
            let Some(doubled) = after.strip_prefix(mark) else {
                self.rest = after.trim_start();
                return Ok(text);
            };
            text.push(mark);
            rest = doubled;
        }
    }
}
