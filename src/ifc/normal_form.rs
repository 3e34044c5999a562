//! Compiles an expression to a conjunctive or disjunctive normal form (TS 29.228 annex C).

use super::{Expression, Spt, Test, Trigger};

/// A normal form can be exponentially larger than its expression. Past this many SPTs it is refused.
const MAX_SPTS: usize = 512;

/// Groups of tests, each with whether it is negated.
type Groups<'a> = Vec<Vec<(&'a Test, bool)>>;

impl Expression {
    /// `cnf` chooses the form; `None` takes the smaller.
    pub fn compile(&self, cnf: Option<bool>) -> Result<Trigger, String> {
        let forms = [false, true].into_iter().filter(|form| cnf.is_none_or(|wanted| wanted == *form));
        let triggers = forms.filter_map(|cnf| Some(Trigger::from_groups(cnf, self.groups(cnf, false)?)));
        triggers.min_by_key(|trigger| trigger.spts.len()).ok_or_else(|| {
            let form = cnf.map_or("either normal form", |cnf| if cnf { "CNF" } else { "DNF" });
            format!("in {form} this takes more than {MAX_SPTS} SPTs; simplify it, or split it over several criteria")
        })
    }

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
                reduced(result.iter().flat_map(|a| {
                    groups.iter().map(|b| a.iter().chain(b.iter().filter(|it| !a.contains(it))).copied().collect())
                }))?
            };
        }
        Some(result)
    }
}

/// Without the groups that another one makes needless. `None` if the rest is too large.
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
    /// One SPT for each member of each group, as annex C writes them.
    pub fn from_groups(cnf: bool, groups: Groups) -> Self {
        let spts = (0..).zip(groups).flat_map(|(number, group)| {
            group.into_iter().map(move |(test, negated)| Spt { negated, groups: vec![number], test: test.clone() })
        });
        Self { cnf, spts: spts.collect() }
    }

    /// The trigger for a receiver that never meets `case`. Fails with the result if that makes it constant.
    pub fn without_case(&self, case: u8) -> Result<Self, bool> {
        let is_gone = |spt: &&Spt| spt.test == Test::SessionCase(case);
        let mut groups = Groups::new();
        // A test that is now true settles its OR group, and one that is now false its AND group.
        for group in
            self.groups().into_values().filter(|group| !group.iter().any(|spt| is_gone(spt) && spt.negated == self.cnf))
        {
            groups.push(group.into_iter().filter(|spt| !is_gone(spt)).map(|spt| (&spt.test, spt.negated)).collect());
        }
        match (groups.is_empty(), groups.iter().any(Vec::is_empty)) {
            (true, _) => Err(self.cnf),
            (_, true) => Err(!self.cnf),
            _ => Ok(Self::from_groups(self.cnf, groups)),
        }
    }
}
