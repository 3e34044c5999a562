//! What the core says about the editor's text, and what it can make of it.

use shdata::{
    Options, Release, Report,
    internal::{
        edit::{self, Pseudonyms, Style},
        explain::{self, Entry},
        input::Document,
        xml,
    },
};

pub struct Judgement {
    pub report: Report,
    /// For each diagnostic, its fix.
    pub fixes: Vec<Option<Offer>>,
    pub entries: Vec<Entry>,
    /// The document is inside the editor's text, so the report's places are not the editor's.
    pub wrapped: bool,
}

pub struct Offer {
    pub title: String,
    pub safe: bool,
}

impl Judgement {
    /// `explained` says whether `entries` is wanted.
    pub fn of(document: &Document, options: &Options, wrapped: bool, explained: bool) -> Self {
        let tree = xml::parse(&document.text);
        let analysis = document.analyse(&tree, options);
        let fixes = analysis.sorted_findings().into_iter().map(|finding| finding.fix.as_ref().filter(|_| !wrapped));
        Self {
            report: analysis.report(),
            fixes: fixes.map(|fix| fix.map(|fix| Offer { title: fix.title.clone(), safe: fix.safe })).collect(),
            entries: if explained { explain::explain(&analysis.model) } else { Vec::new() },
            wrapped,
        }
    }
}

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
                Ok((result.text, format!("Values replaced: {}.{checks}", result.replaced)))
            }
        }
    }
}
