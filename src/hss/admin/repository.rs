//! An operator's access to the live repository data. A change follows the rules of a PUR, and is notified like one.

use super::{
    change::{Expectation, invalid},
    view::{EntryView, views},
};
use crate::{
    check::{self, Options, Severity},
    edit,
    hss::{
        Hss, Rejection,
        names::canonical,
        request::ProcedureError,
        sh::{
            self,
            repository::{entry_of, next_sequence},
        },
        state::{EntryKey, RepositoryEntry},
        store::{PastChange, Undo},
        subscriber::{Cause, Subscriber},
    },
    xml::{self, quote},
};

/// Names one entry of repository data.
#[derive(Clone, Copy)]
pub struct EntryName<'a> {
    pub subscription: &'a str,
    /// A public identity of the alias group that has the entry. It is needed only where that is not clear.
    pub identity: Option<&'a str>,
    pub service_indication: &'a str,
}

views! {
    pub struct SavedEntry {
        /// The first public identity of the alias group that has this data.
        pub identity: String,
        pub sequence_number: u16,
        /// Whether the entry is deleted, because the `RepositoryData` had no `ServiceData`.
        pub deleted: bool,
        /// What the checker finds in the data. The HSS stores it as it is.
        pub warnings: Vec<String>,
    }
}

impl Hss<'_> {
    pub fn repository_entry(&self, name: EntryName) -> Result<EntryView, Rejection> {
        let subscriber = self.existing(name.subscription)?;
        let key = subscriber.entry_key(name)?;
        let Some(RepositoryEntry { sequence, service_data: Some(service_data) }) = subscriber.live_entry(&key)? else {
            return Err(subscriber.no_entry(&key));
        };
        let identity = subscriber.uri_of(&key.0);
        Ok(EntryView { identity, service_indication: key.1, sequence_number: sequence, service_data })
    }

    /// Adds or replaces an entry. `text` is its payload, or a `ServiceData`, `RepositoryData` or `Sh-Data` around it.
    /// `expected` is about its sequence number, unless the text states the new one as a PUR does.
    pub fn put_repository_entry(
        &self,
        name: EntryName,
        text: &str,
        expected: Expectation,
    ) -> Result<SavedEntry, Rejection> {
        let subscriber = self.existing(name.subscription)?;
        let key = subscriber.entry_key(name)?;
        sh::check_key("the Service-Indication", &key.1).map_err(invalid)?;
        if key.1 != key.1.trim() {
            return Err(invalid("a Service-Indication has no blanks around it".into()));
        }
        let stored = subscriber.live_entry(&key)?.map(|entry| entry.sequence);
        let (document, states_sequence) = as_user_data(text, &key.1, next_sequence(stored))?;
        if !states_sequence || expected != Expectation::Nothing {
            check_sequence(expected, stored, &key.1)?;
        }
        let items = sh::read_user_data(&document).map_err(|fault| invalid(without_column(&fault)))?;
        let entry = match &items[..] {
            [item] if item.value("ServiceIndication") == Some(&key.1) => entry_of(item),
            _ => return Err(invalid(format!("the document must hold only the `RepositoryData` of {}", quote(&key.1)))),
        };
        let (identity, sequence_number, deleted) =
            (subscriber.uri_of(&key.0), entry.sequence, entry.service_data.is_none());
        self.write_undoably(&subscriber, key, entry)?;
        Ok(SavedEntry { identity, sequence_number, deleted, warnings: warnings_on(&document) })
    }

    pub fn delete_repository_entry(&self, name: EntryName, expected: Expectation) -> Result<(), Rejection> {
        let subscriber = self.existing(name.subscription)?;
        let key = subscriber.entry_key(name)?;
        let stored = Some(subscriber.live_entry(&key)?.ok_or_else(|| subscriber.no_entry(&key))?.sequence);
        check_sequence(expected, stored, &key.1)?;
        self.write_undoably(&subscriber, key, RepositoryEntry { sequence: next_sequence(stored), service_data: None })
    }

    fn write_undoably(&self, subscriber: &Subscriber, key: EntryKey, entry: RepositoryEntry) -> Result<(), Rejection> {
        let before = subscriber.live_entry(&key)?.and_then(|entry| entry.service_data);
        let undo = Undo::RepositoryData { key: key.clone(), before, after: entry.service_data.clone() };
        subscriber.write_entry(key, entry)?;
        let change = PastChange { number: self.store.next_revision()?, time: self.now, undo };
        Ok(self.store.add_to_history(&subscriber.record.id, &change)?)
    }
}

