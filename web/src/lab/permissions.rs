//! What each application server may read, write and subscribe to (TS 29.328 clause 6.2).

use serde_json::json;
use shdata::internal::{
    diameter::{avp, dictionary, references},
    hss::{
        admin::Saved,
        lab::{ApplicationServer, Lab, Permission},
    },
};
use yew::prelude::*;

use super::{
    call::{Order, Query},
    hooks::{View, answered, use_action, use_answer, use_form},
};
use crate::widgets::{confirm, fields::Fields, table};

const OPERATIONS: [(&str, &str); 3] =
    [("pull", "May read"), ("update", "May write"), ("subscribe", "May subscribe to")];

fn permissions(server: &ApplicationServer) -> [String; 3] {
    [&server.pull, &server.update, &server.subscribe].map(|permission| match permission {
        Permission::All(_) => "all".into(),
        Permission::Listed(numbers) if numbers.is_empty() => "none".into(),
        Permission::Listed(numbers) => numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(", "),
    })
}

fn read(fields: &Fields) -> Result<ApplicationServer, String> {
    let [pull, update, subscribe] = OPERATIONS.map(|(key, label)| {
        let text = fields.get(key).to_lowercase();
        let numbers = text.split([',', ' ']).filter(|word| !word.is_empty() && *word != "none").map(str::parse::<u32>);
        let value =
            if text == "all" { Ok(json!("all")) } else { numbers.collect::<Result<Vec<_>, _>>().map(|it| json!(it)) };
        value
            .ok()
            .and_then(|it| serde_json::from_value(it).ok())
            .ok_or(format!("{label}: enter all, none, or numbers such as 0, 19."))
    });
    Ok(ApplicationServer {
        origin_host: fields.given("host").ok_or("Enter the server's Origin-Host.")?,
        server_name: fields.given("server_name"),
        pull: pull?,
        update: update?,
        subscribe: subscribe?,
        release: fields.number("release", "Release")?,
    })
}

#[component]
pub fn Permissions(view: &View) -> Html {
    let (fields, action, hss) = (use_form(view.hss, "permissions", &[]), use_action(&view.onchange), view.hss);
    let settings = use_answer::<Lab>(hss, Some(Query::Settings), view.pulse);
    let row = |server: &ApplicationServer| {
        let (form, old, host) = (fields.clone(), server.clone(), server.origin_host.clone());
        let edit = move |_| {
            form.set("host", &old.origin_host);
            form.set("server_name", old.server_name.clone().unwrap_or_default());
            form.set("release", old.release.map(|it| it.to_string()).unwrap_or_default());
            OPERATIONS.iter().zip(permissions(&old)).for_each(|((key, _), text)| form.set(key, text));
        };
        let revoke = action.on(move || {
            let order = Order::Revoke(host.clone());
            confirm(&format!("Remove {host}? It also loses its subscriptions to notifications."))
                .then_some(async move { Ok(("Removed.".into(), hss.order::<Saved>(order).await?.warnings)) })
        });
        let host = &server.origin_host;
        let tools = html! {
            <div class="row">
                <button type="button" class="small" aria-label={format!("Edit {host}")} onclick={edit}>{ "Edit" }</button>
                <button type="button" class="small" aria-label={format!("Remove {host}")} onclick={revoke}>{ "Remove" }</button>
            </div>
        };
        let release = server.release.map_or("newest".into(), |it| it.to_string());
        [host.into()].into_iter().chain(permissions(server).map(Html::from)).chain([release.into(), tools]).collect()
    };
    let (typed, known) = (fields.clone(), settings.clone().and_then(Result::ok));
    let onsubmit = action.on(move || {
        let (server, typed) = (read(&typed), typed.clone());
        let is_old = |old: &ApplicationServer| {
            server.as_ref().is_ok_and(|new| new.origin_host.eq_ignore_ascii_case(&old.origin_host))
        };
        let replaces = known.iter().flat_map(|lab| &lab.application_server).any(is_old);
        (!replaces || confirm("Replace the permissions that this server has?")).then_some(async move {
            let saved: Saved = hss.order(Order::Permit(server?)).await?;
            typed.clear();
            Ok(("The permissions are set.".into(), saved.warnings))
        })
    });
    let name =
        |number: u32| format!("{number} {}", dictionary::value_name(avp::DATA_REFERENCE, number).unwrap_or_default());
    let heads = ["Application server", OPERATIONS[0].1, OPERATIONS[1].1, OPERATIONS[2].1, "Release", ""];
    html! {
        <form class="sheet narrow" {onsubmit}>
            <h2>{ "Permissions of application servers" }</h2>
            { answered(&settings, |lab| table(&heads, lab.application_server.iter().map(row).collect(), "No server may use Sh.")) }
            <div class="row fields">
                { fields.input("host", "Origin-Host", "A name, or *.example.org") }
                { fields.input("server_name", "Its address in criteria", "If its host differs") }
                { fields.input("release", "Release", "The newest") }
            </div>
            <div class="row fields">{ for OPERATIONS.map(|(key, label)| fields.input(key, label, "all, none, or 0, 19")) }</div>
            <p><button class="primary">{ "Set the permissions" }</button></p>
            { action.report() }
            <details>
                <summary>{ "The numbers are Data-References" }</summary>
                <ul class="columns">{ for references::ALL.iter().map(|it| html!(<li>{ name(it.number) }</li>)) }</ul>
            </details>
        </form>
    }
}
