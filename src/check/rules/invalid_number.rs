use super::{number_without_country_code, wording};
use crate::{
    check::{Site, findings::Findings},
    schema::ValueKind,
    value,
};

rule! {
    /// An MSISDN, E.164 number, IMSI, IMEI, PLMN or NR cell identity has the wrong digits or length.
    ///
    /// Phone numbers have up to 15 digits, and `IP-SM-GW-Number` and `SCAddress` take no `+`. An IMSI has up to 15.
    /// `IMEISV` has 14 or 16 (TS 29.328 table D.2, NOTE 6). A PLMN has 5 or 6, and `NRCellGlobalId` adds nine hex
    /// digits to that. `STN-SR`, `CSRN`, `IP-SM-GW-Number` and Sh's `IMSI` may be empty.
    "invalid-number", Spec, Error, super::SIMPLE_TYPES
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let kind = site.field.value;
    let Err(flaw) = value::check(kind, text) else {
        if matches!(kind, ValueKind::Msisdn | ValueKind::E164) {
            number_without_country_code::check(site, text.trim_start_matches('+'), out);
        }
        return true;
    };
    out.report(&RULE, site, || {
        let draft = wording::refusal(site, value::specimen(kind).map_or("a number", |(noun, _)| noun), text, flaw);
        if kind == ValueKind::Imei { draft.clause("TS 29.328 table D.2, NOTE 6") } else { draft }
    });
    false
}
