//! A Cx or Sh message that an input holds, and the documents inside it.

use serde::Serialize;

use super::{Document, Wire, document::Trail, encoding};
use crate::{
    check::rules::unreadable_input,
    diameter::{Avp, Message},
};

#[derive(Clone, Debug)]
pub struct Seen {
    /// Its place among the input's messages, from 1.
    pub number: u64,
    /// `None` for a message that came without its packets.
    pub wire: Option<Wire>,
    /// For an answer, its request.
    pub request: Option<Request>,
    pub message: Message,
    /// What was unwrapped to get to it.
    pub steps: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Request {
    pub number: u64,
    pub frame: u64,
    pub time: f64,
}

impl Seen {
    /// "frame 25, SAA".
    pub fn label(&self) -> String {
        match self.wire {
            Some(wire) => format!("frame {}, {}", wire.frame, self.message.short_name()),
            None => format!("message {}, {}", self.number, self.message.short_name()),
        }
    }

    pub fn documents(&self) -> Vec<Document> {
        let document = |avp: Avp| {
            let trail = Trail::after(self.steps.clone()).then(format!("a Diameter {}", self.message.short_name()));
            Document { origin: Some(self.label()), ..user_data(&avp, &trail) }
        };
        self.message.avps().filter(Avp::is_user_data).map(document).collect()
    }
}

/// The document in a User-Data AVP. Nothing further is unwrapped, since a receiver would not either.
pub(super) fn user_data(avp: &Avp, trail: &Trail) -> Document {
    let mut trail = trail.then(format!("AVP {} (User-Data)", avp.id.1));
    if avp.missing > 0 {
        trail = trail.cut_off(format!(
            "the AVP is cut off: {} of its {} bytes are here",
            avp.data.len(),
            avp.data.len() + avp.missing
        ));
    }
    let refusal = match encoding::decode(avp.data) {
        None => "User-Data is binary, not XML",
        Some(decoded) if decoded.text.trim().is_empty() => "User-Data is empty",
        Some(decoded) if !decoded.text.contains('<') => "User-Data is text without any XML",
        Some(decoded) => return trail.decoded_document(decoded, true),
    };
    let trail = if avp.missing > 0 { trail } else { trail.remark(&unreadable_input::RULE, refusal) };
    Document { unreadable: true, exact: true, ..trail.document("") }
}
