//! One entry in a row of open documents or captures.

use web_sys::Element;
use yew::prelude::*;

use super::ReformSome;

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
        if let Some((entry, row)) = entry.cast::<Element>().and_then(|it| Some((it.clone(), it.parent_element()?)))
            && *is_shown
        {
            let offset = entry.get_bounding_client_rect().left() - row.get_bounding_client_rect().left();
            if !(0.0..=f64::from(row.client_width() - entry.client_width())).contains(&offset) {
                row.set_scroll_left(row.scroll_left() + offset as i32);
            }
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
