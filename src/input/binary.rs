//! Recognises what some bytes are: text, a capture, frames, Diameter messages or an AVP.

use super::{
    Document, Found, FoundMessage, Reader,
    capture::{Frame, Frames},
    document::Provenance,
    encoding, found_message, paste,
};
use crate::{
    check::rules::cut_off_input,
    diameter::{Avp, Avps, HEADER_SIZE, Header, Message},
};

/// Finds the documents and messages in `bytes`.
pub fn find_documents(bytes: &[u8], provenance: &Provenance) -> Vec<Found> {
    find_in_blocks(&[bytes], provenance)
}

/// Finds the documents and messages in the blocks of one hex dump. Blocks that are frames are reassembled, as in a
/// capture.
pub fn find_in_blocks(blocks: &[&[u8]], provenance: &Provenance) -> Vec<Found> {
    if let Some(refusal) = provenance.refusal_if_too_deep() {
        return vec![Found::Document(refusal)];
    }
    let (mut from_frames, mut found) = (Vec::new(), Vec::new());
    let mut frames = Frames::pasted();
    let mut framed = Vec::new();
    for block in blocks {
        match link_of(block) {
            Some(link) => {
                frames.push(Frame { link, epoch: 0.0, bytes: block }, &mut |item| from_frames.push(item));
                framed.push(block);
            }
            None => found.extend(find_in_block(block, provenance)),
        }
    }
    frames.finish(&mut |item| from_frames.push(item));
    if from_frames.is_empty() && found.is_empty() {
        // A frame from the middle of a message may still hold the document, or a part of it.
        found.extend(framed.into_iter().flat_map(|block| search(block, &provenance.with_step("a frame"))));
    }
    // Wireshark dumps a reassembled message again after its last frame, so one of the two copies is dropped.
    let message = |item: &Found| {
        if let Found::Message(found_message) = item { Some(found_message.message.clone()) } else { None }
    };
    let dumped_whole: Vec<Message> = found.iter().filter_map(message).collect();
    from_frames.retain(|item| {
        message(item).is_none_or(|it| it.is_whole() || dumped_whole.iter().all(|whole| whole.header != it.header))
    });
    let reassembled: Vec<Message> = from_frames.iter().filter_map(message).collect();
    found.retain(|item| message(item).is_none_or(|it| !reassembled.contains(&it)));
    for item in &mut from_frames {
        if let Found::Message(found_message) = item {
            found_message.steps = provenance.with_step("a frame").steps;
        }
    }
    from_frames.into_iter().chain(found).chain(frames.malformed().map(Found::Skipped)).collect()
}

/// Gives the link type if the bytes are a network frame, and not Diameter or text.
fn link_of(bytes: &[u8]) -> Option<u16> {
    if is_text(bytes) || Header::recognise(bytes).is_some() {
        return None;
    }
    Frames::guess_link(bytes)
}

pub fn is_frame(bytes: &[u8]) -> bool {
    link_of(bytes).is_some()
}

/// Whether the first bytes have none of the low control codes that binary headers have.
fn is_text(bytes: &[u8]) -> bool {
    !bytes.iter().take(64).any(|byte| *byte < b'\t')
}

/// Reads a block that is not a frame: a capture, gzip data, text or Diameter.
fn find_in_block(bytes: &[u8], provenance: &Provenance) -> Vec<Found> {
    if Reader::takes(bytes) && !provenance.is_outermost() {
        let (mut reader, mut found) = (Reader::after(provenance), Vec::new());
        reader.feed(bytes, &mut |item| found.push(item));
        reader.finish(&mut |item| found.push(item));
        return found;
    }
    let starts_binary = Header::recognise(bytes).is_some() || user_data_at(bytes).is_some();
    if starts_binary {
        return search(bytes, provenance);
    }
    let Some(decoded) = encoding::decode(bytes) else { return search(bytes, provenance) };
    let mut found = paste::find_documents(&decoded.text, &provenance.decoded(decoded.encoding));
    // The declared encoding applies to these bytes only if they hold nothing but the document.
    if let [Found::Document(document)] = &mut found[..]
        && document.text == decoded.text
    {
        document.note_encoding(decoded.mismatch);
    }
    found
}

/// Gives the User-Data AVP that the bytes begin with, if there is one.
fn user_data_at(bytes: &[u8]) -> Option<Avp<'_>> {
    Avps(bytes).next().filter(Avp::is_user_data)
}

/// Finds Cx and Sh messages and User-Data AVPs anywhere in binary data. If there are none, it looks for XML.
fn search(bytes: &[u8], provenance: &Provenance) -> Vec<Found> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(rest) = bytes.get(at..).filter(|rest| !rest.is_empty()) {
        if Header::recognise(rest).is_some_and(|header| header.interface().is_some())
            && let Some(message) = Message::read(rest)
        {
            at += message.bytes.len();
            found.push(Found::Message(FoundMessage {
                steps: provenance.steps.clone(),
                ..FoundMessage::new(message, None)
            }));
            if let Some(stub @ ([1] | [1, 0, ..])) = bytes.get(at..).filter(|rest| rest.len() < HEADER_SIZE) {
                let message = format!("a Diameter message is cut off after {} of its header's 20 bytes", stub.len());
                found.push(Found::Document(Document::refused(&cut_off_input::RULE, message)));
            }
        } else if let Some(avp) = user_data_at(rest) {
            at += avp.size;
            found.push(Found::Document(found_message::user_data(&avp, provenance)));
        } else {
            at += 1;
        }
    }
    let marks = [&b"<Sh-Data"[..], b"IMSSubscription>", b"</Sh-Data>", b"<IMSSubscription"];
    if found.is_empty() && marks.iter().any(|mark| memchr::memmem::find(bytes, mark).is_some()) {
        return paste::embedded_only(&encoding::utf8_with_strays(bytes), &provenance.with_step("binary data"));
    }
    found
}

/// Explains to the user why the bytes hold no document.
pub fn why_nothing(bytes: &[u8]) -> String {
    match (Header::recognise(bytes), encoding::decode(bytes)) {
        (Some(header), _) => {
            format!("the input is a Diameter message of application {}, neither Cx nor Sh", header.application)
        }
        (_, Some(decoded)) => paste::why_nothing(&decoded.text),
        _ => "the input is binary data, with no XML, Diameter or capture in it".into(),
    }
}
