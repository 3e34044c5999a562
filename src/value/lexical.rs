//! The lexical forms of XSD's built-in types (XML Schema Part 2). Callers trim the blanks.

use jiff::civil;

use super::is_digits;

/// Parses an `xs:integer`. One that is too large is clamped, which keeps it out of every range in the tables.
pub fn integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if !is_digits(digits) {
        return None;
    }
    Some(text.parse().unwrap_or(if text.starts_with('-') { i64::MIN } else { i64::MAX }))
}

/// Parses a number without a sign, such as an `xs:unsignedByte`.
pub fn unsigned(text: &str) -> Option<i64> {
    if is_digits(text) { integer(text) } else { None }
}

/// Parses an `xs:boolean`.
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

/// Whether it is an `xs:dateTime`.
pub fn is_date_time(text: &str) -> bool {
    date_time(text).is_some()
}

/// The whole seconds from 1970 to an `xs:dateTime`. `None` unless it has a time zone and a year from 1 to 9999.
pub fn seconds_since_1970(text: &str) -> Option<i64> {
    let DateTime { date: [year, month, day], second_of_day, zone_offset } = date_time(text)?;
    let date = civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let midnight = date.duration_since(civil::date(1970, 1, 1)).as_secs();
    if text.starts_with('-') { None } else { Some(midnight + second_of_day - zone_offset?) }
}

struct DateTime {
    /// The year without its sign, the month and the day.
    date: [i64; 3],
    second_of_day: i64,
    /// The seconds that its zone is ahead of UTC, if it has one.
    zone_offset: Option<i64>,
}

/// The parts of a possible date and time.
fn date_time(text: &str) -> Option<DateTime> {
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
    let zone_offset = match zone {
        "" => None,
        "Z" => Some(0),
        _ => {
            let [hours, minutes] = pairs(zone.strip_prefix(['+', '-'])?, ':')?;
            if minutes >= 60 || hours * 60 + minutes > 14 * 60 {
                return None;
            }
            Some((hours * 60 + minutes) * if zone.starts_with('-') { -60 } else { 60 })
        }
    };
    let time_ok = end_of_day || (hour < 24 && minute < 60 && second < 60);
    let parts = DateTime { date: [year, month, day], second_of_day: (hour * 60 + minute) * 60 + second, zone_offset };
    if year_ok && (1..=days).contains(&day) && time_ok { Some(parts) } else { None }
}

/// Parses exactly `N` numbers of two digits each.
fn pairs<const N: usize>(text: &str, separator: char) -> Option<[i64; N]> {
    let numbers = text.split(separator).map(|part| if part.len() == 2 { unsigned(part) } else { None });
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}
