//! Goes through a capture's file: for its ladder, or for a copy that can be shared.

use std::{cell::Cell, collections::HashSet, ops::Deref, rc::Rc};

use shdata::{
    Document, Options,
    internal::{
        anonymise::Anonymiser,
        diagnose::ladder::{Ladder, LadderBuilder, Payload},
    },
};
use web_sys::File;

use crate::{
    host,
    input::{self, Captured},
    views::Surroundings,
    widgets::plural,
};

/// The most SIP requests that the simulator offers.
const MAX_REQUESTS: usize = 500;
/// The most text of documents that the simulator searches for the served user, on every change of its request.
const MAX_SEARCHED: usize = 1 << 20;

/// A capture that has been read.
#[derive(Clone)]
pub struct Read {
    ladder: Rc<Ladder>,
    key: Rc<str>,
    pub name: Rc<str>,
}

impl PartialEq for Read {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.ladder, &other.ladder)
    }
}

impl Deref for Read {
    type Target = Ladder;

    fn deref(&self) -> &Ladder {
        &self.ladder
    }
}

impl Read {
    /// `goes_on` gets the share that is done. If it ends the reading, the result is of no use.
    pub async fn of(key: &str, file: &File, options: Options, goes_on: &dyn Fn(f64) -> bool) -> Result<Self, String> {
        let mut builder = LadderBuilder::new(options);
        input::read(file, &mut |item| builder.push(item), goes_on).await?;
        Ok(Self { ladder: builder.finish().into(), key: key.into(), name: file.name().into() })
    }

    pub fn captured(&self, document: Document) -> Captured {
        let name = document.origin().unwrap_or("document").into();
        Captured { document, name, source: self.name.to_string(), key: Some(self.key.to_string()) }
    }

    pub fn surroundings(&self) -> Surroundings {
        let mut texts = HashSet::new();
        let sip_requests = self.rows.iter().filter_map(|row| match &row.payload {
            // A retransmission has the same text.
            Payload::Sip(message) if row.is_request && texts.insert(&message.text) => Some(message.clone()),
            _ => None,
        });
        let sip_requests = Rc::new(sip_requests.take(MAX_REQUESTS).collect());
        let loose = self.loose_documents.iter().map(|(document, _)| document.clone());
        let (documents, mut size) = (self.rows.iter().flat_map(|row| self.documents_of(row)).chain(loose), 0);
        let first = documents.take_while(|document| {
            size += document.text().len();
            size <= MAX_SEARCHED
        });
        Surroundings { sip_requests, documents: first.map(|document| self.captured(document)).collect() }
    }
}

/// Downloads the capture with pseudonyms. Returns what was done, and what a person must still look at.
pub async fn download_anonymised(file: &File, is_wanted: &Cell<bool>) -> Result<Vec<String>, String> {
    let (mut anonymiser, mut bytes) = (Anonymiser::new(false), Vec::new());
    input::read(file, &mut |item| bytes.extend(anonymiser.push(item)), &|_| is_wanted.get()).await?;
    let summary = anonymiser.finish();
    if summary.messages == 0 || !is_wanted.get() {
        return Err("There is no whole Diameter message to anonymise.".into());
    }
    // The file's own name may give a subscriber away.
    host::download("anonymised.pcap", &bytes);
    let done = format!("anonymised.pcap has {}.", plural(summary.messages as usize, "Diameter message"));
    let left_out = summary.left_out.iter().map(|(what, count)| format!("Left out: {what} ({count})."));
    let remarks = summary.remarks.iter().map(|remark| format!("Check before sharing: {remark}."));
    Ok([done].into_iter().chain(left_out).chain(remarks).collect())
}
