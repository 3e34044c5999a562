//! Why a criterion does or does not fire for a SIP request.

mod outcome;

use std::{collections::BTreeMap, ops::Range, rc::Rc};

use shdata::{
    Options, Receiver, Severity,
    internal::{
        check::{self, Analysis},
        ifc::{CASES, Request},
        input::{
            SipRequest,
            sip_log::{self, Offered},
        },
        simulate::{self, Question, SetFile, SharedSets},
        xml,
    },
};
use yew::prelude::*;

use super::{
    Tab,
    widgets::{Select, labelled, numbered, problem, setter, typed},
};
use crate::{app::App, examples::REQUESTS};

/// The most text of other documents that is searched for the served user, on every change of the request.
const MAX_SEARCHED: usize = 1 << 20;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub captured: Rc<Vec<SipRequest>>,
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
        size += listed.document.text.len();
        if size > MAX_SEARCHED {
            break;
        }
        if app.input.current != Some(index) {
            let title = listed.document.origin.clone().unwrap_or_else(|| format!("document {}", index + 1));
            others.push(OtherDocument { index, title, text: listed.document.text.clone() });
        }
    }
    others
}

fn analyse<'t>(tree: &'t xml::Tree) -> Analysis<'t> {
    check::analyse(tree, &Options::default(), false)
}

fn picker(state: &UseStateHandle<String>) -> Callback<String> {
    let state = state.clone();
    Callback::from(move |value| state.set(value))
}

#[component]
pub fn Simulator(props: &Props) -> Html {
    let sip = use_state(|| REQUESTS[0].1.to_owned());
    let picked = use_state(String::new);
    let case = use_state(|| "0".to_owned());
    let registration = use_state(String::new);
    let identity = use_state(String::new);
    let set_texts = use_state(BTreeMap::<i64, String>::new);
    let Some(text) = &props.text else { return Html::default() };

    let tree = xml::parse(text);
    let model = analyse(&tree).model;
    let set_files: Vec<(i64, String)> =
        set_texts.iter().map(|(id, text)| (*id, SetFile::with_one_root(text))).collect();
    let set_trees: Vec<(i64, xml::Tree)> = set_files.iter().map(|(id, text)| (*id, xml::parse(text))).collect();
    let set_analyses: Vec<(i64, Analysis)> = set_trees.iter().map(|(id, tree)| (*id, analyse(tree))).collect();
    let (shared_sets, set_problems) = shared_sets(&set_analyses);

    let (offered, refusal) = match sip_log::requests_in_text(&sip) {
        Ok(offered) => (offered, String::new()),
        Err(why) => (Vec::new(), why),
    };
    let index = match picked.parse() {
        Ok(index) if index < offered.len() => index,
        _ => sip_log::initial_requests(&offered).first().copied().unwrap_or(0),
    };
    let request: Result<Request, String> = offered.get(index).ok_or(refusal).and_then(Offered::parse);
    let question = request.as_ref().map_err(String::clone).map(|request| Question {
        request,
        case: case.parse().unwrap_or(0),
        registration: registration.parse().ok(),
        identity: if identity.trim().is_empty() { None } else { Some(identity.trim()) },
        shared_sets: &shared_sets,
        receiver: props.receiver,
    });
    let simulation = question.clone().and_then(|question| simulate::simulate(&model, &question));

    let mut set_ids: Vec<i64> = set_texts.keys().copied().collect();
    set_ids.extend(simulation.iter().flat_map(|simulation| &simulation.unknown_shared_sets));
    set_ids.sort_unstable();
    set_ids.dedup();
    html! {
        <div class="sheet">
            <div class="row">
                { request_picker(&props.captured, &sip) }
                { labelled("Session case", html!(<Select label="Session case" value={(*case).clone()} options={numbered(CASES)} onpick={picker(&case)} />)) }
                if request.as_ref().is_ok_and(|request| request.method == "REGISTER") {
                    { registration_picker(&registration) }
                }
                { receiver_picker(props) }
            </div>
            <textarea aria-label="SIP request" rows="6" spellcheck="false" value={(*sip).clone()} oninput={setter(&sip)} />
            if offered.len() > 1 {
                { labelled(&format!("The text has {} requests", offered.len()), html! {
                    <Select label="Request in the text" value={index.to_string()} options={numbered(offered.iter().map(Offered::title))} onpick={picker(&picked)} />
                }) }
            }
            { labelled("Served identity: type any URI to see which identity it matches", html! {
                <input placeholder="the one that the request names" spellcheck="false" value={(*identity).clone()} oninput={setter(&identity)} />
            }) }
            { for set_ids.into_iter().map(|id| set_field(id, &set_texts)) }
            <div>
                { for set_problems.iter().map(|why| problem(Severity::Error, why)) }
                { for offered.get(index).into_iter().flat_map(|it| &it.remarks).map(|it| problem(Severity::Warning, it)) }
            </div>
            if let Ok(question) = &question {
                if !simulate::serves(&model, question) {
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
fn shared_sets<'m>(pasted: &'m [(i64, Analysis)]) -> (SharedSets<'m>, Vec<String>) {
    let (mut sets, mut problems) = (SharedSets::new(), Vec::new());
    for (id, analysis) in pasted {
        if let Ok(SetFile::Numbered(all)) = SetFile::read(&analysis.model) {
            for (other, criteria) in all {
                sets.entry(other).or_insert(criteria);
            }
        }
        match SetFile::read(&analysis.model).and_then(|file| file.take(*id)) {
            Ok(criteria) => drop(sets.insert(*id, criteria)),
            Err(why) => problems.push(format!("The text for shared iFC set {id}: {why}")),
        }
        if let Some(error) = analysis.findings().iter().find(|finding| finding.severity == Severity::Error) {
            problems.push(format!("The text for shared iFC set {id}: {}", error.message));
        }
    }
    (sets, problems)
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

fn request_picker(captured: &[SipRequest], sip: &UseStateHandle<String>) -> Html {
    let presets = REQUESTS.iter().map(|(title, text)| (title.to_string(), text.to_string()));
    let captured = captured.iter().map(|request| {
        let first_line = request.text.lines().next().unwrap_or_default();
        (format!("Frame {}: {first_line}", request.wire.frame), request.text.replace('\r', ""))
    });
    let (titles, texts): (Vec<String>, Vec<String>) = presets.chain(captured).unzip();
    let sip = sip.clone();
    let onpick = move |index: String| {
        if let Some(text) = index.parse().ok().and_then(|index: usize| texts.get(index)) {
            sip.set(text.clone());
        }
    };
    labelled(
        "Request",
        html!(<Select label="Pick a request" value="" prompt="Pick one…" options={numbered(titles)} {onpick} />),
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
    let serves = |other: &&OtherDocument| simulate::serves(&analyse(&xml::parse(&other.text)).model, question);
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
