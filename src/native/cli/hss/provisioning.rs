//! `shdata hss repository`, `ifc`, `history` and `undo`.

use std::{io, path::PathBuf};

use clap::{ArgGroup, Args};
use serde_json::{Value, json};

use super::{NO_BODY, Outcome, Session, escaped, import, subscription_path, table};
use crate::{
    hss::admin::{Addition, BulkChange, Removal},
    input,
    native::cli::{Format, print, print_json, remark, source},
};

#[derive(Args)]
#[command(group = ArgGroup::new("change"))]
pub struct Repository {
    id: String,
    /// The Service-Indication; without it, the entries are listed
    indication: Option<String>,
    /// The data to store: a payload, or a ServiceData, RepositoryData or Sh-Data around it
    #[arg(group = "change")]
    file: Option<PathBuf>,
    /// Delete the entry
    #[arg(long, group = "change", requires = "indication")]
    delete: bool,
    /// Whose data it is [default: the only public identity that has it, or else the first]
    #[arg(long, value_name = "URI", requires = "indication")]
    identity: Option<String>,
    /// Refuse unless the entry is still at this sequence number, which printing shows
    #[arg(long, value_name = "N", requires = "change")]
    sequence: Option<u16>,
}

#[derive(Args)]
#[command(group = ArgGroup::new("whom").required(true), group = ArgGroup::new("removal"), group = ArgGroup::new("addition"))]
#[command(group = ArgGroup::new("change").required(true).multiple(true))]
pub struct Ifc {
    /// The subscriptions to change
    #[arg(value_name = "ID", group = "whom")]
    ids: Vec<String>,
    /// Change the subscriptions that `list SEARCH` shows
    #[arg(long, group = "whom")]
    search: Option<String>,
    /// Change every subscription
    #[arg(long, group = "whom")]
    all: bool,
    /// Add the InitialFilterCriteria in this file; with a --remove flag, only in place of what that removes
    #[arg(long, value_name = "FILE", groups = ["addition", "change"])]
    add: Option<PathBuf>,
    /// Add this shared iFC set, likewise
    #[arg(long, value_name = "N", groups = ["addition", "change"])]
    add_set: Option<u32>,
    /// Remove the criterion with this priority
    #[arg(long, value_name = "N", groups = ["removal", "change"])]
    remove_priority: Option<u32>,
    /// Remove each criterion with this ServerName
    #[arg(long, value_name = "URI", groups = ["removal", "change"])]
    remove_server: Option<String>,
    /// Remove this shared iFC set
    #[arg(long, value_name = "N", groups = ["removal", "change"])]
    remove_set: Option<u32>,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl Session {
    pub(super) fn repository(
        &self,
        Repository { id, indication, file, delete, identity, sequence }: &Repository,
    ) -> Outcome {
        let Some(indication) = indication else {
            let state = self.remote.get(&format!("{}/state", subscription_path(id)))?;
            return self.list(&state["repository"], table::REPOSITORY_COLUMNS);
        };
        let query = identity.as_deref().map(|uri| format!("?identity={}", escaped(uri))).unwrap_or_default();
        let path = format!("{}/repository/{}{query}", subscription_path(id), escaped(indication));
        let etag = sequence.map_or("*".into(), |sequence| sequence.to_string());
        let described = |entry: &Value| {
            format!(
                "sequence number {} of {}",
                entry["sequence_number"],
                entry["identity"].as_str().unwrap_or_default()
            )
        };
        if *delete {
            return self.remote.json(&format!("DELETE {path}"), Some(&etag), NO_BODY).map(drop);
        }
        if let Some(file) = file {
            let (response, _) = self.remote.bytes(&format!("PUT {path}"), Some(&etag), source::bytes(file)?)?;
            return self.show(&serde_json::from_slice(&response)?, |saved| {
                let verb = if saved["deleted"] == true {
                    "It has no ServiceData, so the entry is deleted, with"
                } else {
                    "Saved as"
                };
                vec![format!("{verb} {}", described(saved))]
            });
        }
        let entry = self.remote.get(&path)?;
        match self.format {
            Format::Json => print_json(&entry)?,
            Format::Text => {
                print(&format!("{}\n", entry["service_data"].as_str().unwrap_or_default()))?;
                remark(&format!("This is {}", described(&entry)));
            }
        }
        Ok(())
    }

    pub(super) fn change_criteria(&self, flags: &Ifc) -> Outcome {
        let mut add = flags.add_set.map(Addition::SharedSet);
        if let Some(file) = &flags.add {
            let bytes = source::bytes(file)?;
            let text =
                input::decode_exactly(&bytes).map_err(|why| io::Error::other(format!("{}: {why}", file.display())))?;
            add = Some(Addition::Criterion(text.into()));
        }
        let by_priority = flags.remove_priority.map(|priority| Removal::Priority(priority.into()));
        let remove = by_priority
            .or(flags.remove_server.clone().map(Removal::ServerName))
            .or(flags.remove_set.map(Removal::SharedSet));
        let change =
            BulkChange { subscriptions: flags.ids.clone(), search: flags.search.clone(), all: flags.all, remove, add };
        let route = format!("POST /api/criteria?dry_run={}", flags.dry_run);
        self.show(&self.remote.json(&route, None, Some(&change))?, import::report)
    }

    pub(super) fn history(&self, id: &str) -> Outcome {
        self.show(&self.remote.get(&format!("{}/history", subscription_path(id)))?, |changes| {
            let changes = changes.as_array().into_iter().flatten();
            let rows = changes.map(|it| json!({ "number": it["number"], "time": it["time"], "change": details(it) }));
            table::table(&rows.collect(), "number time change")
        })
    }

    pub(super) fn undo(&self, id: &str, force: bool) -> Outcome {
        let undone = self.remote.json(
            &format!("POST {}/undo", subscription_path(id)),
            None,
            Some(&json!({ "force": force })),
        )?;
        self.show(&undone, |undone| vec![format!("Undone: {}", details(&undone["undone"]))])
    }
}

fn details(change: &Value) -> String {
    import::texts(&change["details"]).join("; ")
}
