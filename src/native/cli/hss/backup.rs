//! `shdata hss backup` and `restore`.

use std::{io, path::PathBuf};

use clap::Args;

use super::{Outcome, Session, refuse};
use crate::{
    hss::store::StoreError,
    native::{
        cli::render::plural,
        store::backup::{self, Contents},
    },
};

#[derive(Args)]
pub struct Places {
    /// The backup
    file: PathBuf,
    /// The database, as `serve` takes it
    #[arg(long, value_name = "FILE|postgres://...")]
    db: String,
}

impl Session {
    pub(super) fn back_up(&self, Places { file, db }: &Places) -> Outcome {
        let failed = |error: StoreError| io::Error::other(format!("no backup is made: {}", error.reason()));
        self.show_contents("Backed up", &backup::write(db, file).map_err(failed)?)
    }

    pub(super) fn restore(&self, Places { file, db }: &Places, force: bool) -> Outcome {
        let failed = |error: StoreError| io::Error::other(format!("nothing is restored: {}", error.reason()));
        let contents = backup::restore(file, db, force).map_err(failed)?;
        let has_lab = || refuse(["the database already has a lab, so nothing is restored; --force replaces it"]);
        self.show_contents("Restored", &contents.ok_or_else(has_lab)?)
    }

    fn show_contents(&self, verb: &str, contents: &Contents) -> Outcome {
        let line = format!(
            "{verb} {}. Registrations: {}, written repository entries: {}, Sh subscriptions: {}, pending pushes: {}",
            plural(contents.subscriptions, "subscription"),
            contents.registrations,
            contents.repository_entries,
            contents.sh_subscriptions,
            contents.pending_pushes,
        );
        self.show(&serde_json::to_value(contents)?, |_| vec![line])
    }
}
