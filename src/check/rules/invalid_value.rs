use super::wording;
use crate::{
    check::{Action, Draft, Site, findings::Findings},
    schema::{self, Base, Release, ValueKind},
    value::{Flaw, lexical, registry, template},
    xml::quote,
};

rule! {
    /// A value is not of its XSD type.
    ///
    /// Enumerations are written as numbers, never as names. Booleans are `0`, `1`, `false` or `true`, in lower case.
    /// Only Cx's `BarringIndication` and `ConditionNegated` have a default, and so may be empty.
    "invalid-value", Schema, Error, super::SIMPLE_TYPES
}

pub fn report(site: &Site, base: Base, text: &str, out: &mut Findings) {
    out.report_in(&RULE, site, site.checked_in, |release| {
        let (name, expected) = (site.field.name, expected(site, base, release));
        let message = match text {
            "" => format!("`{name}` is empty; expected {expected}"),
            _ if template::placeholder(text, ValueKind::Key).is_some() => {
                format!("`{name}` holds the unfilled template value {}; expected {expected}", quote(text))
            }
            _ => format!("`{name}` cannot be {}; expected {expected}", quote(text)),
        };
        let draft = wording::with_specimen(Draft::new(site.node.value_span(), message), site);
        match meant(site, base, text) {
            Some(value) => draft.help(format!("write `{value}`")).fix(
                true,
                format!("write `{value}`"),
                Action::SetValue(site.node.id, value),
            ),
            None => draft,
        }
    });
}

pub fn report_flaw(site: &Site, noun: &str, text: &str, flaw: Flaw, out: &mut Findings) {
    out.report(&RULE, site, || match template::placeholder(text, site.field.value) {
        Some(span) => wording::refusal(site, noun, text, Flaw::at(span, "it holds an unfilled template value")),
        None => wording::refusal(site, noun, text, flaw),
    });
}

/// What values of this type look like, for a message.
fn expected(site: &Site, base: Base, release: Release) -> String {
    match base {
        Base::Enum(variants) => wording::variants(variants, release),
        Base::Int { .. } if site.field.value == ValueKind::RatType => {
            "a number, such as 1004 (EUTRAN) or 1006 (NR)".into()
        }
        Base::Int { min, max } => format!("a whole number from {min} to {max}"),
        Base::Boolean => "`0`, `1`, `false` or `true`".into(),
        Base::DateTime => "a date and time such as `2024-05-01T12:30:00Z`".into(),
        _ => "base64 in groups of four".into(),
    }
}

/// The right way to write what the user meant, such as `1` for `True`.
fn meant(site: &Site, base: Base, text: &str) -> Option<String> {
    let number = match base {
        Base::Boolean => lexical::boolean(&text.to_ascii_lowercase()).map(i64::from),
        Base::Enum(variants) => {
            let named = variants.iter().find(|variant| schema::same_letters(text, variant.name));
            named.map(|variant| variant.number.into()).or_else(|| lexical::unsigned(text.strip_prefix('+')?))
        }
        _ if site.field.value == ValueKind::RatType => {
            registry::RAT_TYPES.iter().find(|(_, name)| schema::same_letters(text, name)).map(|(number, _)| *number)
        }
        _ => None,
    };
    number.map(|number| number.to_string())
}
