//! Why something could not be done with a document.

use std::fmt;

use serde::Serialize;

/// Why a document could not be changed or compared. Its `Display` is a message for the user.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The cause of an [`Error`], for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input holds no document, or is past a limit.
    NoDocument,
    /// The document is cut off.
    CutOff,
    /// The bytes are not in the encoding that the document declares.
    Undecodable,
    /// The text is not well-formed XML.
    NotWellFormed,
    /// The XML is neither `Sh-Data` nor a Cx profile, nor a part of either.
    UnknownKind,
    /// The document has errors that must be fixed first.
    Invalid,
    /// The diagnostic has no fix, or its fix cannot be applied without harm.
    NoFix,
    /// The work would take too long.
    TooLarge,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn unknown_kind() -> Self {
        Self::new(ErrorKind::UnknownKind, "it is neither Sh-Data nor a Cx profile")
    }

    /// The same error, with `text` at the end of its message.
    pub(crate) fn followed_by(self, text: &str) -> Self {
        Self { message: self.message + text, ..self }
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Which of two documents could not be compared, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CompareError {
    /// The document that `compare` was called on.
    Before(Error),
    /// The document that was passed to `compare`.
    After(Error),
}

impl fmt::Display for CompareError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Before(error) => write!(f, "the first document cannot be compared: {error}"),
            Self::After(error) => write!(f, "the second document cannot be compared: {error}"),
        }
    }
}

impl std::error::Error for CompareError {}
