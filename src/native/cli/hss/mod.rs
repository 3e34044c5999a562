//! `shdata hss`: provisioning and state, over the HTTP API.

mod backup;
mod export;
mod import;
mod provisioning;
mod remote;
mod table;

use std::{io, path::PathBuf};

use clap::{Args, Subcommand};
use remote::{Failure, Outcome, Remote, escaped, refuse};
use serde_json::{Value, json};

use super::{Format, Status, print, print_json, print_lines, remark, render::plural, serve, source};
use crate::{
    diameter::clock,
    hss::{
        faults::{Effect, Fault},
        lab::entry_for,
    },
};

#[derive(Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Where the HSS serves HTTP; a token is taken from SHDATA_TOKEN
    #[arg(long, global = true, default_value = "http://127.0.0.1:8080")]
    url: String,
    #[arg(long, global = true, value_enum, default_value_t)]
    format: Format,
}

#[derive(Subcommand)]
enum Command {
    /// List subscriptions, or those with SEARCH as an identity or in one
    List { search: Option<String> },
    /// Show a subscription's registrations, SQNs, repository data and notifications
    State { id: String },
    /// Print a subscription as JSON, without its keys, for `put` to take back
    Get { id: String },
    /// Add a subscription, or store what `get` printed unless someone has changed it since
    Put { file: PathBuf },
    /// Print one of a subscription's profiles, or with FILE replace it
    Profile {
        id: String,
        file: Option<PathBuf>,
        /// Which one, from 1
        #[arg(long, default_value_t = 1)]
        number: usize,
        /// Refuse unless the subscription is still at this revision, which printing shows
        #[arg(long, value_name = "N", requires = "file")]
        revision: Option<u64>,
    },
    /// Delete a subscription, with its repository data
    Delete { id: String },
    /// List, print, store or delete a subscription's live repository data
    Repository(provisioning::Repository),
    /// Add, replace or remove one iFC or shared iFC set in many subscriptions, in all of them or in none
    Ifc(provisioning::Ifc),
    /// List the changes to a subscription that can be undone
    History { id: String },
    /// Undo the last change to a subscription, or its deletion
    Undo {
        id: String,
        /// Overwrite repository data that a peer has written since
        #[arg(long)]
        force: bool,
    },
    /// Change how a simulated serving node behaves
    Node {
        id: String,
        #[arg(value_parser = ["msc", "sgsn", "mme", "twan", "amf"])]
        node: String,
        /// Keys of the lab file, such as answers=false
        #[arg(value_name = "KEY=VALUE", required = true)]
        settings: Vec<String>,
    },
    /// Set the last SQN used
    Sqn {
        id: String,
        sqn: u64,
        /// Needed if the subscription has several
        #[arg(long, value_name = "ID")]
        private: Option<String>,
        /// Allow a lower one, so that numbers repeat
        #[arg(long)]
        force: bool,
    },
    /// End registrations, and send the RTR
    Deregister {
        id: String,
        #[arg(long, default_value = "permanent-termination", value_parser = ["permanent-termination", "new-server-assigned", "server-change", "remove-scscf"])]
        reason: String,
        /// Only the implicit set of this public identity; may be repeated
        #[arg(long = "identity", value_name = "URI")]
        identities: Vec<String>,
        /// Only with this private identity
        #[arg(long, value_name = "ID")]
        private: Option<String>,
        /// The Reason-Info
        #[arg(long)]
        text: Option<String>,
    },
    /// List the application servers' permissions
    Permissions,
    /// Set an application server's permissions; each is all, none, or a list such as 0,19. Others stay
    Permit {
        /// Its Origin-Host, or a pattern such as '*.example.org' or '*'
        #[arg(value_parser = serve::host)]
        host: String,
        #[arg(long, value_name = "REFS")]
        pull: Option<String>,
        #[arg(long, value_name = "REFS")]
        update: Option<String>,
        #[arg(long, value_name = "REFS")]
        subscribe: Option<String>,
        #[arg(long, value_name = "N")]
        release: Option<u8>,
    },
    /// Remove an application server from the permission list
    Revoke { host: String },
    /// Add and update subscriptions from a lab file, a table of subscribers, a capture or a profile
    Import(import::Import),
    /// Print the whole lab as one lab file
    Export(export::Export),
    /// Copy all that a database holds into a file, also while the HSS runs
    Backup(backup::Places),
    /// Fill a database from a backup
    Restore {
        #[command(flatten)]
        places: backup::Places,
        /// Replace the lab that the database has
        #[arg(long)]
        force: bool,
    },
    /// List the peers
    Peers,
    /// List what application servers have subscribed to
    Notifications,
    /// List the latest messages, or save them as a capture
    Messages {
        #[arg(long, value_name = "FILE")]
        pcap: Option<PathBuf>,
    },
    /// Make the HSS misbehave, to test a client
    Fault(FaultArguments),
    /// List the faults that are set
    Faults {
        /// Remove them all
        #[arg(long)]
        clear: bool,
    },
    /// Report an overload or a load in place of the measured ones; without a flag, measure again
    Overload {
        #[arg(long, value_name = "PERCENT")]
        reduction: Option<u8>,
        #[arg(long, value_name = "PERCENT")]
        load: Option<u8>,
    },
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("effect").required(true))]
struct FaultArguments {
    /// Carry the request out, and answer this much later
    #[arg(long, value_name = "MS", group = "effect")]
    delay: Option<u32>,
    /// Carry it out, and do not answer
    #[arg(long, group = "effect")]
    drop: bool,
    /// Answer with this Result-Code instead
    #[arg(long, value_name = "CODE", group = "effect")]
    result: Option<u32>,
    /// Answer with this Experimental-Result-Code instead
    #[arg(long, value_name = "CODE", group = "effect")]
    experimental_result: Option<u32>,
    /// Give AKA vectors that make the USIM resynchronise
    #[arg(long, group = "effect")]
    stale_sqn: bool,
    /// Only for this request, such as udr
    #[arg(long)]
    command: Option<String>,
    /// Only for this Origin-Host
    #[arg(long, value_name = "HOST")]
    peer: Option<String>,
    /// Only for this public identity, MSISDN or User-Name
    #[arg(long, value_name = "ID")]
    user: Option<String>,
    /// Only this often [default: until it is cleared]
    #[arg(long, value_name = "N")]
    times: Option<u32>,
}

