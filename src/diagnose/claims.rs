//! What the rules claim, and which of the claims become findings.

use std::collections::BTreeMap;

use super::{
    Diagnosis, Finding, Place,
    identity::Identity,
    links::{Links, Stretch},
    seen::Seen,
    users::Users,
};
use crate::{
    check::{Rule, Severity},
    diameter::Mistake,
};

/// The most findings of one rule and severity that are listed. The others are counted.
const MAX_PER_RULE: u64 = 1000;
/// The most claims that wait to see whether a loss turns up that explains them.
const MAX_WAITING: usize = 10_000;
/// The most claims of one rule on one message.
const MAX_PER_MESSAGE: usize = 20;

pub struct Claim {
    pub finding: Finding,
    pub user: Option<Identity>,
    /// The claim holds only if the capture has lost nothing here.
    pub needs_whole: Option<Stretch>,
}

impl Claim {
    pub fn new(rule: &Rule, at: &Seen, message: String) -> Self {
        let mistake = Mistake::new(rule, message);
        let clause = rule.clause[usize::from(at.message.header.interface() == Some("Cx"))];
        Self::of(Mistake { clause, ..mistake }, at)
    }

    pub fn of(mistake: Mistake, at: &Seen) -> Self {
        Self { user: at.identities.first().cloned(), ..Self::at_place(mistake, &at.place, at.message.short_name()) }
    }

    pub fn at_place(Mistake { rule, severity, message, clause }: Mistake, place: &Place, command: String) -> Self {
        let finding =
            Finding { rule, severity, message, help: None, clause, place: place.clone(), command, user: None };
        Self { finding, user: None, needs_whole: None }
    }

    pub fn severity(mut self, severity: Severity) -> Self {
        self.finding.severity = severity;
        self
    }

    pub fn clause(mut self, clause: &'static str) -> Self {
        self.finding.clause = clause;
        self
    }

    pub fn help(mut self, help: &'static str) -> Self {
        self.finding.help = Some(help);
        self
    }

    pub fn unless_lost(self, stretch: Stretch) -> Self {
        Self { needs_whole: Some(stretch), ..self }
    }

    /// Makes the claim depend on no message being lost, on any connection, since `earlier`.
    pub fn unless_lost_since(self, earlier: &Place) -> Self {
        let stretch = Stretch::between(earlier, &self.finding.place);
        self.unless_lost(stretch)
    }
}

/// The claims that one message gives rise to.
#[derive(Default)]
pub struct Claims(pub Vec<Claim>);

impl Claims {
    pub fn add(&mut self, claim: Claim) {
        if self.0.iter().filter(|known| known.finding.rule == claim.finding.rule).count() < MAX_PER_MESSAGE {
            self.0.push(claim);
        }
    }

    pub fn report(&mut self, rule: &Rule, at: &Seen, message: String) {
        self.add(Claim::new(rule, at, message));
    }

    pub fn extend(&mut self, claims: impl IntoIterator<Item = Claim>) {
        self.0.extend(claims);
    }

    /// Says whom the claims on an answer are about, since most answers do not name the user.
    pub fn name_user(&mut self, user: Option<&Identity>) {
        for claim in &mut self.0 {
            claim.user = user.cloned().or(claim.user.take());
        }
    }

    /// The messages of the first few errors and warnings, which may explain a refusal.
    pub fn messages(&self) -> Vec<String> {
        let serious = self.0.iter().filter(|claim| claim.finding.severity != Severity::Note);
        serious.take(3).map(|claim| claim.finding.message.clone()).collect()
    }
}

#[derive(Default)]
pub struct Findings {
    kept: Vec<Claim>,
    waiting: Vec<Claim>,
    counts: BTreeMap<(&'static str, Severity), u64>,
}

impl Findings {
    pub fn add(&mut self, claims: Claims, links: &Links) {
        for claim in claims.0 {
            if claim.needs_whole.is_some() { self.waiting.push(claim) } else { self.keep(claim) }
        }
        if self.waiting.len() > MAX_WAITING {
            self.settle(MAX_WAITING / 2, links);
        }
    }

    fn keep(&mut self, claim: Claim) {
        let count = self.counts.entry((claim.finding.rule, claim.finding.severity)).or_default();
        *count += 1;
        if *count <= MAX_PER_RULE {
            self.kept.push(claim);
        }
    }

    /// Keeps or withdraws the oldest `count` of the waiting claims.
    fn settle(&mut self, count: usize, links: &Links) {
        for claim in self.waiting.drain(..count).collect::<Vec<_>>() {
            if !claim.needs_whole.is_some_and(|stretch| links.has_loss(&stretch)) {
                self.keep(claim);
            }
        }
    }

    pub fn finish(mut self, links: &Links, users: &mut Users, diagnosis: &mut Diagnosis) {
        self.settle(self.waiting.len(), links);
        for ((rule, severity), count) in self.counts {
            match severity {
                Severity::Error => diagnosis.errors += count,
                Severity::Warning => diagnosis.warnings += count,
                Severity::Note => diagnosis.notes += count,
            }
            if count > MAX_PER_RULE {
                *diagnosis.omitted.findings.entry(rule).or_default() += count - MAX_PER_RULE;
            }
        }
        self.kept.sort_by_key(|claim| claim.finding.place.serial);
        for Claim { finding, user, .. } in self.kept {
            let user = user.map(|identity| users.blame(&identity, finding.severity));
            diagnosis.findings.push(Finding { user, ..finding });
        }
    }
}
