//! The form beside the text. It holds no document of its own: each change is an edit to the text.

use shdata::{
    Document, Options, Severity,
    internal::{
        editing::{Change, Control, Item, Section},
        value::parts,
    },
};
use yew::prelude::*;

use super::{
    services, trigger,
    widgets::{Select, labelled, problem, typed},
};

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub options: Options,
    /// Gets the new text, and whether the change continues the last one.
    pub onchange: Callback<(String, bool)>,
    /// Gets true to undo and false to redo.
    pub onhistory: Callback<bool>,
}

/// What the user last did in one control.
#[derive(Clone, PartialEq)]
pub struct Entry {
    /// Names the control.
    pub key: String,
    /// As typed, which the document may have in another form, or not at all.
    pub text: String,
    pub change: Result<Change, String>,
}

/// What every control needs.
pub struct Controls<'a> {
    /// The last entry with its error, while the document is as that entry left it.
    pending: Option<&'a (Entry, Option<String>)>,
    enter: Callback<Entry>,
}

impl Controls<'_> {
    pub fn on<E: 'static>(
        &self,
        key: &str,
        entry: impl Fn(E) -> (String, Result<Change, String>) + 'static,
    ) -> Callback<E> {
        let key = key.to_owned();
        self.enter.reform(move |event| {
            let (text, change) = entry(event);
            Entry { key: key.clone(), text, change }
        })
    }

    /// What a control shows: what is being typed into it, or else `value`.
    pub fn shown(&self, key: &str, value: &str) -> String {
        self.pending.filter(|(entry, _)| entry.key == key).map_or(value, |(entry, _)| &entry.text).into()
    }

    /// The error of a control whose key begins with `prefix`.
    pub fn error(&self, prefix: &str) -> Html {
        let error =
            self.pending.filter(|(entry, _)| entry.key.starts_with(prefix)).and_then(|(_, error)| error.as_ref());
        error.map(|error| problem(Severity::Error, error)).unwrap_or_default()
    }

    /// A text field. `change` makes the change for what has been typed.
    pub fn input(
        &self,
        key: &str,
        label: &str,
        value: &str,
        hint: &str,
        change: impl Fn(&str) -> Result<Change, String> + 'static,
    ) -> Html {
        let oninput = self.on(key, move |event: InputEvent| (typed(&event), change(&typed(&event))));
        html!(<input aria-label={label.to_owned()} value={self.shown(key, value)} placeholder={hint.to_owned()} spellcheck="false" {oninput} />)
    }

    pub fn button(&self, key: &str, label: String, sign: &str, change: Change) -> Html {
        let onclick = self.on(key, move |_: MouseEvent| (String::new(), Ok(change.clone())));
        html!(<button class="small" title={label.clone()} aria-label={label} {onclick}>{ sign }</button>)
    }
}

#[component]
pub fn Form(props: &Props) -> Html {
    let pending = use_state(|| None::<(String, (Entry, Option<String>))>);
    let Some(shown) = &props.text else { return Html::default() };
    let current = pending.as_ref().filter(|(text, _)| *text == shown.as_str()).map(|(_, pending)| pending);
    let last_key = current.map(|(entry, _)| entry.key.clone());
    let (text, options, onchange, state) =
        (shown.clone(), props.options.clone(), props.onchange.clone(), pending.clone());
    let enter = Callback::from(move |entry: Entry| {
        let outcome = entry.change.clone().and_then(|change| Document::new(text.as_str()).change(&change, &options));
        let continues = last_key.as_ref() == Some(&entry.key) && !entry.text.is_empty();
        state.set(Some((outcome.clone().unwrap_or_else(|_| text.to_string()), (entry, outcome.clone().err()))));
        outcome.into_iter().for_each(|new| onchange.emit((new, continues)));
    });

    let history = props.onhistory.clone();
    let onkeydown = move |event: KeyboardEvent| {
        let key = event.key().to_lowercase();
        if (event.ctrl_key() || event.meta_key()) && matches!(key.as_str(), "z" | "y") {
            event.prevent_default();
            history.emit(key == "z" && !event.shift_key());
        }
    };
    let controls = Controls { pending: current, enter };
    html! {
        <div class="sheet" {onkeydown}>
            <div class="row">
                <p class="muted grow">{ "Each change shows in the text at once." }</p>
                <button class="small" onclick={props.onhistory.reform(|_| true)}>{ "Undo" }</button>
                <button class="small" onclick={props.onhistory.reform(|_| false)}>{ "Redo" }</button>
            </div>
            { match Document::new(shown.as_str()).form(&props.options) {
                Ok(items) => items.iter().map(|root| item(root, &controls)).collect(),
                Err(why) => html!(<p class="empty">{ why }</p>),
            } }
        </div>
    }
}

