//! The editor's document against another, by meaning.

use shdata::{
    CompareError, Difference, Document, Severity,
    internal::input::{self, Found},
};
use yew::prelude::*;

use super::plural;
use crate::widgets::{file_chooser, problem, setter};

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
}

#[component]
pub fn Compare(props: &Props) -> Html {
    let other = use_state(String::new);
    let Some(text) = props.text.clone() else { return Html::default() };
    let (kept, opened, current) = (other.clone(), other.clone(), text.clone());
    let open = Callback::from(move |mut files: Vec<web_sys::File>| {
        let (Some(file), opened) = (files.pop(), opened.clone()) else { return };
        yew::platform::spawn_local(async move {
            let bytes = crate::input::bytes_of(&file).await.unwrap_or_default();
            opened.set(shdata::open(&bytes).iter().map(Document::text).collect::<Vec<_>>().join("\n"));
        });
    });
    let documents: Vec<_> = input::read_text(&other).into_iter().flat_map(Found::into_documents).collect();
    let outcome = match documents.as_slice() {
        [only] if only.is_cut_off() => Err("The other document is cut off.".into()),
        [only] if only.refusal().is_none() => {
            only.compare(&Document::new(text.as_str())).map_err(|error| match error {
                CompareError::Before(why) => format!("The other document cannot be compared: {why}."),
                CompareError::After(why) => format!("The editor's document cannot be compared: {why}."),
            })
        }
        _ => Err("The other side must hold exactly one document.".into()),
    };
    html! {
        <div class="sheet">
            <textarea aria-label="The other document" rows="5" spellcheck="false" placeholder="Paste the document to compare with"
                value={(*other).clone()} oninput={setter(&other)} />
            <div class="row">
                <button class="small" onclick={move |_| kept.set(current.to_string())}>{ "Take the editor's text as it is now" }</button>
                { file_chooser("Open the other document", false, open) }
            </div>
            { match outcome {
                _ if other.trim().is_empty() => html!(<p class="muted">{ "Layout, comments, wrappers and the way a trigger is written do not count." }</p>),
                Err(why) => problem(Severity::Error, &why),
                Ok(found) if found.is_empty() => html!(<h3>{ "The two mean the same." }</h3>),
                Ok(found) => html!(<><h3>{ plural(found.len(), "difference") }</h3>{ for found.iter().map(difference) }</>),
            } }
        </div>
    }
}

fn difference(it: &Difference) -> Html {
    let side = |label: &str, class: &'static str, value: &Option<String>| {
        html! {
            <div class="trial"><strong {class}>{ label }</strong><code>{ value.as_deref().unwrap_or("(absent)") }</code></div>
        }
    };
    html!(<div class="box"><p class="muted">{ &it.place }</p>{ side("other", "bad", &it.before) }{ side("here", "good", &it.after) }</div>)
}
