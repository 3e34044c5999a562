//! A new subscriber from a template. It never takes the place of one that exists.

use shdata::internal::hss::admin::{Expectation, Saved, import};
use yew::prelude::*;

use super::{
    call::{Failure, Order},
    credentials::key_fields,
    hooks::{View, use_action, use_form},
};
use crate::widgets::template::{placeholders, use_template};

pub fn is_profile(template: &str) -> bool {
    template.contains("<IMSSubscription")
}

#[component]
pub fn Creating(view: &View) -> Html {
    let (fields, action, hss) = (use_form(view.hss, "subscriber", &[]), use_action(&view.onchange), view.hss);
    let created = use_state(|| None::<String>);
    let template = use_template(&view.page, &fields, true, is_profile);
    let text = template.text.unwrap_or_default();
    let (mut values, inputs) = placeholders(&text, &fields);
    values.extend(["id", "k", "op", "opc", "password"].map(|key| (key.into(), fields.get(key))));
    let (typed, setter) = (fields.clone(), created.setter());
    let onsubmit = action.on(move || {
        let (batch, typed, setter) = (import::from_values(&text, &values), typed.clone(), setter.clone());
        setter.set(None);
        Some(async move {
            let only = batch.subscriptions.into_iter().next().filter(|_| batch.remarks.errors.is_empty());
            let subscription = only.ok_or_else(|| batch.remarks.errors.join("\n"))?.into_subscription();
            let id = subscription.id.clone();
            let saved: Saved = match hss.order(Order::Put(subscription.into(), Expectation::Nothing)).await {
                Err(Failure::Conflict(_)) => {
                    Err(format!("There is a subscriber `{id}` already, and it stays as it is.").into())
                }
                outcome => outcome,
            }?;
            ["id", "imsi", "msisdn", "k", "op", "opc", "password"].iter().for_each(|key| typed.set(key, ""));
            setter.set(Some(id.clone()));
            Ok((format!("`{id}` is created."), [batch.remarks.warnings, saved.warnings].concat()))
        })
    });
    html! {
        <form class="sheet narrow" {onsubmit}>
            <h2>{ "New subscriber" }</h2>
            { template.menu }
            <div class="row fields">{ inputs }</div>
            <div class="row fields">{ fields.input("id", "Name in the lab", "The private identity") }</div>
            <p class="muted">{ "A phone with a SIM needs K and OPc. A softphone needs a password." }</p>
            { key_fields(&fields) }
            <p><button class="primary">{ "Create" }</button></p>
            { action.report() }
            if let Some(id) = &*created {
                <p><a href={hss.address(&["subscribers", id])}>{ format!("Show {id}") }</a></p>
            }
        </form>
    }
}
