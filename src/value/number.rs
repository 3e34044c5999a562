//! Values made of digits (TS 23.003), and the time zone (TS 29.272).

use super::{Flaw, lexical, require_characters};

/// Refuses anything but digits, and a number of them that `lengths` does not accept.
fn require_digits(text: &str, lengths: impl Fn(usize) -> bool, expected: &str) -> Result<(), Flaw> {
    require_characters(text, "a string of digits", |c| c.is_ascii_digit())?;
    match text.len() {
        0 => Err(Flaw::new("it is empty")),
        length if lengths(length) => Ok(()),
        length => Err(Flaw::new(format!("it has {length} digits, not {expected}"))),
    }
}

/// Checks an international number without `+`.
pub fn e164(text: &str) -> Result<(), Flaw> {
    require_digits(text, |length| length <= 15, "15 at most")
}

/// An MSISDN without the `+` and the blanks that people add.
pub fn bare_msisdn(text: &str) -> String {
    let text = text.trim();
    text.strip_prefix('+').unwrap_or(text).chars().filter(|c| !c.is_whitespace()).collect()
}

/// Checks an IMSI: MCC, MNC and at least one more digit.
pub fn imsi(text: &str) -> Result<(), Flaw> {
    require_digits(text, |length| (6..=15).contains(&length), "6 to 15")
}

/// Checks an IMEI without its check digit, or an IMEISV.
pub fn imei(text: &str) -> Result<(), Flaw> {
    require_digits(text, |length| matches!(length, 14 | 16), "14 (an IMEI without its check digit) or 16 (an IMEISV)")
}

/// A public land mobile network. The MNC has two or three digits, and its length matters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plmn {
    pub mcc: String,
    pub mnc: String,
}

impl Plmn {
    pub fn parse(text: &str) -> Result<Self, Flaw> {
        require_digits(text, |length| matches!(length, 5 | 6), "5 or 6 (MCC, then MNC)")?;
        Ok(Self { mcc: text[..3].into(), mnc: text[3..].into() })
    }

    pub fn encode(&self) -> String {
        format!("{}{}", self.mcc, self.mnc)
    }
}

/// An NR cell: the PLMN's digits, then 36 bits as nine hex digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NrCell {
    pub plmn: Plmn,
    pub cell: u64,
}

impl NrCell {
    pub fn parse(text: &str) -> Result<Self, Flaw> {
        require_characters(text, "MCC, MNC and nine hex digits (this field is not base64)", |c| c.is_ascii_hexdigit())?;
        let (plmn, cell) = text.split_at(text.len().saturating_sub(9));
        let plmn = Plmn::parse(plmn).map_err(|_| Flaw::at(0..plmn.len(), "MCC and MNC are 5 or 6 decimal digits"))?;
        Ok(Self { plmn, cell: u64::from_str_radix(cell, 16).unwrap_or_default() })
    }

    pub fn encode(&self) -> String {
        format!("{}{:09X}", self.plmn.encode(), self.cell)
    }
}

/// The offset from UTC in quarter hours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeZone(pub i8);

impl TimeZone {
    pub fn parse(text: &str) -> Result<Self, Flaw> {
        let quarters = if text.starts_with(['+', '-']) { lexical::integer(text) } else { None };
        match quarters.and_then(|quarters| i8::try_from(quarters).ok()) {
            None => Err(Flaw::new("it is a sign and a count of quarter hours, such as `+4` for UTC+01:00")),
            Some(0) if text.starts_with('-') => Err(Flaw::new("UTC is written `+0`")),
            Some(quarters @ -48..=56) => Ok(Self(quarters)),
            Some(_) => Err(Flaw::new("it counts quarter hours, and zones run from -48 to +56")),
        }
    }

    pub fn encode(self) -> String {
        format!("{:+}", self.0)
    }
}

/// "+05:30".
impl std::fmt::Display for TimeZone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let quarters = self.0.unsigned_abs();
        write!(f, "{}{:02}:{:02}", if self.0 < 0 { '-' } else { '+' }, quarters / 4, quarters % 4 * 15)
    }
}
