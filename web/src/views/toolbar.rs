//! The bar above the editor, and the one below it.

use web_sys::{HtmlInputElement, HtmlSelectElement};
use yew::prelude::*;

use super::Link;
use crate::{
    app::{App, Message},
    examples::EXAMPLES,
};

pub fn toolbar(app: &App, link: &Link) -> Html {
    let example = link.batch_callback(|event: Event| {
        let menu: HtmlSelectElement = event.target_unchecked_into();
        let index = menu.value().parse().ok();
        menu.set_value("");
        index.map(Message::Example)
    });
    let file_input = app.file_input.clone();
    let browse = move |_| file_input.cast::<HtmlInputElement>().iter().for_each(|input| input.click());
    let open = link.batch_callback(|event: Event| {
        let input: HtmlInputElement = event.target_unchecked_into();
        let file = input.files().and_then(|files| files.get(0));
        // So that the same file can be opened again.
        input.set_value("");
        file.map(Message::Open)
    });
    html! {
        <header class="toolbar">
            <h1>{ "shdata" }</h1>
            <p class="tagline">{ "Sh-Data and Cx profiles, Releases 5 to 18" }</p>
            <select aria-label="Examples" onchange={example}>
                <option value="" selected=true hidden=true>{ "Examples" }</option>
                { for EXAMPLES.iter().enumerate().map(|(index, (title, _))| html! {
                    <option value={index.to_string()}>{ *title }</option>
                }) }
            </select>
            <button onclick={browse}>{ "Open" }</button>
            <input type="file" hidden=true ref={&app.file_input} onchange={open} />
            <button onclick={link.callback(|_| Message::Copy)}>{ "Copy" }</button>
            <button onclick={link.callback(|_| Message::Download)}>{ "Download" }</button>
            <button title="Switch between light and dark" onclick={link.callback(|_| Message::ToggleTheme)}>
                { "Theme" }
            </button>
        </header>
    }
}

pub fn status(app: &App, link: &Link) -> Html {
    html! {
        <div class="status">
            <p>{ "Nothing leaves this browser." }</p>
            <p role="status">{ &app.notice }</p>
            <button title="Remove the draft from this browser" onclick={link.callback(|_| Message::Forget)}>
                { "Forget draft" }
            </button>
        </div>
    }
}
