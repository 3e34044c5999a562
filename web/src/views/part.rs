//! A view whose code is fetched when it is first shown.

use web_sys::Element;
use yew::prelude::*;

use crate::{documents::Open, host};

#[derive(Clone, PartialEq, Properties)]
pub struct Props {
    pub name: &'static str,
    /// The editor's document; `None` while the view is hidden.
    pub text: Option<AttrValue>,
    pub documents: host::Documents,
    /// The view reads this from `documents`, and is drawn again when it changes.
    pub shown: Open,
    /// What saving a subscriber's document would change.
    pub changes: Vec<String>,
}

#[component]
pub fn Part(props: &Props) -> Html {
    let place = use_node_ref();
    let parent = place.clone();
    use_effect_with(props.clone(), move |Props { name, text, documents, changes, .. }| {
        if let Some(parent) = parent.cast::<Element>() {
            host::show_part(name, &parent, text.as_deref(), documents, changes.clone());
        }
    });
    html!(<div ref={place} hidden={props.text.is_none()} />)
}
