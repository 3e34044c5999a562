//! Bytes as people bring them (files, pastes, captures) to documents and Diameter messages.

mod binary;
mod capture;
mod document;
mod encoding;
mod paste;
mod reader;
mod seen;
pub mod sip_log;
mod skipped;

pub use capture::{SipRequest, Wire};
pub use document::Document;
pub use encoding::{as_declared, declares_utf8, decode_exactly, decode_or_guess, decode_text};
pub use reader::Reader;
pub use seen::{Request, Seen};
pub use skipped::Skipped;

/// The most bytes that are read as one text. A capture may be of any size.
pub const MAX_INPUT: usize = 64 << 20;

/// Something that an input holds.
#[derive(Clone, Debug)]
pub enum Found {
    Document(Document),
    /// A Cx or Sh message, with any documents inside it.
    Message(Seen),
    Sip(SipRequest),
    Skipped(Skipped),
}

type Sink<'a> = &'a mut dyn FnMut(Found);

impl Found {
    pub fn into_documents(self) -> Vec<Document> {
        match self {
            Self::Document(document) => vec![document],
            Self::Message(seen) => seen.documents(),
            Self::Sip(_) | Self::Skipped(_) => Vec::new(),
        }
    }

    fn has_document(&self) -> bool {
        match self {
            Self::Document(_) => true,
            Self::Message(seen) => seen.message.avps().any(|avp| avp.is_user_data()),
            Self::Sip(_) | Self::Skipped(_) => false,
        }
    }
}

/// All that `bytes` hold. If that is no document, the last item is an `unreadable` one that says why.
pub fn read(bytes: &[u8]) -> Vec<Found> {
    let (mut reader, mut found) = (Reader::default(), Vec::new());
    reader.feed(bytes, &mut |item| found.push(item));
    reader.finish(&mut |item| found.push(item));
    found
}

/// Like `read`, for text whose encoding has been dealt with, as in an editor.
pub fn read_text(text: &str) -> Vec<Found> {
    reader::complete(paste::unwrap(text, &document::Trail::default()), || paste::why_nothing(text))
}

/// The documents in `bytes`; at least one. The last carries the warnings on any parts that were skipped.
pub fn documents(bytes: &[u8]) -> Vec<Document> {
    let (mut documents, mut skipped) = (Vec::new(), Vec::new());
    for item in read(bytes) {
        match item {
            Found::Skipped(part) => skipped.push(part),
            item => documents.extend(item.into_documents()),
        }
    }
    if let Some(last) = documents.last_mut() {
        skipped.iter().rev().for_each(|part| part.warn_in(last));
    }
    documents
}
