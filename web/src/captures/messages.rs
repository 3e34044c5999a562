//! A capture's ladder, and the message that is selected in it.

use std::rc::Rc;

use shdata::{
    Severity,
    internal::diagnose::ladder::{Payload, Row},
};
use yew::prelude::*;

use super::{capture::Found, reading::Read, summary::finding};
use crate::{
    app::Message,
    widgets::{
        ladder::{Ladder, Rung, avp_tree, short_result, short_user, user_data},
        plural, problem,
    },
};

/// The most other messages of an exchange that are linked.
const MAX_RELATED: usize = 8;

pub fn ladder(read: &Read, found: &Rc<Found>, selected: Option<usize>, onselect: Callback<usize>) -> Html {
    if found.rows.is_empty() {
        return html!(<p class="empty">{ "No message matches." }</p>);
    }
    let head = |node: &usize| {
        let node = &read.nodes[*node];
        let address = node.address.map(|it| it.to_string()).filter(|address| !node.name.contains(address));
        (node.name.clone(), address.unwrap_or_default())
    };
    let mut lanes: Vec<_> = found.lanes.nodes.iter().map(head).collect();
    lanes.extend((found.lanes.others > 0).then(|| (plural(found.lanes.others, "other node"), String::new())));
    let (all, shown, picked) = (read.clone(), found.clone(), found.clone());
    let numbering = if read.diagnosis.frames.is_some() { "Frame" } else { "No." };
    html! {
        <Ladder {lanes} {numbering} count={found.rows.len()} scene={&found.title}
            rung={move |index: usize| rung(&all, &shown, &all.rows[shown.rows[index]])}
            selected={selected.and_then(|row| found.rows.binary_search(&row).ok())} onselect={onselect.reform(move |index: usize| picked.rows[index])} />
    }
}

fn rung(read: &Read, found: &Found, row: &Row) -> Rung {
    let mut badges = Vec::new();
    badges.extend(row.has_valid_data.map(|is_valid| match (is_valid, row.has_data_warnings) {
        (true, false) => ("good", "valid".into()),
        (true, true) => ("doubtful", "valid, with warnings".into()),
        (false, _) => ("bad", "invalid".into()),
    }));
    // The rung shows these two already.
    let findings = read.findings_of(row).filter(|it| !["refused-request", "invalid-user-data"].contains(&it.rule));
    let gravest = findings.min_by_key(|finding| finding.severity).filter(|it| it.severity != Severity::Note);
    match gravest {
        Some(it) => badges.push((if it.severity == Severity::Error { "bad" } else { "doubtful" }, it.rule.into())),
        None if row.is_unanswered => badges.push(("doubtful", "no answer".into())),
        None => {}
    }
    Rung {
        number: row.place.frame.or(row.place.number).unwrap_or_default(),
        time: row.place.time.map(|time| format!("{time:.3}")).unwrap_or_default(),
        lanes: row.nodes.map(|node| found.lanes.of_node(node)),
        is_request: row.is_request,
        is_sip: matches!(row.payload, Payload::Sip(_)),
        name: row.name.clone(),
        detail: row
            .result
            .as_deref()
            .map(short_result)
            .or(row.subject().as_deref().map(short_user))
            .unwrap_or_default(),
        is_refusal: row.is_refusal,
        badges,
    }
}

pub fn details(read: &Read, selected: Option<usize>, onrow: &Callback<usize>, send: &Callback<Message>) -> Html {
    let Some((index, row)) = selected.map(|index| (index, &read.rows[index])) else {
        return html!(<p class="empty">{ "Pick a message to see its content." }</p>);
    };
    let [from, to] = row.nodes.map(|node| &read.nodes[node].name);
    let wire = row.frame_info().map(|it| format!(", over {} from {} to {}", it.transport, it.from, it.to));
    let related =
        read.rows.iter().enumerate().skip(row.exchange).filter(|(at, it)| it.exchange == row.exchange && *at != index);
    let link = |(at, other): (usize, &Row)| {
        let delay = other.place.time.zip(row.place.time).map(|(then, now)| {
            format!(", {:.1} ms {}", (then - now).abs() * 1e3, if then < now { "earlier" } else { "later" })
        });
        html!(<button class="small" onclick={onrow.reform(move |_| at)}>{ format!("{} in {}{}", other.name, other.place, delay.unwrap_or_default()) }</button>)
    };
    let document = |document| {
        let captured = read.captured(document);
        user_data(row.has_valid_data == Some(true), send.reform(move |_| Message::OpenCaptured(captured.clone())))
    };
    let (name, content) = match &row.payload {
        Payload::Diameter(found) => (found.message.name(), avp_tree(&found.message.named_avps())),
        Payload::Sip(message) => (row.name.clone(), html!(<pre>{ &message.text }</pre>)),
    };
    html! {
        <div class="sheet opened" tabindex="0" role="region" aria-label="Message">
            <h3>{ format!("{name}, {}", row.place) }</h3>
            <p class="muted">{ format!("{from} to {to}{}", wire.unwrap_or_default()) }</p>
            <div class="row">{ for related.take(MAX_RELATED).map(link) }</div>
            if row.is_unanswered {
                { problem(Severity::Warning, "Its answer is not in the capture.") }
            }
            { for read.findings_of(row).map(finding) }
            { for read.documents_of(row).into_iter().map(document) }
            { content }
        </div>
    }
}
