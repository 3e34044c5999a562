//! The parts of a subscription as the documents that a person edits.
//!
//! Peers overwrite the repository data in `sh_data`, so that copy may be out of date. Each live entry is therefore a
//! document of its own, and the `Sh-Data` is edited without any.

use super::EntryView;
use crate::{
    edit::{self, Edit, Style},
    explain,
    hss::{item, lab::Subscription, sh::repository::next_sequence},
};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
const REPOSITORY_DATA: &str = "RepositoryData";

fn empty_sh_data() -> String {
    format!("{DECLARATION}<Sh-Data>\n</Sh-Data>\n")
}

/// A filter criterion of a profile.
#[derive(Clone, PartialEq)]
pub struct CriterionView {
    pub priority: i64,
    pub server_name: String,
    pub sentence: String,
    /// The criterion as a document of its own.
    pub document: String,
}

impl Subscription {
    /// Returns the filter criteria of all profiles, each once and in firing order.
    pub fn criteria(&self) -> Vec<CriterionView> {
        let of_profile = |profile: &String| {
            item::with_root(profile, |root| {
                let criteria = root.all("ServiceProfile").flat_map(|it| it.all("InitialFilterCriteria"));
                let views = criteria.filter_map(|criterion| {
                    let text = item::self_contained(criterion.node);
                    Some(CriterionView {
                        priority: criterion.get("Priority")?.number()?,
                        server_name: criterion.get("ApplicationServer")?.get("ServerName")?.text()?.into(),
                        sentence: explain::criterion_sentence(criterion)?,
                        document: edit::format(&text, Style::Indented).unwrap_or(text),
                    })
                });
                views.collect::<Vec<_>>()
            })
        };
        let mut criteria: Vec<_> = self.profiles.iter().filter_map(of_profile).flatten().collect();
        criteria.sort_by(|a, b| (a.priority, &a.document).cmp(&(b.priority, &b.document)));
        criteria.dedup();
        criteria
    }

    /// Returns the `Sh-Data` without its repository data.
    pub fn editable_sh_data(&self) -> String {
        let Some(text) = &self.sh_data else { return empty_sh_data() };
        let removals = item::with_root(text, |root| {
            edit::remove_all(&root.all(REPOSITORY_DATA).map(|entry| entry.node).collect::<Vec<_>>())
        });
        edit::apply(text, removals.unwrap_or_default())
    }

    /// Returns the `sh_data` to store for an edited `editable_sh_data`. It has the repository data again.
    pub fn sh_data_from(&self, edited: &str) -> Result<String, String> {
        let edited = if edited.trim().is_empty() { empty_sh_data() } else { edited.into() };
        let stored = self.sh_data.as_deref().unwrap_or_default();
        let entries: Vec<String> =
            item::with_root(stored, |root| root.all(REPOSITORY_DATA).map(|it| item::self_contained(it.node)).collect())
                .unwrap_or_default();
        let insertion = item::with_root(&edited, |root| -> Option<Result<Option<Edit>, String>> {
            Some(match root.get(REPOSITORY_DATA) {
                _ if root.name() != "Sh-Data" => return None,
                Some(_) => Err("Repository data is saved one entry at a time; add it on the subscriber's page.".into()),
                None if entries.is_empty() => Ok(None),
                None => Ok(Some(edit::insert_element(root, REPOSITORY_DATA, &entries.join("\n  "))?)),
            })
        });
        let insertion = insertion.flatten().ok_or("The document must be an `Sh-Data`.")??;
        Ok(edit::apply(&edited, insertion.into_iter().collect()))
    }
}

/// Returns an entry of repository data as a UDA has it, or an empty one if it is not `stored`.
pub fn entry_document(service_indication: &str, stored: Option<&EntryView>) -> String {
    let (sequence, data) =
        stored.map_or((0, "<ServiceData></ServiceData>"), |entry| (entry.sequence_number, &entry.service_data));
    let name = edit::escape(service_indication);
    format!(
        "{DECLARATION}<Sh-Data>\n  <RepositoryData>\n    <ServiceIndication>{name}</ServiceIndication>\n    \
         <SequenceNumber>{sequence}</SequenceNumber>\n    {data}\n  </RepositoryData>\n</Sh-Data>\n"
    )
}

/// Returns an edited `entry_document` with the sequence number that an update of the `stored` entry needs.
pub fn as_update(edited: &str, stored: Option<&EntryView>) -> String {
    let next = next_sequence(stored.map(|entry| entry.sequence_number));
    let renumbering = item::with_root(edited, |root| {
        Some((root.get(REPOSITORY_DATA)?.get("SequenceNumber")?.node.content_span(), next.to_string()))
    });
    edit::apply(edited, renumbering.flatten().into_iter().collect())
}

/// Whether an edited `entry_document` deletes its entry, as a PUR without `ServiceData` does.
pub fn is_deletion(edited: &str) -> bool {
    item::with_root(edited, |root| root.get(REPOSITORY_DATA).is_some_and(|entry| entry.get("ServiceData").is_none()))
        .unwrap_or_default()
}
