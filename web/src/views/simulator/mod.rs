//! Why a criterion does or does not fire for a SIP request.

mod outcome;

use std::{collections::BTreeMap, ops::Range, rc::Rc};

use shdata::{
    Document, Options, Receiver, Severity,
    internal::{
        ifc::CASES,
        input::SipMessage,
        simulate::{Question, SharedSetFile},
    },
};
use yew::prelude::*;

use super::request::use_request_field;
use crate::input::Captured;
use crate::widgets::{Select, labelled, numbered, picker, problem, setter, typed};

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub captured: Rc<Vec<SipMessage>>,
    pub onjump: Callback<Range<usize>>,
    /// The capture that the editor's document is from, if that has been read.
    pub capture: Option<Rc<Surroundings>>,
    pub onshow: Callback<Captured>,
    pub receiver: Option<&'static Receiver>,
    pub onreceiver: Callback<Option<&'static Receiver>>,
}

/// What a capture offers to the simulator.
#[derive(Default)]
pub struct Surroundings {
    pub sip_requests: Rc<Vec<SipMessage>>,
    /// Its first documents.
    pub documents: Vec<Captured>,
}

/// Each reading of a capture makes another.
impl PartialEq for Surroundings {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

#[component]
pub fn Simulator(props: &Props) -> Html {
    let sip = use_request_field();
    let case = use_state(|| "0".to_owned());
    let registration = use_state(String::new);
    let identity = use_state(String::new);
    let set_texts = use_state(BTreeMap::<i64, String>::new);
    let Some(text) = &props.text else { return Html::default() };

    let document = Document::new(text.as_str());
    let (set_files, set_problems) = shared_sets(&set_texts);

    let (request, request_field) = sip.read();
    let question = request.as_ref().map_err(String::clone).map(|request| Question {
        request,
        case: case.parse().unwrap_or(0),
        registration: registration.parse().ok(),
        identity: if identity.trim().is_empty() { None } else { Some(identity.trim()) },
        receiver: props.receiver,
    });
    let simulation = question.clone().and_then(|question| document.simulate(&question, &set_files));

    let mut set_ids: Vec<i64> = set_texts.keys().copied().collect();
    set_ids.extend(simulation.iter().flat_map(|simulation| &simulation.unknown_shared_sets));
    set_ids.sort_unstable();
    set_ids.dedup();
    html! {
        <div class="sheet">
            <div class="row">
                { sip.menu(&props.captured) }
                { labelled("Session case", html!(<Select label="Session case" value={(*case).clone()} options={numbered(CASES)} onpick={picker(&case)} />)) }
                if request.as_ref().is_ok_and(|request| request.method == "REGISTER") {
                    { registration_picker(&registration) }
                }
                { receiver_picker(props) }
            </div>
            { request_field }
            { labelled("Served identity: type any URI to see which identity it matches", html! {
                <input placeholder="the one that the request names" spellcheck="false" value={(*identity).clone()} oninput={setter(&identity)} />
            }) }
            { for set_ids.into_iter().map(|id| set_field(id, &set_texts)) }
            <div>{ for set_problems.iter().map(|why| problem(Severity::Error, why)) }</div>
            if let Ok(question) = &question {
                if !document.serves(question) {
                    { served_elsewhere(props, question) }
                }
            }
            { match &simulation {
                Ok(simulation) => outcome::view(simulation, &props.onjump),
                Err(why) => problem(Severity::Error, why),
            } }
        </div>
    }
}

/// The sets in what was pasted for each number, and what is wrong with that. One paste may supply several sets.
fn shared_sets(pasted: &BTreeMap<i64, String>) -> (Vec<SharedSetFile>, Vec<String>) {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    for (id, text) in pasted {
        let document = Document::new(text);
        let own = SharedSetFile::new(&document, Some(*id));
        let report = own.document().check(&Options::default());
        let first_error = report.diagnostics.into_iter().find(|it| it.severity == Severity::Error);
        for why in own.ids().err().into_iter().chain(first_error.map(|error| error.message)) {
            problems.push(format!("The text for shared iFC set {id}: {why}"));
        }
        // The other sets of a paste come first, so that a set's own paste replaces them.
        files.insert(0, SharedSetFile::new(&document, None));
        files.push(own);
    }
    (files, problems)
}

fn set_field(id: i64, texts: &UseStateHandle<BTreeMap<i64, String>>) -> Html {
    let value = texts.get(&id).cloned().unwrap_or_default();
    let texts = texts.clone();
    let oninput = move |event: InputEvent| {
        let mut changed = (*texts).clone();
        changed.insert(id, typed(&event));
        changed.retain(|_, text| !text.trim().is_empty());
        texts.set(changed);
    };
    labelled(
        &format!("Criteria of shared iFC set {id}"),
        html!(<textarea rows="2" placeholder="Paste its InitialFilterCriteria, or a file of numbered sets" {value} {oninput} />),
    )
}

fn registration_picker(registration: &UseStateHandle<String>) -> Html {
    let mut options = vec![(String::new(), "as the request says".to_owned())];
    options.extend(numbered(["initial", "re-registration", "de-registration"]));
    let value = (**registration).clone();
    labelled("Registration", html!(<Select label="Registration" {value} {options} onpick={picker(registration)} />))
}

/// This is the checker's receiver too, so that the findings and the simulator agree.
fn receiver_picker(props: &Props) -> Html {
    let mut options = vec![(String::new(), "TS 29.228 annex F".to_owned())];
    options.extend(Receiver::all().iter().map(|receiver| (receiver.name().to_owned(), receiver.name().to_owned())));
    let value = props.receiver.map_or("", Receiver::name);
    let onpick = props.onreceiver.reform(|name: String| Receiver::named(&name));
    labelled("Match as", html!(<Select label="Match as" {value} {options} {onpick} />))
}

/// Offers the documents of the same input that have the served user, whom the editor's lacks.
fn served_elsewhere(props: &Props, question: &Question) -> Html {
    let others = props.capture.iter().flat_map(|capture| &capture.documents);
    let fitting: Vec<&Captured> = others.filter(|other| other.document.serves(question)).collect();
    if fitting.is_empty() {
        return Html::default();
    }
    let button = |other: &Captured| {
        let opened = other.clone();
        html!(<button class="small" onclick={props.onshow.reform(move |_| opened.clone())}>{ format!("Open {}", other.name) }</button>)
    };
    html! {
        <div class="row">
            { problem(Severity::Warning, "The served user is not in this document, but in another of the same input.") }
            { for fitting.into_iter().map(button) }
        </div>
    }
}
