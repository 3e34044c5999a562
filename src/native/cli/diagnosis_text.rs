//! A diagnosis as text: the verdict, the summary, the users' stories, and then the findings.

use std::collections::HashMap;

use super::render;
use crate::diagnose::{Command, Diagnosis, Event, Finding, Peer, User};

/// The text is for reading, so it shows only so much. JSON has all that is kept.
const MAX_PEERS: usize = 40;
const MAX_USERS: usize = 20;
const MAX_EVENTS: usize = 24;
const MAX_FINDINGS_OF_RULE: usize = 20;
const MAX_PLACES: usize = 5;

fn plural(count: u64, noun: &str) -> String {
    render::plural(count as usize, noun)
}

pub fn lines(title: &str, diagnosis: &Diagnosis, is_for_one_user: bool) -> Vec<String> {
    let mut lines = vec![format!("{title}: {}", diagnosis.verdict()), diagnosis.extent()];
    lines.extend(diagnosis.not_judged().iter().map(|what| format!("Not judged: {what}.")));
    if diagnosis.documents_with_warnings > 0 {
        lines
            .push(format!("`shdata check` has warnings on {}.", plural(diagnosis.documents_with_warnings, "document")));
    }
    let sections = [
        ("Peers", peers(&diagnosis.peers)),
        ("Requests", commands(&diagnosis.commands)),
        ("Users", users(diagnosis, is_for_one_user)),
        ("Findings", findings(diagnosis)),
    ];
    for (heading, body) in sections.into_iter().filter(|(_, body)| !body.is_empty()) {
        lines.extend([String::new(), heading.into()]);
        lines.extend(body.into_iter().map(|line| format!("  {line}")));
    }
    lines
}

/// Lines whose cells are padded to columns. The last cell of a row may be of any length.
fn table(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, width)| format!("{cell:0$}  ", width.min(&60))).collect()
    };
    rows.iter().map(line).collect()
}

fn peers(peers: &[Peer]) -> Vec<String> {
    let row = |peer: &Peer| {
        let addresses: Vec<String> = peer.addresses.iter().map(ToString::to_string).collect();
        let mut sent = format!("sent {} and {}", plural(peer.requests, "request"), plural(peer.answers, "answer"));
        if peer.disconnects > 0 {
            sent += &format!("; {}", plural(peer.disconnects, "disconnect"));
        }
        vec![
            peer.host.clone(),
            peer.roles.join(", "),
            addresses.join(", "),
            peer.product.clone().unwrap_or_default(),
            sent,
        ]
    };
    let mut lines = table(&peers.iter().take(MAX_PEERS).map(row).collect::<Vec<_>>());
    if peers.len() > MAX_PEERS {
        lines.push(format!("{} more are in `--format json`.", peers.len() - MAX_PEERS));
    }
    lines
}

fn commands(commands: &[Command]) -> Vec<String> {
    let mut rows = vec![["", "Sent", "Median ms", "95 %", "99 %", "Slowest", "Answers"].map(String::from).to_vec()];
    for command in commands {
        let latency = command.latency_ms.map(|it| [it.p50, it.p95, it.p99, it.max].map(|figure| figure.to_string()));
        let mut results: Vec<String> =
            command.results.iter().map(|(result, count)| format!("{count} × {result}")).collect();
        if command.unanswered > 0 {
            results.push(format!("{} × none in the capture", command.unanswered));
        }
        let mut results = results.into_iter();
        let figures = latency.unwrap_or_else(|| ["-"; 4].map(String::from));
        rows.push(
            [command.command.clone(), command.requests.to_string()]
                .into_iter()
                .chain(figures)
                .chain(results.next())
                .collect(),
        );
        rows.extend(results.map(|result| [vec![String::new(); 6], vec![result]].concat()));
    }
    table(&rows)
}

