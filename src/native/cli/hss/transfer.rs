//! `shdata hss import` and `export`.

use std::{
    io,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Outcome, Session, refuse};
use crate::{
    hss::{
        Engine,
        admin::import,
        lab::Lab,
        store::{Access, StoreError},
    },
    native::{
        cli::{Format, generate::template_text, print, print_json, remark, source},
        lab_file, now, random, store,
    },
};

#[derive(Args)]
pub struct Import {
    /// A lab file (.toml), a CSV with --template, or anything with profiles that `shdata check` reads
    path: PathBuf,
    /// For a CSV: a file with placeholders, or the name of a built-in template
    #[arg(long)]
    template: Option<PathBuf>,
    /// For profiles: the SIP Digest password that each test subscriber gets
    #[arg(long, conflicts_with = "template")]
    password: Option<String>,
}

#[derive(Args)]
pub struct Export {
    /// Read this database itself, keys included; over HTTP, keys are left out
    #[arg(long, value_name = "FILE|postgres://...")]
    db: Option<String>,
}

impl Session {
    pub(super) fn import(&self, Import { path, template, password }: &Import) -> Outcome {
        let ends_in = |ending: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending));
        let (lab, mut remarks) = match template {
            Some(template) => import::from_csv(&template_text(template)?, &source::bytes(path)?),
            None if ends_in("csv") => {
                return Err(io::Error::other("a CSV needs --template; `shdata new` lists the built-in ones").into());
            }
            None if ends_in("toml") => {
                let read = lab_file::read(path);
                (read.lab.unwrap_or_default(), read.remarks)
            }
            None if ends_in("json") && serde_json::from_slice::<Lab>(&source::bytes(path)?).is_ok() => {
                (serde_json::from_slice(&source::bytes(path)?)?, Default::default())
            }
            None => import::from_profiles(&source::bytes(path)?, password.as_deref()),
        };
        // The HSS repeats those of a lab's documents.
        remarks.warnings.retain(|_| !ends_in("toml"));
        remarks.warnings.iter().for_each(|line| remark(&format!("warning: {line}")));
        if !remarks.errors.is_empty() {
            return Err(refuse(remarks.errors.into_iter().chain(["nothing is imported".into()])));
        }
        let loaded = self.remote.json("POST /api/lab", None, Some(&lab))?;
        self.show(&loaded, |it| {
            vec![format!(
                "Subscriptions: {} added, {} changed, {} unchanged",
                it["added"], it["changed"], it["unchanged"]
            )]
        })
    }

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
        Ok(if self.format == Format::Json {
            print_json(&lab)
        } else {
            print(&toml::to_string(&lab).map_err(io::Error::other)?)
        }?)
    }
}
