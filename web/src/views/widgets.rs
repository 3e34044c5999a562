//! Small controls that several views use.

use shdata::Severity;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{HtmlInputElement, HtmlSelectElement};
use yew::prelude::*;

use super::prose;

#[derive(Properties, PartialEq)]
pub struct SelectProps {
    pub label: AttrValue,
    pub value: AttrValue,
    /// Each value with its text.
    pub options: Vec<(String, String)>,
    pub onpick: Callback<String>,
    /// What shows when the value is none of the options. With this, the control is a menu of actions.
    #[prop_or_default]
    pub prompt: Option<AttrValue>,
    #[prop_or_default]
    pub class: Classes,
}

/// A `select` that always shows `value`, whatever the user picked before.
#[component]
pub fn Select(props: &SelectProps) -> Html {
    let node = use_node_ref();
    let (shown, value) = (node.clone(), props.value.clone());
    use_effect(move || shown.cast::<HtmlSelectElement>().iter().for_each(|select| select.set_value(&value)));
    let (onpick, value) = (props.onpick.clone(), props.value.clone());
    let onchange = move |event: Event| {
        let select: HtmlSelectElement = event.target_unchecked_into();
        let picked = select.value();
        select.set_value(&value);
        onpick.emit(picked);
    };
    html! {
        <select ref={node} class={props.class.clone()} aria-label={&props.label} {onchange}>
            if props.options.iter().all(|(value, _)| *value != props.value.as_str()) {
                <option value={&props.value} hidden=true>{ props.prompt.as_ref().unwrap_or(&props.value) }</option>
            }
            { for props.options.iter().map(|(value, text)| html!(<option value={value.clone()}>{ text }</option>)) }
        </select>
    }
}

/// Options whose value is their place in the list.
pub fn numbered<T: ToString>(texts: impl IntoIterator<Item = T>) -> Vec<(String, String)> {
    texts.into_iter().enumerate().map(|(index, text)| (index.to_string(), text.to_string())).collect()
}

/// The text of the `input` or `textarea` that an event is from. Both have `value`.
pub fn typed(event: &impl AsRef<Event>) -> String {
    event.as_ref().target_unchecked_into::<HtmlInputElement>().value()
}

pub fn setter(state: &UseStateHandle<String>) -> Callback<InputEvent> {
    let state = state.clone();
    Callback::from(move |event: InputEvent| state.set(typed(&event)))
}

pub fn picker(state: &UseStateHandle<String>) -> Callback<String> {
    let state = state.clone();
    Callback::from(move |value| state.set(value))
}

pub fn labelled(label: &str, control: Html) -> Html {
    html!(<label class="labelled">{ label }{ control }</label>)
}

/// A file chooser that gives the bytes; none if the file cannot be read.
pub fn file_chooser(label: &'static str, onbytes: Callback<Vec<u8>>) -> Html {
    let onchange = move |event: Event| {
        let Some(file) = event.target_unchecked_into::<HtmlInputElement>().files().and_then(|files| files.get(0))
        else {
            return;
        };
        let onbytes = onbytes.clone();
        spawn_local(async move {
            let buffer = JsFuture::from(file.array_buffer()).await;
            onbytes.emit(buffer.map(|buffer| js_sys::Uint8Array::new(&buffer).to_vec()).unwrap_or_default());
        });
    };
    html!(<input type="file" aria-label={label} {onchange} />)
}

pub fn problem(severity: Severity, message: &str) -> Html {
    html!(<p class={classes!("problem", severity.to_string())}>{ prose(message) }</p>)
}
