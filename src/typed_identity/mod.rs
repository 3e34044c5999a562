//! An identity as people type or paste it.

/// Removes a display name, quotes, brackets, and what contact lists add to a number.
pub fn unwrapped(typed: &str) -> String {
    // Contact lists put marks of direction around a number, and "(0)" is dialled only within the country.
    let is_mark = |c| matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}');
    let typed = typed.replace(is_mark, "").replace("(0)", "");
    crate::ifc::address(typed.trim().trim_matches(['"', '\''])).trim().into()
}

/// Returns the digits if the text is a number, with any label and separators.
pub fn digits(unwrapped: &str) -> Option<String> {
    let text = unwrapped.to_lowercase();
    let bare = ["tel:", "imsi", "msisdn"].iter().find_map(|label| text.strip_prefix(label)).unwrap_or(&text);
    let is_separator = |c: char| c.is_whitespace() || "+-.()/:".contains(c);
    let digits: String = bare.chars().filter(char::is_ascii_digit).collect();
    let is_number = !digits.is_empty() && bare.chars().all(|c| c.is_ascii_digit() || is_separator(c));
    if is_number { Some(digits) } else { None }
}
