//! The list of findings. Each jumps to its place, and offers its fix.

use shdata::Fix;
use yew::prelude::*;

use super::{Link, prose};
use crate::{
    app::Message,
    judgement::{Finding, Judgement},
    rewrite::Rewrite,
};

pub fn findings(judgement: &Judgement, link: &Link) -> Html {
    if judgement.findings.is_empty() {
        let hint = "No findings. Point at an element for its meaning; Ctrl-Space shows what may go at the cursor.";
        return html!(<p class="empty">{ hint }</p>);
    }
    let item = |(index, it)| finding(index, it, link);
    html!(<ul class="findings" aria-label="Findings">{ for judgement.findings.iter().enumerate().map(item) }</ul>)
}

fn finding(index: usize, finding: &Finding, link: &Link) -> Html {
    let Finding { severity, message, source, offer, .. } = finding;
    let span = finding.span.clone();
    let help = finding.help.as_ref().filter(|help| offer.as_ref().is_none_or(|offer| offer.title != **help));
    html! {
        <li class={severity.to_string()}>
            <button class="finding" onclick={link.callback(move |_| Message::Jump(span.clone()))}>
                <span>{ prose(message) }</span>
                if let Some(help) = help {
                    <span class="muted">{ prose(help) }</span>
                }
                <span class="where">
                    <span class="severity">{ severity.to_string() }</span>
                    { format!(" · {source}") }
                </span>
            </button>
            if let Some(Fix { title, safe, .. }) = offer {
                <button class={classes!("quick-fix", safe.then_some("primary"))}
                    onclick={link.callback(move |_| Message::Rewrite(Rewrite::QuickFix(index)))}>
                    { if *safe { "Fix: " } else { "Your call: " } }{ prose(title) }
                </button>
            }
        </li>
    }
}
