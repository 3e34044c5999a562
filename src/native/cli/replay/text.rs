//! A replay in words.

use std::collections::BTreeMap;

use crate::{
    native::cli::render::plural,
    replay::{Report, Step, Summary, Verdict},
};

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Same => "same",
        Verdict::Differs => "differs",
        Verdict::Failed => "failed",
        Verdict::NotCompared => "not compared",
        Verdict::Skipped => "skipped",
    }
}

/// Names a request, as in "frame 4, UDR from HOST for USER".
pub fn title(step: &Step) -> String {
    let part = |word: &str, text: &Option<String>| text.as_ref().map(|it| format!(" {word} {it}")).unwrap_or_default();
    format!("{}, {}{}{}", step.place, step.command, part("from", &step.origin_host), part("for", &step.user))
}

/// The lines about a request that was sent.
pub fn step(step: &Step) -> Vec<String> {
    let mut head = format!("{}: {}", title(step), word(step.verdict));
    head.extend(step.reason.iter().map(|reason| format!(": {reason}")));
    if step.verdict != Verdict::Differs {
        let side = if step.verdict == Verdict::Same { "" } else { "replayed: " };
        head.extend(step.replayed.map(|result| format!(" ({side}{result})")));
    }
    [head].into_iter().chain(details(step).iter().map(|line| format!("  {line}"))).collect()
}

/// The differences, and what may explain them.
pub fn details(step: &Step) -> Vec<String> {
    let mut lines = Vec::new();
    for difference in &step.differences {
        lines.push(difference.place.clone());
        for (name, side) in [("recorded", &difference.recorded), ("replayed", &difference.replayed)] {
            lines.push(format!(
                "  {name}: {}",
                side.as_deref().map_or("(absent)", |it| if it.is_empty() { "(empty)" } else { it })
            ));
        }
    }
    if step.verdict != Verdict::Same {
        lines.extend(step.error_message.iter().map(|message| format!("the HSS says: {message}")));
    }
    lines.extend(step.may_follow_from.iter().map(|cause| format!("this may follow from {cause}")));
    lines
}

/// The counts, and then all that was not compared, with the reasons.
pub fn summary(title: &str, report: &Report) -> Vec<String> {
    let Summary { same, differs, repeats, answers_without_request, other_messages, pushes_answered, .. } =
        report.summary;
    let (compared, requests) = (report.summary.compared(), plural(report.requests.len(), "request"));
    let mut lines = vec![format!("{title}: {compared} of {requests} compared: {same} same, {differs} different")];
    let mut reasons: BTreeMap<(Verdict, &str), BTreeMap<&str, usize>> = BTreeMap::new();
    for step in &report.requests {
        if let Some(reason) = &step.reason {
            *reasons.entry((step.verdict, reason)).or_default().entry(&step.command).or_default() += 1;
        }
    }
    for ((verdict, reason), commands) in reasons {
        let each: Vec<String> = commands.iter().map(|(command, count)| format!("{count} {command}")).collect();
        lines.push(format!("  {} {} ({}): {reason}", commands.values().sum::<usize>(), word(verdict), each.join(", ")));
    }
    let counted = [
        ("not sent again: ", repeats, "request", " that the capture has more than once"),
        ("not sent: ", other_messages, "message", " of other Diameter applications"),
        ("not compared: ", answers_without_request, "recorded answer", " without a request"),
        ("answered: ", pushes_answered, "request", " from the HSS"),
    ];
    for (start, count, noun, end) in counted.into_iter().filter(|(_, count, ..)| *count > 0) {
        lines.push(format!("  {start}{}{end}", plural(count as usize, noun)));
    }
    lines.extend(report.unread.iter().map(|what| format!("  not read: {what}")));
    lines
}
