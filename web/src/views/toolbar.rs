//! The bars above and below the editor.

use shdata::{Kind, Release, Style};
use web_sys::HtmlInputElement;
use yew::prelude::*;

use super::{
    Link, prose,
    sharing::Sharing,
    widgets::{Select, numbered},
};
use crate::{
    app::{App, Message},
    documents::{self, NewDocument},
    examples::EXAMPLES,
    host,
    rewrite::Rewrite,
};

pub fn toolbar(app: &App, link: &Link) -> Html {
    let example = link.batch_callback(|index: String| {
        let (title, text) = *EXAMPLES.get(index.parse::<usize>().ok()?)?;
        Some(Message::Create(NewDocument::of(documents::Kind::Example, title, text), false))
    });
    let file_input = app.file_input.clone();
    let browse = move |_| file_input.cast::<HtmlInputElement>().iter().for_each(|input| input.click());
    let open = link.callback(|event: Event| {
        let input: HtmlInputElement = event.target_unchecked_into();
        let files =
            input.files().iter().flat_map(|list| (0..list.length()).filter_map(|index| list.get(index))).collect();
        // So that the same file can be opened again.
        input.set_value("");
        Message::Open(files)
    });
    html! {
        <header class="toolbar">
            <h1>{ "shdata" }</h1>
            <p class="tagline">{ format!("Sh-Data and Cx profiles, Releases {} to {}", Release::OLDEST, Release::LATEST) }</p>
            <Select label="Examples" value="" prompt="Examples" options={numbered(EXAMPLES.map(|(title, _)| title))} onpick={example} />
            <button onclick={browse}>{ "Open" }</button>
            <input type="file" multiple=true hidden=true ref={&app.file_input} onchange={open} />
            <button onclick={link.callback(|_| Message::Copy)}>{ "Copy" }</button>
            <button onclick={link.callback(|_| Message::Download)}>{ "Download" }</button>
            <button onclick={link.callback(|_| Message::Share(true))}>{ "Share" }</button>
            <button title="Switch between light and dark" onclick={link.callback(|_| Message::ToggleTheme)}>
                { "Theme" }
            </button>
        </header>
    }
}

/// Where the text came from, and what can be done to it.
pub fn actions(app: &App, link: &Link) -> Html {
    let (judged, shown) = (app.judgement.as_ref(), app.documents.shown());
    let editable = judged.is_some_and(|it| !it.wrapped && it.kind != Kind::Unknown);
    let fixable =
        editable && judged.is_some_and(|it| it.findings.iter().flat_map(|it| &it.offer).any(|offer| offer.safe));
    let button = |label: &'static str, title: &'static str, enabled: bool, rewrite: Rewrite| html!(<button {title} disabled={!enabled} onclick={link.callback(move |_| Message::Rewrite(rewrite))}>{ label }</button>);
    html! {
        <>
            if app.sharing {
                <Sharing text={&app.text} release={app.release.map(|it| it.to_string()).unwrap_or_default()}
                    onanonymise={link.callback(|_| Message::Rewrite(Rewrite::Anonymise))} onclose={link.callback(|_| Message::Share(false))} />
            }
            <div class="actions">
                <p class="muted">{ shown.origin.caption.clone().or_else(|| app.document.provenance()).unwrap_or_default() }</p>
                if shown.is_read_only() {
                    <button class="primary" title="Captured data is read-only" onclick={link.callback(|_| Message::EditCopy)}>{ "Edit a copy" }</button>
                }
                if judged.is_some_and(|it| it.wrapped) {
                    <button class="primary" title="Put the document that is inside this text into the editor"
                        onclick={link.callback(|_| Message::Changed { pasted: true })}>{ "Unwrap" }</button>
                }
                { button("Fix all", "Apply every fix that drops and invents nothing", fixable, Rewrite::FixAll) }
                { button("Format", "Indent; values and ServiceData stay as they are", editable, Rewrite::Format(Style::Indented)) }
                { button("Minify", "Put the document on one line", editable, Rewrite::Format(Style::Minified)) }
                { button("Anonymise", "Replace identities, numbers, addresses and locations", editable, Rewrite::Anonymise) }
            </div>
        </>
    }
}

pub fn status(app: &App, link: &Link) -> Html {
    html! {
        <div class="status">
            <p>{ if host::has_hss() { "Only what you save to the HSS leaves this browser." } else { "Nothing leaves this browser." } }</p>
            <p role="status">{ prose(&app.notice) }</p>
            if app.documents.cannot_store {
                <p class="bad" role="alert">{ "The browser cannot keep your changes; download them." }</p>
            }
            if let Some(share) = app.progress {
                <progress aria-label="Reading the file" value={share.to_string()} />
            }
            <button title="Remove every document, capture, table and XSD from this browser" onclick={link.callback(|_| Message::Forget)}>
                { "Forget all" }
            </button>
        </div>
    }
}