fn item(it: &Item, controls: &Controls) -> Html {
    let (id, name, key) = (it.id, &it.name, format!("{}:", it.id));
    let tool = |wanted: Option<Change>, verb: &str, sign: &str| {
        wanted
            .map(|change| controls.button(&format!("{key}{verb}"), verb.replace('#', name), sign, change))
            .unwrap_or_default()
    };
    let tools = html! {
        <span class="tools">
            { tool(it.neighbours[0].map(|other| Change::Swap(other, id)), "Move # up", "↑") }
            { tool(it.neighbours[1].map(|other| Change::Swap(id, other)), "Move # down", "↓") }
            { tool(it.duplicable.then_some(Change::Duplicate(id)), "Copy #", "Copy") }
            { tool(it.removable.then_some(Change::Remove(id)), "Remove #", "×") }
        </span>
    };
    let problems = html! {
        <>{ controls.error(&key) }{ for it.findings.iter().map(|(severity, message)| problem(*severity, message)) }</>
    };
    let about = it.about.replace('`', "");
    let content = match &it.control {
        Control::Group => it.children.iter().map(|child| html!(<key={child.id}>{ item(child, controls) }</>)).collect(),
        Control::Trigger(criterion, logic) => trigger::builder(&key, *criterion, logic, controls),
        Control::Xml(content, sections) => service_data(it, content, sections, controls),
        Control::Services(sections) => {
            return html!(<>{ problems }{ for sections.iter().map(|section| services::section(section, controls)) }</>);
        }
        control => {
            return html! {
                <div role="group" aria-label={format!("{name} field")}>
                    <div class="row"><span class="field-name" title={about}>{ name }</span>{ field(it, control, &key, controls) }{ tools }</div>
                    { problems }
                </div>
            };
        }
    };
    let addable = it.addable.clone();
    let add = controls.on(&format!("{key}add"), move |picked: String| {
        let field = addable.iter().find(|(name, _)| *name == picked).map(|(name, _)| Change::Add(id, name));
        (String::new(), field.ok_or_else(String::new))
    });
    html! {
        <div class="box" role="group" aria-label={name.clone()}>
            <div class="row">
                <strong title={about}>{ name }</strong>
                if !it.addable.is_empty() {
                    <Select class="add" label={format!("Add to {name}")} value="" prompt="Add…" onpick={add}
                        options={it.addable.iter().map(|(name, _)| (name.to_string(), name.to_string())).collect::<Vec<_>>()} />
                }
                { tools }
            </div>
            { problems }
            { content }
        </div>
    }
}

/// The telephony services in a `ServiceData`, or its XML if it has none.
fn service_data(it: &Item, xml: &str, sections: &[Section], controls: &Controls) -> Html {
    let (id, key) = (it.id, format!("{}:", it.id));
    // The text area stays while it is being typed into.
    if !sections.is_empty() && controls.pending.is_none_or(|(entry, _)| entry.key != key) {
        return sections.iter().map(|section| services::section(section, controls)).collect();
    }
    let oninput = controls.on(&key, move |event: InputEvent| (typed(&event), Ok(Change::SetXml(id, typed(&event)))));
    let label = if xml.trim().is_empty() { "Add telephony services" } else { "Replace with telephony services" };
    html! {
        <>
            <textarea aria-label={it.name.clone()} rows="4" spellcheck="false" value={controls.shown(&key, xml)} {oninput} />
            <div class="row">{ controls.button(&format!("{key}start"), label.into(), label, Change::StartServices(id)) }</div>
        </>
    }
}

fn field(it: &Item, control: &Control, key: &str, controls: &Controls) -> Html {
    let id = it.id;
    match control.clone() {
        // A priority moves its criterion in the list, so it takes effect only when the field is left.
        Control::Text { value, .. } if it.name == "Priority" => {
            let onchange = controls.on(key, move |event: Event| (typed(&event), Ok(Change::Set(id, typed(&event)))));
            html!(<input aria-label="Priority" value={controls.shown(key, &value)} inputmode="numeric" {onchange} />)
        }
        Control::Text { value, example } => {
            let hint = if example.is_empty() { String::new() } else { format!("such as {example}") };
            controls.input(key, &it.name, &value, &hint, move |text| Ok(Change::Set(id, text.into())))
        }
        Control::Choice { value, options } => {
            let onpick = controls.on(key, move |picked: String| (String::new(), Ok(Change::Set(id, picked))));
            html!(<Select label={it.name.clone()} {value} {options} {onpick} />)
        }
        Control::Parts { kind, value, parts } => {
            let part = |(label, text): (&'static str, String)| {
                let value = value.clone();
                let join = move |new: &str| parts::join(kind, &value, label, new).map(|joined| Change::Set(id, joined));
                labelled(
                    label,
                    controls.input(&format!("{key}{label}"), &format!("{} {label}", it.name), &text, "", join),
                )
            };
            html!(<span class="row grow">{ for parts.into_iter().map(part) }</span>)
        }
        Control::Foreign(source) => html!(<code class="grow">{ source.chars().take(300).collect::<String>() }</code>),
        Control::Group | Control::Xml(..) | Control::Services(_) | Control::Trigger(..) => Html::default(),
    }
}
