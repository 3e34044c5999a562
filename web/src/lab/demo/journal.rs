//! Keeps the demo's steps in the browser, and brings the HSS of this tab into line with them.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};
use shdata::internal::diameter::clock::Millis;
use wasm_bindgen::JsValue;

use super::engine::{Demo, Step};
use crate::{
    host,
    lab::call::{Order, Outcome, Query, json},
    storage,
};

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    time: Millis,
    step: Step,
}

struct Journal {
    demo: Demo,
    /// The keys of the steps that the HSS has taken.
    keys: Vec<String>,
    /// What the user must know about the stored steps.
    trouble: Option<&'static str>,
}

thread_local!(static JOURNAL: RefCell<Option<Journal>> = const { RefCell::new(None) });

fn now() -> Millis {
    js_sys::Date::now() as Millis
}

/// Takes the steps that another tab has stored, or starts again if some have gone. Then it calls `work`.
async fn with_journal<T>(work: impl FnOnce(&mut Journal) -> Outcome<T>) -> Outcome<T> {
    let taken = || JOURNAL.with_borrow(|journal| journal.as_ref().map(|it| it.keys.clone()));
    let (keys, known, entries) = loop {
        let before = taken();
        let keys = storage::keys(storage::DEMO_STEP).await;
        let known = before.as_ref().filter(|taken| keys.starts_with(taken)).map(Vec::len);
        let mut entries = Vec::new();
        for key in &keys[known.unwrap_or(0)..] {
            entries.push(
                host::kept_input(key).await.as_string().and_then(|text| serde_json::from_str::<Entry>(&text).ok()),
            );
        }
        // Another call may have done the same meanwhile.
        if before == taken() {
            break (keys, known, entries);
        }
    };
    JOURNAL.with_borrow_mut(|slot| {
        let journal = match slot.take().filter(|_| known.is_some()) {
            Some(journal) => slot.insert(journal),
            None => {
                let start = entries.iter().flatten().next().map_or_else(now, |entry| entry.time);
                slot.insert(Journal { demo: Demo::new(start)?, keys: Vec::new(), trouble: None })
            }
        };
        for entry in entries {
            if entry.is_none_or(|Entry { time, step }| journal.demo.take(step, time).is_err()) {
                journal.trouble = Some("A stored step could not be taken again, and is passed over.");
            }
        }
        journal.keys = keys;
        journal.demo.tick(now());
        work(journal)
    })
}

pub async fn ask(query: Query) -> Outcome<Vec<u8>> {
    with_journal(|journal| journal.demo.ask(query, now())).await
}

pub async fn order(order: Order) -> Outcome<Vec<u8>> {
    match order {
        Order::Many { dry_run: true, .. } => with_journal(|journal| journal.demo.carry_out(order, now())).await,
        order => take(Step::Order(order)).await,
    }
}

/// Takes a step, and stores it if it succeeds.
pub async fn take(step: Step) -> Outcome<Vec<u8>> {
    let (answer, written) = with_journal(|journal| {
        let entry = Entry { time: now(), step };
        let (text, key) = (json(&entry), storage::new_key(storage::DEMO_STEP));
        let answer = journal.demo.take(entry.step, entry.time)?;
        journal.keys.push(key.clone());
        Ok((answer, storage::keep(&key, text.into())))
    })
    .await?;
    if !written.await {
        let trouble = "The browser cannot keep the demo's lab over a reload.";
        JOURNAL.with_borrow_mut(|journal| journal.iter_mut().for_each(|it| it.trouble = Some(trouble)));
    }
    Ok(answer)
}

/// Forgets the last `count` steps.
pub async fn step_back(count: usize) -> Outcome<()> {
    for key in storage::keys(storage::DEMO_STEP).await.iter().rev().take(count) {
        storage::keep(key, JsValue::UNDEFINED).await;
    }
    with_journal(|_| Ok(())).await
}

/// How far the demo has come.
#[derive(Clone, Default, PartialEq)]
pub struct Progress {
    pub steps: usize,
    pub trouble: Option<&'static str>,
    pub scene: super::engine::Scene,
}

pub async fn progress() -> Outcome<Progress> {
    with_journal(|it| Ok(Progress { steps: it.keys.len(), trouble: it.trouble, scene: it.demo.scene.clone() })).await
}
