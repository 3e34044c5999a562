//! The trigger builder: one trigger as an expression and as groups of conditions. Either can be edited.

use std::rc::Rc;

use shdata::internal::{
    editing::{Change, NodeId},
    ifc::{CASES, Expression, REGISTRATIONS, Spt, Test, Trigger},
    value::registry::SIP_METHODS,
};
use yew::prelude::*;

use super::form::Controls;
use crate::widgets::{Select, numbered, typed};

const KINDS: [&str; 5] = ["method", "session case", "header", "Request-URI", "SDP line"];

fn fresh(kind: usize) -> Test {
    match kind {
        0 => Test::Method("INVITE".into(), Vec::new()),
        1 => Test::SessionCase(0),
        2 => Test::Header { name: "Priority".into(), content: None },
        3 => Test::RequestUri(r"example\.org".into()),
        _ => Test::Sdp { line: "m".into(), content: Some("^video".into()) },
    }
}

/// A trigger and its criterion, for callbacks to make changes from.
#[derive(Clone)]
struct Subject(NodeId, Rc<Trigger>);

impl Subject {
    fn with(&self, change: impl FnOnce(&mut Vec<Spt>)) -> Change {
        let mut trigger = Trigger::clone(&self.1);
        change(&mut trigger.spts);
        trigger.spts.retain(|spt| !spt.groups.is_empty());
        Change::Trigger(self.0, Some(trigger).filter(|trigger| !trigger.spts.is_empty()))
    }

    fn with_test(&self, index: usize, test: Test) -> Change {
        self.with(|spts| spts[index].test = test)
    }

    fn compiled(&self, expression: &str, cnf: Option<bool>) -> Result<Change, String> {
        Ok(Change::Trigger(self.0, Some(Expression::parse(expression)?.compile(cnf)?)))
    }
}

pub fn builder(key: &str, criterion: NodeId, trigger: &Trigger, controls: &Controls) -> Html {
    let subject = Subject(criterion, Rc::new(trigger.clone()));
    let (outer, inner) = if trigger.cnf { ("and", "or") } else { ("or", "and") };
    let (expression_key, it) = (format!("{key}expression"), subject.clone());
    // Removing the trigger removes this field, so that waits until the field is left.
    let compile = controls.on(&expression_key, move |event: InputEvent| match typed(&event) {
        text if text.trim().is_empty() => (text, Err("Leave the field empty to remove the trigger.".into())),
        text => (text.clone(), it.compiled(&text, None)),
    });
    let removal = controls.on(&expression_key, move |()| (String::new(), Ok(Change::Trigger(criterion, None))));
    let remove_if_empty = move |event: Event| {
        if typed(&event).trim().is_empty() {
            removal.emit(());
        }
    };
    let it = subject.clone();
    let reform = controls.on(&format!("{key}form"), move |form: String| {
        (String::new(), it.compiled(&it.1.expression(), Some(form == "1")))
    });
    let adding =
        |group: i64| subject.with(|spts| spts.push(Spt { negated: false, groups: vec![group], test: fresh(0) }));
    let groups = trigger.groups();
    let group = |(place, &number): (usize, &i64)| {
        let members = trigger.spts.iter().enumerate().filter(|(_, spt)| spt.groups.contains(&number));
        html! {
            <>
                if place > 0 { <p class="joiner">{ outer }</p> }
                <div class="box" role="group" aria-label={format!("Group {number}")}>
                    { for members.map(|(index, spt)| condition(&format!("{key}{number}.{index}."), &subject, index, spt, number, controls)) }
                    <div class="row">
                        { controls.button(key, format!("+ {inner}: add a condition to group {number}"), &format!("+ {inner}"), adding(number)) }
                    </div>
                </div>
            </>
        }
    };
    html! {
        <>
            <textarea aria-label="Expression" rows="2" spellcheck="false"
                value={controls.shown(&expression_key, &trigger.expression())} oninput={compile} onchange={remove_if_empty} />
            { for groups.keys().enumerate().map(group) }
            <div class="row">
                { controls.button(key, format!("+ {outer} group: add one"), &format!("+ {outer} group"), adding(groups.keys().max().map_or(0, |it| it + 1))) }
                <Select label="Normal form" value={u8::from(trigger.cnf).to_string()} onpick={reform}
                    options={numbered(["Write it as an OR of ANDs (DNF)", "Write it as an AND of ORs (CNF)"])} />
            </div>
        </>
    }
}

