//! The filter criteria in the form: a list in firing order, in which one at a time is unfolded.

use shdata::{Severity, internal::editing::Item};
use yew::prelude::*;

use super::form::{self, Controls};

pub const ELEMENT: &str = "InitialFilterCriteria";

pub fn list(criteria: &[Item], controls: &Controls) -> Html {
    html! {
        <div class="box" role="group" aria-label="Filter criteria">
            <div class="row"><strong>{ "Filter criteria, in firing order " }<code class="element">{ ELEMENT }</code></strong></div>
            <ol class="criteria">
                { for criteria.iter().enumerate().map(|(index, it)| criterion(it, index + 1, criteria.len() == 1, controls)) }
            </ol>
        </div>
    }
}

fn has_finding(item: &Item, severity: Severity) -> bool {
    item.findings.iter().any(|(own, _)| *own == severity) || item.children.iter().any(|it| has_finding(it, severity))
}

fn criterion(it: &Item, place: usize, is_only: bool, controls: &Controls) -> Html {
    let (id, name) = (it.id, format!("criterion {place}"));
    let must_show = is_only || controls.is_read_only || it.sentence.is_none() || has_finding(it, Severity::Error);
    let is_unfolded = must_show || **controls.unfolded == Some(id);
    let set = |unfolded: Option<_>| {
        let state = controls.unfolded.setter();
        Callback::from(move |()| state.set(unfolded))
    };
    html! {
        <li key={place}><div role="group" aria-label={format!("Criterion {place}")}>
            <div class="row">
                <button class="unfold" aria-expanded={is_unfolded.to_string()} onclick={set((!is_unfolded).then_some(id)).reform(|_| ())}>
                    { it.sentence.as_deref().unwrap_or("This criterion is not complete.") }
                    if has_finding(it, Severity::Warning) && !is_unfolded {
                        <span class="badge doubtful">{ "warning" }</span>
                    }
                </button>
                // After a move, another criterion would be the one that is unfolded.
                <span onclick={set(None).reform(|_| ())}>{ form::tools(it, &name, controls) }</span>
            </div>
            { form::problems(it, controls) }
            if is_unfolded {
                // It stays unfolded when its last error is mended.
                <div class="box" oninput={set(Some(id)).reform(|_| ())}>
                    { form::children(it, controls) }
                    <div class="row">{ form::additions(it, &name, controls) }</div>
                </div>
            }
        </div></li>
    }
}
