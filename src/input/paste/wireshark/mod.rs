//! Wireshark's exports. JSON and PDML have the exact bytes, and the text export has only a rendering of them.

mod messages;
mod structured;
pub mod structured_messages;
mod text;
pub mod text_messages;

pub use messages::add_messages;
pub use structured::{export_lines, fields, follows_document, is_structured};
pub use text::{drop_dumped, has_trees, read_text_export};

use crate::{
    check::rules::wrong_user_data_avp,
    diameter::Avp,
    input::{Found, Skipped, document::Provenance, found_message},
};

/// Makes the document of a User-Data AVP that lacks 3GPP's Vendor-Id, with a finding that says so.
fn without_vendor(avp: &Avp, provenance: &Provenance) -> Found {
    let message = format!("User-Data is in AVP {} without the vendor bit and 3GPP's vendor id", avp.id.1);
    Found::Document(found_message::user_data(avp, &provenance.clone().remark(&wrong_user_data_avp::RULE, message)))
}

/// Warns if the export's last request has no answer, which is the only sign that an EK or text export is cut off.
/// `request` and `answer` are what the export prints for each kind of message.
fn missing_last_answer(text: &str, request: &str, answer: &str) -> Option<Found> {
    if text.rfind(request)? < text.rfind(answer)? {
        return None;
    }
    Some(Found::Skipped(Skipped::loss("whatever followed the export's last request, whose answer is missing")))
}
