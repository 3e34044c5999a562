use std::collections::HashMap;

use crate::{
    check::{Action, Draft, Element, Finding, Model, Repair, findings::Findings},
    schema::{Base, ValueKind},
    xml::{
        self, quote,
        typography::{self, is_odd_blank},
    },
};

rule! {
    /// A value has a character that word processors and web pages put in place of a plain one.
    ///
    /// These are curly quotes, dashes, no-break spaces and invisible spaces. A key or a pattern with one of them
    /// looks right, but never matches. Free text, such as a display name, may have them.
    "typographic-character", Lint, Warning, super::SIMPLE_TYPES
}

/// Gives the fix to the finding that such a value already has, or else reports the value.
pub fn check(model: &Model, out: &mut Findings) {
    if model.tree.text.is_ascii() {
        return;
    }
    let is_on_value = |finding: &Finding| {
        finding.node.is_some_and(|id| model.tree.node(id).content_span().contains(&finding.span.start))
    };
    let on_values = out.kept.iter().enumerate().filter(|(_, finding)| is_on_value(finding));
    let findings: HashMap<_, _> = on_values.map(|(index, finding)| (finding.node, index)).collect();
    for element in model.elements().filter(|element| has_fixed_spelling(*element)) {
        let value = element.node.value();
        let Some(odd) = value.chars().find(|c| typography::plain_form(*c).is_some()) else { continue };
        let message =
            format!("{} has the character U+{:04X}, probably from a word processor", quote(&value), u32::from(odd));
        match findings.get(&Some(element.node.id)).and_then(|index| out.kept.get_mut(*index)) {
            Some(finding) if finding.fix.is_some() => {}
            Some(finding) => (finding.help, finding.fix) = (Some(message), Some(fix(element, &value))),
            None => {
                let draft =
                    || Draft { fix: Some(fix(element, &value)), ..Draft::new(element.node.value_span(), message) };
                out.report(&RULE, &element, draft);
            }
        }
    }
}

/// Whether the element holds a value that is not free text.
fn has_fixed_spelling(element: Element) -> bool {
    let is_prose = matches!(element.field.value, ValueKind::Text | ValueKind::Ssid);
    let is_free_text = is_prose && matches!(element.field.base(), Some(Base::String { .. }));
    element.field.base().is_some() && !is_free_text && !element.node.has_children() && !element.node.is_garbled()
}

/// The fix that writes the value in plain characters.
fn fix(element: Element, value: &str) -> Repair {
    let trimmed = value.trim_matches(|c| xml::is_blank(c) || is_odd_blank(c));
    let plain: String = trimmed.chars().map(|c| typography::plain_form(c).map_or(c.into(), String::from)).collect();
    // Inside a key, a pattern or a name, the character may be meant.
    let may_be_meant = matches!(element.field.value, ValueKind::Key | ValueKind::Pattern | ValueKind::Nai);
    let safe = plain == trimmed || !may_be_meant;
    Repair { title: format!("write {}", quote(&plain)), safe, action: Action::SetValue(element.node.id, plain) }
}