fn condition(key: &str, subject: &Subject, index: usize, spt: &Spt, group: i64, controls: &Controls) -> Html {
    let pick = |label: &'static str, value: String, options: Vec<(String, String)>, test: fn(String) -> Test| {
        let it = subject.clone();
        let onpick = controls.on(key, move |picked| (String::new(), Ok(it.with_test(index, test(picked)))));
        html!(<Select {label} {value} {options} {onpick} />)
    };
    let input = |label: &str, value: &str, hint: &str, test: Box<dyn Fn(String) -> Test>| {
        let it = subject.clone();
        controls
            .input(&format!("{key}{label}"), label, value, hint, move |text| Ok(it.with_test(index, test(text.into()))))
    };
    let pair = |label: &str, first: &str, content: &Option<String>, test: fn(String, Option<String>) -> Test| {
        let (kept_first, kept_content) = (first.to_owned(), content.clone());
        let with_content = move |new: String| test(kept_first.clone(), Some(new).filter(|it| !it.is_empty()));
        html! {
            <>
                { input(label, first, "", Box::new(move |new| test(new, kept_content.clone()))) }
                { input("Content", content.as_deref().unwrap_or_default(), "any content", Box::new(with_content)) }
            </>
        }
    };
    let tick = |label: &'static str, checked: bool, change: Change| {
        let onchange = controls.on(key, move |_: Event| (String::new(), Ok(change.clone())));
        html!(<label><input type="checkbox" {checked} {onchange} />{ label }</label>)
    };
    let (kind, details) = match &spt.test {
        Test::Method(name, kinds) => {
            let registration = |(kind, label): (u8, &&'static str)| {
                let others: Vec<u8> =
                    (0..3).filter(|it| (kinds.is_empty() || kinds.contains(it)) != (*it == kind)).collect();
                let narrowed = Test::Method(name.clone(), if others.len() == 3 { Vec::new() } else { others });
                tick(label, kinds.is_empty() || kinds.contains(&kind), subject.with_test(index, narrowed))
            };
            let methods = SIP_METHODS.iter().map(|it| (it.to_string(), it.to_string())).collect();
            let kinds = (0..).zip(&REGISTRATIONS).filter(|_| name == "REGISTER").map(registration);
            (
                0,
                html!(<>{ pick("Method", name.clone(), methods, |name| Test::Method(name, Vec::new())) }{ for kinds }</>),
            )
        }
        Test::SessionCase(case) => (
            1,
            pick("Session case", case.to_string(), numbered(CASES), |case| {
                Test::SessionCase(case.parse().unwrap_or(0))
            }),
        ),
        Test::Header { name, content } => {
            (2, pair("Header", name, content, |name, content| Test::Header { name, content }))
        }
        Test::RequestUri(pattern) => (3, input("Request-URI", pattern, "host or number", Box::new(Test::RequestUri))),
        Test::Sdp { line, content } => (4, pair("Line", line, content, |line, content| Test::Sdp { line, content })),
    };
    let removal = subject.with(|spts| spts[index].groups.retain(|it| *it != group));
    html! {
        <div class="row">
            { tick("not", spt.negated, subject.with(|spts| spts[index].negated ^= true)) }
            { pick("Condition", kind.to_string(), numbered(KINDS), |kind| fresh(kind.parse().unwrap_or(0))) }
            { details }
            <span class="tools">{ controls.button(key, "Remove condition".into(), "×", removal) }</span>
        </div>
    }
}
