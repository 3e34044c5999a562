//! From findings to a report: order, lines, columns and paths.

use std::collections::{BTreeMap, HashMap};

use super::{Analysis, Diagnostic, Exclusion, Finding, Report, Severity, rules};
use crate::xml::{Lines, Node, NodeId, Tree};

impl Analysis<'_> {
    /// The findings in the order of the report's diagnostics.
    pub fn sorted_findings(&self) -> Vec<&Finding> {
        let mut findings: Vec<&Finding> = self.findings().iter().collect();
        findings.sort_by_key(|finding| (finding.span.start, finding.rule.layer));
        findings
    }

    pub fn report(&self) -> Report {
        let tree = self.model.tree;
        let (mut starts, mut paths) = (Lines::new(tree.text), Paths { tree, indices: HashMap::new() });
        let mut firsts: BTreeMap<usize, usize> = self.findings().iter().filter_map(|it| Some((it.first?, 0))).collect();
        firsts.iter_mut().for_each(|(offset, line)| *line = starts.locate(*offset).0);
        let overflow = rules::too_many_findings::finding(self.findings.omitted(), tree.text.len());
        let diagnostics: Vec<Diagnostic> = (self.sorted_findings().into_iter().chain(&overflow))
            .map(|finding| {
                let (line, column) = starts.locate(finding.span.start);
                let (end_line, end_column) = starts.clone().locate(finding.span.end);
                let first_line = finding.first.and_then(|offset| firsts.get(&offset));
                Diagnostic {
                    rule: finding.rule.name,
                    layer: finding.rule.layer,
                    severity: finding.severity,
                    message: finding.message.clone(),
                    help: first_line
                        .map(|line| format!("the first is on line {line}"))
                        .or_else(|| finding.help.clone()),
                    clause: finding.clause,
                    path: finding.node.map_or_else(|| "/".into(), |id| paths.of(id)),
                    line,
                    column,
                    end_line,
                    end_column,
                    span: finding.span.clone(),
                }
            })
            .collect();
        let mut excluded: Vec<Exclusion> = (self.findings.reasons.iter())
            .map(|reason| Exclusion {
                releases: reason.releases,
                reason: reason.text.clone(),
                line: starts.locate(reason.span.start).0,
            })
            .collect();
        excluded.sort_by_key(|exclusion| exclusion.releases.oldest());
        let valid = diagnostics.iter().all(|diagnostic| diagnostic.severity != Severity::Error);
        Report { kind: self.kind, release: self.release, releases: self.fits(), valid, diagnostics, excluded }
    }
}

struct Paths<'t> {
    tree: &'t Tree<'t>,
    /// For the siblings numbered so far, each one's place among those of its name; 0 if it is the only one.
    indices: HashMap<NodeId, usize>,
}

impl Paths<'_> {
    fn of(&mut self, id: NodeId) -> String {
        let ancestors: Vec<Node> = self.tree.node(id).ancestors().collect();
        let step = |node: &Node| match self.index(*node) {
            0 => format!("/{}", node.name()),
            index => format!("/{}[{index}]", node.name()),
        };
        ancestors.iter().rev().map(step).collect()
    }

    fn index(&mut self, node: Node) -> usize {
        if !self.indices.contains_key(&node.id) {
            let siblings: Vec<Node> =
                node.parent().map_or_else(|| self.tree.roots().collect(), |it| it.children().collect());
            let mut by_name: HashMap<&str, Vec<NodeId>> = HashMap::new();
            siblings.iter().for_each(|sibling| by_name.entry(sibling.name()).or_default().push(sibling.id));
            for ids in by_name.values() {
                self.indices.extend(ids.iter().zip(usize::from(ids.len() > 1)..).map(|(id, index)| (*id, index)));
            }
        }
        self.indices.get(&node.id).copied().unwrap_or(0)
    }
}
