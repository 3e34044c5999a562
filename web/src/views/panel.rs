//! The views beside the text, and the tabs that choose among them.

use yew::prelude::*;

use super::{
    Link, call::CallSimulator, compare::Compare, findings::findings, form::Form, meaning::meaning,
    simulator::Simulator, templates::Templates,
};
use crate::{
    address::Area,
    app::{App, Message},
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
}

impl Tab {
    const ALL: [Self; 6] = [Self::Findings, Self::Meaning, Self::Form, Self::Simulate, Self::Compare, Self::New];

    pub fn title(self) -> &'static str {
        ["Findings", "Meaning", "Form", "Simulate", "Compare", "New"][self as usize]
    }

    pub fn titled(title: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|tab| tab.title() == title)
    }
}

pub fn panel(app: &App, link: &Link) -> Html {
    let count = app.judgement.as_ref().map_or(0, |it| it.findings.len());
    let tab = |tab: Tab| {
        let label = if tab == Tab::Findings && count > 0 { format!("Findings ({count})") } else { tab.title().into() };
        html!(<button aria-pressed={(tab == app.tab).to_string()} onclick={link.callback(move |_| Message::PickTab(tab))}>{ label }</button>)
    };
    let content = match (app.tab, &app.judgement) {
        (Tab::Findings | Tab::Meaning, None) => {
            html!(<p class="empty">{ "Paste a document, drop a file, or pick an example." }</p>)
        }
        (Tab::Findings, Some(judgement)) => findings(judgement, link),
        _ if app.extras.is_none() => html!(<p class="empty">{ "This view could not be fetched." }</p>),
        _ => Html::default(),
    };
    html! {
        <>
            <div class="tabs" role="group" aria-label="Views">{ for Tab::ALL.map(tab) }</div>
            <div class="panel" ref={&app.panel} tabindex="0" role="region" aria-label="View">
                <div>{ content }</div>
                { app.extras.map(|extras| (extras.views)(app, link)).unwrap_or_default() }
            </div>
        </>
    }
}

/// Every view but the findings.
pub fn extra_views(app: &App, link: &Link) -> Html {
    let Some(page) = app.props_of(Area::Documents) else { return Html::default() };
    let text_for = |tab: Tab| (tab == app.tab).then(|| AttrValue::from(app.document.text().to_owned()));
    let key = |view: &str| format!("{view} {}", app.forgotten);
    let has_services = app.tab == Tab::Simulate && app.document.has_services();
    let for_calls = if has_services { text_for(Tab::Simulate) } else { None };
    let for_criteria = if has_services && !app.document.has_criteria() { None } else { text_for(Tab::Simulate) };
    let open = app.documents.shown();
    let (id, is_wrapped) = (open.id.clone(), app.judgement.as_ref().is_some_and(|it| it.wrapped));
    let for_form = if app.tab == Tab::Form && !is_wrapped { Some(app.text.clone()) } else { None };
    let is_from_capture = app.surroundings.documents.first().is_some_and(|first| first.key == open.origin.place);
    let content = match (app.tab, &app.judgement) {
        (Tab::Form, _) if open.is_read_only() => {
            html!(<p class="remark">{ "Captured data is read-only; “Edit a copy” lets you change it." }</p>)
        }
        (Tab::Form, _) if is_wrapped => html!(<p class="empty">{ "Unwrap the document to edit it in the form." }</p>),
        (Tab::Meaning, Some(judgement)) => meaning(&judgement.entries, link),
        _ => Html::default(),
    };
    let sip_requests = &app.surroundings.sip_requests;
    html! {
        <>
            <div key="shown">{ content }</div>
            // These stay in place while hidden, so that they keep what was entered.
            <div key={open.id.clone()} hidden={for_form.is_none()}>
                <Form text={for_form} id={open.id.clone()} options={app.options()} is_read_only={open.is_read_only()}
                    onchange={link.callback(move |(text, continues)| Message::Revise(id.clone(), text, continues))} />
            </div>
            <CallSimulator key={key("call")} text={for_calls} captured={sip_requests} onjump={link.callback(Message::Jump)} />
            <Simulator key={key("simulator")} text={for_criteria} captured={sip_requests} onjump={link.callback(Message::Jump)}
                capture={is_from_capture.then(|| app.surroundings.clone())} onshow={link.callback(Message::OpenCaptured)}
                receiver={app.receiver} onreceiver={link.callback(Message::PickReceiver)} />
            <Compare key={key("compare")} text={text_for(Tab::Compare)} />
            <Templates key={key("templates")} text={text_for(Tab::New)} options={app.options()} {page} />
        </>
    }
}
