//! `shdata hss export`.

use std::io;

use clap::Args;

use super::{Outcome, Session};
use crate::{
    hss::{
        Engine,
        lab::Lab,
        store::{Access, StoreError},
    },
    native::{
        cli::{Format, print, print_json, remark},
        now, random, store,
    },
};

#[derive(Args)]
pub struct Export {
    /// Read this database itself, keys included; over HTTP, keys are left out
    #[arg(long, value_name = "FILE|postgres://...")]
    db: Option<String>,
}

impl Session {
    pub(super) fn export(&self, Export { db }: &Export) -> Outcome {
        let lab: Lab = match db {
            Some(place) => {
                let failed = |error: StoreError| io::Error::other(error.to_string());
                let name = if store::is_url(place) { "at that URL" } else { place };
                let database = store::open_to_read(place).map_err(failed)?;
                let database = database.ok_or_else(|| io::Error::other(format!("there is no database {name}")))?;
                let mut engine = Engine::open(database, Box::new(random), now()).map_err(failed)?;
                engine.transact(Access::Read, now(), |hss| hss.export(true)).map_err(failed)?
            }
            None => {
                let lab = serde_json::from_value(self.remote.get("/api/lab")?)?;
                remark("Keys and passwords are left out; --db reads them from the database");
                lab
            }
        };
        remark(
            "An export leaves out registrations, Sh subscriptions, pending pushes, and the data that peers or \
             `shdata hss repository` have written; `shdata hss backup` keeps everything",
        );
        match self.format {
            Format::Json => print_json(&lab)?,
            Format::Text => print(&toml::to_string(&lab).map_err(io::Error::other)?)?,
        }
        Ok(())
    }
}
