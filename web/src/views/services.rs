//! The part of the form for telephony services.

use shdata::internal::editing::{Change, Section, Setting};
use yew::prelude::*;

use super::form::Controls;
use crate::widgets::{Select, numbered, problem};

pub fn section(it: &Section, controls: &Controls) -> Html {
    let (key, title) = (&it.key, &it.title);
    let tool = |change: &Option<Change>, label: String, sign: &str| {
        change.clone().map(|change| controls.button(&format!("{key}{sign}"), label, sign, change)).unwrap_or_default()
    };
    let additions = it.additions.clone();
    let add = controls.on(&format!("{key}add"), move |picked: String| {
        let addition = picked.parse().ok().and_then(|index: usize| additions.get(index));
        (String::new(), addition.map(|(_, change)| change.clone()).ok_or_else(String::new))
    });
    html! {
        <div class="box" role="group" aria-label={title.clone()}>
            <div class="row">
                <strong title={it.about.replace('`', "")}>{ title }</strong>
                if !it.additions.is_empty() {
                    <Select class="add" label={format!("Add to {title}")} value="" prompt="Add…" onpick={add}
                        options={numbered(it.additions.iter().map(|(title, _)| title))} />
                }
                <span class="tools">
                    { tool(&it.moves[0], format!("Move {title} up"), "↑") }
                    { tool(&it.moves[1], format!("Move {title} down"), "↓") }
                    { tool(&it.removal, format!("Remove {title}"), "×") }
                </span>
            </div>
            if let Some(sentence) = &it.sentence {
                <p class="sentence">{ sentence }</p>
            }
            { controls.error(key) }
            { for it.findings.iter().map(|(severity, message)| problem(*severity, message)) }
            { for it.settings.iter().map(|inner| setting(inner, controls)) }
            { for it.sections.iter().map(|inner| section(inner, controls)) }
            if !it.others.is_empty() {
                <p class="muted">{ format!("Only the text shows: {}", it.others.join(", ")) }</p>
            }
        </div>
    }
}

fn setting(it: &Setting, controls: &Controls) -> Html {
    let (key, owned) = (format!("{}:", it.key), it.clone());
    let set = move |value: &str| owned.set(value).ok_or_else(String::new);
    let control = if !it.has_value() {
        Html::default()
    } else if it.options.is_empty() {
        controls.input(&key, it.title, &it.value, it.example, set)
    } else {
        let onpick = controls.on(&key, move |picked: String| (String::new(), set(&picked)));
        html!(<Select label={it.title} value={it.value.clone()} options={it.options.clone()} {onpick} />)
    };
    let remove = |change| controls.button(&format!("{key}remove"), format!("Remove {}", it.title), "×", change);
    html! {
        <div>
            <div class="row">
                <span class={if it.has_value() { "field-name" } else { "grow" }} title={it.about.replace('`', "")}>{ it.title }</span>
                { control }
                <span class="tools">{ it.removal.clone().map(remove).unwrap_or_default() }</span>
            </div>
            { controls.error(&key) }
        </div>
    }
}
