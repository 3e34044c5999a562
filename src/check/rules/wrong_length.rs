use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    value, xml,
};

rule! {
    /// A value has more or fewer characters than the schema allows.
    ///
    /// Blanks and line breaks around the value count. A location field that is not known is left out, not left
    /// empty. Hex in place of base64 is a common cause.
    "wrong-length", Schema, Error, super::SIMPLE_TYPES
}

/// Reports a value of the wrong length. Gives true if the length is allowed.
pub fn check(site: &Site, raw: &str, min: usize, max: Option<usize>, out: &mut Findings) -> bool {
    let Some(max) = max else { return true };
    let allowed = |text: &str| (min..=max).contains(&text.chars().count());
    if allowed(raw) {
        return true;
    }
    out.report(&RULE, site, || {
        let (name, length, text) = (site.field.name, raw.chars().count(), xml::trim(raw));
        let expected = if min == max { min.to_string() } else { format!("{min} to {max}") };
        let draft = |message| wording::with_specimen(Draft::new(site.node.value_span(), message), site);
        if text.is_empty() {
            let draft = draft(format!("`{name}` is empty, but must have {expected} characters"));
            let removal = crate::check::Action::Remove(site.node.id);
            let optional = site.field.occurs.min == 0;
            return if optional {
                draft.help("leave the element out when the value is unknown").fix(
                    false,
                    "remove the empty element",
                    removal,
                )
            } else {
                draft
            };
        }
        let message = format!("`{name}` must have {expected} characters, not {length}");
        if allowed(text) {
            return wording::with_trimming(draft(format!("{message}; the blanks around it count")), site);
        }
        match value::check(site.field.value, text) {
            _ if value::template::placeholder(text, site.field.value).is_some() => {
                draft(format!("{message}; it is an unfilled template value"))
            }
            _ if value::packed::is_packed(site.field.value) && text.chars().all(|c| c.is_ascii_hexdigit()) => {
                draft(format!("{message}; it takes base64, not digits or hex"))
            }
            Err(flaw) if !value::packed::is_packed(site.field.value) => draft(format!("{message}: {}", flaw.reason)),
            _ => draft(message),
        }
    });
    false
}
