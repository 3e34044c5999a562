//! The actions that replace the editor's text, and what the status line says about each.

use shdata::{Document, Error, ErrorKind, Fixes, Options, Pseudonyms, Release, Style, internal::generate};

const BY_HAND: &str = "This must be fixed by hand: its place is taken or in doubt.";

#[derive(Clone, Copy)]
pub enum Rewrite {
    /// The fix of the diagnostic at this index.
    QuickFix(usize),
    FixAll,
    Format(Style),
    Anonymise,
    /// To the release that is picked, dropping what it cannot express.
    Convert,
    /// The result opens as a document of its own.
    MakeTemplate,
}

impl Rewrite {
    /// The new text and what to say about it, or why there is none.
    pub fn apply(self, document: &Document, options: &Options) -> Result<(String, String), String> {
        match self {
            Self::QuickFix(index) => {
                let report = document.check(options);
                let text = document.fix_one(report.diagnostics.get(index).ok_or(BY_HAND)?, options);
                Ok((text.map_err(|error| refusal("fixed", &error))?, String::new()))
            }
            Self::FixAll => {
                let fixed = document.fix(options, Fixes::Safe).map_err(|error| refusal("fixed", &error))?;
                if fixed.applied.is_empty() {
                    return Err(BY_HAND.into());
                }
                let advice =
                    if fixed.stopped_early { "There is more to do; fix again." } else { "Ctrl-Z undoes them." };
                Ok((fixed.text, format!("Fixes applied: {}. {advice}", fixed.applied.len())))
            }
            Self::Format(style) => {
                Ok((document.format(style).map_err(|error| refusal("formatted", &error))?, String::new()))
            }
            Self::Convert => {
                let release = options.release.unwrap_or(Release::LATEST);
                let converted = document.convert(release).map_err(|error| refusal("converted", &error))?;
                Ok((converted.text, format!("Converted to Release {release}. Ctrl-Z undoes it.")))
            }
            Self::MakeTemplate => {
                let notice = "This is a template now. Pick it under New, or in the lab's import.";
                Ok((generate::template_of(document.text())?, notice.into()))
            }
            Self::Anonymise => {
                let result = document.anonymise(&mut Pseudonyms::default());
                let result = result.map_err(|error| refusal("anonymised", &error))?;
                let checks = result.remarks.join("; ");
                let checks = if checks.is_empty() { checks } else { format!(" Check before sharing: {checks}.") };
                let removed: String = result.removed.iter().map(|what| format!(" Removed {what}.")).collect();
                Ok((result.text, format!("Values replaced: {}.{removed}{checks}", result.replaced)))
            }
        }
    }
}

/// The sentence that says why the text was not, for example, "formatted".
fn refusal(verb: &str, error: &Error) -> String {
    match error.kind() {
        ErrorKind::CutOff => "This document is cut off, so it is left as it is.".into(),
        ErrorKind::NoDocument | ErrorKind::Undecodable => format!("This document is left as it is: {error}."),
        ErrorKind::NoFix => BY_HAND.into(),
        _ => format!("Not {verb}: {error}."),
    }
}
