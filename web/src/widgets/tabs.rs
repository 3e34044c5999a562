//! One entry in a row of open documents or captures.

use yew::prelude::*;

use super::{ReformSome, reveal};

#[derive(Properties, PartialEq)]
pub struct Props {
    /// The id, if it is a document.
    #[prop_or_default]
    pub document: Option<AttrValue>,
    pub name: AttrValue,
    #[prop_or_default]
    pub about: Option<String>,
    pub is_shown: bool,
    #[prop_or_default]
    pub is_unsaved: bool,
    pub onpick: Callback<MouseEvent>,
    pub onclose: Callback<MouseEvent>,
}

#[component]
pub fn OpenTab(props: &Props) -> Html {
    let node = use_node_ref();
    let entry = node.clone();
    use_effect_with(props.is_shown, move |is_shown| {
        if *is_shown {
            reveal(&entry);
        }
    });
    // The second click of a double click would close the entry that has moved up.
    html! {
        <li ref={node} data-document={&props.document} aria-current={props.is_shown.to_string()}>
            <button class="name" title={props.about.clone().unwrap_or(props.name.to_string())} onclick={&props.onpick}>{ &props.name }</button>
            if props.is_unsaved {
                <span class="unsaved" role="img" aria-label="unsaved" title="Changed since it was opened or saved" />
            }
            <button class="close" aria-label={format!("Close {}", props.name)} title="Close it, and remove it from this browser"
                onclick={props.onclose.reform_some(|event: MouseEvent| (event.detail() < 2).then_some(event))} />
        </li>
    }
}
