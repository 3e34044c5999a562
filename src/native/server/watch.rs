//! `serve --watch`: applies only what has changed in the lab's files, so edits made through the API are kept.

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::PathBuf,
    time::{Duration, SystemTime},
};

use tracing::{error, info, warn};

use super::Handle;
use crate::{
    hss::{
        Engine, Hss, Rejection,
        admin::Expectation,
        lab::{Lab, Settings},
        store::{Access, StoreError, Stored},
    },
    native::{lab_file, now},
};

const POLL_INTERVAL: Duration = Duration::from_millis(200);

/// The lab as it was last applied, and the revisions that the database had afterwards.
#[derive(Default)]
pub struct Applied {
    lab: Lab,
    revisions: HashMap<String, u64>,
    settings_revision: u64,
}

impl Applied {
    pub fn of(lab: Lab, engine: &mut Engine) -> Stored<Self> {
        let mut applied = Self::default();
        engine.transact(Access::Read, now(), |hss| applied.record(hss, &lab, true))?;
        Ok(Self { lab, ..applied })
    }

    /// Remembers the stored revisions of the lab's subscriptions, and optionally that of the settings.
    fn record(&mut self, hss: &Hss, lab: &Lab, with_settings: bool) -> Stored<()> {
        for subscription in &lab.subscription {
            self.revisions.insert(subscription.id.clone(), hss.revision_of(&subscription.id)?.unwrap_or_default());
        }
        if with_settings {
            self.settings_revision = hss.settings_revision()?;
        }
        Ok(())
    }

    /// Loads what differs from the last applied lab, unless someone else has changed the same part, and logs the result.
    /// Returns false if it has to be tried again, because another process holds a lock.
    fn apply(&mut self, lab: Lab, engine: &mut Engine) -> bool {
        let old: HashMap<_, _> = self.lab.subscription.iter().map(|it| (&it.id, it)).collect();
        let subscription = lab.subscription.iter().filter(|it| old.get(&it.id) != Some(it)).cloned().collect();
        let has_new_settings = Settings::default().with(&lab) != Settings::default().with(&self.lab);
        let changes = Lab { subscription, ..if has_new_settings { lab.clone() } else { Lab::default() } };
        let outcome = engine.change(now(), |hss| {
            for it in &changes.subscription {
                hss.expect_subscription(
                    &it.id,
                    self.revisions.get(&it.id).map_or(Expectation::Nothing, |it| Expectation::Revision(*it)),
                )?;
            }
            if has_new_settings && hss.settings_revision()? != self.settings_revision {
                return Err(Rejection::Conflict("someone else has changed the settings".into()));
            }
            hss.load_file(changes.clone())
        });
        if matches!(outcome, Ok(_) | Err(Rejection::Conflict(_))) {
            let _ = engine.transact(Access::Read, now(), |hss| self.record(hss, &changes, has_new_settings));
            self.revisions.retain(|_, revision| *revision != 0);
        }
        match outcome {
            Ok(loaded) => {
                for line in &loaded.warnings {
                    warn!("{line}");
                }
                let ids: HashSet<_> = lab.subscription.iter().map(|it| &it.id).collect();
                for removed in self.lab.subscription.iter().filter(|it| !ids.contains(&it.id)) {
                    info!("{} is no longer in the lab, and stays until `shdata hss delete` removes it", removed.id);
                }
                info!("the saved lab is applied: {} added, {} changed", loaded.added, loaded.changed);
                self.lab = lab;
            }
            Err(Rejection::Conflict(line)) => {
                warn!("the saved lab is not applied: {line}. Save it again to overwrite that");
            }
            Err(Rejection::Failed(StoreError::Busy)) => return false,
            Err(rejection) => log_refusal(&rejection.lines()),
        }
        true
    }
}

fn log_refusal(errors: &[String]) {
    for line in errors {
        error!("{line}");
    }
    error!("the saved lab is not applied");
}

/// Returns the modification time and the size of each file.
fn file_stamps(files: &[PathBuf]) -> Vec<Option<(SystemTime, u64)>> {
    files.iter().map(|path| fs::metadata(path).ok().and_then(|it| Some((it.modified().ok()?, it.len())))).collect()
}

/// Polls the files forever, and applies the lab when they change. `files[0]` is the lab file, first read at `since`.
pub fn run(server: &Handle, mut files: Vec<PathBuf>, since: SystemTime, mut applied: Applied) {
    let mut seen = file_stamps(&files);
    let mut is_stale = seen.iter().flatten().any(|(modified, _)| (since..SystemTime::now()).contains(modified));
    loop {
        std::thread::sleep(POLL_INTERVAL);
        // An editor may write in several steps, so the lab is read only after one poll without a change.
        let current = file_stamps(&files);
        if current != seen {
            (seen, is_stale) = (current, true);
        } else if std::mem::take(&mut is_stale) {
            let read = lab_file::read(&files[0]);
            if read.files != files {
                (seen, files) = (file_stamps(&read.files), read.files);
            }
            for line in &read.remarks.warnings {
                warn!("{line}");
            }
            let Some(lab) = read.lab else {
                log_refusal(&read.remarks.errors);
                continue;
            };
            let apply = move |engine: &mut Engine| (applied.apply(lab, engine), applied);
            let Some((is_done, next)) = server.call_blocking(apply) else { return };
            (is_stale, applied) = (!is_done, next);
        }
    }
}
