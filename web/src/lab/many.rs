//! Adds, replaces or removes one filter criterion or shared set for many subscribers.

use shdata::{
    Options,
    internal::{
        generate,
        hss::admin::{Addition, BulkChange, Detail, Page, Removal, Summary, documents::CriterionView},
    },
};
use yew::prelude::*;

use super::{
    call::{Many, Query},
    hooks::{View, answered, use_answer, use_form},
    preview::{Prepared, Preview},
    subscribers::total,
};
use crate::{
    views::form::Form,
    widgets::{ReformSome, Select, fields::Fields, history_buttons, labelled, numbered},
};

const TASKS: [(&str, &str); 4] = [
    ("", "Change a filter criterion"),
    ("add", "Add a filter criterion"),
    ("remove", "Remove a filter criterion"),
    ("sets", "Add, replace or remove a shared set"),
];
const MATCHES: [(&str, &str); 2] = [("", "The one with this priority"), ("server", "All that have this server")];

fn change(fields: &Fields) -> Result<BulkChange, String> {
    let task = fields.get("task");
    let (remove, add) = if task == "sets" {
        let [old, new] =
            [("old", "The set to remove"), ("new", "The set to add")].map(|(key, label)| fields.number(key, label));
        (old?.map(Removal::SharedSet), new?.map(Addition::SharedSet))
    } else {
        let old = match fields.get("match").as_str() {
            _ if task == "add" => None,
            "server" => {
                Some(fields.given("server").map(Removal::ServerName).ok_or("Pick a criterion, or enter its server.")?)
            }
            _ => Some(
                fields
                    .number("priority", "Priority")?
                    .map(Removal::Priority)
                    .ok_or("Pick a criterion, or enter its priority.")?,
            ),
        };
        let new = (task != "remove")
            .then(|| fields.given("criterion").map(Addition::Criterion).ok_or("Pick a criterion to start from."));
        (old, new.transpose()?)
    };
    if remove.is_none() && add.is_none() {
        return Err("Enter the number of a shared set.".into());
    }
    let search = fields.given("search");
    Ok(BulkChange { all: search.is_none(), search, remove, add, subscriptions: Vec::new() })
}

#[component]
pub fn ChangeMany(view: &View) -> Html {
    let fields = use_form(view.hss, "many", &[]);
    // The criterion's earlier texts, and those that were undone.
    let history = use_mut_ref(<[Vec<String>; 2]>::default);
    let query = Query::Subscriptions { search: fields.get("search"), after: String::new() };
    let found = use_answer::<Page<Summary>>(view.hss, Some(query), view.changes);
    let listed: Vec<&str> = found.iter().flatten().flat_map(|page| &page.items).map(|it| it.id.as_str()).collect();
    let model = listed.iter().find(|id| **id == fields.get("model")).or(listed.first()).map(|id| id.to_string());
    let detail = use_answer::<Detail>(view.hss, model.clone().map(Query::Detail), view.changes).and_then(Result::ok);
    let offers = use_memo(detail, |detail| {
        let subscription = detail.as_ref().map(|detail| &detail.subscription);
        let profile = subscription.and_then(|it| it.profiles.first()).map_or("", String::as_str);
        (subscription.map(|it| it.criteria()).unwrap_or_default(), generate::ready_made_criteria(profile))
    });
    let wanted = change(&fields);
    let prepared = use_memo(wanted.as_ref().map(super::call::json).map_err(String::clone), |_| {
        wanted.clone().map(|change| Prepared {
            change: Many::Criteria(change),
            warnings: Vec::new(),
            left_out: Vec::new(),
        })
    });

    let (edited, steps) = (fields.clone(), history.clone());
    let revise = Callback::from(move |(text, continues): (String, bool)| {
        let [earlier, undone] = &mut *steps.borrow_mut();
        earlier.extend((!continues).then(|| edited.text("criterion")));
        undone.clear();
        edited.set("criterion", text);
    });
    let edited = fields.clone();
    let onhistory = Callback::from(move |is_undo: bool| {
        let [earlier, undone] = &mut *history.borrow_mut();
        let (from, to) = if is_undo { (earlier, undone) } else { (undone, earlier) };
        if let Some(text) = from.pop() {
            to.push(edited.text("criterion"));
            edited.set("criterion", text);
        }
    });
    let task = fields.get("task");
    let own = offers.0.iter().map(|it| it.sentence.clone());
    // A change to many adds one criterion, so a ready-made pair is not offered.
    let ready: Vec<_> =
        offers.1.iter().filter(|(_, xml)| task == "add" && xml.matches("<Priority>").count() == 1).cloned().collect();
    let options = numbered(own.chain(ready.iter().map(|(title, _)| format!("Ready-made: {title}"))));
    let (picked, criteria) = (fields.clone(), offers.0.clone());
    let onpick = revise.reform_some(move |index: String| {
        let index: usize = index.parse().ok()?;
        let Some(CriterionView { priority, server_name, document, .. }) = criteria.get(index) else {
            return Some((ready.get(index - criteria.len())?.1.clone(), false));
        };
        picked.set("priority", priority.to_string());
        picked.set("server", server_name);
        Some((document.clone(), false))
    });
    let models: Vec<_> = listed.iter().map(|id| (id.to_string(), id.to_string())).collect();
    html! {
        <div class="sheet narrow">
            <h2>{ "Change many subscribers" }</h2>
            <div class="row fields">{ fields.input("search", "Whose identity has", "All subscribers") }{ fields.select("task", "What to do", &TASKS) }</div>
            { answered(&found, |page| html!(<p role="status">{ total(page) }{ ". The change is made in all of them, or in none." }</p>)) }
            if task == "sets" {
                <div class="row fields">{ fields.input("old", "Remove the set", "None") }{ fields.input("new", "Add the set", "None") }</div>
            } else {
                <div class="row fields">
                    { labelled("List the criteria of", html!(<Select label="List the criteria of" value={model.unwrap_or_default()} options={models} onpick={fields.setter("model")} />)) }
                    { labelled("Criterion", html!(<Select label="Pick a criterion" value="" prompt="Pick one…" {options} {onpick} />)) }
                </div>
                if task != "add" {
                    <div class="row fields">
                        { fields.select("match", "Of the criteria in each profile, take", &MATCHES) }
                        { if fields.get("match") == "server" { fields.input("server", "Its server now", "") } else { fields.input("priority", "Its priority now", "") } }
                    </div>
                }
                if let Some(text) = fields.given("criterion").filter(|_| task != "remove") {
                    <div class="row"><h3 class="grow">{ "The new criterion" }</h3>{ history_buttons(&onhistory) }</div>
                    <Form text={Some(AttrValue::from(fields.text("criterion"))).filter(|_| !text.is_empty())} options={Options::default()} onchange={revise} />
                }
            }
            if let Err(what) = &*prepared {
                <p class="muted">{ crate::widgets::prose(what) }</p>
            } else {
                <Preview view={view.clone()} {prepared} verb="Change them" />
            }
        </div>
    }
}
