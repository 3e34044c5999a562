//! The latest messages of an HSS as a ladder: Cx peers on the left, Sh peers on the right.

use std::rc::Rc;

use shdata::{
    Document, Severity,
    internal::{
        diameter::clock,
        hss::trace::{Decoded, TraceEntry},
    },
};
use yew::prelude::*;

use super::{
    call::Query,
    hooks::{View, answered, use_action, use_answer, use_form},
};
use crate::{
    app::Message,
    host,
    input::{self, Captured, Content},
    widgets::{
        Split,
        ladder::{Ladder, Rung, avp_tree, short_result, short_user, user_data},
        problem,
    },
};

pub const MAX_MESSAGES: usize = 500;
/// With more peers than this, those of one side share a lane.
const MAX_PEERS: usize = 6;

#[derive(PartialEq, Properties)]
pub struct Props {
    pub view: View,
    /// Whether it grows downwards, and shows its last answer until the user picks another message.
    #[prop_or_default]
    pub follows: bool,
}

fn is_sh(entry: &TraceEntry) -> bool {
    ["UD", "PU", "SN", "PN"].iter().any(|command| entry.name.starts_with(command))
}

fn is_refusal(entry: &TraceEntry) -> bool {
    entry.result.is_some_and(|result| !result.is_success())
}

/// The peers on each side of the HSS. A side that is crowded has the one lane `None`.
fn sides(entries: &[TraceEntry]) -> [Vec<Option<String>>; 2] {
    let mut sides: [Vec<Option<String>>; 2] = Default::default();
    for entry in entries {
        let (side, peer) = (&mut sides[usize::from(is_sh(entry))], Some(entry.peer.clone()));
        if side.len() <= MAX_PEERS && !side.contains(&peer) {
            side.push(peer);
        }
    }
    if sides[0].len() + sides[1].len() > MAX_PEERS { [vec![None], vec![None]] } else { sides }
}

fn rung(entry: &TraceEntry, [left, right]: &[Vec<Option<String>>; 2]) -> Rung {
    let (side, first) = if is_sh(entry) { (right, left.len() + 1) } else { (left, 0) };
    let place = side.iter().position(|peer| peer.as_ref() == Some(&entry.peer));
    let (peer, hss) = (first + place.unwrap_or_default(), left.len());
    let named = place.is_none().then(|| ("muted", entry.peer.split('.').next().unwrap_or_default().into()));
    let fault = entry.reason.as_ref().filter(|_| !is_refusal(entry)).map(|_| ("doubtful", "remark".into()));
    Rung {
        number: entry.number,
        time: clock::in_words(entry.time).chars().skip("2030-01-01 ".len()).take("12:00:00".len()).collect(),
        lanes: if entry.sent { [hss, peer] } else { [peer, hss] },
        is_request: !entry.name.ends_with('A'),
        is_sip: false,
        name: entry.name.clone(),
        detail: entry
            .result
            .map(|it| short_result(&it.to_string()))
            .or(entry.user.as_deref().map(short_user))
            .unwrap_or_default(),
        is_refusal: is_refusal(entry),
        badges: named.into_iter().chain(fault).collect(),
    }
}

