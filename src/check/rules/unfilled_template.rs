use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    value::template,
    xml::quote,
};

rule! {
    /// A value still holds a template's placeholder.
    ///
    /// `{{ x }}`, `{mnc}`, `${x}`, `%s`, `None`, `null` and `undefined` are recognised. What the value will be is
    /// unknown, so its syntax is not judged; sent as it is, it will not work. Where the schema refuses the
    /// placeholder, as in a number, that error is reported instead.
    "unfilled-template", Lint, Warning, super::SIMPLE_TYPES
}

/// Says whether there is a placeholder.
pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let Some(span) = template::placeholder(text, site.field.value) else { return false };
    out.on(&RULE, site, || {
        let message = format!("{} in `{}` is an unfilled template value", quote(&text[span.clone()]), site.field.name);
        Draft::new(wording::part_span(site, text, Some(span)), message)
            .help("the value is not checked until it is filled in")
    });
    true
}
