//! Wireshark's exports: JSON and PDML, which have the bytes, and text, which has only a picture of them.

mod structured;
mod text;

pub use structured::{export_lines, fields, follows_document, is_structured};
pub use text::{drop_dumped, has_trees, pictures};

use crate::{
    check::rules::wrong_user_data_avp,
    diameter::Avp,
    input::{Found, Skipped, document::Trail, seen},
};

/// The document in an AVP that Wireshark does not know as User-Data, because 3GPP's vendor id is missing.
fn without_vendor(avp: &Avp, trail: &Trail) -> Found {
    let message = format!("User-Data is in AVP {} without the vendor bit and 3GPP's vendor id", avp.id.1);
    Found::Document(seen::user_data(avp, &trail.clone().remark(&wrong_user_data_avp::RULE, message)))
}

/// EK and text exports have no mark at their end, so a cut between two packets shows only in a missing answer.
/// `request` and `answer` are what the export prints for each kind of message.
fn missing_last_answer(text: &str, request: &str, answer: &str) -> Option<Found> {
    if text.rfind(request)? < text.rfind(answer)? {
        return None;
    }
    Some(Found::Skipped(Skipped::loss("whatever followed the export's last request, whose answer is missing")))
}
