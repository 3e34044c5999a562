//! Numbers as people type them and as spreadsheets format them.

use crate::xml::quote;

/// The longest cell that a message quotes. A key has 32 digits, so it is never quoted.
const LONGEST_QUOTED: usize = 24;

/// Whether `c` is a blank, or one of the invisible marks of width and direction that copied text may have.
pub fn is_invisible(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Replaces full-width characters, typographic dashes and every kind of blank with their ASCII forms.
fn to_ascii(text: &str) -> String {
    let ascii = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '’' => '\'',
        _ if is_invisible(c) => ' ',
        _ => c,
    };
    text.chars().map(ascii).collect::<String>().trim().to_owned()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Gives the digits of `1024`, `1,024`, `1.024,00`, `1024.0` or `1.024E+3`, or `None` if the text is not a whole number
/// or was rounded.
pub fn whole_number(text: &str) -> Option<String> {
    let text = to_ascii(text);
    if let Some((mantissa, exponent)) = text.split_once("E+").or(text.split_once("e+")) {
        let (first, decimals) = mantissa.split_once(['.', ','])?;
        let digits = format!("{first}{decimals}");
        let is_exact = first.len() == 1 && is_digits(&digits) && exponent.parse() == Ok(decimals.len());
        return if is_exact { Some(digits) } else { None };
    }
    if let Some(digits) = without_thousands(&text) {
        return Some(digits);
    }
    let (whole, decimals) = text.rsplit_once(['.', ','])?;
    let decimal_mark = &text[whole.len()..=whole.len()];
    if whole.contains(decimal_mark) || decimals.bytes().any(|byte| byte != b'0') {
        return None;
    }
    without_thousands(whole)
}

/// Gives the digits of a number that may have a separator between its thousands, as in `1,024`.
fn without_thousands(text: &str) -> Option<String> {
    let Some(separator) = text.chars().find(|c| !c.is_ascii_digit()) else {
        return if text.is_empty() { None } else { Some(text.into()) };
    };
    let groups: Vec<&str> = text.split(separator).collect();
    let (first, others) = groups.split_first()?;
    let is_grouped = first.len() <= 3 && others.iter().all(|group| group.len() == 3);
    if !",.' ".contains(separator) || !is_grouped || !groups.iter().all(|group| is_digits(group)) {
        return None;
    }
    Some(groups.concat())
}

/// Gives the digits of an IMSI or of an international telephone number, such as `+1 (555) 010-0001`.
pub fn plain_digits(text: &str) -> Result<String, &'static str> {
    if let Some(digits) = whole_number(text) {
        return Ok(digits);
    }
    let text = to_ascii(text);
    let text = text.trim_start_matches('\'').trim_start_matches("tel:");
    if text.starts_with('(') && !text.starts_with("(+") {
        return Err("it begins with an area code, and needs the country code before that");
    }
    let number = text.trim_start_matches('(').trim_start_matches('+').trim_start();
    if !number.starts_with(|c: char| c.is_ascii_digit()) {
        return Err("it does not begin with a digit");
    }
    if number.split_once('.').is_some_and(|(_, decimals)| decimals.len() <= 2) {
        return Err("it has decimals");
    }
    // The 0 of `+44 (0)20` is dialled only inside the country.
    let digits = number.replace("(0)", "").replace([' ', '-', '.', '(', ')'], "");
    if !is_digits(&digits) {
        return Err("it has other characters than digits and separators");
    }
    Ok(digits)
}

/// The hex digits without `0x` or separators, with upper and lower case unchanged. `None` if it is not hexadecimal.
pub fn hexadecimal(text: &str) -> Option<String> {
    let text = to_ascii(text);
    let text = text.trim_matches('\'');
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text).replace([' ', ':', '-'], "");
    if text.starts_with('-') || digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    Some(digits)
}

/// Quotes a cell for a message if it is a short number. Anything else may be a key or a password in the wrong column,
/// and is called "the value".
pub fn shown(text: &str) -> String {
    if text.chars().count() > LONGEST_QUOTED || text.contains(char::is_alphabetic) {
        return "the value".into();
    }
    quote(text)
}
