//! `shdata hss export`.

use std::{io, path::Path};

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
            Some(place) if !store::is_url(place) && !Path::new(place).is_file() => {
                return Err(io::Error::other(format!("there is no database {place}")).into());
            }
            Some(place) => {
                let engine = store::open(Some(place)).and_then(|store| Engine::open(store, Box::new(random), now()));
                let lab = engine.and_then(|mut engine| engine.transact(Access::Read, now(), |hss| hss.export(true)));
                lab.map_err(|error: StoreError| io::Error::other(error.to_string()))?
            }
            None => {
                let lab = serde_json::from_value(self.remote.get("/api/lab")?)?;
                remark("Keys and passwords are left out; --db reads them from the database");
                lab
            }
        };
        match self.format {
            Format::Json => print_json(&lab)?,
            Format::Text => print(&toml::to_string(&lab).map_err(io::Error::other)?)?,
        }
        Ok(())
    }
}
