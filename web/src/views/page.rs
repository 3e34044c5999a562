//! The frame of the page: the bar on top, the area that the address names, and the status line.

use web_sys::HtmlInputElement;
use yew::prelude::*;

use super::{Link, documents, prose};
use crate::{
    address::Area,
    app::{App, Fetching, Message},
    documents::{Kind, NewDocument},
    examples::EXAMPLES,
    host,
    widgets::{Select, chosen_files, numbered},
};

pub fn page(app: &App, link: &Link) -> Html {
    // An area stays in place while it is hidden, so that it keeps what it shows.
    let area = |area: Area| {
        let content = match (area, app.areas[area as usize], app.props_of(area)) {
            (Area::Documents, ..) => documents::area(app, link),
            (_, Fetching::Done(views), Some(props)) => html!(<key={app.forgotten}>{ (views.area)(props) }</>),
            _ => fetching(app, area, link),
        };
        html!(<section class="area" tabindex="-1" aria-label={area.title()} hidden={area != app.area}>{ content }</section>)
    };
    html!(<>{ toolbar(app, link) }<main>{ for Area::ALL.map(area) }</main>{ status(app, link) }</>)
}

/// What stands in for an area whose code has not come.
pub fn fetching(app: &App, area: Area, link: &Link) -> Html {
    html! {
        <p class="empty">
            if matches!(app.areas[area as usize], Fetching::Failed) {
                { "This part of the page could not be fetched. " }
                <button onclick={link.callback(move |_| Message::Fetch(area))}>{ "Try again" }</button>
            } else {
                { "Loading…" }
            }
        </p>
    }
}

fn toolbar(app: &App, link: &Link) -> Html {
    let example = link.batch_callback(|index: String| {
        let (title, text) = *EXAMPLES.get(index.parse::<usize>().ok()?)?;
        Some(Message::Create(NewDocument::of(Kind::Example, title, text), None))
    });
    let file_input = app.file_input.clone();
    let browse = move |_| file_input.cast::<HtmlInputElement>().iter().for_each(|input| input.click());
    let area = |area: Area| html!(<a href={area.address(&app.paths[area as usize])} aria-current={(area == app.area).then_some("page")}>{ area.title() }</a>);
    html! {
        <header class="toolbar">
            <h1>{ "shdata" }</h1>
            <nav aria-label="Areas">{ for Area::ALL.map(area) }</nav>
            <Select label="Examples" value="" prompt="Examples" options={numbered(EXAMPLES.map(|(title, _)| title))} onpick={example} />
            <button onclick={browse}>{ "Open" }</button>
            <input type="file" multiple=true hidden=true ref={&app.file_input} onchange={link.callback(|event| Message::Open(chosen_files(&event)))} />
            <button title="Switch between light and dark" onclick={link.callback(|_| Message::ToggleTheme)}>{ "Theme" }</button>
            <a class="help" href="manual-start.html" target="_blank">{ "Help" }</a>
        </header>
    }
}

fn status(app: &App, link: &Link) -> Html {
    html! {
        <footer class="status">
            <p>{ if host::has_hss() { "Only what you save to the HSS leaves this browser." } else { "Nothing leaves this browser." } }</p>
            <p role="status">{ prose(&app.notice) }</p>
            if app.documents.cannot_store {
                <p class="bad" role="alert">{ "The browser cannot keep your changes; download them." }</p>
            }
            <button title="Remove every document, capture, table and XSD, and the demo's lab, from this browser"
                onclick={link.callback(|_| Message::Forget)}>{ "Forget all" }</button>
        </footer>
    }
}
