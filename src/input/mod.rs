//! Finds documents and Diameter messages in files, pasted text and captures.

mod arrival;
mod binary;
mod capture;
mod context;
mod document;
mod encoding;
mod found_message;
mod paste;
mod reader;
pub mod sip_log;
mod skipped;

pub use capture::{FrameInfo, PcapWriter, SCTP, SipMessage, TCP, Timeline, is_capture};
pub use context::{CaptureEnd, Context};
pub use document::Document;
pub use encoding::{as_declared, declares_utf8, decode_exactly, decode_or_guess, decode_text};
pub use found_message::{FoundMessage, Request};
pub use reader::Reader;
pub use skipped::Skipped;

/// The most bytes that are read as one text. A capture may be of any size.
pub const MAX_INPUT: usize = 64 << 20;

/// Something that an input holds.
#[derive(Clone, Debug)]
pub enum Found {
    Document(Document),
    /// A Cx or Sh message, with any documents inside it.
    Message(FoundMessage),
    Sip(SipMessage),
    Skipped(Skipped),
    Context(Context),
}

/// A callback that receives each item as soon as it is found.
type Sink<'a> = &'a mut dyn FnMut(Found);

impl Found {
    pub fn into_documents(self) -> Vec<Document> {
        match self {
            Self::Document(document) => vec![document],
            Self::Message(found_message) => found_message.documents(),
            Self::Sip(_) | Self::Skipped(_) | Self::Context(_) => Vec::new(),
        }
    }

    fn has_document(&self) -> bool {
        match self {
            Self::Document(_) => true,
            Self::Message(found_message) => found_message.count_documents() > 0,
            Self::Sip(_) | Self::Skipped(_) | Self::Context(_) => false,
        }
    }
}

/// Finds everything in `bytes`. If there is no document, the last item is a stand-in that says why.
pub fn read(bytes: &[u8]) -> Vec<Found> {
    let (mut reader, mut found) = (Reader::default(), Vec::new());
    reader.feed(bytes, &mut |item| found.push(item));
    reader.finish(&mut |item| found.push(item));
    found
}

/// Does the same as `read` for text that is already decoded, as in an editor.
pub fn read_text(text: &str) -> Vec<Found> {
    reader::complete(paste::find_documents(text, &document::Provenance::default()), || paste::why_nothing(text))
}

/// Finds the documents in `bytes`, and gives at least one. The last carries the warnings about any skipped parts.
pub fn documents(bytes: &[u8]) -> Vec<Document> {
    let (mut documents, mut skipped) = (Vec::new(), Vec::new());
    for item in read(bytes) {
        match item {
            Found::Skipped(part) => skipped.push(part),
            item => documents.extend(item.into_documents()),
        }
    }
    if let Some(last) = documents.last_mut() {
        for part in skipped.iter().rev() {
            part.warn_in(last);
        }
    }
    documents
}
