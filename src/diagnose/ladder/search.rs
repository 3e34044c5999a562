//! Finds the exchanges of a ladder that have all the words of a query. A request always stays with its answers.

use foldhash::HashSet;

use super::{Ladder, Payload, Row};
use crate::{
    diagnose::{Selection, identity::Identity},
    diameter::compose,
    typed_identity,
};

/// How many rows one step looks at.
const STEP: usize = 4000;
/// Each term has a bit of a `u32`, and "only problems" has the last. Further words are looked for as one text.
const MAX_TERMS: usize = 16;
const PROBLEM_BIT: u32 = 1 << 31;

enum Term {
    /// The owners of the identities that fit the typed one, and the user if there is only one.
    Users(HashSet<usize>, Option<usize>),
    Command(String),
    Result(String),
    /// In lower case.
    Text(String),
}

/// A search that is done in steps, so that a page can draw between them.
pub struct Search {
    terms: Vec<Term>,
    /// The bits that an exchange needs.
    wanted: u32,
    /// The bits of each exchange so far, at the index of its first row.
    found: Vec<u32>,
    next_row: usize,
    /// How each word was understood, such as "the command SAR".
    pub readings: Vec<String>,
}

/// Splits a query into its words, each with whether it is in quotes. A number with blanks in it is one word.
fn words(query: &str) -> Vec<(String, bool)> {
    if query.trim().starts_with(['+', '0', '(']) && typed_identity::digits(query.trim()).is_some() {
        return vec![(query.trim().into(), false)];
    }
    let parts = query.split('"').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().map(|word| (word.to_owned(), false)).collect(),
        _ => vec![(part.to_owned(), true)],
    });
    let mut words: Vec<_> = parts.filter(|(word, _)| !word.is_empty()).collect();
    if words.len() > MAX_TERMS {
        let rest: Vec<String> = words.drain(MAX_TERMS..).map(|(word, _)| word).collect();
        words.push((rest.join(" "), true));
    }
    words
}

/// Whether `text` has `part`, which is in lower case, in any case.
fn contains(text: &[u8], part: &[u8]) -> bool {
    let Some(first) = part.first() else { return true };
    memchr::memchr2_iter(*first, first.to_ascii_uppercase(), text)
        .any(|at| text.get(at..at + part.len()).is_some_and(|found| found.eq_ignore_ascii_case(part)))
}

/// Whether a result has this code, or this text in its name.
fn has_result(row: &Row, word: &str) -> bool {
    row.result.as_ref().and_then(|result| result.split_once(' ')).is_some_and(|(code, name)| {
        code == word
            || (word.len() > 4
                && !word.starts_with(|c: char| c.is_ascii_digit())
                && contains(name.as_bytes(), word.as_bytes()))
    })
}

impl Term {
    fn read(ladder: &Ladder, word: &str, is_quoted: bool) -> (Self, String) {
        let lower = word.to_ascii_lowercase();
        let as_text = || (Self::Text(lower.clone()), format!("the text “{word}”"));
        if is_quoted {
            return as_text();
        }
        if compose::request_named(word).is_some() || ladder.rows.iter().any(|row| row.name.eq_ignore_ascii_case(word)) {
            return (Self::Command(lower), format!("the command {}", word.to_uppercase()));
        }
        let named = ladder.identities_named(word);
        if !named.is_empty() {
            let users = ladder.users_among(&named);
            let only = users.iter().next().copied().filter(|_| users.len() == 1);
            let reading = match only.map(|user| ladder.diagnosis.users.get(user)) {
                None => format!("{} users with the identity {word}", users.len()),
                Some(Some(user)) => format!("the user {}", user.name),
                Some(None) => format!("the identity {word}"),
            };
            return (Self::Users(named.iter().map(|(_, owner)| *owner).collect(), only), reading);
        }
        let is_code = word.parse().is_ok_and(|code: u32| (1000..6000).contains(&code));
        if is_code || ladder.rows.iter().any(|row| has_result(row, &lower)) {
            return (Self::Result(lower), format!("the result {word}"));
        }
        as_text()
    }

