//! A subscriber's live repository data.

use shdata::internal::hss::admin::{EntryView, Expectation};
use yew::prelude::*;

use super::{
    call::{Entry, Order},
    hooks::{use_action, use_form},
    saving::{Part, Place, edit_button},
    subscriber::StateProps,
};
use crate::widgets::{confirm, table};

/// The Service-Indication of the telephony services in XML (TS 29.364).
const TELEPHONY: &str = "MMTEL-Services";

#[component]
pub fn Repository(StateProps { view, id, state }: &StateProps) -> Html {
    let (fields, action, hss) =
        (use_form(view.hss, &format!("repository.{id}"), &[]), use_action(&view.onchange), view.hss);
    let row = |it: &EntryView| {
        let (identity, name) = (it.identity.clone(), it.service_indication.clone());
        let entry = Entry { id: id.clone(), identity: identity.clone(), service_indication: name.clone() };
        let expected = Expectation::Revision(it.sequence_number.into());
        let delete = action.on(move || {
            let order = Order::DeleteEntry(entry.clone(), expected);
            confirm(&format!("Delete the repository data {} of {}?", entry.service_indication, entry.identity))
                .then_some(async move {
                    hss.order::<()>(order).await?;
                    Ok(("Deleted.".into(), Vec::new()))
                })
        });
        let edit = edit_button(
            view,
            &action,
            &format!("Edit {name}"),
            id,
            Part::Repository { identity, service_indication: name.clone() },
        );
        let tools = html!(<div class="row">{ edit }<button type="button" class="small" aria-label={format!("Delete {name}")} onclick={delete}>{ "Delete" }</button></div>);
        vec![
            html!(<>{ name }<p class="muted">{ &it.identity }{ ", and any alias of it" }</p></>),
            it.sequence_number.into(),
            tools,
        ]
    };
    let mut identities: Vec<_> = state.sets.iter().flat_map(|set| &set.identities).collect();
    identities.sort_by_key(|it| it.barred);
    let options: Vec<_> = identities
        .iter()
        .enumerate()
        .map(|(index, it)| (if index == 0 { "" } else { it.uri.as_str() }, it.uri.as_str()))
        .collect();
    let (first, typed, id, send) =
        (identities.first().map(|it| it.uri.clone()), fields.clone(), id.clone(), view.page.send.clone());
    let onsubmit = action.on(move || {
        let service_indication = typed.given("name").unwrap_or_else(|| TELEPHONY.into());
        let part = Part::Repository { identity: typed.given("identity").or(first.clone())?, service_indication };
        Some(Place { hss, id: id.clone(), part }.open(send.clone()))
    });
    html! {
        <form class="box" aria-label="Repository data" {onsubmit}>
            <h3>{ "Services and other repository data" }</h3>
            { table(&["Service name", "Sequence", ""], state.repository.iter().map(row).collect(), "None yet.") }
            <div class="row fields">
                { fields.input("name", "Service name", TELEPHONY) }
                { fields.select("identity", "For", &options) }
                <button>{ "Add" }</button>
            </div>
            { action.report() }
        </form>
    }
}
