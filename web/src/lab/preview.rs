//! A change to many subscribers. It is always shown first, as the result of a dry run.

use std::rc::Rc;

use shdata::internal::hss::admin::import::{Change, Imported};
use yew::prelude::*;

use super::{
    call::{Hss, Many, Order, json},
    hooks::{View, failure, use_action, warnings},
};
use crate::widgets::{confirm, plural, prose, reveal, table};

const MAX_LISTED: usize = 200;

/// A change, and what reading its input has brought up.
pub struct Prepared {
    pub change: Many,
    pub warnings: Vec<String>,
    /// The parts of the input that are not in the change.
    pub left_out: Vec<String>,
}

/// Each change of the input prepares another.
impl PartialEq for Prepared {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

#[derive(PartialEq, Properties)]
pub struct Props {
    pub view: View,
    pub prepared: Rc<Result<Prepared, String>>,
    /// The text of the button that makes the change.
    pub verb: &'static str,
}

#[component]
pub fn Preview(Props { view, prepared, verb }: &Props) -> Html {
    let (action, hss) = (use_action(&view.onchange), view.hss);
    let result = use_state(|| None::<(Rc<Result<Prepared, String>>, Imported)>);
    let outcome = action.outcome.setter();
    use_effect_with(prepared.clone(), move |_| outcome.set(None));
    // The buttons may be at the lower edge of the window, and what they bring up would be out of sight.
    let (block, has_failed) = (use_node_ref(), matches!(*action.outcome, Some(Err(_))));
    let revealed = block.clone();
    use_effect_with(result.is_some() || has_failed, move |has_news| {
        if *has_news {
            reveal(&revealed);
        }
    });
    let ready = match &**prepared {
        Ok(ready) => ready,
        Err(why) => return failure(&why.as_str().into()),
    };
    let shown = result.as_ref().filter(|(of, _)| Rc::ptr_eq(of, prepared)).map(|(_, imported)| imported);
    // With the preview that the user has agreed to, it makes the change. Without, it is a dry run.
    let run = |agreed: Option<String>, question: Option<String>| {
        let (prepared, setter) = (prepared.clone(), result.setter());
        action.on(move || {
            let (prepared, setter, agreed) = (prepared.clone(), setter.clone(), agreed.clone());
            let change = Result::as_ref(&prepared).ok()?.change.clone();
            question.as_ref().is_none_or(|question| confirm(question)).then_some(async move {
                setter.set(None);
                let mut imported: Imported = hss.order(Order::Many { change: change.clone(), dry_run: true }).await?;
                let is_as_agreed = agreed.map(|agreed| agreed == json(&imported));
                if is_as_agreed == Some(true) {
                    imported = hss.order(Order::Many { change, dry_run: false }).await?;
                }
                setter.set(Some((prepared, imported)));
                if is_as_agreed == Some(false) {
                    return Err(
                        "The lab has changed since the preview, so nothing is stored. This is the new preview.".into(),
                    );
                }
                Ok(Default::default())
            })
        })
    };
    let previewed = shown.filter(|it| it.dry_run && (!it.changes.is_empty() || !it.settings.is_empty()));
    let question = previewed.filter(|it| it.loaded.changed > 0 || !it.settings.is_empty()).map(|it| {
        let settings = if it.settings.is_empty() { "" } else { ", and the lab's settings" };
        let ended = match it.loaded.deregistrations().len() {
            0 => String::new(),
            count => format!(" It de-registers {count} of them."),
        };
        format!("This changes {}{settings}.{ended} Go on?", plural(it.loaded.changed, "existing subscriber"))
    });
    html! {
        <>
            { warnings(&ready.warnings) }
            { warnings(&ready.left_out) }
            <div class="sheet flush" ref={block}>
                <div class="row">
                    <button class="primary" onclick={run(None, None)}>{ "Preview" }</button>
                    <button class="primary" disabled={previewed.is_none()} title="Preview it first" onclick={run(previewed.map(json), question)}>{ *verb }</button>
                </div>
                { action.report() }
                { for shown.map(|imported| listing(view, imported, !ready.left_out.is_empty())) }
            </div>
        </>
    }
}

fn listing(view: &View, imported: &Imported, is_partial: bool) -> Html {
    let Imported { loaded, dry_run, changes, settings, left_out } = imported;
    let lead = match (dry_run, view.hss) {
        (true, _) => "Preview, with nothing stored yet:",
        (false, Hss::Served) => "Done:",
        (false, Hss::Demo) => "Done, in the demo only:",
    };
    let partial = if is_partial || !left_out.is_empty() { " A part of the input is left out." } else { "" };
    let row = |it: &Change| {
        let name = if *dry_run && it.added {
            it.id.as_str().into()
        } else {
            html!(<a href={view.hss.address(&["subscribers", &it.id])}>{ &it.id }</a>)
        };
        let details = it.added.then(|| "new".to_owned()).into_iter().chain(it.details.iter().cloned());
        vec![name, prose(&details.collect::<Vec<_>>().join("; "))]
    };
    // What overwrites something is what a preview is read for.
    let (added, changed): (Vec<_>, Vec<_>) = changes.iter().partition(|it| it.added);
    html! {
        <div class="box preview" role="status">
            <h3>{ format!("{lead} {} added, {} changed, {} unchanged.{partial}", loaded.added, loaded.changed, loaded.unchanged) }</h3>
            { warnings(left_out) }
            { warnings(&loaded.warnings) }
            { for settings.iter().map(|line| html!(<p>{ "Settings: " }{ prose(line) }</p>)) }
            { table(&["Subscriber", "Change"], changed.into_iter().chain(added).take(MAX_LISTED).map(row).collect(), "") }
            if changes.len() > MAX_LISTED {
                <p class="muted">{ format!("{} more are not listed.", changes.len() - MAX_LISTED) }</p>
            }
        </div>
    }
}
