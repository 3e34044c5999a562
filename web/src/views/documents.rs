//! The row of open documents.

use web_sys::Element;
use yew::prelude::*;

use super::Link;
use crate::{
    app::{App, Message},
    documents::{Kind, NewDocument, Open},
};

pub fn documents(app: &App, link: &Link) -> Html {
    let shown = app.documents.shown().id;
    let entry = |open: &Open| html!(<Entry open={open.clone()} is_shown={open.id == shown} onpick={link.callback(Message::Pick)} onclose={link.callback(Message::Close)} />);
    let add = link.callback(|_| Message::Create(NewDocument::of(Kind::New, "Untitled", ""), false));
    html! {
        <div class="documents">
            <ul aria-label="Open documents">{ for app.documents.all.iter().map(entry) }</ul>
            <button class="add" title="Add an empty document" aria-label="Add an empty document" onclick={add}>{ "+" }</button>
        </div>
    }
}

#[derive(Properties, PartialEq)]
struct Props {
    open: Open,
    is_shown: bool,
    onpick: Callback<String>,
    onclose: Callback<String>,
}

#[component]
fn Entry(Props { open, is_shown, onpick, onclose }: &Props) -> Html {
    let node = use_node_ref();
    let entry = node.clone();
    use_effect_with(*is_shown, move |is_shown| {
        if let Some((entry, row)) = entry.cast::<Element>().and_then(|it| Some((it.clone(), it.parent_element()?)))
            && *is_shown
        {
            let offset = entry.get_bounding_client_rect().left() - row.get_bounding_client_rect().left();
            if !(0.0..=f64::from(row.client_width() - entry.client_width())).contains(&offset) {
                row.set_scroll_left(row.scroll_left() + offset as i32);
            }
        }
    });
    let (picked, closed) = (open.id.clone(), open.id.clone());
    html! {
        <li ref={node} data-document={open.id.clone()} aria-current={is_shown.to_string()}>
            <button class="name" title={open.origin.caption.clone().unwrap_or(open.name.clone())} onclick={onpick.reform(move |_| picked.clone())}>
                { &open.name }
            </button>
            if open.is_unsaved {
                <span class="unsaved" role="img" aria-label="unsaved" title="Changed since it was opened or saved" />
            }
            <button class="close" aria-label={format!("Close {}", open.name)} title="Close it, and remove it from this browser"
                onclick={onclose.reform(move |_| closed.clone())} />
        </li>
    }
}