impl Subscriber<'_> {
    /// Finds the alias group: the named identity's, or else the only one that has the entry, or else the first.
    fn entry_key(&self, name: EntryName) -> Result<EntryKey, Rejection> {
        let key_of = |group: &String| (group.clone(), name.service_indication.to_owned());
        if let Some(uri) = name.identity {
            let own = self.hss.locate(uri)?.filter(|(id, _)| *id == self.record.id);
            let identity = self.record.identity(&own.map_or_else(|| canonical(uri), |(_, key)| key));
            let foreign =
                || Rejection::NotFound(format!("{} is no SIP or tel URI of {}", quote(uri), quote(&self.record.id)));
            return identity.map(|identity| key_of(&identity.group)).ok_or_else(foreign);
        }
        let mut holders = Vec::new();
        for identity in self.record.identities.iter().filter(|identity| identity.key == identity.group) {
            if self.live_entry(&key_of(&identity.group))?.is_some() {
                holders.push(identity);
            }
        }
        if let [first, second, ..] = holders[..] {
            let (indication, first, second) = (quote(name.service_indication), &first.uri, &second.uri);
            return Err(invalid(format!(
                "{first} and {second} each have their own {indication}; name one as `identity` (--identity)"
            )));
        }
        let identity = holders.pop().or(self.record.default_identity(0));
        identity.map(|identity| key_of(&identity.group)).ok_or_else(|| invalid("it has no public identity".into()))
    }

    pub(super) fn uri_of(&self, key: &str) -> String {
        self.record.identity(key).map_or(key, |identity| &identity.uri).into()
    }

    fn no_entry(&self, (group, indication): &EntryKey) -> Rejection {
        Rejection::NotFound(format!("{} has no repository data {}", self.uri_of(group), quote(indication)))
    }

    /// Stores an entry if a PUR could, and queues the PNRs.
    pub(super) fn write_entry(&self, key: EntryKey, entry: RepositoryEntry) -> Result<(), Rejection> {
        let mut after = self.clone();
        after.stage_entry(key, entry).map_err(|error| match error {
            ProcedureError::Refused(refusal) => invalid(refusal.cause),
            ProcedureError::Failed(error) => error.into(),
        })?;
        Ok(after.save(self, Cause::default())?)
    }
}

fn check_sequence(expected: Expectation, stored: Option<u16>, indication: &str) -> Result<(), Rejection> {
    let name = quote(indication);
    let conflict = match (expected, stored) {
        (Expectation::Nothing, Some(stored)) => {
            format!("{name} exists, at sequence number {stored}; a change must name that number in If-Match")
        }
        (Expectation::Revision(known), Some(stored)) if known != u64::from(stored) => {
            format!(
                "someone else has changed {name}: it is at sequence number {stored}, and this change is based on {known}"
            )
        }
        (Expectation::Revision(_), None) => format!("there is no {name}; someone else may have deleted it"),
        _ => return Ok(()),
    };
    Err(Rejection::Conflict(conflict))
}

/// Returns the User-Data of a PUR that would write `text`, and whether `text` has a sequence number of its own. The
/// lines keep their numbers.
fn as_user_data(text: &str, indication: &str, sequence: u16) -> Result<(String, bool), Rejection> {
    let declaration = text.trim_start().strip_prefix("<?xml").filter(|rest| rest.starts_with(char::is_whitespace));
    let content = declaration.and_then(|rest| rest.split_once("?>")).map_or(text, |(_, content)| content);
    if content.trim().is_empty() {
        return Err(invalid("the data is empty; to store it so, send `<ServiceData/>`".into()));
    }
    let tree = xml::parse(content);
    let service_data = match tree.roots().next().map(|root| root.name()) {
        Some("Sh-Data") => return Ok((content.into(), true)),
        Some("RepositoryData") => return Ok((format!("<Sh-Data>{content}</Sh-Data>"), true)),
        Some("ServiceData") => content.into(),
        _ => format!("<ServiceData>{content}</ServiceData>"),
    };
    let name = edit::escape(indication);
    let keys = format!("<ServiceIndication>{name}</ServiceIndication><SequenceNumber>{sequence}</SequenceNumber>");
    Ok((format!("<Sh-Data><RepositoryData>{keys}{service_data}</RepositoryData></Sh-Data>"), false))
}

/// Removes the column from "line 1, column 2: ...", because it may count the elements that `as_user_data` has added.
fn without_column(fault: &str) -> String {
    let parts = fault.split_once(", column ").and_then(|(line, rest)| Some((line, rest.split_once(": ")?.1)));
    parts.map_or_else(|| fault.into(), |(line, message)| format!("{line}: {message}"))
}

fn warnings_on(document: &str) -> Vec<String> {
    let tree = xml::parse(document);
    let diagnostics = check::analyse(&tree, &Options::default()).report().diagnostics.into_iter();
    let serious = diagnostics.filter(|it| matches!(it.severity, Severity::Error | Severity::Warning));
    serious.map(|it| format!("line {}: {} [{}]; the HSS keeps it as it is", it.line, it.message, it.rule)).collect()
}
