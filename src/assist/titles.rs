//! What a form calls the elements and their values.

const TITLES: &str = include_str!("../../schemas/titles.tsv");

/// The words for the name of an element or of an enumeration's value.
pub fn title(name: &str) -> Option<&'static str> {
    TITLES.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'))
}
