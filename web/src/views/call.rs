//! Why a call is forwarded or barred.

use std::{ops::Range, rc::Rc};

use shdata::{
    Document, Severity,
    internal::{
        call::{Call, ConditionResult, Decision, Direction, Event, RuleResult, Time},
        ifc::Request,
        input::SipMessage,
    },
};
use yew::prelude::*;

use super::{prose, request::use_request_field};
use crate::widgets::{Select, labelled, numbered, picker, problem, setter};

/// What the user does, with the event that this is and whether the user is unregistered.
const STATES: [(&str, Option<Event>, bool); 5] = [
    ("answers", None, false),
    ("is busy", Some(Event::Busy), false),
    ("does not answer", Some(Event::NoAnswer), false),
    ("is not reachable", Some(Event::NotReachable), false),
    ("is not registered", None, true),
];

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub captured: Rc<Vec<SipMessage>>,
    pub onjump: Callback<Range<usize>>,
}

/// The user's situation, as it is entered. A menu holds the index of its choice.
struct Situation {
    direction: UseStateHandle<String>,
    state: UseStateHandle<String>,
    place: UseStateHandle<String>,
    home_country: UseStateHandle<String>,
    visited_country: UseStateHandle<String>,
    time: UseStateHandle<String>,
}

#[component]
pub fn CallSimulator(props: &Props) -> Html {
    let sip = use_request_field();
    let first = || "0".to_owned();
    let situation = Situation {
        direction: use_state(first),
        state: use_state(first),
        place: use_state(first),
        home_country: use_state(String::new),
        visited_country: use_state(String::new),
        time: use_state(String::new),
    };
    let Some(text) = &props.text else { return Html::default() };
    let (request, request_field) = sip.read();
    let call = request.and_then(|request| situation.call(&request));
    html! {
        <div class="sheet" role="group" aria-label="Call simulator">
            <div class="row">{ sip.menu(&props.captured) }{ situation.menus() }</div>
            { request_field }
            <div class="row">{ situation.fields() }</div>
            { match call.and_then(|call| Document::new(text.as_str()).test_call(&call)) {
                Ok(decision) => outcome(&decision, &props.onjump),
                Err(why) => problem(Severity::Error, &why),
            } }
        </div>
    }
}

impl Situation {
    fn is_incoming(&self) -> bool {
        *self.direction == "0"
    }

    fn is_roaming(&self) -> bool {
        *self.place != "0"
    }

    fn call(&self, request: &Request) -> Result<Call, String> {
        fn optional<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
            if text.trim().is_empty() { Ok(None) } else { parse(text).map(Some) }
        }
        let mut call = Call::of(request, if self.is_incoming() { Direction::Incoming } else { Direction::Outgoing });
        if self.is_incoming() {
            let state = self.state.parse().ok().and_then(|index: usize| STATES.get(index));
            (_, call.event, call.is_unregistered) = *state.unwrap_or(&STATES[0]);
        }
        call.is_roaming = Some(self.is_roaming());
        call.home_country = optional(&self.home_country, Call::parse_country)?;
        if self.is_roaming() {
            call.visited_country = optional(&self.visited_country, Call::parse_country)?;
        }
        call.time = optional(&self.time, Time::parse)?;
        Ok(call)
    }

    fn menus(&self) -> Html {
        let menu = |label: &'static str, state: &UseStateHandle<String>, choices: &[&str]| {
            labelled(
                label,
                html!(<Select {label} value={(**state).clone()} options={numbered(choices)} onpick={picker(state)} />),
            )
        };
        html! {
            <>
                { menu("Direction", &self.direction, &["incoming", "outgoing"]) }
                if self.is_incoming() {
                    { menu("The user", &self.state, &STATES.map(|(words, ..)| words)) }
                }
                { menu("Where", &self.place, &["at home", "roaming"]) }
            </>
        }
    }

    fn fields(&self) -> Html {
        let field = |label: &str, state: &UseStateHandle<String>, placeholder: &'static str| {
            labelled(
                label,
                html!(<input {placeholder} spellcheck="false" value={(**state).clone()} oninput={setter(state)} />),
            )
        };
        html! {
            <>
                { field("Home country code", &self.home_country, "such as 49") }
                if self.is_roaming() {
                    { field("Visited country code", &self.visited_country, "such as 33") }
                }
                { field("Time", &self.time, "2026-01-31T09:00:00Z") }
            </>
        }
    }
}

fn outcome(decision: &Decision, onjump: &Callback<Range<usize>>) -> Html {
    html! {
        <>
            <h3 aria-live="polite">{ decision.outcome.to_string() }</h3>
            { for decision.remarks.iter().map(|remark| problem(Severity::Warning, remark)) }
            { for decision.rules.iter().map(|it| rule(it, onjump)) }
        </>
    }
}

fn colour(is_matched: bool) -> &'static str {
    if is_matched { "good" } else { "bad" }
}

fn rule(it: &RuleResult, onjump: &Callback<Range<usize>>) -> Html {
    let span = it.span.clone();
    html! {
        <div class="box criterion">
            <div class="row">
                <button class="small" title="Show it in the text" onclick={onjump.reform(move |_| span.clone())}>{ format!("Rule {}", it.id) }</button>
                <span class="grow muted">{ it.service }</span>
                <span class={classes!("badge", colour(it.matched))}>{ it.verdict() }</span>
            </div>
            <p>{ &it.meaning }</p>
            <p class="muted">{ prose(&it.reason) }</p>
            { for it.conditions.iter().map(condition) }
        </div>
    }
}

fn condition(it: &ConditionResult) -> Html {
    // The column is too narrow for the word "undecided".
    let word = if it.undecided { "open" } else { it.verdict() };
    html! {
        <div class="trial">
            <strong class={colour(it.matched)}>{ word }</strong>
            <span>{ &it.condition }</span>
            <span class="muted">{ prose(&it.reason) }</span>
        </div>
    }
}
