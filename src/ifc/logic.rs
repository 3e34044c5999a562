//! Whether a trigger's result depends on the request at all, and whether two triggers agree.
//!
//! A request has one method and one session case. Every other test counts as independent of the rest, so
//! whatever is found here is certain, and some constant triggers go unnoticed.

use std::collections::BTreeSet;

use super::{CASES, REGISTRATIONS, Test, Trigger};

/// The session cases 0 to 4, one bit each.
pub const ALL_CASES: u64 = 0b11111;
/// The most steps of the search, which is exponential at worst. If they are used up, nothing is reported.
const MAX_STEPS: usize = 2000;
/// The most pairs of an SPT and a group in a trigger that is analysed.
const MAX_MEMBERSHIPS: usize = 256;

/// A result of a trigger, or of one of its groups, that is the same for every request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    NeverFires,
    AlwaysFires,
    /// This group of a DNF can never hold, although another can.
    DeadGroup(i64),
}

/// A test as the index of a variable, and a bit for each value of that variable that makes the test true.
type Literal = (usize, u64);

// The variables are the method, the session case, and then one for each other test.
const METHOD: usize = 0;
const CASE: usize = 1;
const FIRST_OTHER: usize = 2;
/// The most methods besides REGISTER that get a bit. The top bit stands for the methods that no test names.
const MAX_METHODS: usize = 60;
/// The first three values of the method's variable stand for the three registration types of a REGISTER.
const ANY_REGISTER: u64 = 0b111;

impl Trigger {
    /// Finds out whether the trigger never fires, always fires or has a group that cannot hold. `cases` has a bit for
    /// each session case in which the trigger is evaluated.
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
            for (variable, values) in clause {
                left[*variable] &= !values;
            }
            left.contains(&0)
        };
        let all_tautologies = |cases| clauses.iter().all(|clause| tautology(clause, cases));
        let never_fires = if self.cnf { unsatisfiable(cases) } else { all_tautologies(cases) };
        if never_fires {
            return Some(Constant::NeverFires);
        }
        let always_fires = if self.cnf { all_tautologies(ALL_CASES) } else { unsatisfiable(ALL_CASES) };
        if always_fires {
            return Some(Constant::AlwaysFires);
        }
        if self.cnf {
            return None;
        }
        let (number, _) = groups.iter().find(|(_, clause)| tautology(clause, ALL_CASES))?;
        Some(Constant::DeadGroup(*number))
    }

    /// Whether two triggers fire on the same requests. Triggers that are too large to try out must have equal groups.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        const MAX_EVALUATIONS: usize = 1 << 22;
        let mut variables = Variables { methods: Vec::new(), others: Vec::new() };
        let size = self.spts.len() + other.spts.len();
        let literals = [self, other].map(|trigger| {
            if trigger.spts.len() > MAX_MEMBERSHIPS {
                return None;
            }
            trigger.spts.iter().map(|spt| variables.literal(&spt.test)).collect::<Option<Vec<Literal>>>()
        });
        // Every possible request is tried. Its method is a kind of REGISTER, a method that a test names, or any other.
        let (methods, others) = (REGISTRATIONS.len() + variables.methods.len() + 1, variables.others.len().min(32));
        let requests = (methods * CASES.len()).saturating_mul(1_usize.checked_shl(others as u32).unwrap_or(usize::MAX));
        let ([Some(ours), Some(theirs)], true) = (&literals, requests.saturating_mul(size) <= MAX_EVALUATIONS) else {
            let groups = |trigger: &Self| -> BTreeSet<BTreeSet<String>> {
                trigger.groups().values().map(|group| group.iter().map(|spt| spt.expression()).collect()).collect()
            };
            return self.cnf == other.cnf && groups(self) == groups(other);
        };
        (0..requests).all(|request| {
            let value = |variable| match variable {
                METHOD => request % methods,
                CASE => request / methods % CASES.len(),
                _ => (request / methods / CASES.len()) >> (variable - FIRST_OTHER) & 1,
            };
            let fires = |trigger: &Self, literals: &[Literal]| {
                trigger.holds(|index| {
                    let (variable, true_values) = literals[index];
                    let is_true = true_values >> value(variable) & 1 == 1;
                    is_true != trigger.spts[index].negated
                })
            };
            fires(self, ours) == fires(other, theirs)
        })
    }
}

/// The distinct methods and other tests seen so far. Their indices number the values and the variables.
struct Variables {
    methods: Vec<String>,
    others: Vec<Test>,
}

impl Variables {
    /// Turns a test into a literal. It gives `None` if there are more methods than bits.
    fn literal(&mut self, test: &Test) -> Option<Literal> {
        Some(match test {
            Test::Method(name, kinds) if name == "REGISTER" => {
                let bits = kinds.iter().fold(0, |bits, kind| bits | 1 << (usize::from(*kind) % REGISTRATIONS.len()));
                (METHOD, if kinds.is_empty() { ANY_REGISTER } else { bits })
            }
            Test::Method(name, _) => {
                let index = index_of(&mut self.methods, name);
                if index >= MAX_METHODS {
                    return None;
                }
                (METHOD, 1 << (REGISTRATIONS.len() + index))
            }
            Test::SessionCase(case) => (CASE, 1 << (usize::from(*case) % CASES.len())),
            Test::RequestUri(pattern) if matches!(pattern.as_str(), ".*" | "^.*$") => (METHOD, u64::MAX),
            other => (FIRST_OTHER + index_of(&mut self.others, other), 1),
        })
    }
}

/// Gives the index of `item` in `known`, and adds it first if it is new.
fn index_of<T: PartialEq + Clone>(known: &mut Vec<T>, item: &T) -> usize {
    known.iter().position(|it| it == item).unwrap_or_else(|| {
        known.push(item.clone());
        known.len() - 1
    })
}

/// Whether some values within `domains` satisfy every clause. It answers yes when it runs out of `steps`.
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
