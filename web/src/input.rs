//! What a file or a paste held: its documents, and the messages that they came in.

use std::ops::Range;

use shdata::{
    Document, Options, Style,
    internal::{
        diameter::Mistake,
        input::{Found, FoundMessage, Reader, SipMessage, Skipped},
    },
};
use wasm_bindgen_futures::JsFuture;
use web_sys::File;

use crate::documents::{Kind, NewDocument, Origin};

/// How much of a capture's messages and documents the page keeps.
const MAX_KEPT: usize = 200 << 20;
/// The most SIP requests that the simulator offers.
const MAX_REQUESTS: usize = 500;
/// Small enough for the page to stay responsive between two pieces.
const PIECE: f64 = 128.0 * 1024.0;

#[derive(Default)]
pub struct Input {
    /// The file's name; `None` for a paste.
    pub name: Option<String>,
    pub documents: Vec<Listed>,
    pub messages: Vec<Rung>,
    pub sip_requests: Vec<SipMessage>,
    pub skipped: Vec<Skipped>,
    /// Why there is no document.
    pub refusal: Option<Document>,
    /// The document in the editor, if that is one of these.
    pub current: Option<usize>,
    /// The message that is opened in the ladder.
    pub opened: Option<usize>,
    pub page: usize,
    pub only_problems: bool,
    kept: usize,
    pub not_kept: usize,
}

/// A document in the list, with its verdict.
pub struct Listed {
    pub document: Document,
    pub valid: bool,
}

/// One message in the ladder diagram.
pub struct Rung {
    pub seen: FoundMessage,
    pub mistakes: Vec<Mistake>,
    /// Its places in `Input::documents`.
    pub documents: Range<usize>,
    /// For a request, the number of its answer.
    pub answer: Option<u64>,
}

impl Input {
    pub fn of(found: Vec<Found>) -> Self {
        let mut input = Self::default();
        found.into_iter().for_each(|item| input.add(item));
        input
    }

    /// Reads a file in pieces. `progress` gets the share that is done, and says whether to go on.
    pub async fn read(file: File, progress: impl Fn(f64) -> bool) -> Result<Option<Self>, String> {
        let (mut input, mut reader) = (Self { name: Some(file.name()), ..Self::default() }, Reader::default());
        let unreadable = |_| format!("{} could not be read.", file.name());
        let mut at = 0.0;
        while at < file.size() && reader.wants_more() {
            let piece = file.slice_with_f64_and_f64(at, at + PIECE).map_err(unreadable)?;
            let buffer = JsFuture::from(piece.array_buffer()).await.map_err(unreadable)?;
            reader.feed(&js_sys::Uint8Array::new(&buffer).to_vec(), &mut |item| input.add(item));
            at += PIECE;
            if !progress(at / file.size()) {
                return Ok(None);
            }
        }
        reader.finish(&mut |item| input.add(item));
        Ok(Some(input))
    }

    /// Takes in one thing that the reader has found.
    fn add(&mut self, item: Found) {
        match item {
            // Without its retransmissions.
            Found::Sip(request)
                if self.sip_requests.len() < MAX_REQUESTS
                    && self.sip_requests.iter().all(|it| it.text != request.text) =>
            {
                self.sip_requests.push(request);
            }
            Found::Sip(_) | Found::Context(_) => {}
            Found::Skipped(part) => {
                // No document of a damaged input is shown as if it were all that there is.
                self.documents.iter_mut().for_each(|listed| part.warn_in(&mut listed.document));
                self.skipped.push(part);
            }
            Found::Document(document) if document.refusal().is_some() && !document.is_cut_off() => {
                self.refusal = Some(document)
            }
            Found::Document(document) => self.list(document),
            Found::Message(_) if self.kept > MAX_KEPT => self.not_kept += 1,
            Found::Message(seen) => {
                let first = self.documents.len();
                seen.documents().into_iter().for_each(|document| self.list(document));
                let request = seen
                    .request
                    .and_then(|it| self.messages.binary_search_by_key(&it.number, |rung| rung.seen.number).ok());
                if let Some(index) = request {
                    self.messages[index].answer = Some(seen.number);
                }
                self.kept += seen.message.bytes.len() + size_of::<Rung>();
                let (mistakes, documents) = (seen.message.mistakes(), first..self.documents.len());
                self.messages.push(Rung { seen, mistakes, documents, answer: None });
            }
        }
    }

    /// Checks a document, and adds it to the list.
    fn list(&mut self, mut document: Document) {
        // The editor knows only one kind of line end.
        if document.text().contains('\r') {
            document = document.with_text(document.text().replace("\r\n", "\n").replace('\r', "\n"));
        }
        self.kept += document.text().len();
        self.documents.push(Listed { valid: document.check(&Options::default()).valid, document });
    }

    /// Whether there is more to see than the one document in the editor.
    pub fn is_list(&self) -> bool {
        !self.messages.is_empty() || self.documents.len() > 1 || !self.skipped.is_empty()
    }

    /// Says where one of the documents came from.
    pub fn caption(&self, index: usize) -> Option<String> {
        let document = &self.documents.get(index)?.document;
        let parts: Vec<&str> = [self.name.as_deref(), document.origin()].into_iter().flatten().collect();
        if parts.is_empty() { document.provenance() } else { Some(parts.join(" · ")) }
    }

    /// Returns one of the documents of a list, to be opened read-only. It is indented, unless that changes its findings.
    pub fn captured(&self, index: usize) -> Option<NewDocument> {
        let document = &self.documents.get(index)?.document;
        let rules =
            |it: &Document| it.check(&Options::default()).diagnostics.iter().map(|it| it.rule).collect::<Vec<_>>();
        let is_one_line = document.text().trim().lines().count() <= 2;
        let indented = is_one_line.then(|| document.format(Style::Indented).ok()).flatten();
        let text = indented.filter(|text| rules(&document.with_text(text)) == rules(document));
        let name = document.origin().map_or_else(|| format!("document {}", index + 1), String::from);
        let origin = Origin { kind: Kind::Captured, caption: self.caption(index), index: index.try_into().ok() };
        let text = text.unwrap_or_else(|| document.text().into());
        Some(NewDocument { text, name, origin, release: None, arrival: document.arrival() })
    }

    pub fn has_problem(&self, rung: &Rung) -> bool {
        let failed = rung.seen.message.outcome().is_some_and(|outcome| !outcome.is_success());
        failed
            || rung.is_unanswered()
            || !rung.mistakes.is_empty()
            || self.documents[rung.documents.clone()].iter().any(|it| !it.valid)
    }
}

impl Rung {
    pub fn is_unanswered(&self) -> bool {
        self.seen.message.header.is_request && self.answer.is_none() && self.seen.frame_info.is_some()
    }
}