#[component]
pub fn Traffic(Props { view, follows }: &Props) -> Html {
    let (fields, action, hss) = (use_form(view.hss, "traffic", &[]), use_action(&Callback::noop()), view.hss);
    // The ladder stands still while a message is picked, or traffic would carry it off.
    let picked = use_state(|| None::<(u64, Rc<Vec<TraceEntry>>)>);
    let latest = use_answer::<Vec<TraceEntry>>(hss, Some(Query::Messages), view.pulse);
    let resume = picked.setter();
    use_effect_with(follows.then_some(view.changes), move |_| resume.set(None));
    let all = picked.as_ref().map(|(_, held)| held.clone()).or(latest.clone().and_then(Result::ok)).unwrap_or_default();
    let only_refusals = fields.is_ticked("refusals") && !follows;
    let mut shown: Vec<TraceEntry> =
        all.iter().filter(|it| !only_refusals || is_refusal(it) || it.reason.is_some()).cloned().collect();
    let sides = sides(&shown);
    if !follows {
        shown.reverse();
    }
    let number = picked.as_ref().map(|(number, _)| *number).or(shown.last().map(|it| it.number).filter(|_| *follows));
    let selected = shown.iter().position(|it| Some(it.number) == number);
    let decoded = use_answer::<Decoded>(hss, number.map(Query::Message), view.changes);

    let details = match selected.map(|index| &shown[index]) {
        Some(entry) => details(entry, answered(&decoded, |decoded| content(view, entry, decoded))),
        None => html!(<p class="empty">{ "Pick a message to see its content." }</p>),
    };
    let lane =
        |peer: &Option<String>, crowd: &str| match peer.as_ref().map(|peer| peer.split_once('.').unwrap_or((peer, "")))
        {
            Some((name, realm)) => (name.to_owned(), realm.to_owned()),
            None => (crowd.into(), String::new()),
        };
    let (left, right) =
        (sides[0].iter().map(|it| lane(it, "Cx peers")), sides[1].iter().map(|it| lane(it, "Sh peers")));
    let lanes: Vec<_> = left.chain([("HSS".into(), String::new())]).chain(right).collect();
    let (shown, pick, resume) = (Rc::new(shown), picked.setter(), picked.setter());
    let (drawn, listed, is_empty) = (shown.clone(), shown.clone(), all.is_empty());
    let ladder = if shown.is_empty() {
        html!(<p class="empty">{ if is_empty { "No Sh or Cx message has come yet." } else { "Nothing was refused." } }</p>)
    } else {
        html! {
            <Ladder {lanes} numbering="No." count={shown.len()} rung={move |index: usize| rung(&drawn[index], &sides)} {selected}
                onselect={move |index: usize| pick.set(Some((listed[index].number, all.clone())))} />
        }
    };
    let download = action.on(move || {
        Some(async move {
            hss.bytes(Query::Capture).await.map(|it| host::download("hss.pcap", &it)).map(|()| Default::default())
        })
    });
    let send = view.page.send.clone();
    let diagnose = action.on(move || {
        let send = send.clone();
        Some(async move {
            let file = input::file_of("hss.pcap", &hss.bytes(Query::Capture).await?)
                .ok_or("The capture could not be made.")?;
            send.emit(Message::Opened(file, Ok(Content::Conversation(None))));
            Ok(Default::default())
        })
    });
    let bar = html! {
        <div class="list-head">
            if picked.is_some() && !follows {
                <button class="primary" title="The ladder stands still while a message is picked" onclick={move |_| resume.set(None)}>{ "Resume" }</button>
            }
            if !follows {
                <p class="muted">{ format!("The latest {MAX_MESSAGES}, the newest first. Times are UTC.") }</p>
                { fields.tick("refusals", "Only refusals") }
            }
            <button disabled={is_empty} title="Search and diagnose the latest messages" onclick={diagnose}>{ "Open as a capture" }</button>
            <button disabled={is_empty} onclick={download}>{ "Download pcap" }</button>
            { action.report() }
        </div>
    };
    let name = if *follows { "demo-traffic" } else { "traffic" };
    html!(<Split {name} titles={["Ladder", "Message"]} share=58 is_stacked={*follows} {bar} first={ladder} second={details} />)
}

fn details(entry: &TraceEntry, content: Html) -> Html {
    html! {
        <div class="sheet opened" tabindex="0" role="region" aria-label="Message">
            <h3>{ heading(entry) }</h3>
            { for entry.reason.iter().map(|reason| html!(<div class="reason">{ problem(Severity::Error, reason) }</div>)) }
            { content }
        </div>
    }
}

fn heading(entry: &TraceEntry) -> String {
    format!(
        "{} {} {} at {}",
        entry.name,
        if entry.sent { "to" } else { "from" },
        entry.peer,
        clock::in_words(entry.time)
    )
}

fn content(view: &View, entry: &TraceEntry, decoded: &Decoded) -> Html {
    let data = decoded.user_data.as_ref().map(|data| {
        let name = format!("{} {}", entry.name, entry.number);
        let captured = Captured { document: Document::new(&data.text), name, source: heading(entry), key: None };
        user_data(data.valid, view.page.send.reform(move |_| Message::OpenCaptured(captured.clone())))
    });
    html!(<>{ for data }{ avp_tree(&decoded.avps) }</>)
}
