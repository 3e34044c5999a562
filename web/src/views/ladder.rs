//! What an input holds: a ladder diagram of its messages, or a list of its documents.

use std::net::SocketAddr;

use shdata::internal::diameter::NamedAvp;
use yew::prelude::*;

use super::{Link, plural, prose};
use crate::{
    app::Message,
    input::{Input, Listed, Rung},
};

const PAGE: usize = 100;

pub fn listing(input: &Input, link: &Link) -> Html {
    let (total, noun) =
        if input.messages.is_empty() { (input.documents.len(), "document") } else { (input.messages.len(), "message") };
    let has_problem = |index: &usize| {
        input.messages.get(*index).map_or_else(|| !input.documents[*index].valid, |it| input.has_problem(it))
    };
    let wanted: Vec<usize> = (0..total).filter(|index| !input.only_problems || has_problem(index)).collect();
    let shown = wanted.chunks(PAGE).nth(input.page).unwrap_or_default();
    let (page, only_problems) = (input.page, input.only_problems);
    let turn = |page: usize| link.callback(move |_: MouseEvent| Message::Browse { page, only_problems });
    html! {
        <>
            <div class="list-head">
                <p class="muted">{ plural(wanted.len(), noun) }</p>
                <label>
                    <input type="checkbox" checked={only_problems}
                        onchange={link.callback(move |_| Message::Browse { page: 0, only_problems: !only_problems })} />
                    { " Only problems" }
                </label>
                if wanted.len() > PAGE {
                    <button disabled={page == 0} onclick={turn(page.saturating_sub(1))}>{ "Earlier" }</button>
                    { format!("{} of {}", page + 1, wanted.len().div_ceil(PAGE)) }
                    <button disabled={(page + 1) * PAGE >= wanted.len()} onclick={turn(page + 1)}>{ "Later" }</button>
                }
            </div>
            { for input.skipped.iter().map(|what| html!(<p class="remark">{ format!("Skipped {what}.") }</p>)) }
            if input.not_kept > 0 {
                <p class="remark">
                    { prose(&format!("The last {} do not fit in the page; `shdata explain` lists them all.", plural(input.not_kept, "message"))) }
                </p>
            }
            if input.messages.is_empty() {
                { for shown.iter().map(|index| document(input, *index, link)) }
            } else if !shown.is_empty() {
                { ladder(input, shown, link) }
                // A log can hold documents outside its messages too.
                { for loose_documents(input).map(|index| document(input, index, link)) }
            }
        </>
    }
}

fn loose_documents(input: &Input) -> impl Iterator<Item = usize> {
    let ends = [0].into_iter().chain(input.messages.iter().map(|rung| rung.documents.end));
    let starts = input.messages.iter().map(|rung| rung.documents.start).chain([input.documents.len()]);
    ends.zip(starts).flat_map(|(from, to)| from..to).take(PAGE)
}

fn document(input: &Input, index: usize, link: &Link) -> Html {
    let listed = &input.documents[index];
    html! {
        <button class="entry" aria-current={(input.current == Some(index)).to_string()}
            onclick={link.callback(move |_| Message::ShowDocument(index))}>
            { format!("Document {}", index + 1) }{ verdict(listed, "") }
            <span class="muted">{ listed.document.provenance().unwrap_or_default() }</span>
        </button>
    }
}

fn verdict(listed: &Listed, noun: &str) -> Html {
    let (class, word) = if listed.valid { ("good", "valid") } else { ("bad", "invalid") };
    html!(<span class={classes!("badge", class)}>{ format!("{word}{noun}") }</span>)
}

/// A node: one host at one address, over any number of connections.
struct Lane {
    host: Option<String>,
    ends: Vec<SocketAddr>,
}

/// The sender and the receiver. A message without packets runs between two made-up ends.
fn ends(rung: &Rung) -> [SocketAddr; 2] {
    let end = |is_client: bool| SocketAddr::from(([0; 4], u16::from(is_client)));
    let is_request = rung.seen.message.header.is_request;
    rung.seen.frame_info.map_or([end(is_request), end(!is_request)], |wire| [wire.from, wire.to])
}

