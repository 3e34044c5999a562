//! The SIP request that a simulator tries: a preset, one from a capture, or pasted text.

use shdata::{
    Severity,
    internal::{
        ifc::Request,
        input::{
            SipMessage,
            sip_log::{self, FoundRequest},
        },
    },
};
use yew::prelude::*;

use crate::examples::REQUESTS;
use crate::widgets::{Select, labelled, numbered, picker, problem, setter};

/// What the user has entered.
pub struct RequestField {
    text: UseStateHandle<String>,
    /// Which of the text's requests is meant.
    picked: UseStateHandle<String>,
}

#[hook]
pub fn use_request_field() -> RequestField {
    RequestField { text: use_state(|| REQUESTS[0].1.to_owned()), picked: use_state(String::new) }
}

impl RequestField {
    /// The request, and the text area with any remarks on its text.
    pub fn read(&self) -> (Result<Request, String>, Html) {
        let (found, refusal) = match sip_log::requests_in_text(&self.text) {
            Ok(found) => (found, String::new()),
            Err(why) => (Vec::new(), why),
        };
        let index = match self.picked.parse() {
            Ok(index) if index < found.len() => index,
            _ => sip_log::initial_requests(&found).first().copied().unwrap_or(0),
        };
        let field = html! {
            <>
                <textarea aria-label="SIP request" rows="6" spellcheck="false" value={(*self.text).clone()} oninput={setter(&self.text)} />
                if found.len() > 1 {
                    { labelled(&format!("The text has {} requests", found.len()), html! {
                        <Select label="Request in the text" value={index.to_string()} options={numbered(found.iter().map(FoundRequest::title))} onpick={picker(&self.picked)} />
                    }) }
                }
                { for found.get(index).into_iter().flat_map(|it| &it.remarks).map(|it| problem(Severity::Warning, it)) }
            </>
        };
        (found.get(index).ok_or(refusal).and_then(FoundRequest::parse), field)
    }

    /// The menu of presets and captured requests.
    pub fn menu(&self, captured: &[SipMessage]) -> Html {
        let presets = REQUESTS.iter().map(|(title, text)| (title.to_string(), text.to_string()));
        let captured = captured.iter().map(|request| {
            let first_line = request.text.lines().next().unwrap_or_default();
            (format!("Frame {}: {first_line}", request.frame_info.frame), request.text.replace('\r', ""))
        });
        let (titles, texts): (Vec<String>, Vec<String>) = presets.chain(captured).unzip();
        let field = self.text.clone();
        let onpick = move |index: String| {
            if let Some(text) = index.parse().ok().and_then(|index: usize| texts.get(index)) {
                field.set(text.clone());
            }
        };
        labelled(
            "Request",
            html!(<Select label="Pick a request" value="" prompt="Pick one…" options={numbered(titles)} {onpick} />),
        )
    }
}
