//! Reads an input in pieces. A capture is processed as it comes, and any other input is collected first.

use std::io::Write;

use flate2::write::MultiGzDecoder;

use super::{
    Document, Found, MAX_INPUT, Sink, Skipped, binary,
    capture::{self, Capture},
    document::Provenance,
};
use crate::check::rules::{cut_off_input, limit_exceeded};

/// The number of bytes that is enough to recognise a capture or gzip data.
const HEAD: usize = 12;
const GZIP: [u8; 3] = [0x1f, 0x8b, 8];

/// Takes the bytes of one input piece by piece, and reports what they hold.
#[derive(Default)]
pub struct Reader {
    /// The decoding steps that led to this reader's bytes.
    steps: Vec<String>,
    gzip: Option<Box<MultiGzDecoder<Vec<u8>>>>,
    gzip_failed: bool,
    /// The bytes so far of an input that is not a capture.
    gathered: Vec<u8>,
    capture: Option<Box<Capture>>,
    found_document: bool,
}

impl Reader {
    /// Makes a reader for a capture or gzip data that was found inside another input.
    pub(super) fn after(provenance: &Provenance) -> Self {
        Self { steps: provenance.steps.clone(), ..Self::default() }
    }

    /// Whether the bytes begin a capture or gzip data, which may hold far more than their size.
    pub fn takes(bytes: &[u8]) -> bool {
        bytes.starts_with(&GZIP) || capture::is_capture(bytes)
    }

    /// Whether more bytes could change the result.
    pub fn wants_more(&self) -> bool {
        self.gathered.len() <= MAX_INPUT && !self.gzip_failed
    }

    /// Takes the next piece of the input, and unpacks it if the input is gzip data.
    pub fn feed(&mut self, mut bytes: &[u8], sink: Sink) {
        if self.gzip.is_none() && self.capture.is_none() && self.gathered.len() < GZIP.len() {
            let head: Vec<u8> = self.gathered.iter().chain(bytes).take(GZIP.len()).copied().collect();
            if head == GZIP {
                self.steps.push("gzip".into());
                self.gzip = Some(Box::new(MultiGzDecoder::new(Vec::new())));
                let earlier = std::mem::take(&mut self.gathered);
                self.feed(&earlier, sink);
            }
        }
        while !bytes.is_empty() && self.wants_more() {
            let Some(gzip) = &mut self.gzip else { return self.take(bytes, sink) };
            // One write inflates a bounded amount, however well the data packs.
            match gzip.write(bytes) {
                Ok(count @ 1..) => bytes = &bytes[count..],
                _ => self.gzip_failed = true,
            }
            let plain = std::mem::take(gzip.get_mut());
            self.take(&plain, sink);
        }
    }

    /// Passes unpacked bytes to the capture reader, or collects them if the input is not a capture.
    fn take(&mut self, bytes: &[u8], sink: Sink) {
        let mut earlier = Vec::new();
        if self.capture.is_none() && self.gathered.len() < HEAD {
            let head: Vec<u8> = self.gathered.iter().chain(bytes).take(HEAD).copied().collect();
            if capture::is_capture(&head) {
                self.steps.push("a capture".into());
                self.capture = Some(Box::default());
                earlier = std::mem::take(&mut self.gathered);
            }
        }
        let Some(capture) = &mut self.capture else {
            let room = (MAX_INPUT + 1).saturating_sub(self.gathered.len());
            return self.gathered.extend_from_slice(&bytes[..bytes.len().min(room)]);
        };
        for piece in earlier.chunks(HEAD).chain(bytes.chunks(1 << 20)) {
            capture.feed(piece, &mut annotating_sink(&self.steps, &mut self.found_document, sink));
        }
    }

    /// Ends the input, and reports all that has not been reported yet.
    pub fn finish(mut self, sink: Sink) {
        if let Some(mut gzip) = self.gzip.take() {
            self.gzip_failed |= gzip.try_finish().is_err();
            self.take(&std::mem::take(gzip.get_mut()), sink);
        }
        let damage = "the gzip data is cut off or damaged";
        if let Some(capture) = self.capture.take() {
            let why = capture.finish(&mut annotating_sink(&self.steps, &mut self.found_document, sink));
            if self.gzip_failed {
                sink(Found::Skipped(Skipped::loss(format!("the end of the capture, since {damage}"))));
            }
            if !self.found_document {
                sink(Found::Document(Document::unreadable(why)));
            }
            return;
        }
        if self.gathered.len() > MAX_INPUT {
            let message = format!("the input is no capture, and larger than {} MB", MAX_INPUT >> 20);
            return sink(Found::Document(Document::refused(&limit_exceeded::RULE, message)));
        }
        let mut provenance = Provenance::after(self.steps);
        if self.gzip_failed && self.gathered.is_empty() {
            return sink(Found::Document(Document::refused(&cut_off_input::RULE, damage.into())));
        } else if self.gzip_failed {
            provenance = provenance.cut_off(damage);
        }
        for item in
            complete(binary::find_documents(&self.gathered, &provenance), || binary::why_nothing(&self.gathered))
        {
            sink(item);
        }
    }
}

/// Wraps `sink` so that each message gets the decoding `steps`, and `found_document` is set once there is a document.
fn annotating_sink(steps: &[String], found_document: &mut bool, sink: Sink) -> impl FnMut(Found) {
    move |mut item| {
        *found_document |= item.has_document();
        if let Found::Message(found_message) = &mut item {
            found_message.steps = steps.to_vec();
        }
        sink(item);
    }
}

/// Numbers the documents and messages of a paste. If there is no document, it adds a stand-in that says why.
pub(super) fn complete(found: Vec<Found>, why_nothing: impl FnOnce() -> String) -> Vec<Found> {
    let mut found = with_cut_off_errors(found);
    let several = found.iter().filter(|item| item.has_document()).count() > 1;
    let (mut documents, mut messages) = (0, 0);
    for item in &mut found {
        documents += usize::from(item.has_document());
        match item {
            Found::Document(document) if several => document.origin = Some(format!("document {documents}")),
            Found::Message(found_message) => {
                messages += 1;
                found_message.number = messages;
            }
            _ => {}
        }
    }
    if documents == 0 {
        let last = found.iter().rev().find_map(|item| {
            if let Found::Message(found_message) = item { Some(&found_message.message) } else { None }
        });
        found.push(Found::Document(match last {
            Some(message) => Document::unreadable(format!(
                "there is no document: the Diameter {} holds no User-Data; `shdata explain` shows the message",
                message.short_name()
            )),
            None => Document::unreadable(why_nothing()),
        }));
    }
    found
}

/// Adds a stand-in document with an error after each message that is cut off before any User-Data.
fn with_cut_off_errors(found: Vec<Found>) -> Vec<Found> {
    let (mut all, mut items) = (Vec::new(), found.into_iter().peekable());
    while let Some(item) = items.next() {
        let cut = match &item {
            Found::Message(found_message) if !found_message.message.is_whole() && !item.has_document() => {
                Some(format!("the Diameter {} is cut off before any User-Data", found_message.message.short_name()))
            }
            _ => None,
        };
        all.push(item);
        // The reader of an inner wrapping may have added the same error already.
        let next = items.peek();
        let is_new = |cut: &String| !matches!(next, Some(Found::Document(it)) if it.refusal() == Some(cut));
        all.extend(cut.filter(is_new).map(|cut| Found::Document(Document::refused(&cut_off_input::RULE, cut))));
    }
    all
}
