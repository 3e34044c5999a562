//! The list of an HSS's subscribers, and the search in it.

use shdata::internal::hss::{
    UserState,
    admin::{Page, Summary},
};
use yew::prelude::*;

use super::{
    call::Query,
    hooks::{View, answered, pager, use_answer, use_form},
};
use crate::widgets::{plural, table, typed};

const MAX_IDENTITIES: usize = 3;

pub fn state_badge(state: UserState) -> Html {
    let (class, words) = match state {
        UserState::Registered => ("good", "registered"),
        UserState::Unregistered => ("doubtful", "unregistered, with an S-CSCF"),
        UserState::AuthenticationPending => ("doubtful", "being authenticated"),
        UserState::NotRegistered => ("muted", "not registered"),
    };
    html!(<span class={classes!("badge", class)}>{ words }</span>)
}

/// Says how many subscribers a search has found.
pub fn total(page: &Page<Summary>) -> String {
    page.total.map_or_else(|| "The lab is too large to count the matches".into(), |total| plural(total, "subscriber"))
}

#[component]
pub fn Subscribers(view: &View) -> Html {
    let (fields, trail) = (use_form(view.hss, "subscribers", &[]), use_state(Vec::new));
    let (search, after) = (fields.get("search"), trail.last().cloned().unwrap_or_default());
    // A search for a part of an identity reads every subscriber, so it is not repeated each second.
    let pulse = if search.is_empty() { view.pulse } else { view.changes };
    let answer =
        use_answer::<Page<Summary>>(view.hss, Some(Query::Subscriptions { search: search.clone(), after }), pulse);
    let restarted = trail.clone();
    let oninput = fields.setter("search").reform(move |event: InputEvent| {
        restarted.set(Vec::new());
        typed(&event)
    });
    let row = |it: &Summary| {
        let mut identities = it.public_identities.iter().take(MAX_IDENTITIES).cloned().collect::<Vec<_>>();
        identities.extend((it.public_identities.len() > MAX_IDENTITIES).then(|| "…".into()));
        vec![
            html!(<a href={view.hss.address(&["subscribers", &it.id])}>{ &it.id }</a>),
            state_badge(it.state),
            identities.join(", ").into(),
        ]
    };
    html! {
        <div class="sheet">
            <div class="row">
                <input type="search" class="search" aria-label="Search subscribers" placeholder="Identity, IMSI or phone number" value={fields.text("search")} {oninput} />
                <a class="button" href={view.hss.address(&["new"])}>{ "New subscriber" }</a>
            </div>
            { answered(&answer, |page| html! {
                <>
                    <div class="row"><p class="grow" role="status">{ total(page) }</p>{ pager(&trail, page.next.as_ref()) }</div>
                    { table(&["Subscriber", "State", "Public identities"], page.items.iter().map(row).collect(), if page.next.is_some() { "None on this page." } else { "" }) }
                    if page.items.is_empty() && !search.is_empty() {
                        <p class="muted">{ "Was it deleted? " }<a href={view.hss.address(&["subscribers", &search])}>{ format!("Look for the history of {search}") }</a></p>
                    }
                </>
            }) }
        </div>
    }
}
