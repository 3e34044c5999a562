//! What some bytes are: text, a capture, frames, Diameter messages or an AVP.

use super::{Document, Found, Reader, Seen, capture::Frames, document::Trail, encoding, paste, seen};
use crate::{
    check::rules::cut_off_input,
    diameter::{Avp, Avps, HEADER_SIZE, Header, Message},
};

pub fn unwrap(bytes: &[u8], trail: &Trail) -> Vec<Found> {
    unwrap_all(&[bytes], trail)
}

/// The blocks of one hex dump. Frames among them are put together, as in a capture.
pub fn unwrap_all(blocks: &[&[u8]], trail: &Trail) -> Vec<Found> {
    if let Some(refusal) = trail.refusal_if_too_deep() {
        return vec![Found::Document(refusal)];
    }
    let (mut from_frames, mut found) = (Vec::new(), Vec::new());
    let mut frames = Frames::pasted();
    let mut framed = Vec::new();
    for block in blocks {
        match link_of(block) {
            Some(link) => {
                frames.push(link, 0.0, block, &mut |item| from_frames.push(item));
                framed.push(block);
            }
            None => found.extend(block_of_its_own(block, trail)),
        }
    }
    frames.finish(&mut |item| from_frames.push(item));
    if from_frames.is_empty() && found.is_empty() {
        // A frame from the middle of a message may still hold the document, or a part of it.
        found.extend(framed.into_iter().flat_map(|block| search(block, &trail.then("a frame"))));
    }
    // Wireshark dumps a message that it has put together once more, after its last frame.
    let message = |item: &Found| if let Found::Message(seen) = item { Some(seen.message.clone()) } else { None };
    let wholes: Vec<Message> = found.iter().filter_map(message).collect();
    from_frames.retain(|item| {
        message(item).is_none_or(|it| it.is_whole() || wholes.iter().all(|whole| whole.header != it.header))
    });
    let pieced: Vec<Message> = from_frames.iter().filter_map(message).collect();
    found.retain(|item| message(item).is_none_or(|it| !pieced.contains(&it)));
    for item in &mut from_frames {
        if let Found::Message(seen) = item {
            seen.steps = trail.then("a frame").steps;
        }
    }
    from_frames.into_iter().chain(found).chain(frames.malformed().map(Found::Skipped)).collect()
}

fn link_of(bytes: &[u8]) -> Option<u16> {
    Frames::guess_link(bytes).filter(|_| Header::recognise(bytes).is_none() && !is_text(bytes))
}

pub fn is_frame(bytes: &[u8]) -> bool {
    link_of(bytes).is_some()
}

fn is_text(bytes: &[u8]) -> bool {
    !bytes.iter().take(64).any(|byte| *byte < b'\t')
}

fn block_of_its_own(bytes: &[u8], trail: &Trail) -> Vec<Found> {
    if Reader::takes(bytes) && !trail.is_outermost() {
        let (mut reader, mut found) = (Reader::after(trail), Vec::new());
        reader.feed(bytes, &mut |item| found.push(item));
        reader.finish(&mut |item| found.push(item));
        return found;
    }
    let starts_binary = Header::recognise(bytes).is_some() || user_data_at(bytes).is_some();
    let Some(decoded) = encoding::decode(bytes).filter(|_| !starts_binary) else { return search(bytes, trail) };
    let mut found = paste::unwrap(&decoded.text, &trail.decoded(decoded.stored));
    // The declaration speaks of these bytes only if the document is all that they hold.
    if let [Found::Document(document)] = &mut found[..]
        && document.text == decoded.text
    {
        document.note_encoding(decoded.mismatch);
    }
    found
}

fn user_data_at(bytes: &[u8]) -> Option<Avp<'_>> {
    Avps(bytes).next().filter(Avp::is_user_data)
}

/// Messages and User-Data AVPs anywhere in binary data; failing those, XML.
fn search(bytes: &[u8], trail: &Trail) -> Vec<Found> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(rest) = bytes.get(at..).filter(|rest| !rest.is_empty()) {
        if let Some(message) =
            Header::recognise(rest).filter(|it| it.interface().is_some()).and_then(|_| Message::read(rest))
        {
            at += message.bytes.len();
            found.push(Found::Message(Seen {
                number: 0,
                wire: None,
                request: None,
                message,
                steps: trail.steps.clone(),
            }));
            if let Some(stub @ ([1] | [1, 0, ..])) = bytes.get(at..).filter(|rest| rest.len() < HEADER_SIZE) {
                let message = format!("a Diameter message is cut off after {} of its header's 20 bytes", stub.len());
                found.push(Found::Document(Document::refused(&cut_off_input::RULE, message)));
            }
        } else if let Some(avp) = user_data_at(rest) {
            at += avp.size;
            found.push(Found::Document(seen::user_data(&avp, trail)));
        } else {
            at += 1;
        }
    }
    let marks = [&b"<Sh-Data"[..], b"IMSSubscription>", b"</Sh-Data>", b"<IMSSubscription"];
    if found.is_empty() && marks.iter().any(|mark| memchr::memmem::find(bytes, mark).is_some()) {
        return paste::embedded_only(&encoding::utf8_with_strays(bytes), &trail.then("binary data"));
    }
    found
}

pub fn why_nothing(bytes: &[u8]) -> String {
    match (Header::recognise(bytes), encoding::decode(bytes)) {
        (Some(header), _) => {
            format!("the input is a Diameter message of application {}, neither Cx nor Sh", header.application)
        }
        (_, Some(decoded)) => paste::why_nothing(&decoded.text),
        _ => "the input is binary data, with no XML, Diameter or capture in it".into(),
    }
}