impl FaultArguments {
    fn to_fault(&self) -> Fault {
        let effect = if let Some(millis) = self.delay {
            Effect::Delay(millis)
        } else if let Some(code) = self.result {
            Effect::Result(code)
        } else if let Some(code) = self.experimental_result {
            Effect::ExperimentalResult(code)
        } else if self.drop {
            Effect::Drop
        } else {
            Effect::StaleSqn
        };
        Fault {
            id: 0,
            effect,
            command: self.command.clone(),
            peer: self.peer.clone(),
            user: self.user.clone(),
            times: self.times,
        }
    }
}

const NO_BODY: Option<&Value> = None;
const FAULT_COLUMNS: &str = "id effect command peer user times";

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    match (Session { remote: Remote::new(&arguments.url), format: arguments.format }).run(&arguments.command) {
        Ok(()) => Ok(Status::Fine),
        Err(Failure::Refused) => Ok(Status::Faulty),
        Err(Failure::Other(error)) => Err(error),
    }
}

fn subscription_path(id: &str) -> String {
    format!("/api/subscriptions/{}", escaped(id))
}

struct Session {
    remote: Remote,
    format: Format,
}

impl Session {
    /// Prints the warnings in a response, and then the response itself: as JSON, or as the text that `lines` makes.
    fn show(&self, value: &Value, lines: impl FnOnce(&Value) -> Vec<String>) -> Outcome {
        for warning in value["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str) {
            remark(&format!("warning: {warning}"));
        }
        match self.format {
            Format::Json => print_json(value)?,
            Format::Text => print_lines(lines(value))?,
        }
        Ok(())
    }

    fn list(&self, items: &Value, columns: &str) -> Outcome {
        self.show(items, |items| table::table(items, columns))
    }

    fn show_saved(&self, saved: &Value) -> Outcome {
        self.show(saved, |saved| vec![format!("Saved as revision {}", saved["revision"])])
    }

