//! `serve --watch`: applies what has changed in the lab's files, and no more, so that other edits stay.

use std::{
    collections::HashMap,
    fs,
    path::PathBuf,
    time::{Duration, SystemTime},
};

use super::Handle;
use crate::{
    hss::{
        Engine, Hss, Rejection,
        admin::Expectation,
        lab::{Lab, Settings},
        store::{Access, Stored},
    },
    native::{lab_file, now},
};

const POLL: Duration = Duration::from_millis(200);

/// The lab as it was last applied, with the revisions that this led to.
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

    fn record(&mut self, hss: &Hss, lab: &Lab, with_settings: bool) -> Stored<()> {
        for subscription in &lab.subscription {
            self.revisions.insert(subscription.id.clone(), hss.revision_of(&subscription.id)?.unwrap_or_default());
        }
        if with_settings {
            self.settings_revision = hss.settings_revision()?;
        }
        Ok(())
    }

    /// Gives the lines for the log.
    fn apply(&mut self, lab: Lab, engine: &mut Engine) -> Vec<String> {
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
            hss.load(changes.clone())
        });
        if matches!(outcome, Ok(_) | Err(Rejection::Conflict(_))) {
            let _ = engine.transact(Access::Read, now(), |hss| self.record(hss, &changes, has_new_settings));
            self.revisions.retain(|_, revision| *revision != 0);
        }
        match outcome {
            Ok(loaded) => {
                let ids: std::collections::HashSet<_> = lab.subscription.iter().map(|it| &it.id).collect();
                let gone = self.lab.subscription.iter().filter(|it| !ids.contains(&it.id));
                let gone = gone.map(|it| {
                    format!("{} is no longer in the lab, and stays until `shdata hss delete` removes it", it.id)
                });
                let summary = format!("the saved lab is applied: {} added, {} changed", loaded.added, loaded.changed);
                let lines = loaded
                    .warnings
                    .into_iter()
                    .map(|line| format!("warning: {line}"))
                    .chain(gone)
                    .chain([summary])
                    .collect();
                self.lab = lab;
                lines
            }
            Err(Rejection::Conflict(line)) => {
                vec![format!("the saved lab is not applied: {line}. Save it again to overwrite that")]
            }
            Err(rejection) => refused(rejection.lines()),
        }
    }
}

fn refused(errors: Vec<String>) -> Vec<String> {
    errors.into_iter().map(|line| format!("error: {line}")).chain(["the saved lab is not applied".into()]).collect()
}

fn signature(files: &[PathBuf]) -> Vec<Option<(SystemTime, u64)>> {
    files.iter().map(|path| fs::metadata(path).ok().and_then(|it| Some((it.modified().ok()?, it.len())))).collect()
}

/// Runs on a thread of its own. `files` begins with the lab file, and they have been read since `since`.
pub fn run(server: &Handle, mut files: Vec<PathBuf>, since: SystemTime, mut applied: Applied) {
    let mut seen = signature(&files);
    let mut is_stale = seen.iter().flatten().any(|(modified, _)| (since..SystemTime::now()).contains(modified));
    loop {
        std::thread::sleep(POLL);
        // An editor may write in several steps, so the files have to be at rest.
        let current = signature(&files);
        if current != seen {
            (seen, is_stale) = (current, true);
        } else if std::mem::take(&mut is_stale) {
            let read = lab_file::read(&files[0]);
            if read.files != files {
                (seen, files) = (signature(&read.files), read.files);
            }
            let mut lines: Vec<_> = read.remarks.warnings.iter().map(|line| format!("warning: {line}")).collect();
            match read.lab {
                None => lines.extend(refused(read.remarks.errors)),
                Some(lab) => {
                    let outcome = server.call_blocking(move |engine| (applied.apply(lab, engine), applied));
                    let Some((more, next)) = outcome else { return };
                    lines.extend(more);
                    applied = next;
                }
            }
            lines.iter().for_each(|line| server.log(line));
        }
    }
}
