use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    schema::{Releases, Variant},
    xml::{self, quote},
};

rule! {
    /// A number is outside its range or its enumeration.
    ///
    /// Integers are 32 bits wide even where the table gives only a lower bound. Some enumerations grew with the
    /// releases, such as `SessionCase` and `IdentityType`.
    "value-out-of-range", Schema, Error, super::SIMPLE_TYPES
}

pub fn report_number(site: &Site, text: &str, min: i32, max: i32, out: &mut Findings) {
    out.report(&RULE, site, || {
        Draft::new(
            site.node.value_span(),
            format!("`{}` must be from {min} to {max}, not {}", site.field.name, quote(text)),
        )
    });
}

pub fn report_variant(site: &Site, variants: &[Variant], found: Option<&Variant>, out: &mut Findings) {
    out.report_in(&RULE, site, site.checked_in - found.map_or(Releases::NONE, |variant| variant.releases), |release| {
        let (name, span, expected) = (site.field.name, site.node.value_span(), wording::variants(variants, release));
        let Some(variant) = found else {
            return Draft::new(
                span,
                format!("`{name}` cannot be {}; expected {expected}", quote(xml::trim(&site.node.value()))),
            );
        };
        let arrival = wording::arrival(variant.releases, variant.inferred);
        let reason = format!("`{name}` {} ({}) {arrival}", variant.number, variant.name);
        Draft::new(span, format!("{reason}; Release {release} has {expected}")).reason(reason)
    });
}
