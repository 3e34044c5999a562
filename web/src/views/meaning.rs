//! The document in words.

use shdata::Entry;
use yew::prelude::*;

use super::Link;
use crate::app::Message;

pub fn meaning(entries: &[Entry], link: &Link) -> Html {
    match entries {
        [] => html!(<p class="empty">{ "There is no Sh-Data or Cx profile to explain." }</p>),
        _ => html!(<ul class="tree" aria-label="Meaning">{ for entries.iter().map(|it| entry(it, link)) }</ul>),
    }
}

fn entry(it: &Entry, link: &Link) -> Html {
    let span = it.span.clone();
    let class = if matches!(it.name.as_str(), "InitialFilterCriteria" | "rule") { "sentence" } else { "meaning" };
    html! {
        <li>
            <button class="name" onclick={link.callback(move |_| Message::Jump(span.clone()))}>{ &it.name }</button>
            if let Some(value) = it.value.as_ref().filter(|value| !value.is_empty()) {
                <code>{ value }</code>
            }
            if let Some(meaning) = &it.meaning {
                <span {class}>{ meaning }</span>
            }
            if let Some(xml) = it.unexplained_xml() {
                <pre>{ xml }</pre>
            }
            if !it.children.is_empty() {
                <ul>{ for it.children.iter().map(|child| entry(child, link)) }</ul>
            }
        </li>
    }
}
