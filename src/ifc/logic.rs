//! Whether a trigger's result depends on the request at all, and whether two triggers agree.
//!
//! A request has one method and one session case. Every other test counts as independent of the rest, so
//! whatever is found here is certain, and some constant triggers go unnoticed.

use std::collections::BTreeSet;

use super::{Test, Trigger};

/// The session cases 0 to 4, one bit each.
pub const ALL_CASES: u64 = 0b11111;
/// Bounds on the search, which is exponential at worst. Past them nothing is claimed.
const MAX_STEPS: usize = 2000;
const MAX_MEMBERSHIPS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    NeverFires,
    AlwaysFires,
    /// This group of a DNF can never hold, although another can.
    DeadGroup(i64),
}

/// A variable, and the set of its values that make a test true.
type Literal = (usize, u64);

const METHOD: usize = 0;
const CASE: usize = 1;
/// The method's first three values are the kinds of REGISTER.
const ANY_REGISTER: u64 = 0b111;

impl Trigger {
    /// `cases` holds a bit for each session case in which the trigger is consulted.
    pub fn constant(&self, cases: u64) -> Option<Constant> {
        if self.spts.is_empty() || self.spts.iter().map(|spt| spt.groups.len()).sum::<usize>() > MAX_MEMBERSHIPS {
            return None;
        }
        let mut variables = Variables { methods: Vec::new(), others: Vec::new() };
        let mut groups = Vec::new();
        for (number, spts) in self.groups() {
            // A DNF is the complement of the CNF with every test negated, so one search serves both.
            let literal = |spt: &&'_ super::Spt| {
                let (variable, values) = variables.literal(&spt.test)?;
                Some((variable, if spt.negated == self.cnf { !values } else { values }))
            };
            groups.push((number, spts.iter().map(literal).collect::<Option<Vec<Literal>>>()?));
        }
        let domains = |cases| [vec![u64::MAX, cases], vec![0b11; variables.others.len()]].concat();
        let clauses: Vec<&[Literal]> = groups.iter().map(|(_, clause)| clause.as_slice()).collect();
        let unsatisfiable = |cases| !satisfiable(&clauses, &mut domains(cases), &mut { MAX_STEPS });
        let tautology = |clause: &[Literal], cases| {
            let mut left = domains(cases);
            clause.iter().for_each(|(variable, values)| left[*variable] &= !values);
            left.contains(&0)
        };
        let all_tautologies = |cases| clauses.iter().all(|clause| tautology(clause, cases));
        let (never, always) = match self.cnf {
            true => (unsatisfiable(cases), all_tautologies(ALL_CASES)),
            false => (all_tautologies(cases), unsatisfiable(ALL_CASES)),
        };
        let dead = || groups.iter().find(|(_, clause)| !self.cnf && tautology(clause, ALL_CASES));
        match (never, always) {
            (true, _) => Some(Constant::NeverFires),
            (_, true) => Some(Constant::AlwaysFires),
            _ => dead().map(|(number, _)| Constant::DeadGroup(*number)),
        }
    }
}

impl Trigger {
    /// Whether two triggers fire on the same requests. Large ones count as alike only if their groups are.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        const MAX_TRIALS: usize = 1 << 22;
        let mut variables = Variables { methods: Vec::new(), others: Vec::new() };
        let size = self.spts.len() + other.spts.len();
        let literals = [self, other].map(|trigger| {
            let spts = trigger.spts.iter().take(MAX_MEMBERSHIPS);
            spts.map(|spt| variables.literal(&spt.test))
                .collect::<Option<Vec<Literal>>>()
                .filter(|it| it.len() == trigger.spts.len())
        });
        // Three kinds of REGISTER, the named methods, and any other.
        let (methods, others) = (variables.methods.len() + 4, variables.others.len().min(32));
        let requests = (methods * 5).saturating_mul(1_usize.checked_shl(others as u32).unwrap_or(usize::MAX));
        let ([Some(ours), Some(theirs)], true) = (&literals, requests.saturating_mul(size) <= MAX_TRIALS) else {
            let groups = |trigger: &Self| -> BTreeSet<BTreeSet<String>> {
                trigger.groups().values().map(|group| group.iter().map(|spt| spt.expression()).collect()).collect()
            };
            return self.cnf == other.cnf && groups(self) == groups(other);
        };
        (0..requests).all(|request| {
            let value = |variable| match variable {
                METHOD => request % methods,
                CASE => request / methods % 5,
                _ => (request / methods / 5) >> (variable - 2) & 1,
            };
            let fires = |trigger: &Self, literals: &[Literal]| {
                trigger.holds(|index| {
                    (literals[index].1 >> value(literals[index].0) & 1 == 1) != trigger.spts[index].negated
                })
            };
            fires(self, ours) == fires(other, theirs)
        })
    }
}

struct Variables {
    methods: Vec<String>,
    others: Vec<Test>,
}

impl Variables {
    /// `None` when there are more methods than bits.
    fn literal(&mut self, test: &Test) -> Option<Literal> {
        Some(match test {
            Test::Method(name, kinds) if name == "REGISTER" => {
                let bits = kinds.iter().fold(0, |bits, kind| bits | 1 << (kind % 3));
                (METHOD, if kinds.is_empty() { ANY_REGISTER } else { bits })
            }
            // The top bit stays free for the methods that no test names.
            Test::Method(name, _) => (METHOD, 8 << Some(index_of(&mut self.methods, name)).filter(|it| *it < 60)?),
            Test::SessionCase(case) => (CASE, 1 << (case % 5)),
            Test::RequestUri(pattern) if matches!(pattern.as_str(), ".*" | "^.*$") => (METHOD, u64::MAX),
            other => (2 + index_of(&mut self.others, other), 1),
        })
    }
}

fn index_of<T: PartialEq + Clone>(known: &mut Vec<T>, item: &T) -> usize {
    known.iter().position(|it| it == item).unwrap_or_else(|| {
        known.push(item.clone());
        known.len() - 1
    })
}

/// Whether some values within `domains` satisfy every clause. Says yes when it runs out of `steps`.
fn satisfiable(clauses: &[&[Literal]], domains: &mut [u64], steps: &mut usize) -> bool {
    let (Some((clause, rest)), Some(left)) = (clauses.split_first(), steps.checked_sub(1)) else { return true };
    *steps = left;
    clause.iter().any(|(variable, values)| {
        let before = domains[*variable];
        domains[*variable] &= values;
        let found = domains[*variable] != 0 && satisfiable(rest, domains, steps);
        domains[*variable] = before;
        found
    })
}
