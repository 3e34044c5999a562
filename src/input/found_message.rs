//! A Cx or Sh message that an input holds, and the documents inside it.

use serde::Serialize;

use super::{Document, FrameInfo, document::Provenance, encoding};
use crate::{
    check::rules::unreadable_input,
    diameter::{Avp, Message},
};

/// A Cx or Sh message, with where it was found in its input.
#[derive(Clone, Debug)]
pub struct FoundMessage {
    /// Its position among the input's messages, from 1.
    pub number: u64,
    /// The frame that completed it, or `None` for a message that came without its packets.
    pub frame_info: Option<FrameInfo>,
    /// The request that it answers, if it is an answer and the capture has that request.
    pub request: Option<Request>,
    pub message: Message,
    /// The decoding steps that led to it.
    pub steps: Vec<String>,
    /// What is known of a message that was put together from a Wireshark export.
    pub export: Option<Box<Exported>>,
}

/// A Wireshark export may show less than the bytes of a message, so its documents are read by themselves.
#[derive(Clone, Debug, Default)]
pub struct Exported {
    pub documents: Vec<Document>,
    /// The values of some AVPs are not shown in full. They have the right length, and zeroes in it.
    pub lacks_values: bool,
}

/// Where the request of an answer is in the capture.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Request {
    pub number: u64,
    pub frame: u64,
    pub time: f64,
}

impl FoundMessage {
    /// Makes a message that has no number, no request and no decoding steps yet.
    pub fn new(message: Message, frame_info: Option<FrameInfo>) -> Self {
        Self { number: 0, frame_info, request: None, message, steps: Vec::new(), export: None }
    }

    pub fn count_documents(&self) -> usize {
        match &self.export {
            Some(export) => export.documents.len(),
            None => self.message.avps().filter(Avp::is_user_data).count(),
        }
    }

    /// Names the message for the user, as in "frame 25, SAA".
    pub fn label(&self) -> String {
        match self.frame_info {
            Some(frame_info) => format!("frame {}, {}", frame_info.frame, self.message.short_name()),
            None => format!("message {}, {}", self.number, self.message.short_name()),
        }
    }

    /// Gives the document of each User-Data AVP.
    pub fn documents(&self) -> Vec<Document> {
        if let Some(export) = &self.export {
            return export.documents.iter().map(|it| Document { origin: Some(self.label()), ..it.clone() }).collect();
        }
        let document = |avp: Avp| {
            let provenance =
                Provenance::after(self.steps.clone()).with_step(format!("a Diameter {}", self.message.short_name()));
            Document { origin: Some(self.label()), ..user_data(&avp, &provenance) }
        };
        self.message.avps().filter(Avp::is_user_data).map(document).collect()
    }
}

/// Makes the document in a User-Data AVP. It decodes no hex or base64 inside, since a receiver would not either.
pub(super) fn user_data(avp: &Avp, provenance: &Provenance) -> Document {
    let mut provenance = provenance.with_step(format!("AVP {} (User-Data)", avp.id.1));
    if avp.missing > 0 {
        provenance = provenance.cut_off(format!(
            "the AVP is cut off: {} of its {} bytes are here",
            avp.data.len(),
            avp.data.len() + avp.missing
        ));
    }
    let refusal = match encoding::decode(avp.data) {
        None => "User-Data is binary, not XML",
        Some(decoded) if decoded.text.trim().is_empty() => "User-Data is empty",
        Some(decoded) if !decoded.text.contains('<') => "User-Data is text without any XML",
        Some(decoded) => return provenance.decoded_document(decoded, true),
    };
    let provenance = if avp.missing > 0 { provenance } else { provenance.remark(&unreadable_input::RULE, refusal) };
    Document { is_unreadable: true, is_as_received: true, ..provenance.document("") }
}
