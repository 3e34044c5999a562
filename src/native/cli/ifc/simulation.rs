//! Writes the result of a simulation as text.

use crate::{
    ifc::SptResult,
    simulate::{Criterion, Simulation},
};

/// Writes the served identity, the notes, each criterion and the chain of servers.
pub fn lines(simulation: &Simulation) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(identity) = &simulation.identity {
        lines.push(format!("Served identity: {identity}"));
    }
    lines.extend(simulation.remarks.iter().map(|remark| format!("Note: {remark}")));
    for criterion in &simulation.criteria {
        lines.push(String::new());
        lines.extend(criterion_lines(criterion));
    }
    lines.push(String::new());
    lines.extend(simulation.agreement());
    if let Some(comparison) = &simulation.comparison
        && comparison.annex_f_chain != simulation.chain
    {
        lines.push(format!("By annex F: {}", chain(&comparison.annex_f_chain)));
    }
    let undecided = simulation.criteria.iter().filter(|criterion| criterion.verdict.undecided).count();
    let caveat = if undecided > 0 { format!(" ({undecided} undecided, and left out)") } else { String::new() };
    lines.push(format!("Chain: {}{caveat}", chain(&simulation.chain)));
    lines
}

fn chain(servers: &[String]) -> String {
    if servers.is_empty() { "no application server".into() } else { servers.join(" -> ") }
}

fn criterion_lines(criterion: &Criterion) -> Vec<String> {
    let set = criterion.shared_set.map(|id| format!(" (shared set {id})")).unwrap_or_default();
    let priority = criterion.priority.map_or("?".into(), |priority| priority.to_string());
    let verdict = &criterion.verdict;
    let mut lines =
        vec![format!("Priority {priority}{set}, {}: {}; {}", criterion.server, verdict.fires(), verdict.reason)];
    if let Some(annex_f) = &criterion.annex_f {
        lines.push(format!("  differs; by annex F: {}; {}", annex_f.fires(), annex_f.reason));
    }
    lines.extend(criterion.spts.iter().flat_map(spt_lines));
    lines
}

fn spt_lines(result: &SptResult) -> Vec<String> {
    let groups: Vec<String> = result.groups.iter().map(ToString::to_string).collect();
    let mut lines = vec![
        format!("  {} group {}: {}", result.verdict.holds(), groups.join(", "), result.condition),
        format!("        {}", result.verdict.reason),
    ];
    if !result.against.is_empty() {
        lines.push(format!("        against: {}", result.against.join(" | ")));
    }
    if let Some(annex_f) = &result.annex_f {
        lines.push(format!("        by annex F: {}; {}", annex_f.holds(), annex_f.reason));
    }
    lines
}
