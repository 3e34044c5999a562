//! From findings to a report: order, lines, columns and paths.

use std::collections::{BTreeMap, HashMap};

use super::{Analysis, Diagnostic, Exclusion, Finding, Fix, Report, Severity, rules};
use crate::xml::{Lines, Node, NodeId, Tree};

impl Analysis<'_> {
    /// The findings in the order of the report's diagnostics.
    pub fn sorted_findings(&self) -> Vec<&Finding> {
        let mut findings: Vec<&Finding> = self.findings().iter().collect();
        findings.sort_by_key(|finding| (finding.span.start, finding.rule.layer));
        findings
    }

    /// Gives each finding its line, column and path, and draws the verdict.
    pub fn report(&self) -> Report {
        let tree = self.model.tree;
        let (mut starts, paths) = (Lines::new(tree.text), Paths::new(tree, self.findings()));
        let mut firsts: BTreeMap<usize, usize> = self.findings().iter().filter_map(|it| Some((it.first?, 0))).collect();
        for (offset, line) in &mut firsts {
            *line = starts.locate(*offset).0;
        }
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
                    fix: finding.fix.as_ref().map(|repair| Fix { title: repair.title.clone(), safe: repair.safe }),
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
        Report {
            kind: self.kind,
            release: self.release,
            releases: self.fits(),
            valid,
            diagnostics,
            excluded,
            unchecked_payloads: super::service::count_unchecked(self),
        }
    }
}

/// Writes the paths of the elements that have findings.
struct Paths<'t> {
    tree: &'t Tree<'t>,
    /// For each element on the way to a finding, its place among the siblings of its name; 0 if it is the only one.
    indices: HashMap<NodeId, usize>,
}

impl<'t> Paths<'t> {
    fn new(tree: &'t Tree<'t>, findings: &[Finding]) -> Self {
        let mut by_parent: BTreeMap<Option<NodeId>, Vec<Node>> = BTreeMap::new();
        let mut indices = HashMap::new();
        for node in findings.iter().filter_map(|finding| finding.node).flat_map(|id| tree.node(id).ancestors()) {
            if indices.insert(node.id, 0).is_none() {
                by_parent.entry(node.parent().map(|parent| parent.id)).or_default().push(node);
            }
        }
        for (parent, wanted) in by_parent {
            let mut counts: HashMap<&str, usize> = wanted.iter().map(|node| (node.name(), 0)).collect();
            let number = |sibling: Node| {
                if let Some(count) = counts.get_mut(sibling.name()) {
                    *count += 1;
                    indices.entry(sibling.id).and_modify(|index| *index = *count);
                }
            };
            match parent {
                Some(id) => tree.node(id).children().for_each(number),
                None => tree.roots().for_each(number),
            }
            indices.extend(wanted.iter().filter(|node| counts[node.name()] == 1).map(|node| (node.id, 0)));
        }
        Self { tree, indices }
    }

    /// The path of one element, such as `/Sh-Data/RepositoryData[2]`.
    fn of(&self, id: NodeId) -> String {
        let ancestors: Vec<Node> = self.tree.node(id).ancestors().collect();
        let step = |node: &Node| match self.indices.get(&node.id) {
            None | Some(0) => format!("/{}", node.name()),
            Some(index) => format!("/{}[{index}]", node.name()),
        };
        ancestors.iter().rev().map(step).collect()
    }
}
