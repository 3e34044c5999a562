//! The users of a capture, and the story of the one that is searched for.

use shdata::internal::diagnose::{Event, User};
use yew::prelude::*;

use super::summary::{Props, more};
use crate::widgets::{ReformSome, plural, prose};

fn has_trouble(user: &User) -> bool {
    user.problems > 0 || user.story.iter().any(|event| event.failed)
}

pub fn users(props: &Props, shown: &UseStateHandle<usize>) -> Html {
    let all = &props.read.diagnosis.users;
    if let Some(user) = props.user.and_then(|index| all.get(index)) {
        return story(props, user);
    }
    let (troubled, others): (Vec<&User>, Vec<&User>) = all.iter().partition(|user| has_trouble(user));
    let entry = |user: &User| {
        // A number has a label before it, such as "IMSI".
        let identity = user.name.rsplit(' ').next().unwrap_or_default().to_owned();
        let failures = user.story.iter().filter(|event| event.failed).count();
        html! {
            <button class="entry" onclick={props.onuser.reform(move |_| identity.clone())}>
                { &user.name }
                if user.problems > 0 {
                    <span class="badge bad">{ plural(user.problems as usize, "problem") }</span>
                } else if failures > 0 {
                    <span class="badge doubtful">{ plural(failures, "failed step") }</span>
                }
            </button>
        }
    };
    html!(if !all.is_empty() {
        <div class="list-head"><h3>{ plural(all.len(), "user") }</h3></div>
        { for troubled.into_iter().chain(others).take(**shown).map(entry) }
        { more(all.len(), shown) }
    })
}

fn story(props: &Props, user: &User) -> Html {
    let identities = [&user.public_identities, &user.private_identities, &user.msisdns, &user.imsis];
    let identities: Vec<&str> = identities.into_iter().flatten().map(String::as_str).collect();
    let step = |event: &Event| {
        let row = props.read.row_at(&event.place);
        let side = |value: &Option<String>| value.clone().unwrap_or_else(|| "(absent)".into());
        html! {
            <button class="entry" onclick={props.onrow.reform_some(move |_| row)}>
                <strong>{ &event.command }</strong>{ " " }<span class={classes!(event.failed.then_some("bad"))}>{ prose(&event.text) }</span>
                { for event.changes.iter().map(|it| html!(<span class="muted">{ format!("{}: {} → {}", it.place, side(&it.before), side(&it.after)) }</span>)) }
                <span class="muted">{ event.place.to_string() }</span>
            </button>
        }
    };
    html! {
        <>
            <div class="list-head">
                <h3>{ &user.name }</h3>
                <button onclick={props.onuser.reform(|_| String::new())}>{ "All users" }</button>
            </div>
            <div class="sheet">
                <p class="muted">{ identities.join(", ") }</p>
                if !user.unconfirmed_identities.is_empty() {
                    <p class="muted">{ format!("Named with, but not confirmed: {}", user.unconfirmed_identities.join(", ")) }</p>
                }
            </div>
            { for user.story.iter().map(step) }
            if user.omitted_events > 0 {
                <p class="remark">{ format!("The story has {}; the ladder shows them.", plural(user.omitted_events as usize, "further step")) }</p>
            }
        </>
    }
}
