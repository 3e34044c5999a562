//! The one way in for every front end: the command line, the page, the npm package and the language server.
//!
//! This file has the published methods of [`Document`]. The other files have those that only our own front ends use.

mod calling;
mod editing;
mod simulating;

use std::ops::Range;

use serde::Serialize;
pub use simulating::SharedSetFile;

use crate::{
    check::{Analysis, Diagnostic, Finding, Options, Report},
    edit::{self, Anonymised, Converted, Fixed, Fixes, Pseudonyms, Style, UnknownPayloads},
    error::{CompareError, Error, ErrorKind},
    explain::{self, Difference, Entry},
    input::Document,
    schema::Release,
    xml,
};

/// A change to one span of a document's text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TextEdit {
    /// The bytes to replace. An empty span inserts.
    pub span: Range<usize>,
    /// What takes their place.
    pub text: String,
}

impl Document {
    /// Takes `text` as XML, without looking for a document inside it as [`open`](crate::open) does.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_whole_input: true, ..Self::default() }
    }

    /// The XML, decoded and unwrapped. The lines and spans of diagnostics count in this text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Which of an input's documents this is, such as "frame 25, SAA".
    pub fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }

    /// The same document with another text, such as the result of a fix. It keeps its origin and encoding.
    pub fn with_text(&self, text: impl Into<String>) -> Self {
        let (origin, steps, remarks) = (self.origin.clone(), self.steps.clone(), self.remarks.clone());
        Self { text: text.into(), origin, steps, remarks, ..*self }
    }

    /// The text in the encoding that it declares. Use this, and not the bytes of [`text`](Self::text), to save it.
    ///
    /// ```
    /// let file = b"<?xml version='1.0' encoding='ISO-8859-2'?><!-- Micha\xB3 --><Sh-Data/>";
    /// let document = &shdata::open(file)[0];
    /// assert!(document.text().contains("Michał"));
    /// assert_eq!(document.to_bytes(), file);
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode_as_declared(&self.text)
    }

    /// Finds every mistake, and the releases that the document fits.
    pub fn check(&self, options: &Options) -> Report {
        self.with_analysis(options, |analysis| analysis.report())
    }

    /// Says what the document means, as far as it can be read. It does not say whether the document is valid.
    ///
    /// ```
    /// let entries = shdata::Document::new("<Sh-Data><CSUserState>2</CSUserState></Sh-Data>").explain();
    /// assert_eq!(entries[0].children[0].to_string(), "CSUserState: 2 (AssumedIdle)");
    /// ```
    pub fn explain(&self) -> Vec<Entry> {
        self.with_analysis(&Options::default(), |analysis| explain::explain(&analysis.model))
    }

    /// The edits that carry out the fix of one diagnostic, which [`check`](Self::check) gave for the same `options`.
    /// They are in the order of the text, and do not overlap.
    ///
    /// ```
    /// use shdata::{Document, Options};
    ///
    /// let document = Document::new("<Sh-Data><CSUserStaet>1</CSUserStaet></Sh-Data>");
    /// let diagnostic = &document.check(&Options::default()).diagnostics[0];
    /// assert_eq!(diagnostic.fix.as_ref().map(|fix| &*fix.title), Some("rename it to `CSUserState`"));
    ///
    /// let mut text = document.text().to_owned();
    /// for edit in document.edits(diagnostic, &Options::default())?.into_iter().rev() {
    ///     text.replace_range(edit.span, &edit.text);
    /// }
    /// assert_eq!(text, "<Sh-Data><CSUserState>1</CSUserState></Sh-Data>");
    /// # Ok::<(), shdata::Error>(())
    /// ```
    pub fn edits(&self, diagnostic: &Diagnostic, options: &Options) -> Result<Vec<TextEdit>, Error> {
        self.require_intact()?;
        let is_meant = |finding: &&Finding| {
            finding.span == diagnostic.span
                && finding.rule.name == diagnostic.rule
                && finding.message == diagnostic.message
        };
        let edits = self.with_analysis(options, |analysis| {
            let Some(finding) = analysis.findings().iter().filter(is_meant).find(|it| it.fix.is_some()) else {
                return Err("this document offers no fix for that diagnostic");
            };
            let edits = edit::edits_of_one_fix(&analysis.model, finding);
            edits.ok_or("this must be fixed by hand, because its place is taken or in doubt")
        });
        let edits = edits.map_err(|why| Error::new(ErrorKind::NoFix, why))?;
        Ok(edits.into_iter().map(|(span, text)| TextEdit { span, text }).collect())
    }

    /// Applies fixes until none is left. Comments and layout stay, and so does any `ServiceData` that shdata does not know.
    pub fn fix(&self, options: &Options, fixes: Fixes) -> Result<Fixed, Error> {
        self.require_intact()?;
        Ok(edit::fix(&self.text, options, fixes))
    }

    /// The text in another layout. Only the white space between elements changes.
    ///
    /// ```
    /// use shdata::{Document, ErrorKind, Style};
    ///
    /// assert_eq!(Document::new("<Sh-Data>\n</Sh-Data>").format(Style::Minified)?, "<Sh-Data></Sh-Data>");
    /// let refused = Document::new("<Sh-Data>").format(Style::Minified);
    /// assert_eq!(refused.map_err(|error| error.kind()), Err(ErrorKind::NotWellFormed));
    /// # Ok::<(), shdata::Error>(())
    /// ```
    pub fn format(&self, style: Style) -> Result<String, Error> {
        self.require_intact()?;
        edit::format(&self.text, style)
    }

    /// Rewrites the document for another release. What that release cannot express is dropped, and listed in
    /// [`Converted::losses`].
    pub fn convert(&self, release: Release) -> Result<Converted, Error> {
        self.require_intact()?;
        edit::convert(&self.text, release)
    }

    /// Replaces identities, numbers, addresses and locations, and empties any `ServiceData` that holds no known
    /// service. Read [`Anonymised::remarks`] before sharing the result.
    ///
    /// ```
    /// use shdata::{Document, Pseudonyms};
    ///
    /// let document = Document::new("<PublicIdentity><Identity>sip:ann@example.net</Identity></PublicIdentity>");
    /// assert!(document.anonymise(&mut Pseudonyms::default())?.text.contains("sip:name1@host1.example.org"));
    /// # Ok::<(), shdata::Error>(())
    /// ```
    pub fn anonymise(&self, pseudonyms: &mut Pseudonyms) -> Result<Anonymised, Error> {
        self.require_intact()?;
        edit::anonymise(&self.text, pseudonyms, UnknownPayloads::Empty)
    }

    /// As [`anonymise`](Self::anonymise), but a `ServiceData` that holds no known service stays as it is.
    pub fn anonymise_keeping_service_data(&self, pseudonyms: &mut Pseudonyms) -> Result<Anonymised, Error> {
        self.require_intact()?;
        edit::anonymise(&self.text, pseudonyms, UnknownPayloads::Keep)
    }

    /// What `after` means differently. Layout, comments, wrappers and the way that a value is written do not count.
    ///
    /// ```
    /// use shdata::Document;
    ///
    /// let state = |value: &str| Document::new(format!("<Sh-Data><CSUserState>{value}</CSUserState></Sh-Data>"));
    /// assert_eq!(state("1").compare(&state(" 1 "))?, []);
    /// assert_eq!(state("1").compare(&state("2"))?[0].place, "Sh-Data > CSUserState");
    /// # Ok::<(), shdata::CompareError>(())
    /// ```
    pub fn compare(&self, after: &Self) -> Result<Vec<Difference>, CompareError> {
        self.require_intact().map_err(CompareError::Before)?;
        after.require_intact().map_err(CompareError::After)?;
        explain::diff(&self.text, &after.text)
    }

    /// Parses and checks the text, and lends the result to `work`.
    pub(crate) fn with_analysis<T>(&self, options: &Options, work: impl FnOnce(&Analysis) -> T) -> T {
        let tree = xml::parse(&self.text);
        work(&self.analyse(&tree, options))
    }
}
