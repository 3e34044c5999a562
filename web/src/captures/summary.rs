//! What `shdata diagnose` says of a capture, and the documents that came without a message.

use shdata::{
    Severity,
    internal::diagnose::{Command, Diagnosis, Finding, Peer},
};
use yew::prelude::*;

use super::{reading::Read, users::users};
use crate::{
    app::Message,
    widgets::{ReformSome, plural, problem, prose, table},
};

/// How many findings, users and documents are listed at first, and how many more on each click.
const BATCH: usize = 30;
const MAX_PEERS: usize = 100;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub read: Read,
    /// The one user that the search names.
    pub user: Option<usize>,
    pub onrow: Callback<usize>,
    /// Gets an identity to search for.
    pub onuser: Callback<String>,
    pub send: Callback<Message>,
}

/// The button that lengthens a list of `total` items, of which `shown` are shown.
pub fn more(total: usize, shown: &UseStateHandle<usize>) -> Html {
    let state = shown.clone();
    html!(if total > **shown {
        <button class="more" onclick={move |_| state.set(*state * 2 + BATCH)}>{ format!("Show more ({} left)", total - **shown) }</button>
    })
}

#[component]
pub fn Summary(props: &Props) -> Html {
    let (shown_findings, shown_users, shown_documents) =
        (use_state(|| 3), use_state(|| BATCH), use_state(|| 3 * BATCH));
    let only_invalid = use_state(|| false);
    let (read, diagnosis) = (&props.read, &props.read.diagnosis);
    let mut groups = diagnosis.grouped_findings();
    if let Some(user) = props.user.and_then(|index| diagnosis.users.get(index)) {
        groups.iter_mut().for_each(|group| group.retain(|finding| finding.user.as_ref() == Some(&user.name)));
        groups.retain(|group| !group.is_empty());
    }
    let group = |group: &Vec<&Finding>| {
        let (first, row) = (group[0], read.row_at(&group[0].place));
        let user = first.user.as_ref().map(|user| format!(" for {user}")).unwrap_or_default();
        let others = if group.len() > 1 { format!(" · and {} like it", group.len() - 1) } else { String::new() };
        html! {
            <li class={first.severity.to_string()}>
                <button class="finding" onclick={props.onrow.reform_some(move |_| row)}>
                    <span>{ prose(first.message.split(". Evidence: ").next().unwrap_or_default()) }</span>
                    <span class="where">
                        <span class="severity">{ first.severity.to_string() }</span>
                        { format!(" · {}, {}{user} · {}{others}", first.place, first.command, first.rule) }
                    </span>
                </button>
            </li>
        }
    };
    let unlisted = diagnosis
        .omitted
        .findings
        .iter()
        .map(|(rule, count)| format!("Not listed: {} of {rule}.", plural(*count as usize, "further finding")));
    let documents: Vec<_> = read.loose_documents.iter().filter(|(_, is_valid)| !(*only_invalid && *is_valid)).collect();
    let document = |(document, is_valid): &&(shdata::Document, bool)| {
        let captured = read.captured(document.clone());
        let (name, provenance) = (captured.name.clone(), document.provenance().unwrap_or_default());
        html! {
            <button class="entry" onclick={props.send.reform(move |_| Message::OpenCaptured(captured.clone()))}>
                { name }<span class={classes!("badge", if *is_valid { "good" } else { "bad" })}>{ if *is_valid { "valid" } else { "invalid" } }</span>
                <span class="muted">{ provenance }</span>
            </button>
        }
    };
    let (invalid, toggled) =
        (read.loose_documents.iter().filter(|(_, is_valid)| !is_valid).count(), only_invalid.clone());
    html! {
        <div class="diagnosis" tabindex="0" role="region" aria-label="Diagnosis">
            <div class="sheet">
                { verdict(read) }
                { for read.skipped.iter().filter(|part| !part.may_hide_messages).map(|part| problem(Severity::Warning, &format!("Skipped {part}."))) }
                if read.not_kept > 0 {
                    { problem(Severity::Warning, &format!("The last {} are diagnosed, but do not fit in the ladder; `shdata explain` lists them.", plural(read.not_kept, "message"))) }
                }
            </div>
            <ul class="findings">{ for groups.iter().take(*shown_findings).map(group) }</ul>
            { more(groups.len(), &shown_findings) }
            { for unlisted.map(|line| html!(<p class="remark">{ line }</p>)) }
            if !diagnosis.peers.is_empty() {
                <details class="sheet"><summary>{ "Peers, requests and response times" }</summary>{ figures(diagnosis) }</details>
            }
            { users(props, &shown_users) }
            if !read.loose_documents.is_empty() {
                <div class="list-head">
                    <h3>{ format!("{}, {invalid} invalid", plural(read.loose_documents.len(), "document")) }</h3>
                    <label class="tick"><input type="checkbox" checked={*only_invalid} onchange={move |_| toggled.set(!*toggled)} />{ "Only invalid ones" }</label>
                </div>
                { for documents.iter().take(*shown_documents).map(document) }
                { more(documents.len(), &shown_documents) }
            }
        </div>
    }
}

