//! The lexical forms of XSD's built-in types (XML Schema Part 2). Callers trim the blanks.

use super::is_digits;

/// An `xs:integer`. One too large for the result is clamped, which keeps it out of every range here.
pub fn integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    is_digits(digits).then(|| text.parse().unwrap_or(if text.starts_with('-') { i64::MIN } else { i64::MAX }))
}

/// An `xs:unsignedByte` or its like, which takes no sign.
pub fn unsigned(text: &str) -> Option<i64> {
    integer(text).filter(|_| is_digits(text))
}

pub fn boolean(text: &str) -> Option<bool> {
    match text {
        "0" | "false" => Some(false),
        "1" | "true" => Some(true),
        _ => None,
    }
}

/// Whether the groups and padding suit `xs:base64Binary`. Like libxml2, this passes over foreign characters.
pub fn has_base64_outline(text: &str) -> bool {
    let symbols: String = text.chars().filter(|c| c.is_ascii_alphanumeric() || "+/=".contains(*c)).collect();
    base64::Engine::decode(&base64::engine::general_purpose::STANDARD, symbols).is_ok()
}

pub fn is_date_time(text: &str) -> bool {
    date_time(text).is_some()
}

fn date_time(text: &str) -> Option<()> {
    let (date, time) = text.strip_prefix('-').unwrap_or(text).split_once('T')?;
    let (year_digits, rest) = date.split_once('-')?;
    let year = unsigned(year_digits).filter(|year| (1..i64::MAX).contains(year))?;
    let [month, day] = pairs(rest, '-')?;
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = match month {
        2 => 28 + i64::from(leap),
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => return None,
    };
    let year_ok = year_digits.len() == 4 || (year_digits.len() > 4 && !year_digits.starts_with('0'));

    let (clock, zone) = time.split_at(time.find(['Z', '+', '-']).unwrap_or(time.len()));
    let (clock, fraction) = clock.split_once('.').unwrap_or((clock, "0"));
    let [hour, minute, second] = pairs(clock, ':')?;
    let end_of_day = (hour, minute, second, unsigned(fraction)?) == (24, 0, 0, 0);
    let zone_ok = match zone {
        "" | "Z" => true,
        _ => pairs(zone.strip_prefix(['+', '-'])?, ':').is_some_and(|[h, m]| m < 60 && h * 60 + m <= 14 * 60),
    };
    (year_ok && (1..=days).contains(&day) && (end_of_day || (hour < 24 && minute < 60 && second < 60)) && zone_ok)
        .then_some(())
}

/// Exactly `N` numbers of two digits each.
fn pairs<const N: usize>(text: &str, separator: char) -> Option<[i64; N]> {
    let numbers = text.split(separator).map(|part| unsigned(part).filter(|_| part.len() == 2));
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}
