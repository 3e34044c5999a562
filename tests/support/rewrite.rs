//! The methods of `Document`, for a text that is XML as it stands.

use shdata::{
    Anonymised, CompareError, Converted, Difference, Document, Error, Fixed, Fixes, Options, Pseudonyms, Release, Style,
};

pub fn fix(text: &str, options: &Options, unsafe_fixes: bool) -> Fixed {
    Document::new(text).fix(options, if unsafe_fixes { Fixes::Unsafe } else { Fixes::Safe }).unwrap()
}

pub fn format(text: &str, style: Style) -> Result<String, Error> {
    Document::new(text).format(style)
}

pub fn convert(text: &str, release: Release) -> Result<Converted, Error> {
    Document::new(text).convert(release)
}

pub fn anonymise(text: &str) -> Result<Anonymised, Error> {
    Document::new(text).anonymise(&mut Pseudonyms::default())
}

pub fn diff(before: &str, after: &str) -> Result<Vec<Difference>, CompareError> {
    Document::new(before).compare(&Document::new(after))
}
