//! Why a criterion does or does not fire for a SIP request.

use std::{collections::BTreeMap, ops::Range, rc::Rc};

use shdata::{
    Options, Severity,
    internal::{
        check,
        ifc::{CASES, Request, Trial},
        input::SipRequest,
        simulate::{self, Criterion, Question, Simulation},
        xml,
    },
};
use yew::prelude::*;

use super::{
    prose,
    widgets::{Select, labelled, numbered, problem, setter, typed},
};
use crate::examples::REQUESTS;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub captured: Rc<Vec<SipRequest>>,
    pub onjump: Callback<Range<usize>>,
}

#[component]
pub fn Simulator(props: &Props) -> Html {
    let request = use_state(|| REQUESTS[0].1.to_owned());
    let (case, registration, identity) = (use_state(|| "0".to_owned()), use_state(String::new), use_state(String::new));
    let sets = use_state(BTreeMap::<i64, String>::new);
    let Some(text) = &props.text else { return Html::default() };

    let tree = xml::parse(text);
    let model = check::analyse(&tree, &Options::default(), false).model;
    let trees: Vec<(i64, xml::Tree)> = sets.iter().map(|(id, text)| (*id, xml::parse(text))).collect();
    let models: Vec<_> =
        trees.iter().map(|(id, tree)| (*id, check::analyse(tree, &Options::default(), false).model)).collect();
    let shared_sets = models
        .iter()
        .filter(|(_, model)| simulate::criteria(model).next().is_some())
        .map(|(id, model)| (*id, model))
        .collect();
    let served = Some(identity.trim()).filter(|it| !it.is_empty());
    let simulation = Request::parse(&request).and_then(|request| {
        let (case, registration) = (case.parse().unwrap_or(0), registration.parse().ok());
        simulate::simulate(
            &model,
            &Question { request: &request, case, registration, identity: served, shared_sets: &shared_sets },
        )
    });

    let captured = props
        .captured
        .iter()
        .map(|it| (format!("Frame {}: {}", it.wire.frame, it.text.lines().next().unwrap_or_default()), &*it.text));
    let (titles, texts): (Vec<String>, Vec<String>) = REQUESTS
        .iter()
        .map(|(title, text)| (title.to_string(), *text))
        .chain(captured)
        .map(|(title, text)| (title, text.to_owned()))
        .unzip();
    let chosen = request.clone();
    let choose = move |index: String| {
        index
            .parse()
            .ok()
            .and_then(|index: usize| texts.get(index))
            .into_iter()
            .for_each(|it| chosen.set(it.replace('\r', "")))
    };
    let picker = |state: &UseStateHandle<String>| {
        let state = state.clone();
        Callback::from(move |value| state.set(value))
    };
    let kinds = [
        vec![(String::new(), "as the request says".into())],
        numbered(["initial", "re-registration", "de-registration"]),
    ]
    .concat();
    let mut wanted_sets: Vec<i64> =
        simulation.iter().flat_map(|it| &it.unknown_shared_sets).chain(shared_sets.keys()).copied().collect();
    wanted_sets.sort_unstable();
    let set = |id: i64| {
        let (state, value) = (sets.clone(), sets.get(&id).cloned().unwrap_or_default());
        let oninput = move |event: InputEvent| {
            state.set(state.iter().map(|(id, it)| (*id, it.clone())).chain([(id, typed(&event))]).collect())
        };
        labelled(
            &format!("Criteria of shared iFC set {id}"),
            html!(<textarea rows="2" placeholder="Paste its InitialFilterCriteria" {value} {oninput} />),
        )
    };
    html! {
        <div class="sheet">
            <div class="row">
                { labelled("Request", html!(<Select label="Pick a request" value="" prompt="Pick one…" options={numbered(titles)} onpick={choose} />)) }
                { labelled("Session case", html!(<Select label="Session case" value={(*case).clone()} options={numbered(CASES)} onpick={picker(&case)} />)) }
                if request.trim_start().starts_with("REGISTER") {
                    { labelled("Registration", html!(<Select label="Registration" value={(*registration).clone()} options={kinds} onpick={picker(&registration)} />)) }
                }
            </div>
            <textarea aria-label="SIP request" rows="6" spellcheck="false" value={(*request).clone()} oninput={setter(&request)} />
            { labelled("Served identity: type any URI to see which identity it matches", html! {
                <input placeholder="the one that the request names" spellcheck="false" value={(*identity).clone()} oninput={setter(&identity)} />
            }) }
            { for wanted_sets.into_iter().map(set) }
            { match &simulation {
                Ok(simulation) => result(simulation, &props.onjump),
                Err(why) => problem(Severity::Error, why),
            } }
        </div>
    }
}

fn result(simulation: &Simulation, onjump: &Callback<Range<usize>>) -> Html {
    html! {
        <>
            if let Some(identity) = &simulation.identity {
                <p class="muted">{ "Served as " }<code>{ identity }</code></p>
            }
            { for simulation.remarks.iter().map(|remark| problem(Severity::Warning, remark)) }
            <h3>{ if simulation.chain.is_empty() { "No application server gets this request." } else { "The request goes to" } }</h3>
            if !simulation.chain.is_empty() {
                <ol class="chain">{ for simulation.chain.iter().map(|server| html!(<li><code>{ server }</code></li>)) }</ol>
            }
            { for simulation.criteria.iter().map(|it| criterion(it, onjump)) }
        </>
    }
}

fn criterion(it: &Criterion, onjump: &Callback<Range<usize>>) -> Html {
    let (span, title) = (it.span.clone(), format!("Priority {}", it.priority.map_or("?".into(), |it| it.to_string())));
    html! {
        <div class="box criterion">
            <div class="row">
                if let Some(set) = it.shared_set {
                    { format!("{title}, shared set {set}") }
                } else {
                    <button class="small" title="Show it in the text" onclick={onjump.reform(move |_| span.clone())}>{ title }</button>
                }
                <code class="grow">{ &it.server }</code>
                <span class={classes!("badge", if it.matched { "good" } else { "bad" })}>{ it.verdict() }</span>
            </div>
            <p>{ prose(&it.reason) }</p>
            { for it.spts.iter().map(trial) }
        </div>
    }
}

fn trial(it: &Trial) -> Html {
    let groups: Vec<String> = it.groups.iter().map(ToString::to_string).collect();
    html! {
        <div class="trial">
            <strong class={if it.matched { "good" } else { "bad" }}>{ if it.matched { "holds" } else { "fails" } }</strong>
            <span><code>{ &it.condition }</code><span class="muted">{ format!(" · group {}", groups.join(", ")) }</span></span>
            <span class="muted">{ prose(&it.reason) }</span>
            if !it.against.is_empty() {
                <span class="muted">{ "against " }<code>{ it.against.join(" | ") }</code></span>
            }
        </div>
    }
}
