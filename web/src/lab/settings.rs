//! All that is provisioned for a subscriber besides its documents and keys, with the names of the lab file.

use shdata::internal::hss::{admin::Detail, lab::Subscription};
use yew::prelude::*;

use super::{
    credentials::replace,
    hooks::{use_action, use_form},
    nodes::Props,
};
use crate::widgets::typed;

/// These have views of their own.
const LEFT_OUT: [&str; 3] = ["id", "profiles", "sh_data"];

fn as_text(subscription: &Subscription) -> String {
    let mut table = toml::Table::try_from(subscription).unwrap_or_default();
    table.retain(|key, _| !LEFT_OUT.contains(&key));
    table.to_string()
}

fn with_text(stored: &Subscription, text: &str) -> Result<Subscription, String> {
    let mut table: toml::Table = text.parse().map_err(|error: toml::de::Error| error.message().to_owned())?;
    if let Some(key) = LEFT_OUT.iter().find(|key| table.contains_key(**key)) {
        return Err(format!("`{key}` cannot be changed here."));
    }
    let kept = toml::Table::try_from(stored).unwrap_or_default().into_iter();
    table.extend(kept.filter(|(key, _)| LEFT_OUT.contains(&key.as_str())));
    table.try_into().map_err(|error| error.message().to_owned())
}

#[component]
pub fn Settings(Props { view, detail }: &Props) -> Html {
    let fields = use_form(view.hss, &format!("settings.{}", detail.subscription.id), &[]);
    let (action, hss, stored) = (use_action(&view.onchange), view.hss, as_text(&detail.subscription));
    // An edit is noted with the text that it began from, so that it does not overwrite a later change.
    let is_edited = fields.is_ticked("edited");
    let (edited, base) = (fields.clone(), if is_edited { fields.text("base") } else { stored.clone() });
    let is_outdated = base != stored;
    let oninput = move |event: InputEvent| {
        edited.set("edited", "yes");
        edited.set("base", &base);
        edited.set("text", typed(&event));
    };
    let (edited, current, dropped) = (fields.clone(), detail.clone(), fields.clone());
    let onsubmit = action.on(move || {
        let (edited, current) = (edited.clone(), current.clone());
        Some(async move {
            if is_outdated {
                return Err("These settings have changed since you began. Copy your text, and discard the edit.".into());
            }
            let subscription = with_text(&current.subscription, &edited.text("text"))?;
            replace(hss, Detail { revision: current.revision, subscription }).await.inspect(|_| edited.clear())
        })
    });
    html! {
        <details class="box" open={is_edited}>
            <summary>{ "All other settings" }</summary>
            <form class="sheet" {onsubmit}>
                <p class="muted">{ "Numbers, roaming, capabilities, nodes and more, " }<a href="manual-lab.html" target="_blank">{ "as in a lab file" }</a>{ "." }</p>
                <textarea aria-label="Settings" rows="12" spellcheck="false" value={if is_edited { fields.text("text") } else { stored }} {oninput} />
                <div class="row">
                    <button class="primary" disabled={!is_edited}>{ "Save the settings" }</button>
                    <button type="button" disabled={!is_edited} onclick={move |_| dropped.clear()}>{ "Discard the edit" }</button>
                </div>
                { action.report() }
            </form>
        </details>
    }
}
