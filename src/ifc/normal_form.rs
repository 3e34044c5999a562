//! Compiles an expression to a conjunctive or disjunctive normal form (TS 29.228 annex C).

use super::{Expression, Spt, Test, Trigger};

/// A normal form can be exponentially larger than its expression. Past this many SPTs it is refused.
const MAX_SPTS: usize = 512;

/// Groups of tests, each with whether it is negated.
type Groups<'a> = Vec<Vec<(&'a Test, bool)>>;

impl Expression {
    /// Converts the expression to a trigger. `cnf` chooses the normal form, and `None` takes the smaller one.
    pub fn compile(&self, cnf: Option<bool>) -> Result<Trigger, String> {
        let forms = [false, true].into_iter().filter(|form| cnf.is_none_or(|wanted| wanted == *form));
        let triggers = forms.filter_map(|cnf| Some(Trigger::from_groups(cnf, self.groups(cnf, false)?)));
        triggers.min_by_key(|trigger| trigger.spts.len()).ok_or_else(|| {
            let form = cnf.map_or("either normal form", |cnf| if cnf { "CNF" } else { "DNF" });
            format!("in {form} this takes more than {MAX_SPTS} SPTs; simplify it, or split it over several criteria")
        })
    }

    /// Gives the groups of the expression, or of its negation, in one normal form. It gives `None` if they are too
    /// large.
    fn groups(&self, cnf: bool, negated: bool) -> Option<Groups<'_>> {
        let (operands, is_and) = match self {
            Self::Test(test) => return Some(vec![vec![(test, negated)]]),
            Self::Not(inner) => return inner.groups(cnf, !negated),
            Self::And(operands) => (operands, !negated),
            Self::Or(operands) => (operands, negated),
        };
        let mut result: Groups = if is_and == cnf { Vec::new() } else { vec![Vec::new()] };
        for operand in operands {
            let groups = operand.groups(cnf, negated)?;
            result = if is_and == cnf {
                reduced(result.into_iter().chain(groups))?
            } else {
                // The operator is the inner one of this form, so each group so far is joined with each new one.
                let pairs = result.iter().flat_map(|left| groups.iter().map(move |right| (left, right)));
                reduced(pairs.map(|(left, right)| {
                    left.iter().chain(right.iter().filter(|test| !left.contains(test))).copied().collect()
                }))?
            };
        }
        Some(result)
    }
}

/// Drops each group that contains all the tests of another. It gives `None` if the rest is too large.
fn reduced<'a>(groups: impl Iterator<Item = Vec<(&'a Test, bool)>>) -> Option<Groups<'a>> {
    let covers =
        |small: &[_], large: &[_]| small.len() <= large.len() && small.iter().all(|literal| large.contains(literal));
    let mut kept: Groups = Vec::new();
    for group in groups {
        if !kept.iter().any(|other| covers(other, &group)) {
            kept.retain(|other| !covers(&group, other));
            kept.push(group);
            if kept.iter().map(Vec::len).sum::<usize>() > MAX_SPTS {
                return None;
            }
        }
    }
    Some(kept)
}

impl Trigger {
    /// Makes a trigger with one SPT for each member of each group, as annex C writes them.
    pub fn from_groups(cnf: bool, groups: Groups) -> Self {
        let spts = (0..).zip(groups).flat_map(|(number, group)| {
            group.into_iter().map(move |(test, negated)| Spt { negated, groups: vec![number], test: test.clone() })
        });
        Self { cnf, spts: spts.collect() }
    }

    /// Rewrites the trigger for a receiver that never has the session case `case`. If the trigger then always or never
    /// fires, the error says which.
    pub fn without_case(&self, case: u8) -> Result<Self, bool> {
        let is_gone = |spt: &&Spt| spt.test == Test::SessionCase(case);
        let mut groups = Groups::new();
        for group in self.groups().into_values() {
            // A test that is now true settles its OR group, and one that is now false settles its AND group.
            if group.iter().any(|spt| is_gone(spt) && spt.negated == self.cnf) {
                continue;
            }
            groups.push(group.into_iter().filter(|spt| !is_gone(spt)).map(|spt| (&spt.test, spt.negated)).collect());
        }
        if groups.is_empty() {
            Err(self.cnf)
        } else if groups.iter().any(Vec::is_empty) {
            Err(!self.cnf)
        } else {
            Ok(Self::from_groups(self.cnf, groups))
        }
    }
}