    fn matches(&self, ladder: &Ladder, row: &Row) -> bool {
        match self {
            Self::Users(users, _) => {
                row.identities.iter().any(|it| ladder.owners.get(it).is_some_and(|owner| users.contains(owner)))
            }
            Self::Command(name) => row.name.eq_ignore_ascii_case(name),
            Self::Result(word) => has_result(row, word),
            Self::Text(part) => {
                let has_part = |text: &str| contains(text.as_bytes(), part.as_bytes());
                let is_in_payload = match &row.payload {
                    Payload::Diameter(found) => contains(&found.message.bytes, part.as_bytes()),
                    Payload::Sip(message) => has_part(&message.text),
                };
                // An MSISDN is not text on the wire.
                is_in_payload
                    || row.identities.iter().any(|identity| has_part(&identity.text))
                    || ladder.findings_of(row).any(|finding| has_part(finding.rule) || has_part(&finding.message))
            }
        }
    }
}

impl Ladder {
    /// The identities that fit one in any form that `--user` takes, each with its owner.
    fn identities_named(&self, typed: &str) -> Vec<(&Identity, usize)> {
        let mut selection = Selection::new(typed);
        loop {
            let named = self.owners.iter().filter(|(identity, _)| selection.is_typed(identity));
            let named: Vec<_> = named.map(|(identity, owner)| (identity, *owner)).collect();
            if !named.is_empty() || !selection.needs_another_reading() {
                return named;
            }
        }
    }

    /// The owners that count as users. An unconfirmed identity of one of them does not count as another user.
    fn users_among(&self, named: &[(&Identity, usize)]) -> HashSet<usize> {
        let user = |owner: usize| self.diagnosis.users.get(owner);
        let unconfirmed: HashSet<&String> =
            named.iter().filter_map(|(_, owner)| user(*owner)).flat_map(|it| &it.unconfirmed_identities).collect();
        let counts = |identity: &Identity, owner| user(owner).is_some() || !unconfirmed.contains(&identity.to_string());
        named.iter().filter(|(identity, owner)| counts(identity, *owner)).map(|(_, owner)| *owner).collect()
    }
}

impl Search {
    pub fn new(ladder: &Ladder, query: &str, only_problems: bool) -> Self {
        let read = |(word, is_quoted): (String, bool)| Term::read(ladder, &word, is_quoted);
        let (terms, readings): (Vec<_>, _) = words(query).into_iter().map(read).unzip();
        let wanted = ((1 << terms.len()) - 1) | if only_problems { PROBLEM_BIT } else { 0 };
        Self { terms, wanted, found: vec![0; ladder.rows.len()], next_row: 0, readings }
    }

    /// The index in `Diagnosis::users` of the user, if the query names just one.
    pub fn user(&self) -> Option<usize> {
        self.terms.iter().find_map(|term| match term {
            Term::Users(_, only) => *only,
            _ => None,
        })
    }

    /// Looks at some more rows. After the last step, it returns the indexes of all that are found.
    pub fn step(&mut self, ladder: &Ladder) -> Option<Vec<usize>> {
        let length = if self.terms.is_empty() { usize::MAX } else { STEP };
        for row in ladder.rows.iter().skip(self.next_row).take(length) {
            let bits = &mut self.found[row.exchange];
            for (index, term) in self.terms.iter().enumerate() {
                if *bits & (1 << index) == 0 && term.matches(ladder, row) {
                    *bits |= 1 << index;
                }
            }
            if self.wanted & PROBLEM_BIT != 0 && ladder.has_problem(row) {
                *bits |= PROBLEM_BIT;
            }
            self.next_row += 1;
        }
        let is_found = |index: &usize| self.found[ladder.rows[*index].exchange] == self.wanted;
        (self.next_row == ladder.rows.len()).then(|| (0..ladder.rows.len()).filter(is_found).collect())
    }
}