fn verdict(read: &Read) -> Html {
    let diagnosis = &read.diagnosis;
    let not_judged = diagnosis.not_judged();
    // The documents are judged below.
    let not_judged = not_judged.iter().take(not_judged.len() - usize::from(diagnosis.omitted.loose_documents > 0));
    let not_judged = not_judged.map(|what| problem(Severity::Warning, &format!("Not judged: {what}.")));
    if diagnosis.messages + diagnosis.base_messages == 0 {
        return html!(<><h2 class="muted">{ "There is no Cx or Sh message to diagnose." }</h2>{ for not_judged }</>);
    }
    // The user's XSDs count in the ladder, but not in the diagnosis.
    let invalid = read.rows.iter().filter(|row| row.has_valid_data == Some(false)).count();
    let loose = read.loose_documents.iter().filter(|(_, is_valid)| !is_valid).count();
    let (class, lead) = match (diagnosis.errors, invalid + loose) {
        (1.., _) => ("bad", ""),
        (0, 1..) => ("bad", "Not every document is valid. In the conversation: "),
        _ if diagnosis.warnings + diagnosis.refusals > 0 || !diagnosis.is_whole() => ("doubtful", ""),
        _ => ("good", ""),
    };
    html! {
        <>
            <h2 class={classes!("capitalised", class)}>{ lead }{ diagnosis.verdict() }</h2>
            <p class="muted">{ diagnosis.extent() }</p>
            if invalid > 0 {
                { problem(Severity::Error, &format!("Invalid User-Data is in {}.", plural(invalid, "message"))) }
            }
            if loose > 0 {
                { problem(Severity::Error, &format!("Invalid, outside any message: {}. See the list below.", plural(loose, "document"))) }
            }
            { for not_judged }
            if diagnosis.documents_with_warnings > 0 {
                <p class="muted">{ format!("There are warnings on {}; “Only problems” finds their messages.", plural(diagnosis.documents_with_warnings as usize, "document")) }</p>
            }
        </>
    }
}

fn figures(diagnosis: &Diagnosis) -> Html {
    let peer =
        |it: &Peer| vec![it.host.as_str().into(), it.roles.join(", ").into(), it.requests.into(), it.answers.into()];
    let command = |it: &Command| {
        let results = it.results.iter().map(|(result, count)| format!("{count} × {result}"));
        let unanswered = (it.unanswered > 0).then(|| format!("{} × none in the capture", it.unanswered));
        let times = it.latency_ms.map(|it| format!("{} / {} / {}", it.p50, it.p99, it.max)).unwrap_or_default();
        vec![
            it.command.as_str().into(),
            it.requests.into(),
            times.into(),
            results.chain(unanswered).map(|line| html!(<p>{ line }</p>)).collect(),
        ]
    };
    html! {
        <>
            { table(&["Peer", "Role", "Requests", "Answers"], diagnosis.peers.iter().take(MAX_PEERS).map(peer).collect(), "") }
            if diagnosis.peers.len() > MAX_PEERS {
                <p class="muted">{ format!("{} more peers are not listed.", diagnosis.peers.len() - MAX_PEERS) }</p>
            }
            { table(&["Request", "Sent", "Median / 99 % / slowest, in ms", "Answers"], diagnosis.commands.iter().map(command).collect(), "") }
        </>
    }
}

/// A finding with all that it says.
pub fn finding(it: &Finding) -> Html {
    html! {
        <div>
            { problem(it.severity, &it.message) }
            { for it.help.map(|help| html!(<p>{ "Possible causes: " }{ prose(help) }</p>)) }
            <p class="muted">{ format!("{} · {} · {}", it.severity, it.rule, it.clause) }</p>
        </div>
    }
}
