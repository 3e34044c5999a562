//! Reads files and pastes, and tells what kind of thing each holds.

use shdata::{
    Document, Options, Style,
    internal::{
        generate,
        input::{self, Context, Found, Reader},
    },
};
use wasm_bindgen_futures::JsFuture;
use web_sys::{File, FilePropertyBag};

use crate::documents::{Kind, NewDocument, Origin};

/// Small enough for the page to stay responsive between two pieces.
const PIECE: f64 = 128.0 * 1024.0;
/// The type of a file that holds a paste. Its text is not decoded again, whatever encoding it declares.
const PASTED: &str = "text/x-pasted";

/// What a file or a paste holds.
pub enum Content {
    Document(Document),
    /// Messages, or several documents. It comes with the document if it is one message that has one.
    Conversation(Option<Document>),
    /// Subscribers for a template.
    Table,
    /// Why there is nothing to check.
    Nothing(String),
}

pub fn pasted_file(text: &str) -> Option<File> {
    let options = FilePropertyBag::new();
    options.set_type(PASTED);
    File::new_with_str_sequence_and_options(&js_sys::Array::of1(&text.into()), "Pasted", &options).ok()
}

pub fn file_of(name: &str, bytes: &[u8]) -> Option<File> {
    File::new_with_u8_array_sequence(&js_sys::Array::of1(&js_sys::Uint8Array::from(bytes)), name).ok()
}

fn unreadable(file: &File) -> String {
    format!("{} could not be read. If it has changed, open it again.", file.name())
}

pub async fn bytes_of(file: &File) -> Result<Vec<u8>, String> {
    let buffer = JsFuture::from(file.array_buffer()).await.map_err(|_| unreadable(file))?;
    Ok(js_sys::Uint8Array::new(&buffer).to_vec())
}

/// Reads a file in pieces, and passes on what it holds. `goes_on` gets the share that is done, and can end the reading.
pub async fn read(file: &File, sink: &mut dyn FnMut(Found), goes_on: &dyn Fn(f64) -> bool) -> Result<(), String> {
    if file.type_() == PASTED {
        input::read_text(&String::from_utf8_lossy(&bytes_of(file).await?)).into_iter().for_each(sink);
        return Ok(());
    }
    let (mut reader, mut at) = (Reader::default(), 0.0);
    while at < file.size() && reader.wants_more() {
        let piece = file.slice_with_f64_and_f64(at, at + PIECE).map_err(|_| unreadable(file))?;
        let buffer = JsFuture::from(piece.array_buffer()).await.map_err(|_| unreadable(file))?;
        reader.feed(&js_sys::Uint8Array::new(&buffer).to_vec(), sink);
        at += PIECE;
        if !goes_on(at / file.size()) {
            return Ok(());
        }
    }
    reader.finish(sink);
    Ok(())
}

/// Whether a text holds its documents in some wrapping, such as hex or a log.
pub fn is_wrapped(found: &[Found]) -> bool {
    !matches!(found, [Found::Document(only)] if only.is_whole_input() || only.refusal().is_some())
}

/// `None` if the text needs no unwrapping.
pub fn content_of_text(text: &str) -> Option<Content> {
    let found = input::read_text(text);
    is_wrapped(&found).then(|| content(found))
}

pub async fn content_of_file(file: File) -> Result<Content, String> {
    let head = file.slice_with_f64_and_f64(0.0, 16.0).map_err(|_| unreadable(&file))?;
    let head = JsFuture::from(head.array_buffer()).await.map_err(|_| unreadable(&file))?;
    if input::is_capture(&js_sys::Uint8Array::new(&head).to_vec()) {
        return Ok(Content::Conversation(None));
    }
    // A packed capture is read only as far as its first messages.
    let found = std::cell::RefCell::new(Vec::new());
    read(&file, &mut |item| found.borrow_mut().push(item), &|_| found.borrow().len() < 3).await?;
    let name = file.name().to_lowercase();
    let is_small = file.size() <= input::MAX_INPUT as f64;
    Ok(match content(found.into_inner()) {
        Content::Nothing(_) if name.ends_with(".csv") || name.ends_with(".tsv") => Content::Table,
        Content::Nothing(_) | Content::Conversation(_) if is_small && generate::is_table(&bytes_of(&file).await?) => {
            Content::Table
        }
        content => content,
    })
}

fn content(found: Vec<Found>) -> Content {
    let (mut documents, mut refusal) = (Vec::new(), String::new());
    let (mut messages, mut is_more) = (0, false);
    for item in found {
        match item {
            Found::Document(document) if document.refusal().is_some() && !document.is_cut_off() => {
                refusal = document.refusal().unwrap_or_default().into();
            }
            Found::Document(document) => documents.push(document),
            Found::Message(message) | Found::Context(Context::Message(message)) => {
                messages += 1;
                documents.extend(message.documents());
            }
            Found::Sip(_) | Found::Skipped(_) | Found::Context(_) => is_more = true,
        }
    }
    let is_several = is_more || messages > 1 || documents.len() > 1;
    match documents.pop().map(with_plain_line_ends) {
        _ if is_several => Content::Conversation(None),
        only if messages == 1 => Content::Conversation(only),
        Some(only) => Content::Document(only),
        None => Content::Nothing(refusal),
    }
}

/// The editor knows only one kind of line end.
fn with_plain_line_ends(document: Document) -> Document {
    if !document.text().contains('\r') {
        return document;
    }
    document.with_text(document.text().replace("\r\n", "\n").replace('\r', "\n"))
}

/// A document of a capture, a log or the lab's traffic.
#[derive(Clone)]
pub struct Captured {
    pub document: Document,
    pub name: String,
    /// The name of what it is in.
    pub source: String,
    /// The key under which that is kept.
    pub key: Option<String>,
}

impl Captured {
    pub fn caption(&self) -> String {
        format!("{} · {}", self.source, self.name)
    }

    /// Returns it to be opened read-only. It is indented, unless that changes its findings.
    pub fn to_open(&self) -> NewDocument {
        let document = with_plain_line_ends(self.document.clone());
        let rules =
            |it: &Document| it.check(&Options::default()).diagnostics.iter().map(|it| it.rule).collect::<Vec<_>>();
        let is_one_line = document.text().trim().lines().count() <= 2;
        let indented = is_one_line.then(|| document.format(Style::Indented).ok()).flatten();
        let text = indented.filter(|text| rules(&document.with_text(text)) == rules(&document));
        let origin = Origin { kind: Kind::Captured, caption: Some(self.caption()), place: self.key.clone() };
        let text = text.unwrap_or_else(|| document.text().into());
        NewDocument { text, name: self.name.clone(), origin, release: None, arrival: document.arrival() }
    }
}
