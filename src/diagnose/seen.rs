//! A message as the rules see it, and a request together with its answer.

use super::{
    Place,
    content::Content,
    identity::{self, Identity},
};
use crate::{
    diameter::{
        AvpId, Avps, Code, Message, Outcome, avp,
        references::{self, Reference},
    },
    input::{FoundMessage, FrameInfo},
    xml::quote,
};

pub struct Seen {
    pub message: Message,
    pub place: Place,
    pub wire: Option<FrameInfo>,
    /// The identities in its AVPs. The first is the one that the message is mainly about.
    pub identities: Vec<Identity>,
    /// What its User-Data holds.
    pub content: Option<Content>,
    /// Whether the input has all its values. If not, only its header and its result are used.
    pub is_readable: bool,
    /// Whether it comes from a Wireshark export.
    pub is_exported: bool,
    code: Option<Code>,
}

impl Seen {
    pub fn new(found: FoundMessage, place: Place) -> Self {
        let document = found.documents().into_iter().next();
        let is_cut_off = document.as_ref().is_some_and(|document| document.is_cut_off());
        let FoundMessage { message, frame_info: wire, export, .. } = found;
        let is_readable =
            message.is_whole() && !is_cut_off && !export.as_ref().is_some_and(|export| export.lacks_values);
        // A value that an export does not show is filled with zeroes.
        let is_shown = |outcome: &Outcome| is_readable || outcome.code != 0;
        Self {
            identities: identity::in_message(message.avps()),
            content: if is_cut_off { None } else { document.map(Content::read) },
            code: if message.header.is_request { None } else { message.outcome().filter(is_shown).map(Code::from) },
            message,
            place,
            wire,
            is_readable,
            is_exported: export.is_some(),
        }
    }

    pub fn avps(&self) -> Avps<'_> {
        self.message.avps()
    }

    pub fn command(&self) -> u32 {
        self.message.header.command
    }

    pub fn has(&self, id: AvpId) -> bool {
        self.avps().get(id).is_some()
    }

    /// The result of an answer.
    pub fn code(&self) -> Option<Code> {
        self.code
    }

    pub fn is_success(&self) -> bool {
        matches!(self.code, Some(Code::Base(2000..3000) | Code::Experimental(2000..3000)))
    }

    /// The Origin-Host, for use in a sentence.
    pub fn sender(&self) -> String {
        self.message
            .origin_host()
            .filter(|host| self.is_readable || !host.starts_with("0x00"))
            .unwrap_or_else(|| "a node without a name".into())
    }

    /// The value of an AVP in backticks.
    pub fn quoted(&self, id: AvpId) -> Option<String> {
        self.avps().get(id).map(|avp| quote(&String::from_utf8_lossy(avp.data)))
    }

    /// The value of each AVP with this id, as text without the white space around it.
    pub fn texts(&self, id: AvpId) -> Vec<String> {
        self.avps().every(id).take(MAX_REPEATS).map(|avp| String::from_utf8_lossy(avp.data).trim().into()).collect()
    }

    /// The Data-References that table 7.6.1 of TS 29.328 has, each once.
    pub fn references(&self) -> Vec<&'static Reference> {
        let mut found: Vec<&Reference> = Vec::new();
        for reference in self.avps().every(avp::DATA_REFERENCE).filter_map(|avp| references::find(avp.unsigned()?)) {
            if found.iter().all(|known| known.number != reference.number) {
                found.push(reference);
            }
        }
        found
    }

    /// The content, if every element of it was recognised, so that what it does not show is really absent.
    pub fn understood_content(&self) -> Option<&Content> {
        self.content.as_ref().filter(|content| content.is_understood)
    }

    /// About how many bytes it takes.
    pub fn weight(&self) -> usize {
        size_of::<Self>()
            + self.message.bytes.len()
            + 96 * self.identities.len()
            + self.content.as_ref().map_or(0, Content::weight)
    }
}

/// The most AVPs of one kind in a message that are compared with something.
pub const MAX_REPEATS: usize = 256;

pub struct Exchange<'a> {
    pub request: &'a Seen,
    pub answer: &'a Seen,
}

impl Exchange<'_> {
    /// The seconds from the request to the answer, if the input has times.
    pub fn latency(&self) -> Option<f64> {
        Some(self.answer.place.time? - self.request.place.time?).filter(|seconds| *seconds >= 0.0)
    }

    /// Whether both messages can be compared with each other, and the answer is a success.
    pub fn is_readable_success(&self) -> bool {
        let is_same_command = self.request.command() == self.answer.command();
        is_same_command && self.request.is_readable && self.answer.is_readable && self.answer.is_success()
    }
}

/// Joins the first few items into a list such as "a, b and 3 more".
pub fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    const SHOWN: usize = 4;
    let mut items = items.into_iter();
    let mut words: Vec<String> = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => words.push(format!("{more} more")),
    }
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}
