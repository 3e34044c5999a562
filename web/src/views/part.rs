//! A view whose code is fetched when it is first shown.

use wasm_bindgen::closure::Closure;
use web_sys::Element;
use yew::prelude::*;

use crate::host;

#[derive(PartialEq, Properties)]
pub struct Props {
    pub name: &'static str,
    /// The editor's document; `None` while the view is hidden.
    pub text: Option<AttrValue>,
    /// Puts a document into the editor.
    pub onopen: Callback<String>,
}

#[component]
pub fn Part(props: &Props) -> Html {
    let (place, onopen) = (use_node_ref(), props.onopen.clone());
    let open = use_memo((), |()| Closure::<dyn Fn(String)>::new(move |text| onopen.emit(text)).into_js_value());
    let (name, parent) = (props.name, place.clone());
    use_effect_with(props.text.clone(), move |text| {
        if let Some(parent) = parent.cast::<Element>() {
            host::show_part(name, &parent, text.as_deref(), &open);
        }
    });
    html!(<div ref={place} hidden={props.text.is_none()} />)
}
