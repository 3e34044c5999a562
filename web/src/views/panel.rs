//! The views beside the text, and the tabs that choose among them.

use shdata::{CompareError, Document};
use yew::prelude::*;

use super::{
    Link,
    call::CallSimulator,
    compare::Compare,
    findings::findings,
    form::Form,
    ladder,
    meaning::meaning,
    part::Part,
    simulator::{Simulator, other_documents},
    templates::Templates,
};
use crate::{
    app::{App, Message},
    documents::Kind,
    host,
};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tab {
    #[default]
    Findings,
    Meaning,
    Form,
    Simulate,
    Compare,
    New,
    Demo,
    Console,
    /// The messages or documents of the last file or paste.
    Input,
}

pub fn panel(app: &App, link: &Link) -> Html {
    let input = &app.input;
    let shown = if app.tab == Tab::Input && !input.is_list() { Tab::Findings } else { app.tab };
    let tab = |tab: Tab, label: String| html!(<button aria-pressed={(tab == shown).to_string()} onclick={link.callback(move |_| Message::PickTab(tab))}>{ label }</button>);
    let counted = |label: &str, count: usize| if count == 0 { label.into() } else { format!("{label} ({count})") };
    let content = match (shown, &app.judgement) {
        (Tab::Findings | Tab::Meaning, None) => {
            html!(<p class="empty">{ "Paste a document, drop a file, or pick an example." }</p>)
        }
        (Tab::Findings, Some(judgement)) => findings(judgement, link),
        _ if app.extras.is_none() => html!(<p class="empty">{ "This view could not be fetched." }</p>),
        _ => Html::default(),
    };
    html! {
        <>
            <div class="tabs" role="group" aria-label="Views">
                { tab(Tab::Findings, counted("Findings", app.judgement.as_ref().map_or(0, |it| it.findings.len()))) }
                { tab(Tab::Meaning, "Meaning".into()) }
                { tab(Tab::Form, "Form".into()) }
                { tab(Tab::Simulate, "Simulate".into()) }
                { tab(Tab::Compare, "Compare".into()) }
                { tab(Tab::New, "New".into()) }
                { tab(Tab::Demo, "Demo".into()) }
                if host::has_hss() {
                    { tab(Tab::Console, "Console".into()) }
                }
                if !input.messages.is_empty() {
                    { tab(Tab::Input, counted("Messages", input.messages.len())) }
                } else if input.is_list() {
                    { tab(Tab::Input, counted("Documents", input.documents.len())) }
                }
            </div>
            <div class="panel" ref={&app.panel} tabindex="0" role="region" aria-label="View">
                <div>{ content }</div>
                { app.extras.map(|extras| (extras.views)(app, shown, link)).unwrap_or_default() }
            </div>
        </>
    }
}

/// Every view but the findings.
pub fn extra_views(app: &App, shown: Tab, link: &Link) -> Html {
    let text_for = |tab: Tab| (tab == shown).then(|| AttrValue::from(app.document.text().to_owned()));
    let key = |view: &str| format!("{view} {}", app.forgotten.get());
    let has_services = shown == Tab::Simulate && app.document.has_services();
    let for_calls = if has_services { text_for(Tab::Simulate) } else { None };
    let for_criteria = if has_services && !app.document.has_criteria() { None } else { text_for(Tab::Simulate) };
    let Some(documents) = app.editor.as_ref().map(|editor| &editor.documents) else { return Html::default() };
    let open = app.documents.shown();
    let shows_changes =
        matches!(shown, Tab::Demo | Tab::Console) && open.origin.kind == Kind::Subscriber && open.is_unsaved;
    let changes = if shows_changes { changes(&Document::new(documents.base()), &app.document) } else { Vec::new() };
    let (id, is_wrapped) = (open.id.clone(), app.judgement.as_ref().is_some_and(|it| it.wrapped));
    let for_form = if shown == Tab::Form && !is_wrapped { Some(app.text.clone()) } else { None };
    let content = match (shown, &app.judgement) {
        (Tab::Input, _) => ladder::listing(&app.input, link),
        (Tab::Form, _) if open.is_read_only() => {
            html!(<p class="remark">{ "Captured data is read-only; “Edit a copy” lets you change it." }</p>)
        }
        (Tab::Form, _) if is_wrapped => html!(<p class="empty">{ "Unwrap the document to edit it in the form." }</p>),
        (Tab::Meaning, Some(judgement)) => meaning(&judgement.entries, link),
        _ => Html::default(),
    };
    html! {
        <>
            <div key="shown">{ content }</div>
            // These stay in place while hidden, so that they keep what was entered.
            <fieldset key={open.id.clone()} class="plain" hidden={for_form.is_none()} disabled={open.is_read_only()}>
                <Form text={for_form} options={app.options()} onhistory={link.callback(Message::History)}
                    onchange={link.callback(move |(text, continues)| Message::Revise(id.clone(), text, continues))} />
            </fieldset>
            <CallSimulator key={key("call")} text={for_calls} captured={&app.sip_requests} onjump={link.callback(Message::Jump)} />
            <Simulator key={key("simulator")} text={for_criteria} captured={&app.sip_requests} onjump={link.callback(Message::Jump)}
                others={other_documents(app)} onshow={link.callback(Message::ShowDocument)}
                receiver={app.receiver} onreceiver={link.callback(Message::PickReceiver)} />
            <Compare key={key("compare")} text={text_for(Tab::Compare)} />
            <Templates key={key("templates")} text={text_for(Tab::New)} options={app.options()} list={app.documents.clone()}
                documents={documents.clone()} onopen={link.callback(|(document, show_form)| Message::Create(document, show_form))} />
            <Part key={key("demo")} name="demo" text={text_for(Tab::Demo)} documents={documents.clone()} shown={open.clone()} changes={changes.clone()} />
            <Part key="console" name="console" text={text_for(Tab::Console)} documents={documents.clone()} shown={open} {changes} />
        </>
    }
}

/// Says in words how a document differs from the one that it will replace.
fn changes(old: &Document, new: &Document) -> Vec<String> {
    let side = |value: Option<String>| value.unwrap_or_else(|| "(absent)".into());
    match old.compare(new) {
        Ok(found) if found.is_empty() => vec!["Only the way it is written changes, not its meaning.".into()],
        Ok(found) => {
            found.into_iter().map(|it| format!("{}: {} → {}", it.place, side(it.before), side(it.after))).collect()
        }
        Err(CompareError::Before(why) | CompareError::After(why)) => {
            vec![format!("The changes cannot be listed: {why}.")]
        }
    }
}
