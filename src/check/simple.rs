//! The value of an element against its XSD type.

use super::{
    Site,
    findings::Findings,
    rules::{invalid_value, refused_by_validators, value_out_of_range, wrong_length},
};
use crate::{
    fast_path::FastPath,
    schema::{Base, ValueKind, Variant},
    value::{self, any_uri, lexical},
    xml,
};

/// Checks a value against its XSD type, and says whether it can be read as that type in some release.
#[inline]
pub fn check(site: &Site, base: Base, out: &mut Findings) -> bool {
    let is_valid_digit = || site.node.digit().is_some_and(|digit| takes_digit(site, base, digit));
    (FastPath::Digit.is_on() && is_valid_digit()) || check_text(site, base, out)
}

/// The general way of `check`.
fn check_text(site: &Site, base: Base, out: &mut Findings) -> bool {
    let raw = site.node.value();
    let text = xml::trim(&raw);
    if raw.is_empty() && site.field.default.is_some() {
        return true;
    }
    let readable = match base {
        Base::String { min, max } => return wrong_length::check(site, &raw, min, max, out),
        Base::Uri => return check_uri(site, text, out),
        Base::Enum(_) if text.is_empty() && site.field.unavailable => {
            refused_by_validators::report_empty(site, out);
            return false;
        }
        Base::Enum(variants) => match lexical::unsigned(text) {
            Some(number) => return check_variant(site, variants, number, out),
            None => false,
        },
        Base::Int { min, max } => match lexical::integer(text) {
            Some(number) if !(i64::from(min)..=i64::from(max)).contains(&number) => {
                value_out_of_range::report_number(site, text, min, max, out);
                return false;
            }
            number => number.is_some(),
        },
        Base::Boolean => lexical::boolean(text).is_some(),
        Base::DateTime => lexical::is_date_time(text),
        Base::Base64 => lexical::has_base64_outline(text),
    };
    if !readable {
        invalid_value::report(site, base, text, out);
    } else if text.len() < raw.len() && matches!(base, Base::Int { .. } | Base::DateTime) {
        refused_by_validators::report_blanks(site, out);
    }
    readable
}

/// The fast path of `check`: whether every release accepts this one digit.
fn takes_digit(site: &Site, base: Base, digit: u8) -> bool {
    let is_it = |it: &Variant| it.number == digit && !it.refused_by_xsd && (site.checked_in - it.releases).is_empty();
    match base {
        Base::Boolean => digit < 2,
        Base::Int { min, max } => (min..=max).contains(&digit.into()),
        Base::Enum(variants) => variants.iter().any(is_it),
        _ => false,
    }
}

/// Checks a number against an enumeration, and says whether any release has it.
fn check_variant(site: &Site, variants: &'static [Variant], number: i64, out: &mut Findings) -> bool {
    let found = variants.iter().find(|variant| i64::from(variant.number) == number);
    value_out_of_range::report_variant(site, variants, found, out);
    if let Some(variant) = found.filter(|variant| variant.refused_by_xsd) {
        refused_by_validators::report_variant(site, variant, out);
    }
    found.is_some()
}

/// Checks an `xs:anyURI`, and says whether it can be read.
fn check_uri(site: &Site, text: &str, out: &mut Findings) -> bool {
    let Err(flaw) = any_uri::check(text) else { return true };
    let kind = site.field.value;
    // XSD 1.0 follows RFC 2732, which allows brackets after any scheme. libxml2 follows RFC 3986.
    let excusable = kind == ValueKind::DiameterUri || any_uri::check(&text.replace(['[', ']'], "_")).is_ok();
    match value::check(kind, text) {
        Ok(()) if excusable => {
            refused_by_validators::report_uri(site, out);
            return true;
        }
        Ok(()) => invalid_value::report_flaw(site, "an `xs:anyURI`", text, flaw, out),
        Err(own) => invalid_value::report_flaw(site, value::specimen(kind).map_or("a URI", |it| it.0), text, own, out),
    }
    false
}
