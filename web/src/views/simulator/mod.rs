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

use super::{
    Tab,
    request::use_request_field,
    widgets::{Select, labelled, numbered, picker, problem, setter, typed},
};
use crate::app::App;

/// The most text of other documents that is searched for the served user, on every change of the request.
const MAX_SEARCHED: usize = 1 << 20;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub captured: Rc<Vec<SipMessage>>,
    pub onjump: Callback<Range<usize>>,
    pub others: Vec<OtherDocument>,
    /// Puts another document of the input into the editor.
    pub onshow: Callback<usize>,
    pub receiver: Option<&'static Receiver>,
    pub onreceiver: Callback<Option<&'static Receiver>>,
}

/// A document that came in the same capture or log as the editor's.
#[derive(Clone, PartialEq)]
pub struct OtherDocument {
    index: usize,
    title: String,
    text: String,
}

pub fn other_documents(app: &App) -> Vec<OtherDocument> {
    let mut others = Vec::new();
    if app.tab != Tab::Simulate || app.input.current.is_none() {
        return others;
    }
    let mut size = 0;
    for (index, listed) in app.input.documents.iter().enumerate() {
        size += listed.document.text().len();
        if size > MAX_SEARCHED {
            break;
        }
        if app.input.current != Some(index) {
            let title = listed.document.origin().map_or_else(|| format!("document {}", index + 1), String::from);
            others.push(OtherDocument { index, title, text: listed.document.text().to_owned() });
        }
    }
    others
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
    let serves = |other: &&OtherDocument| Document::new(&other.text).serves(question);
    let fitting: Vec<&OtherDocument> = props.others.iter().filter(serves).collect();
    if fitting.is_empty() {
        return Html::default();
    }
    let button = |other: &OtherDocument| {
        let index = other.index;
        html!(<button class="small" onclick={props.onshow.reform(move |_| index)}>{ format!("Open {}", other.title) }</button>)
    };
    html! {
        <div class="row">
            { problem(Severity::Warning, "The served user is not in this document, but in another of the same input.") }
            { for fitting.into_iter().map(button) }
        </div>
    }
}