    fn run(&self, command: &Command) -> Outcome {
        let remote = &self.remote;
        match command {
            Command::List { search } => {
                let items = remote
                    .all(&format!("/api/subscriptions?search={}&", escaped(search.as_deref().unwrap_or_default())))?;
                self.list(&items, "id state scscf public_identities")?;
                if self.format == Format::Text {
                    remark(&plural(items.as_array().map_or(0, Vec::len), "subscription"));
                }
                Ok(())
            }
            Command::State { id } => self.show(&remote.get(&format!("{}/state", subscription_path(id)))?, table::state),
            Command::Get { id } => Ok(print_json(&remote.get(&subscription_path(id))?)?),
            Command::Put { file } => {
                let given: Value = serde_json::from_slice(&source::bytes(file)?).map_err(|error| {
                    refuse([format!(
                        "{}: {error}; `put` takes the JSON of `get`, and `import` takes XML",
                        file.display()
                    )])
                })?;
                let body = given.get("subscription").unwrap_or(&given);
                let revision = given.get("revision").map(Value::to_string);
                let id = body["id"].as_str().ok_or_else(|| refuse(["the subscription has no `id`"]))?;
                self.show_saved(&remote.json(
                    &format!("PUT {}", subscription_path(id)),
                    revision.as_deref(),
                    Some(body),
                )?)
            }
            Command::Profile { id, file, number, revision } => self.profile(id, file.as_ref(), *number, *revision),
            Command::Delete { id } => {
                remote.json(&format!("DELETE {}", subscription_path(id)), Some("*"), NO_BODY).map(drop)
            }
            Command::Node { id, node, settings } => self.node(id, node, settings),
            Command::Sqn { id, sqn, private, force } => {
                let state = remote.get(&format!("{}/state", subscription_path(id)))?;
                let only = state["private_identities"]
                    .as_array()
                    .filter(|all| all.len() == 1)
                    .and_then(|all| all[0]["id"].as_str());
                let private = private
                    .as_deref()
                    .or(only)
                    .ok_or_else(|| refuse(["it has several private identities; name one with --private"]))?;
                let route = format!("PUT {}/sqn/{}", subscription_path(id), escaped(private));
                remote.json(&route, None, Some(&json!({ "sqn": sqn, "force": force }))).map(drop)
            }
            Command::Deregister { id, reason, identities, private, text } => {
                let order =
                    json!({ "reason": reason, "identities": identities, "private_identity": private, "text": text });
                let ended = remote.json(&format!("POST {}/deregister", subscription_path(id)), None, Some(&order))?;
                self.show(&ended, |it| {
                    vec![format!("Ended {}", plural(it["ended"].as_u64().unwrap_or(0) as usize, "registration"))]
                })
            }
            Command::Permissions => {
                let settings = remote.get("/api/settings")?;
                self.list(
                    settings.get("application_server").unwrap_or(&json!([])),
                    "origin_host pull update subscribe release",
                )
            }
            Command::Permit { host, pull, update, subscribe, release } => {
                self.permit(host, [("pull", pull), ("update", update), ("subscribe", subscribe)], *release)
            }
            Command::Revoke { host } => self.show_saved(&remote.json(
                &format!("DELETE /api/application-servers/{}", escaped(host)),
                Some("*"),
                NO_BODY,
            )?),
            Command::Repository(repository) => self.repository(repository),
            Command::Ifc(flags) => self.change_criteria(flags),
            Command::History { id } => self.history(id),
            Command::Undo { id, force } => self.undo(id, *force),
            Command::Backup(places) => self.back_up(places),
            Command::Restore { places, force } => self.restore(places, *force),
            Command::Import(import) => self.import(import),
            Command::Export(export) => self.export(export),
            Command::Peers => self.list(&remote.get("/api/peers")?, "origin_host connected interfaces owed product"),
            Command::Notifications => self.list(&remote.all("/api/notifications?")?, table::NOTIFICATION_COLUMNS),
            Command::Messages { pcap: Some(path) } => {
                let (bytes, _) = remote.bytes("GET /api/capture", None, Vec::new())?;
                Ok(std::fs::write(path, bytes).map_err(|error| source::about(path, &error))?)
            }
            Command::Messages { pcap: None } => self.show(&remote.get("/api/messages")?, |messages| {
                let mut messages = messages.clone();
                for message in messages.as_array_mut().into_iter().flatten() {
                    message["time"] = clock::in_words(message["time"].as_i64().unwrap_or_default()).into();
                }
                table::table(&messages, "number time name peer user result reason")
            }),
            Command::Fault(arguments) => {
                let fault = remote.json("POST /api/faults", None, Some(&arguments.to_fault()))?;
                self.show(&fault, |fault| table::table(&json!([fault]), FAULT_COLUMNS))
            }
            Command::Faults { clear: true } => remote.json("DELETE /api/faults", None, NO_BODY).map(drop),
            Command::Faults { clear: false } => self.list(&remote.get("/api/faults")?, FAULT_COLUMNS),
            Command::Overload { reduction, load } => {
                remote.json("PUT /api/overload", None, Some(&json!({ "reduction": reduction, "load": load }))).map(drop)
            }
        }
    }

