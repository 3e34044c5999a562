//! Makes the HSS misbehave, or report a load that it does not have, to test a client.

use shdata::internal::{
    diameter::compose::REQUESTS,
    hss::{
        faults::{Effect, Fault},
        overload::SimulatedLoad,
    },
};
use yew::prelude::*;

use super::{
    call::{Order, Query},
    hooks::{View, answered, use_action, use_answer, use_form},
};
use crate::widgets::{fields::Fields, table};

const EFFECTS: [(&str, &str); 5] = [
    ("", "Refuse with a Result-Code"),
    ("experimental", "Refuse with an Experimental-Result-Code"),
    ("delay", "Delay the answer"),
    ("drop", "Drop the answer"),
    ("stale", "Give a stale SQN"),
];

fn read(fields: &Fields) -> Result<Fault, String> {
    let number = |key: &str, label: &str| fields.number(key, label)?.ok_or(format!("{label}: enter a number."));
    let effect = match fields.get("effect").as_str() {
        "experimental" => Effect::ExperimentalResult(number("code", "Code")?),
        "delay" => Effect::Delay(number("delay", "Milliseconds")?),
        "drop" => Effect::Drop,
        "stale" => Effect::StaleSqn,
        _ => Effect::Result(number("code", "Code")?),
    };
    let [command, peer, user] = ["command", "peer", "user"].map(|key| fields.given(key));
    Ok(Fault { id: 0, effect, command, peer, user, times: fields.number("times", "Times")? })
}

#[component]
pub fn Faults(view: &View) -> Html {
    let (fields, hss) = (use_form(view.hss, "faults", &[("code", "3004"), ("delay", "2000")]), view.hss);
    let (action, load_action) = (use_action(&view.onchange), use_action(&view.onchange));
    let faults = use_answer::<Vec<Fault>>(hss, Some(Query::Faults), view.pulse);
    let load = use_answer::<SimulatedLoad>(hss, Some(Query::Overload), view.pulse);
    let row = |it: &Fault| {
        let id = it.id;
        let onclick = action.on(move || {
            Some(async move { hss.order(Order::RemoveFault(id)).await.map(|()| ("Removed.".into(), Vec::new())) })
        });
        let limits = [&it.command, &it.peer, &it.user].map(|limit| limit.as_deref().unwrap_or("any").into());
        let times = it.times.map_or("until removed".into(), |times| times.to_string());
        let remove = html!(<button type="button" class="small" aria-label={format!("Remove fault {id}")} {onclick}>{ "Remove" }</button>);
        [it.effect.in_words().into()].into_iter().chain(limits).chain([times.into(), remove]).collect()
    };
    let typed = fields.clone();
    let add = action.on(move || {
        let fault = read(&typed);
        Some(async move {
            hss.order::<Fault>(Order::AddFault(fault?)).await?;
            Ok(("The fault is set.".into(), Vec::new()))
        })
    });
    let typed = fields.clone();
    let report = load_action.on(move || {
        let [reduction, load] =
            [("reduction", "Reduction"), ("load", "Load")].map(|(key, label)| typed.number(key, label));
        Some(async move {
            hss.order::<()>(Order::Overload(SimulatedLoad { reduction: reduction?, load: load? })).await?;
            Ok(Default::default())
        })
    });
    let commands: Vec<_> = [("", "Any")].into_iter().chain(REQUESTS.map(|(name, _)| (name, name))).collect();
    let percent = |value: Option<u8>| value.map_or("as measured".into(), |value| format!("{value} %"));
    html! {
        <>
            <form class="sheet narrow" onsubmit={add}>
                <h2>{ "Faults" }</h2>
                { answered(&faults, |faults| table(&["Effect", "Request", "Peer", "User", "Times", ""], faults.iter().map(row).collect(), "No fault is set.")) }
                <div class="row fields">
                    { fields.select("effect", "Effect", &EFFECTS) }
                    { match fields.get("effect").as_str() {
                        "" | "experimental" => fields.input("code", "Code", ""),
                        "delay" => fields.input("delay", "Milliseconds", ""),
                        _ => Html::default(),
                    } }
                </div>
                <div class="row fields">
                    { fields.select("command", "Request", &commands) }{ fields.input("peer", "From the peer", "Any") }
                    { fields.input("user", "For the user", "Any") }{ fields.input("times", "Times", "Until removed") }
                </div>
                <p><button class="primary">{ "Set the fault" }</button></p>
                { action.report() }
            </form>
            <form class="sheet narrow" onsubmit={report}>
                <h2>{ "Overload" }</h2>
                { answered(&load, |it| html!(<p role="status">{ format!("Reduction: {}. Load: {}.", percent(it.reduction), percent(it.load)) }</p>)) }
                <div class="row fields">
                    { fields.input("reduction", "Ask for a reduction, in %", "As measured") }{ fields.input("load", "Report a load, in %", "As measured") }
                    <button>{ "Report these" }</button>
                </div>
                { load_action.report() }
            </form>
        </>
    }
}
