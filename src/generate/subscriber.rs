//! The identities that follow from an IMSI (TS 23.003 clause 13).

use super::{Values, digits};
use crate::{
    value::{Flaw, number},
    xml::quote,
};

/// The names that `derive` fills in from `imsi`.
pub const DERIVED: [&str; 4] = ["mcc", "mnc", "domain", "impi"];

/// The MCCs whose MNCs mostly have three digits. An IMSI does not show how long its MNC is.
#[rustfmt::skip]
const LONG_MNC: [&str; 26] = [
    "302", "310", "311", "312", "313", "314", "315", "316", "334", "338", "342", "344", "346", "348", "352", "354", "356",
    "358", "360", "365", "366", "376", "405", "708", "722", "732",
];

/// Checks `imsi` and `msisdn`, and adds `mcc`, `mnc`, `domain` and `impi` unless they are given.
pub fn derive(values: &mut Values) -> Result<(), String> {
    values.retain(|name, value| !value.is_empty() || !DERIVED.contains(&name.as_str()));
    if let Some(msisdn) = values.get_mut("msisdn").filter(|value| !value.is_empty()) {
        *msisdn = read_number("MSISDN", msisdn, number::e164)?;
        if msisdn.starts_with('0') {
            return Err(format!("the MSISDN {} must begin with its country code, not with 0", quote(msisdn)));
        }
    }
    let Some(cell) = values.get_mut("imsi").filter(|value| !value.is_empty()) else { return Ok(()) };
    // 5G cores write an IMSI as a SUPI (TS 29.571 clause 5.3.2).
    *cell = read_number("IMSI", cell.trim_start_matches("imsi-"), number::imsi)?;
    let imsi = cell.clone();
    // No MCC begins with 1, so such an IMSI has a test MCC such as 001 and has lost its leading zeros.
    if imsi.len() < 14 || (imsi.len() == 14 && imsi.starts_with('1')) {
        let count = imsi.len();
        return Err(format!(
            "the IMSI {} has only {count} digits; a spreadsheet may have dropped its leading zeros. {ADVICE}",
            quote(&imsi)
        ));
    }
    let (mcc, rest) = imsi.split_at(3);
    if let Some(given) = values.get("mcc")
        && given.trim_start_matches('0') != mcc.trim_start_matches('0')
    {
        return Err(format!("the MCC {} is not that of the IMSI {}", quote(given), quote(&imsi)));
    }
    let mnc = match values.get("mnc") {
        None => &rest[..if LONG_MNC.contains(&mcc) { 3 } else { 2 }],
        Some(given) => find_mnc(rest, given)
            .ok_or_else(|| format!("the MNC {} is not that of the IMSI {}", quote(given), quote(&imsi)))?,
    };
    values.extend([("mcc".into(), mcc.into()), ("mnc".into(), format!("{mnc:0>3}"))]);
    let domain =
        values.entry("domain".into()).or_insert_with(|| format!("ims.mnc{mnc:0>3}.mcc{mcc}.3gppnetwork.org")).clone();
    values.entry("impi".into()).or_insert_with(|| format!("{imsi}@{domain}"));
    Ok(())
}

/// Finds the MNC of two or three digits at the start of `after_mcc` that equals `given`, which may have lost a zero.
fn find_mnc<'a>(after_mcc: &'a str, given: &str) -> Option<&'a str> {
    let candidates = [&after_mcc[..2], &after_mcc[..3]];
    let exact = candidates.into_iter().find(|mnc| *mnc == given);
    exact.or_else(|| candidates.into_iter().find(|mnc| mnc.trim_start_matches('0') == given.trim_start_matches('0')))
}

const ADVICE: &str = "Format the column as text, enter the numbers again, and save again";

/// Gives the digits of an IMSI or an MSISDN without their separators, if `check` accepts them.
fn read_number(what: &str, cell: &str, check: fn(&str) -> Result<(), Flaw>) -> Result<String, String> {
    let refuse = |reason: &str| format!("{} is not an {what}: {reason}", digits::shown(cell));
    let has_exponent = cell.contains("E+") || cell.contains("e+");
    let number = match digits::plain_digits(cell) {
        Ok(number) => number,
        Err(_) if has_exponent => {
            return Err(format!("a spreadsheet has rounded the {what}, and its digits are lost. {ADVICE}"));
        }
        Err(reason) => return Err(refuse(reason)),
    };
    check(&number).map_err(|flaw| refuse(&flaw.reason))?;
    Ok(number)
}