    /// Replaces a profile with `file`, or prints the profile if there is no file.
    fn profile(&self, id: &str, file: Option<&PathBuf>, number: usize, revision: Option<u64>) -> Outcome {
        if let Some(file) = file {
            let route = format!("PUT {}/profiles/{number}", subscription_path(id));
            let etag = revision.map_or("*".into(), |revision| revision.to_string());
            let (response, _) = self.remote.bytes(&route, Some(&etag), source::bytes(file)?)?;
            return self.show_saved(&serde_json::from_slice(&response)?);
        }
        let detail = self.remote.get(&subscription_path(id))?;
        let text = detail["subscription"]["profiles"][number.wrapping_sub(1)].as_str();
        print(text.ok_or_else(|| refuse([format!("there is no profile {number}")]))?)?;
        remark(&format!("This is revision {}", detail["revision"]));
        Ok(())
    }

    /// Applies KEY=VALUE settings to one simulated serving node of a subscription.
    fn node(&self, id: &str, node: &str, settings: &[String]) -> Outcome {
        let detail = self.remote.get(&subscription_path(id))?;
        let mut nodes = detail["subscription"]["nodes"].as_object().cloned().unwrap_or_default();
        let mut own = nodes.get(node).and_then(Value::as_object).cloned().unwrap_or_default();
        for setting in settings {
            let (key, value) =
                setting.split_once('=').ok_or_else(|| refuse([format!("`{setting}` is not KEY=VALUE")]))?;
            own.insert(key.into(), serde_json::from_str(value).unwrap_or_else(|_| value.into()));
        }
        nodes.insert(node.into(), own.into());
        self.show_saved(&self.remote.json(
            &format!("PUT {}/nodes", subscription_path(id)),
            Some(&detail["revision"].to_string()),
            Some(&nodes),
        )?)
    }

    /// Changes the given permissions of an application server, and keeps its other permissions.
    fn permit(&self, host: &str, permissions: [(&str, &Option<String>); 3], release: Option<u8>) -> Outcome {
        let (bytes, tag) = self.remote.bytes("GET /api/settings", None, Vec::new())?;
        let settings: Value = serde_json::from_slice(&bytes)?;
        let servers = settings["application_server"].as_array().map_or(&[][..], Vec::as_slice);
        // A server that has its permissions through a pattern keeps them in its new entry.
        let current = entry_for(host, servers, |server| server["origin_host"].as_str().unwrap_or_default());
        let mut server = current.cloned().unwrap_or_else(|| json!({}));
        server["origin_host"] = host.into();
        for (name, text) in permissions {
            server[name] = match text.as_deref() {
                None => continue,
                Some("all") => json!("all"),
                Some("none") => json!([]),
                Some(list) => serde_json::from_str(&format!("[{list}]"))
                    .map_err(|_| refuse([format!("--{name} takes all, none, or a list such as 0,19")]))?,
            };
        }
        if let Some(release) = release {
            server["release"] = release.into();
        }
        self.show_saved(&self.remote.json(
            &format!("PUT /api/application-servers/{}", escaped(host)),
            Some(&tag),
            Some(&server),
        )?)
    }
}
