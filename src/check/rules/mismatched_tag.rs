use super::{Rule, malformed_markup};
use crate::check::{Action, Model, Repair, findings::Findings, guess, spelling};

rule! {
    /// A start tag has no end tag, or an end tag has no start tag.
    ///
    /// Names are compared with their case. Checking goes on after the fault, but says nothing about the number or
    /// order of the children that the fault leaves in doubt.
    "mismatched-tag", Xml, Error, "XML 1.0 section 3"
}

/// Where a tag's fault is only a slip in a name that the tables know, renaming both tags fixes it.
pub fn offer_renames(model: &Model, out: &mut Findings) {
    let is_about_tags = |rule: &Rule| [&RULE, &malformed_markup::RULE].iter().any(|it| std::ptr::eq(*it, rule));
    for finding in out.kept.iter_mut().filter(|finding| is_about_tags(finding.rule)) {
        let Some(element) = finding.node.and_then(|id| model.element(id)).filter(|it| it.node.is_misnamed()) else {
            continue;
        };
        let (node, name) = (element.node, element.name());
        let tags = [node.span().start..node.content_span().start, node.content_span().end..node.span().end];
        let is_slip = |tag: &str| {
            let written = tag.trim_matches(['<', '/', '>']);
            tag.is_empty()
                || tag.ends_with('>') && guess::spelt_like(written, [(element.field, ())].into_iter()).is_some()
        };
        let is_harmless =
            |tag: &str| tag.is_empty() || spelling::is_misspelling_of(tag.trim_matches(['<', '/', '>']), element.field);
        let tags = tags.map(|tag| &node.source()[tag]);
        if tags.into_iter().all(is_slip) {
            finding.fix = Some(Repair {
                title: format!("name both tags `{name}`"),
                safe: tags.into_iter().all(is_harmless),
                action: Action::Rename(node.id, name),
            });
        }
    }
}
