//! Small controls that several views use.

pub mod fields;
pub mod files;
pub mod ladder;
mod split;
mod tabs;
pub mod template;

pub use split::Split;
pub use tabs::OpenTab;

use shdata::Severity;
use web_sys::{Element, File, HtmlInputElement, HtmlSelectElement};
use yew::prelude::*;

pub trait ReformSome<T> {
    /// Like `reform`, but nothing is passed on for `None`.
    fn reform_some<E>(&self, map: impl Fn(E) -> Option<T> + 'static) -> Callback<E>;
}

impl<T: 'static> ReformSome<T> for Callback<T> {
    fn reform_some<E>(&self, map: impl Fn(E) -> Option<T> + 'static) -> Callback<E> {
        let callback = self.clone();
        Callback::from(move |event| map(event).into_iter().for_each(|value| callback.emit(value)))
    }
}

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

/// The files of a file chooser, which is then emptied so that the same file can be chosen again.
pub fn chosen_files(event: &Event) -> Vec<File> {
    let input: HtmlInputElement = event.target_unchecked_into();
    let files = input.files().iter().flat_map(|list| (0..list.length()).filter_map(|index| list.get(index))).collect();
    input.set_value("");
    files
}

/// A button that lets the user choose a file.
pub fn file_chooser(label: &'static str, multiple: bool, onfiles: Callback<Vec<File>>) -> Html {
    html!(<label class="chooser">{ label }<input type="file" {multiple} onchange={onfiles.reform(|event| chosen_files(&event))} /></label>)
}

/// Text in which backticks mark code.
pub fn prose(text: &str) -> Html {
    let part = |(index, part): (usize, &str)| if index % 2 == 1 { html!(<code>{ part }</code>) } else { part.into() };
    text.split('`').enumerate().map(part).collect()
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Asks before a step that destroys something.
pub fn confirm(question: &str) -> bool {
    web_sys::window().is_some_and(|window| window.confirm_with_message(&question.replace('`', "")) == Ok(true))
}

/// Scrolls as little as it takes to bring an element into sight.
pub fn reveal(node: &NodeRef) {
    node.cast::<Element>().iter().for_each(crate::host::reveal);
}

/// A table, or `empty` if it has no row.
pub fn table(heads: &[&str], rows: Vec<Vec<Html>>, empty: &str) -> Html {
    if rows.is_empty() {
        return html!(<p class="muted">{ empty }</p>);
    }
    html! {
        <table>
            <thead><tr>{ for heads.iter().map(|head| if head.is_empty() { html!(<td />) } else { html!(<th>{ *head }</th>) }) }</tr></thead>
            <tbody>{ for rows.into_iter().map(|row| html!(<tr>{ for row.into_iter().map(|cell| html!(<td>{ cell }</td>)) }</tr>)) }</tbody>
        </table>
    }
}

/// The buttons that Ctrl-Z and Ctrl-Y press. `onhistory` gets true to undo.
pub fn history_buttons(onhistory: &Callback<bool>) -> Html {
    html! {
        <>
            <button type="button" data-history="undo" title="Ctrl-Z" onclick={onhistory.reform(|_| true)}>{ "Undo" }</button>
            <button type="button" data-history="redo" title="Ctrl-Y" onclick={onhistory.reform(|_| false)}>{ "Redo" }</button>
        </>
    }
}

pub fn problem(severity: Severity, message: &str) -> Html {
    html!(<p class={classes!("problem", severity.to_string())}>{ prose(message) }</p>)
}