fn users(diagnosis: &Diagnosis, is_for_one_user: bool) -> Vec<String> {
    let mut users: Vec<&User> = diagnosis.users.iter().collect();
    users.sort_by_key(|user| user.problems == 0 && !user.story.iter().any(|event| event.failed));
    let mut lines = Vec::new();
    for user in users.iter().take(MAX_USERS) {
        lines.push(user.name.clone());
        let labelled = [
            ("", &user.public_identities),
            ("", &user.private_identities),
            ("MSISDN ", &user.msisdns),
            ("IMSI ", &user.imsis),
        ];
        let others = labelled.iter().flat_map(|(label, texts)| texts.iter().map(move |text| format!("{label}{text}")));
        let others: Vec<String> = others.filter(|other| *other != user.name).collect();
        for (lead, names) in [("also", &others), ("named with, but not confirmed:", &user.unconfirmed_identities)] {
            if !names.is_empty() {
                lines.push(format!("  {lead} {}", names.join(", ")));
            }
        }
        lines.extend(
            story(user, if is_for_one_user { usize::MAX } else { MAX_EVENTS })
                .into_iter()
                .map(|line| format!("  {line}")),
        );
    }
    if users.len() > MAX_USERS {
        lines
            .push(format!("{} more; those with problems come first. `--user` shows any one.", users.len() - MAX_USERS));
    }
    if let count @ 1.. = diagnosis.omitted.messages_of_further_users {
        lines.push(format!(
            "{} of further users are judged, but are in no story. `--user` finds them.",
            plural(count, "request")
        ));
    }
    lines
}

fn story(user: &User, longest: usize) -> Vec<String> {
    let mut shown: Vec<(usize, &Event)> = user.story.iter().enumerate().collect();
    shown.sort_by_key(|(_, event)| !event.failed);
    shown.truncate(longest);
    shown.sort_by_key(|(index, _)| *index);
    let mut rows = Vec::new();
    for (_, event) in &shown {
        let time = event.place.time.map(|time| format!("{time:.3} s")).unwrap_or_default();
        rows.push(vec![event.place.to_string(), time, event.command.clone(), event.text.clone()]);
        for change in &event.changes {
            let text = match (&change.before, &change.after) {
                (Some(before), Some(after)) => format!("  {}: {before} -> {after}", change.place),
                (None, after) => format!("  {} is new: {}", change.place, after.as_deref().unwrap_or_default()),
                (Some(before), None) => format!("  {} is gone: {before}", change.place),
            };
            rows.push([vec![String::new(); 3], vec![text]].concat());
        }
    }
    let mut lines = table(&rows);
    if let count @ 1.. = user.omitted_events + (user.story.len() - shown.len()) as u64 {
        lines.push(format!("The story has {}; `--user` shows more.", plural(count, "further step")));
    }
    lines
}

fn findings(diagnosis: &Diagnosis) -> Vec<String> {
    let (mut lines, mut shown, mut hidden) = (Vec::new(), HashMap::new(), diagnosis.omitted.findings.clone());
    for group in diagnosis.grouped_findings() {
        let Finding { rule, severity, message, help, clause, place, command, user } = group[0];
        let count: &mut usize = shown.entry(rule).or_default();
        *count += 1;
        if *count > MAX_FINDINGS_OF_RULE {
            *hidden.entry(rule).or_default() += group.len() as u64;
            continue;
        }
        lines.push(format!(
            "{severity}[{rule}]: {place}, {command}{}",
            user.as_ref().map(|user| format!(" for {user}")).unwrap_or_default()
        ));
        let (lead, evidence) =
            message.split_once(". Evidence: ").map_or((message.as_str(), None), |(lead, rest)| (lead, Some(rest)));
        lines.push(format!("  {lead}"));
        lines.extend(evidence.map(|evidence| format!("  = evidence: {evidence}")));
        lines.extend(help.map(|help| format!("  = possible causes: {help}")));
        if group.len() > 1 {
            let others: Vec<String> = group[1..].iter().take(MAX_PLACES).map(|other| other.place.to_string()).collect();
            let rest = if group.len() > MAX_PLACES + 1 {
                format!(" and {} more", group.len() - 1 - MAX_PLACES)
            } else {
                String::new()
            };
            lines.push(format!("  = the same in {}{rest}", others.join(", ")));
        }
        lines.push(format!("  = note: {clause}"));
    }
    lines.extend(
        hidden.iter().map(|(rule, count)| format!("Not shown: {} of {rule}.", plural(*count, "further finding"))),
    );
    lines
}
