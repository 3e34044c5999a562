//! The list of findings. Each jumps to its place, and offers its fix.

use shdata::Diagnostic;
use yew::prelude::*;

use super::{Link, prose};
use crate::{
    app::Message,
    judgement::{Judgement, Offer, Rewrite},
};

pub fn findings(judgement: &Judgement, link: &Link) -> Html {
    let diagnostics = &judgement.report.diagnostics;
    if diagnostics.is_empty() {
        let hint = "No findings. Point at an element for its meaning; Ctrl-Space shows what may go at the cursor.";
        return html!(<p class="empty">{ hint }</p>);
    }
    let item =
        |(index, diagnostic)| finding(index, diagnostic, judgement.fixes.get(index).and_then(Option::as_ref), link);
    html!(<ul class="findings" aria-label="Findings">{ for diagnostics.iter().enumerate().map(item) }</ul>)
}

fn finding(index: usize, diagnostic: &Diagnostic, offer: Option<&Offer>, link: &Link) -> Html {
    let Diagnostic { severity, line, column, rule, clause, .. } = diagnostic;
    let span = diagnostic.span.clone();
    let help = diagnostic.help.as_ref().filter(|help| offer.is_none_or(|offer| offer.title != **help));
    html! {
        <li class={severity.to_string()}>
            <button class="finding" onclick={link.callback(move |_| Message::Jump(span.clone()))}>
                <span>{ prose(&diagnostic.message) }</span>
                if let Some(help) = help {
                    <span class="muted">{ prose(help) }</span>
                }
                <span class="where">
                    <span class="severity">{ severity.to_string() }</span>
                    { format!(" · line {line}:{column} · {rule} · {clause}") }
                </span>
            </button>
            if let Some(Offer { title, safe }) = offer {
                <button class={classes!("quick-fix", safe.then_some("primary"))}
                    onclick={link.callback(move |_| Message::Rewrite(Rewrite::QuickFix(index)))}>
                    { if *safe { "Fix: " } else { "Your call: " } }{ prose(title) }
                </button>
            }
        </li>
    }
}
