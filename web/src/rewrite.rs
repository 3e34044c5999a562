//! What the core can make of the editor's text.

use shdata::{
    Options, Release,
    internal::{
        edit::{self, Pseudonyms, Style},
        input::Document,
        xml,
    },
};

#[derive(Clone, Copy)]
pub enum Rewrite {
    /// The fix of the diagnostic at this index.
    QuickFix(usize),
    FixAll,
    Format(Style),
    Anonymise,
    /// To the release that is picked, dropping what it cannot say.
    Convert,
}

impl Rewrite {
    /// The new text and what to say about it, or why there is none.
    pub fn apply(self, document: &Document, options: &Options) -> Result<(String, String), String> {
        const BY_HAND: &str = "This needs mending by hand: its place is taken or in doubt.";
        match self {
            Self::QuickFix(index) => {
                let tree = xml::parse(&document.text);
                let analysis = document.analyse(&tree, options);
                let text =
                    analysis.sorted_findings().get(index).and_then(|finding| edit::quick_fix(&analysis.model, finding));
                Ok((text.ok_or(BY_HAND)?, String::new()))
            }
            Self::FixAll => match edit::fix(&document.text, options, false) {
                fixed if fixed.applied.is_empty() => Err(BY_HAND.into()),
                fixed if fixed.stopped_early => Ok((
                    fixed.text,
                    format!("Fixes applied: {}. There is more to mend; fix again.", fixed.applied.len()),
                )),
                fixed => Ok((fixed.text, format!("Fixes applied: {}. Ctrl-Z undoes them.", fixed.applied.len()))),
            },
            Self::Format(style) => {
                let text = edit::format(&document.text, style).map_err(|why| format!("Not formatted: {why}."))?;
                Ok((text, String::new()))
            }
            Self::Convert => {
                let release = options.release.unwrap_or(Release::LATEST);
                let converted =
                    edit::convert(&document.text, release).map_err(|why| format!("Not converted: {why}."))?;
                Ok((converted.text, format!("Converted to Release {release}. Ctrl-Z undoes it.")))
            }
            Self::Anonymise => {
                let result = edit::anonymise(&document.text, &mut Pseudonyms::default());
                let result = result.map_err(|why| format!("Not anonymised: {why}."))?;
                let checks = result.remarks.join("; ");
                let checks = if checks.is_empty() { checks } else { format!(" Check before sharing: {checks}.") };
                let removed: String = result.removed.iter().map(|what| format!(" Removed {what}.")).collect();
                Ok((result.text, format!("Values replaced: {}.{removed}{checks}", result.replaced)))
            }
        }
    }
}
