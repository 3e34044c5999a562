//! Reads an input in pieces. A capture is dealt with as it comes; anything else is gathered first.

use std::io::Write;

use flate2::write::MultiGzDecoder;

use super::{
    Document, Found, MAX_INPUT, Sink, Skipped, binary,
    capture::{self, Capture},
    document::Trail,
};
use crate::check::rules::{cut_off_input, limit_exceeded};

/// Enough to tell a capture or gzip from the rest.
const HEAD: usize = 12;
const GZIP: [u8; 3] = [0x1f, 0x8b, 8];

#[derive(Default)]
pub struct Reader {
    /// What has been unwrapped before this reader.
    steps: Vec<String>,
    gzip: Option<Box<MultiGzDecoder<Vec<u8>>>>,
    gzip_failed: bool,
    gathered: Vec<u8>,
    capture: Option<Box<Capture>>,
    found_document: bool,
}

impl Reader {
    pub(super) fn after(trail: &Trail) -> Self {
        Self { steps: trail.steps.clone(), ..Self::default() }
    }

    /// Whether the bytes begin a capture or gzip data, which may hold far more than their size.
    pub fn takes(bytes: &[u8]) -> bool {
        bytes.starts_with(&GZIP) || capture::is_capture(bytes)
    }

    /// Whether more bytes could change the result.
    pub fn wants_more(&self) -> bool {
        self.gathered.len() <= MAX_INPUT && !self.gzip_failed
    }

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
            capture.feed(piece, &mut stamping(&self.steps, &mut self.found_document, sink));
        }
    }

    pub fn finish(mut self, sink: Sink) {
        if let Some(mut gzip) = self.gzip.take() {
            self.gzip_failed |= gzip.try_finish().is_err();
            self.take(&std::mem::take(gzip.get_mut()), sink);
        }
        let damage = "the gzip data is cut off or damaged";
        if let Some(capture) = self.capture.take() {
            let why = capture.finish(&mut stamping(&self.steps, &mut self.found_document, sink));
            if self.gzip_failed {
                sink(Found::Skipped(Skipped::loss(format!("the end of the capture, since {damage}"))));
            }
            return if !self.found_document {
                sink(Found::Document(Document::unreadable(why)))
            };
        }
        if self.gathered.len() > MAX_INPUT {
            let message = format!("the input is no capture, and larger than {} MB", MAX_INPUT >> 20);
            return sink(Found::Document(Document::refused(&limit_exceeded::RULE, message)));
        }
        let mut trail = Trail::after(self.steps);
        if self.gzip_failed && self.gathered.is_empty() {
            return sink(Found::Document(Document::refused(&cut_off_input::RULE, damage.into())));
        } else if self.gzip_failed {
            trail = trail.cut_off(damage);
        }
        complete(binary::unwrap(&self.gathered, &trail), || binary::why_nothing(&self.gathered))
            .into_iter()
            .for_each(sink);
    }
}

/// Gives each message the steps that led to it, and notes whether there was a document.
fn stamping(steps: &[String], found_document: &mut bool, sink: Sink) -> impl FnMut(Found) {
    move |mut item| {
        *found_document |= item.has_document();
        if let Found::Message(seen) = &mut item {
            seen.steps = steps.to_vec();
        }
        sink(item);
    }
}

/// Numbers what a paste holds, and adds the reason if that is no document.
pub(super) fn complete(found: Vec<Found>, why_nothing: impl FnOnce() -> String) -> Vec<Found> {
    let mut found = with_cuts(found);
    let several = found.iter().filter(|item| item.has_document()).count() > 1;
    let (mut documents, mut messages) = (0, 0);
    for item in &mut found {
        documents += usize::from(item.has_document());
        match item {
            Found::Document(document) if several => document.origin = Some(format!("document {documents}")),
            Found::Message(seen) => {
                messages += 1;
                seen.number = messages;
            }
            _ => {}
        }
    }
    if documents == 0 {
        let last = found
            .iter()
            .rev()
            .find_map(|item| if let Found::Message(seen) = item { Some(&seen.message) } else { None });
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

/// Adds a refusal after each message that is cut off where a document may have been to come.
fn with_cuts(found: Vec<Found>) -> Vec<Found> {
    let (mut all, mut items) = (Vec::new(), found.into_iter().peekable());
    while let Some(item) = items.next() {
        let cut = match &item {
            Found::Message(seen) if !seen.message.is_whole() && !item.has_document() => {
                Some(format!("the Diameter {} is cut off before any User-Data", seen.message.short_name()))
            }
            _ => None,
        };
        all.push(item);
        // The reader of an inner wrapping may have added it already.
        let next = items.peek();
        let is_new = |cut: &String| !matches!(next, Some(Found::Document(it)) if it.refusal() == Some(cut));
        all.extend(cut.filter(is_new).map(|cut| Found::Document(Document::refused(&cut_off_input::RULE, cut))));
    }
    all
}
