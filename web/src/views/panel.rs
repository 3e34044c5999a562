//! The views beside the text, and the tabs that choose among them.

use yew::prelude::*;

use super::{Link, findings::findings, ladder, meaning::meaning};
use crate::app::{App, Message};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tab {
    #[default]
    Findings,
    Meaning,
    /// The messages or documents of the last file or paste.
    Input,
}

pub fn panel(app: &App, link: &Link) -> Html {
    let input = &app.input;
    let shown = if app.tab == Tab::Input && !input.is_list() { Tab::Findings } else { app.tab };
    let tab = |tab: Tab, label: String| html!(<button aria-pressed={(tab == shown).to_string()} onclick={link.callback(move |_| Message::PickTab(tab))}>{ label }</button>);
    let counted = |label: &str, count: usize| if count == 0 { label.into() } else { format!("{label} ({count})") };
    let content = match (shown, &app.judgement) {
        (Tab::Input, _) => ladder::listing(input, link),
        (_, None) => html!(<p class="empty">{ "Paste a document, drop a file, or pick an example." }</p>),
        (Tab::Findings, Some(judgement)) => findings(judgement, link),
        (Tab::Meaning, Some(judgement)) => meaning(&judgement.entries, link),
    };
    html! {
        <>
            <div class="tabs" role="group" aria-label="Views">
                { tab(Tab::Findings, counted("Findings", app.report().map_or(0, |report| report.diagnostics.len()))) }
                { tab(Tab::Meaning, "Meaning".into()) }
                if !input.messages.is_empty() {
                    { tab(Tab::Input, counted("Messages", input.messages.len())) }
                } else if input.is_list() {
                    { tab(Tab::Input, counted("Documents", input.documents.len())) }
                }
            </div>
            <div class="panel" key={shown as u8}>{ content }</div>
        </>
    }
}
