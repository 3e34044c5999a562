//! A simulation's chain, and the verdict on each criterion and test.

use std::ops::Range;

use shdata::{
    Severity,
    internal::{
        ifc::{SptResult, Verdict},
        simulate::{Criterion, Simulation},
    },
};
use yew::prelude::*;

use crate::widgets::{problem, prose};

pub fn view(simulation: &Simulation, onjump: &Callback<Range<usize>>) -> Html {
    let is_undecided = simulation.criteria.iter().any(|criterion| criterion.verdict.undecided);
    let heading = match (simulation.chain.is_empty(), is_undecided) {
        (false, _) => "The request goes to",
        (true, false) => "No application server gets this request.",
        (true, true) => "No application server is sure to get this request.",
    };
    html! {
        <>
            if let Some(identity) = &simulation.identity {
                <p class="muted">{ "Served as " }<code>{ identity }</code></p>
            }
            { for simulation.remarks.iter().map(|remark| problem(Severity::Warning, remark)) }
            <h3>{ heading }</h3>
            if !simulation.chain.is_empty() {
                <ol class="chain">{ for simulation.chain.iter().map(|server| html!(<li><code>{ server }</code></li>)) }</ol>
            }
            { agreement(simulation) }
            { for simulation.criteria.iter().map(|it| criterion(it, onjump)) }
        </>
    }
}

fn agreement(simulation: &Simulation) -> Html {
    let (Some(sentence), Some(comparison)) = (simulation.agreement(), &simulation.comparison) else {
        return Html::default();
    };
    if comparison.annex_f_chain == simulation.chain {
        return html!(<p class="muted">{ sentence }</p>);
    }
    let chain = match comparison.annex_f_chain.as_slice() {
        [] => "no application server".to_owned(),
        servers => servers.join(", then "),
    };
    problem(Severity::Warning, &format!("{sentence} By annex F, the request goes to {chain}."))
}

fn colour(verdict: &Verdict) -> &'static str {
    if verdict.matched { "good" } else { "bad" }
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
                <span class={classes!("badge", colour(&it.verdict))}>{ it.verdict.fires() }</span>
            </div>
            <p>{ prose(&it.verdict.reason) }</p>
            if let Some(annex_f) = &it.annex_f {
                { problem(Severity::Warning, &format!("Differs. By annex F: {}; {}", annex_f.fires(), annex_f.reason)) }
            }
            { for it.spts.iter().map(trial) }
        </div>
    }
}

fn trial(it: &SptResult) -> Html {
    let groups: Vec<String> = it.groups.iter().map(ToString::to_string).collect();
    // The column is too narrow for the word "undecided".
    let word = if it.verdict.undecided { "open" } else { it.verdict.holds() };
    html! {
        <div class="trial">
            <strong class={colour(&it.verdict)}>{ word }</strong>
            <span><code>{ &it.condition }</code><span class="muted">{ format!(" · group {}", groups.join(", ")) }</span></span>
            <span class="muted">{ prose(&it.verdict.reason) }</span>
            if !it.against.is_empty() {
                <span class="muted">{ "against " }<code>{ it.against.join(" | ") }</code></span>
            }
            if let Some(annex_f) = &it.annex_f {
                <span class="muted">{ prose(&format!("By annex F: {}; {}", annex_f.holds(), annex_f.reason)) }</span>
            }
        </div>
    }
}
