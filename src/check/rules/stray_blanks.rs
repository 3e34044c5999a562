use super::wording;
use crate::{
    check::{Draft, Severity, Site, findings::Findings},
    schema::{Base, ValueKind},
};

rule! {
    /// A value has blanks or line breaks around it.
    ///
    /// In a string they are part of the value, so a method, a pattern or a key no longer matches. Around a URI they
    /// are legal and only get a note, since not every receiver trims them.
    "stray-blanks", Lint, Warning, super::SIMPLE_TYPES
}

pub fn check(site: &Site, text: &str, out: &mut Findings) {
    let name = site.field.name;
    let is_uri = match site.field.base() {
        _ if matches!(site.field.value, ValueKind::Text | ValueKind::Ssid) || site.node.value().len() == text.len() => {
            return;
        }
        Some(Base::Uri) => true,
        Some(Base::String { .. }) => false,
        _ => return,
    };
    // A single blank at the edge of a pattern can be meant, as in `^audio `.
    let raw = site.node.value();
    if site.field.value == ValueKind::Pattern && raw.len() == text.len() + 1 && raw.trim_matches(' ') == text {
        return;
    }
    out.report(&RULE, site, || {
        let draft = |message: String| wording::with_trimming(Draft::new(site.node.value_span(), message), site);
        if is_uri {
            draft(format!("blanks around `{name}` are legal, but not every receiver trims them"))
                .severity(Severity::Note)
        } else {
            draft(format!("the blanks around `{name}` are part of its value"))
        }
    });
}
