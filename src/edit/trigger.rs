//! Writes a trigger into a criterion.

use super::{
    Edit, layout,
    placing::{self, Lines, Slot},
};
use crate::{
    check::{Element, Model},
    ifc::{Spt, Test, Trigger},
    xml::{Span, Token, Tokens},
};

/// Replaces the criterion's trigger; `None` removes it. Comments stay, and so do vendors' elements, except those
/// of an SPT whose test is gone.
pub fn set(model: &Model, criterion: Element, trigger: Option<&Trigger>) -> Option<Vec<Edit>> {
    let (point, trigger) = match (criterion.get("TriggerPoint"), trigger) {
        (point, None) => return Some(point.map(|point| placing::remove(point.node)).unwrap_or_default()),
        (None, Some(trigger)) => {
            let slot = Slot::find(model, criterion.node, &[], |_| false)?;
            return Some(vec![slot.insert("TriggerPoint", |_| true, |_| false, |lines| write_new(trigger, lines))?]);
        }
        (Some(point), Some(trigger)) => (point, trigger),
    };
    let (text, lines) = (model.tree.text, Lines::of(point.node).deeper(1));
    let mut old: Vec<(Spt, Element, Span)> = Vec::new();
    for (node, span) in layout::children_with_comments(point.node) {
        let element = model.element(node.id).filter(|element| element.name() == "SPT");
        old.extend(element.and_then(|element| Some((element.spt()?, element, span))));
    }
    let start = layout::with_space_before(text, point.get("ConditionTypeCNF")?.node.span()).start;
    let replaced = start..old.last().map_or(point.get("ConditionTypeCNF")?.node.span().end, |(.., span)| span.end);

    // A new SPT keeps the comments of the old one with the same test, or of the one that it was edited from.
    let in_step = old.len() == trigger.spts.len();
    let mut unused: Vec<bool> = vec![true; old.len()];
    let (mut spts, mut kept): (String, Vec<Span>) = Default::default();
    for (index, spt) in trigger.spts.iter().enumerate() {
        let is_gone = |at: &usize| in_step && trigger.spts.iter().all(|new| new.test != old[*at].0.test);
        let twin = (0..old.len()).find(|at| unused[*at] && old[*at].0.test == spt.test).or(Some(index).filter(is_gone));
        let mut copy = |span: Span| {
            kept.push(span.clone());
            &text[span]
        };
        let Some(twin) = twin else {
            spts += &lines.parent("SPT", |inner| spt_content(spt, inner));
            continue;
        };
        unused[twin] = false;
        let (before, element, span) = &old[twin];
        if before == spt {
            spts += &(lines.start.clone() + copy(span.clone()));
            continue;
        }
        let comments = copy(span.start..element.node.span().start).trim_end();
        let vendors: Vec<&str> = element
            .node
            .children()
            .filter(|child| model.element(child.id).is_none())
            .map(|it| copy(it.span()))
            .collect();
        spts += &if comments.is_empty() { String::new() } else { lines.start.clone() + comments };
        spts += &lines.parent("SPT", |inner| {
            vendors.iter().fold(spt_content(spt, inner), |content, it| content + &inner.start + it)
        });
    }
    let tokens =
        Tokens::new(&text[replaced.clone()]).map(|(token, span)| (token, start + span.start..start + span.end));
    let loose =
        tokens.filter(|(token, span)| *token == Token::Comment && !kept.iter().any(|kept| kept.contains(&span.start)));
    let comments: String = loose.map(|(_, span)| lines.start.clone() + &text[span]).collect();
    Some(vec![(replaced, comments + &condition_type(trigger, &lines) + &spts)])
}

/// Writes a whole new `TriggerPoint`.
pub fn write_new(trigger: &Trigger, lines: &Lines) -> String {
    let spts = |lines: &Lines| {
        trigger.spts.iter().map(|spt| lines.parent("SPT", |inner| spt_content(spt, inner))).collect::<String>()
    };
    lines.parent("TriggerPoint", |inner| condition_type(trigger, inner) + &spts(inner))
}

/// Writes the `ConditionTypeCNF`.
fn condition_type(trigger: &Trigger, lines: &Lines) -> String {
    lines.leaf("ConditionTypeCNF", if trigger.cnf { "1" } else { "0" })
}

/// Writes the children of an `SPT`.
fn spt_content(spt: &Spt, lines: &Lines) -> String {
    let negation = if spt.negated { lines.leaf("ConditionNegated", "1") } else { String::new() };
    let groups: String = spt.groups.iter().map(|group| lines.leaf("Group", &group.to_string())).collect();
    let pair = |outer: &str, first: &str, value: &str, content: &Option<String>| {
        lines.parent(outer, |inner| {
            inner.leaf(first, value) + &content.as_ref().map(|it| inner.leaf("Content", it)).unwrap_or_default()
        })
    };
    let test = match &spt.test {
        Test::Method(name, kinds) if kinds.is_empty() => lines.leaf("Method", name),
        Test::Method(name, kinds) => {
            let kinds =
                |inner: &Lines| kinds.iter().map(|kind| inner.leaf("RegistrationType", &kind.to_string())).collect();
            lines.leaf("Method", name) + &lines.parent("Extension", kinds)
        }
        Test::SessionCase(case) => lines.leaf("SessionCase", &case.to_string()),
        Test::RequestUri(pattern) => lines.leaf("RequestURI", pattern),
        Test::Header { name, content } => pair("SIPHeader", "Header", name, content),
        Test::Sdp { line, content } => pair("SessionDescription", "Line", line, content),
    };
    negation + &groups + &test
}
