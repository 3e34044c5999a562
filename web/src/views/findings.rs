//! The list of findings. Each jumps to its place.

use shdata::Diagnostic;
use yew::prelude::*;

use super::{Link, prose};
use crate::app::{App, Message};

pub fn findings(app: &App, link: &Link) -> Html {
    match &app.report {
        None => html!(<p class="empty">{ "Paste a document, drop a file, or pick an example." }</p>),
        Some(report) if report.diagnostics.is_empty() => html! {
            <p class="empty">{ "No findings. Point at an element for its meaning; Ctrl-Space shows what may go at the cursor." }</p>
        },
        Some(report) => html! {
            <ul class="findings" aria-label="Findings">{ for report.diagnostics.iter().map(|it| finding(it, link)) }</ul>
        },
    }
}

fn finding(diagnostic: &Diagnostic, link: &Link) -> Html {
    let Diagnostic { severity, line, column, rule, clause, .. } = diagnostic;
    let span = diagnostic.span.clone();
    html! {
        <li class={severity.to_string()}>
            <button class="finding" onclick={link.callback(move |_| Message::Jump(span.clone()))}>
                <span>{ prose(&diagnostic.message) }</span>
                if let Some(help) = &diagnostic.help {
                    <span class="muted">{ prose(help) }</span>
                }
                <span class="where">
                    <span class="severity">{ severity.to_string() }</span>
                    { format!(" · line {line}:{column} · {rule} · {clause}") }
                </span>
            </button>
        </li>
    }
}