fn lanes(rungs: &[&Rung]) -> Vec<Lane> {
    let mut lanes: Vec<Lane> = Vec::new();
    for (end, peer) in rungs.iter().map(|rung| ends(rung)).flat_map(|[from, to]| [(from, to), (to, from)]) {
        if lanes.iter().any(|lane| lane.ends.contains(&end)) {
            continue;
        }
        let host = rungs.iter().find(|rung| ends(rung)[0] == end).and_then(|rung| rung.seen.message.origin_host());
        let is_same = |lane: &&mut Lane| {
            host.is_some() && lane.host == host && lane.ends[0].ip() == end.ip() && !lane.ends.contains(&peer)
        };
        match lanes.iter_mut().find(is_same) {
            Some(lane) => lane.ends.push(end),
            None => lanes.push(Lane { host, ends: vec![end] }),
        }
    }
    lanes
}

fn ladder(input: &Input, shown: &[usize], link: &Link) -> Html {
    let rungs: Vec<&Rung> = shown.iter().map(|index| &input.messages[*index]).collect();
    let lanes = lanes(&rungs);
    let head = |lane: &Lane| {
        let host = lane.host.clone().unwrap_or_else(|| "peer".into());
        let address = Some(lane.ends[0].ip()).filter(|ip| !ip.is_unspecified()).map(|ip| ip.to_string());
        html!(<div title={host.clone()}><strong>{ host }</strong><span class="muted">{ address.unwrap_or_default() }</span></div>)
    };
    let rung = |(&index, rung): (&usize, &&Rung)| {
        let [from, to] = ends(rung).map(|end| lanes.iter().position(|lane| lane.ends.contains(&end)).unwrap_or(0));
        let class = classes!(
            "arrow",
            (from > to).then_some("leftward"),
            (!rung.seen.message.header.is_request).then_some("answer")
        );
        let style = format!("grid-column: {} / {}", 2 * from.min(to) + 2, 2 * from.max(to) + 2);
        let is_open = input.opened == Some(index);
        html! {
            <>
                <button class="rung" aria-expanded={is_open.to_string()} onclick={link.callback(move |_| Message::ShowRung(index))}>
                    <span class="number">{ format!("#{}", rung.seen.number) }</span>
                    <span {class} {style}>{ label(input, rung) }</span>
                </button>
                if is_open {
                    { details(rung) }
                }
            </>
        }
    };
    html! {
        <div class="ladder" style={format!("--lanes: {}", lanes.len())}>
            <div class="lanes">{ for lanes.iter().map(head) }</div>
            { for shown.iter().zip(&rungs).map(rung) }
        </div>
    }
}

fn label(input: &Input, rung: &Rung) -> Html {
    let message = &rung.seen.message;
    html! {
        <>
            <strong>{ message.short_name() }</strong>{ " " }
            if let Some(outcome) = message.outcome() {
                <span class={classes!((!outcome.is_success()).then_some("bad"))}>{ outcome.to_string().replace("DIAMETER_", "") }</span>
            } else if message.header.is_request {
                // The realm is the same all the way down.
                { message.subject().unwrap_or_default().split('@').next().unwrap_or_default() }
            }
            { for input.documents[rung.documents.clone()].iter().map(|listed| verdict(listed, " User-Data")) }
            if rung.is_unanswered() {
                <span class="badge doubtful">{ "no answer" }</span>
            }
            { for rung.mistakes.iter().map(|mistake| html!(<span class="badge doubtful">{ mistake.rule }</span>)) }
        </>
    }
}

fn details(rung: &Rung) -> Html {
    let seen = &rung.seen;
    let place = seen
        .frame_info
        .map(|it| format!("Frame {} at {:.3} s, {} {} to {}. ", it.frame, it.time, it.transport, it.from, it.to));
    let delay = seen
        .request
        .zip(seen.frame_info)
        .map(|(it, wire)| format!("Answers #{} after {:.1} ms.", it.number, (wire.time - it.time) * 1e3));
    let pairing = delay.or(rung.answer.map(|number| format!("Answered by #{number}.")));
    html! {
        <div class="opened">
            <p><strong>{ seen.message.name() }</strong></p>
            <p class="muted">{ place.unwrap_or_default() }{ pairing.unwrap_or_default() }</p>
            { for rung.mistakes.iter().map(|it| html!(<p class="remark">{ prose(&format!("{} ({})", it.message, it.clause)) }</p>)) }
            <ul class="tree">{ for seen.message.named_avps().iter().map(avp) }</ul>
        </div>
    }
}

fn avp(it: &NamedAvp) -> Html {
    html! {
        <li>
            <span class="name">{ format!("{} ({})", it.name, it.code) }</span>
            <code>{ &it.value }</code>
            if !it.avps.is_empty() {
                <ul>{ for it.avps.iter().map(avp) }</ul>
            }
        </li>
    }
}
