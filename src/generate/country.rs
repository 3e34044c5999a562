//! Notices an MSISDN without its country code, which would otherwise pass for a number of another country.

use super::Row;
use crate::xml::quote;

/// The first and the last MCC (ITU-T E.212) of the larger countries, with their country code (ITU-T E.164).
#[rustfmt::skip]
const COUNTRIES: [(u16, u16, &str); 72] = [
    (202, 202, "30"), (204, 204, "31"), (206, 206, "32"), (208, 208, "33"), (214, 214, "34"), (216, 216, "36"),
    (222, 222, "39"), (226, 226, "40"), (228, 228, "41"), (230, 230, "420"), (231, 231, "421"), (232, 232, "43"),
    (234, 235, "44"), (238, 238, "45"), (240, 240, "46"), (242, 242, "47"), (244, 244, "358"), (250, 250, "7"),
    (255, 255, "380"), (260, 260, "48"), (262, 262, "49"), (268, 268, "351"), (272, 272, "353"), (284, 284, "359"),
    (286, 286, "90"), (302, 302, "1"), (310, 316, "1"), (334, 334, "52"), (401, 401, "7"), (404, 406, "91"),
    (410, 410, "92"), (413, 413, "94"), (414, 414, "95"), (418, 418, "964"), (420, 420, "966"), (424, 424, "971"),
    (429, 429, "977"), (432, 432, "98"), (434, 434, "998"), (440, 441, "81"), (450, 450, "82"), (452, 452, "84"),
    (454, 454, "852"), (460, 461, "86"), (466, 466, "886"), (470, 470, "880"), (502, 502, "60"), (505, 505, "61"),
    (510, 510, "62"), (515, 515, "63"), (520, 520, "66"), (525, 525, "65"), (530, 530, "64"), (602, 602, "20"),
    (603, 603, "213"), (604, 604, "212"), (620, 620, "233"), (621, 621, "234"), (630, 630, "243"), (636, 636, "251"),
    (639, 639, "254"), (640, 640, "255"), (641, 641, "256"), (655, 655, "27"), (716, 716, "51"), (722, 722, "54"),
    (724, 724, "55"), (730, 730, "56"), (732, 732, "57"), (734, 734, "58"), (740, 740, "593"), (748, 748, "598"),
];

/// One warning for all rows whose MSISDN does not begin with the country code that belongs to their MCC.
pub fn warning(rows: &[Row]) -> Option<String> {
    let mut mismatches = rows.iter().filter_map(|row| Some((row.number, mismatch(row)?)));
    let (first, reason) = mismatches.next()?;
    Some(format!("{}: {reason}", super::rows_in_words(first, 1 + mismatches.count())))
}

/// Explains why the row's MSISDN does not fit its MCC. It gives `None` if it fits, or if the country is not known.
fn mismatch(row: &Row) -> Option<String> {
    let msisdn = row.values.get("msisdn")?;
    let mcc: u16 = row.values.get("imsi")?.get(..3)?.parse().ok()?;
    let (.., code) = COUNTRIES.iter().find(|(first, last, _)| (*first..=*last).contains(&mcc))?;
    if msisdn.is_empty() || msisdn.starts_with(code) {
        return None;
    }
    let msisdn = quote(msisdn);
    Some(format!(
        "the MSISDN {msisdn} does not begin with {code}, the country code for MCC {mcc}; it may lack that code"
    ))
}
