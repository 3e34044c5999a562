//! Converts between Unix time in milliseconds, the Time format of an AVP, and text.

/// Milliseconds since 1970.
pub type Millis = i64;

const SECONDS_FROM_1900_TO_1970: i64 = 2_208_988_800;

/// Reads a Time AVP. It counts seconds since 1900, and wraps around in 2036 (RFC 6733 section 4.3.1).
pub fn from_avp(seconds: u32) -> Millis {
    let has_wrapped = seconds >> 31 == 0;
    let since_1900 = i64::from(seconds) + if has_wrapped { 1 << 32 } else { 0 };
    (since_1900 - SECONDS_FROM_1900_TO_1970) * 1000
}

/// Returns the value of a Time AVP for `time`.
pub fn to_avp(time: Millis) -> u32 {
    (time.div_euclid(1000) + SECONDS_FROM_1900_TO_1970) as u32
}

/// Formats a time as in "2030-01-01T00:00:00Z".
pub fn in_words(time: Millis) -> String {
    let time = jiff::Timestamp::from_second(time.div_euclid(1000));
    time.map_or_else(|_| "a time out of range".into(), |time| time.to_string())
}

/// Reads a date and time with its offset, as RFC 3339 writes it.
pub fn parse(text: &str) -> Option<Millis> {
    text.parse::<jiff::Timestamp>().ok().map(|time| time.as_millisecond())
}
