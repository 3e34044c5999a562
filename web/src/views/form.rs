//! The form beside the text. It holds no document of its own: each change is an edit to the text.

use shdata::{
    Document, Options, Severity,
    internal::{
        editing::{Change, Control, Item, NodeId, Section, title},
        generate,
        value::parts,
    },
};
use yew::prelude::*;

use super::{
    criteria,
    pending::{Pending, fingerprint},
    services, trigger,
};
use crate::widgets::{Select, labelled, problem, typed};

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    /// The open document that has this text, if one has.
    #[prop_or_default]
    pub id: Option<AttrValue>,
    pub options: Options,
    #[prop_or_default]
    pub is_read_only: bool,
    /// Gets the new text, and whether the change continues the last one.
    pub onchange: Callback<(String, bool)>,
}

/// What the user last did in one control.
#[derive(Clone, PartialEq)]
pub struct Entry {
    /// Names the control.
    pub key: String,
    /// As typed, which the document may have in another form, or not at all.
    pub text: String,
    pub change: Result<Change, String>,
    /// Whether the change is only tried, for the findings that it would bring.
    pub is_trial: bool,
}

/// What every control needs.
pub struct Controls<'a> {
    pending: Option<&'a Pending>,
    enter: Callback<Entry>,
    /// The filter criterion that is unfolded.
    pub unfolded: &'a UseStateHandle<Option<NodeId>>,
    pub is_read_only: bool,
    /// The document, whose domain the ready-made criteria get.
    text: &'a AttrValue,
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
            Entry { key: key.clone(), text, change, is_trial: false }
        })
    }

    /// What a control shows: what is being typed into it, or else `value`.
    pub fn shown(&self, key: &str, value: &str) -> String {
        self.pending.filter(|it| it.key == key).map_or(value, |it| &it.text).into()
    }

    /// The error of a control whose key begins with `prefix`.
    pub fn error(&self, prefix: &str) -> Html {
        let error = self.pending.filter(|it| it.key.starts_with(prefix)).and_then(|it| it.error.as_ref());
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
    let pending = use_state(|| props.id.as_deref().and_then(Pending::kept_for));
    let unfolded = use_state_eq(|| pending.as_ref().and_then(|it| it.unfolded));
    let Some(shown) = &props.text else { return Html::default() };
    let current = pending.as_ref().filter(|it| it.document == fingerprint(shown));
    let last_key = current.filter(|it| !it.is_trial).map(|it| it.key.clone());
    let (id, state, criterion) = (props.id.clone(), pending.clone(), *unfolded);
    let note = move |Entry { key, text, is_trial, .. }, error: Option<String>, document: &str| {
        let pending = Pending { key, text, is_trial, error, unfolded: criterion, document: fingerprint(document) };
        id.iter().for_each(|id| pending.keep_for(id));
        state.set(Some(pending));
    };
    let (text, options, onchange) = (shown.clone(), props.options.clone(), props.onchange.clone());
    let enter = Callback::from(move |entry: Entry| {
        let outcome = entry.change.clone().and_then(|change| Document::new(text.as_str()).change(&change, &options));
        if let (true, Ok(Change::Set(id, _)), Ok(tried)) = (entry.is_trial, &entry.change, &outcome) {
            let error = Document::new(tried.as_str()).form(&options).ok().and_then(|items| first_finding(&items, *id));
            return note(entry, error, &text);
        }
        let continues = last_key.as_ref() == Some(&entry.key) && !entry.text.is_empty();
        note(entry, outcome.clone().err(), outcome.as_deref().unwrap_or(&text));
        outcome.into_iter().for_each(|new| onchange.emit((new, continues)));
    });

    let controls =
        Controls { pending: current, enter, unfolded: &unfolded, is_read_only: props.is_read_only, text: shown };
    html! {
        <fieldset class="sheet form" disabled={props.is_read_only}>
            { match Document::new(shown.as_str()).form(&props.options) {
                Ok(items) => items.iter().map(|root| item(root, &controls)).collect(),
                Err(why) => html!(<p class="empty">{ why }</p>),
            } }
        </fieldset>
    }
}

fn first_finding(items: &[Item], id: NodeId) -> Option<String> {
    let own = |it: &Item| it.findings.first().filter(|_| it.id == id).map(|(_, message)| message.clone());
    items.iter().find_map(|it| own(it).or_else(|| first_finding(&it.children, id)))
}

/// The words for an element, with its name if that is not the same.
fn label(it: &Item) -> Html {
    let is_same = it.title().replace(' ', "").eq_ignore_ascii_case(&it.name);
    html!(<>{ it.title() }if !is_same { { " " }<code class="element">{ &it.name }</code> }</>)
}

/// The buttons that move, copy and remove an item. `name` is what they call it.
pub(super) fn tools(it: &Item, name: &str, controls: &Controls) -> Html {
    let tool = |wanted: Option<Change>, verb: &str, sign: &str| {
        let key = format!("{}:{verb}", it.id);
        wanted.map(|change| controls.button(&key, verb.replace('#', name), sign, change)).unwrap_or_default()
    };
    html! {
        <span class="tools">
            { tool(it.neighbours[0].map(|other| Change::Swap(other, it.id)), "Move # up", "↑") }
            { tool(it.neighbours[1].map(|other| Change::Swap(it.id, other)), "Move # down", "↓") }
            { tool(it.duplicable.then_some(Change::Duplicate(it.id)), "Copy #", "Copy") }
            { tool(it.removable.then_some(Change::Remove(it.id)), "Remove #", "×") }
        </span>
    }
}

/// An item's findings. The error of what is being typed into it comes first.
pub(super) fn problems(it: &Item, controls: &Controls) -> Html {
    let key = format!("{}:", it.id);
    let is_tried = controls.pending.is_some_and(|entry| entry.is_trial && entry.key == key);
    let findings = it.findings.iter().filter(|_| !is_tried);
    html!(<>{ controls.error(&key) }{ for findings.map(|(severity, message)| problem(*severity, message)) }</>)
}

/// The menu of what can be added to an item.
pub(super) fn additions(it: &Item, name: &str, controls: &Controls) -> Html {
    let (id, addable, text) = (it.id, it.addable.clone(), controls.text.clone());
    let offers = move |document: &str| {
        let field = |&(name, _): &(&'static str, _)| (title(name).unwrap_or(name).to_owned(), Change::Add(id, name));
        let mut offers: Vec<(String, Change)> = addable.iter().map(field).collect();
        if addable.iter().any(|(name, _)| *name == criteria::ELEMENT) {
            let ready = |(title, xml)| (format!("Ready-made: {title}"), Change::AddCriteria(id, xml));
            offers.extend(generate::ready_made_criteria(document).into_iter().map(ready));
        }
        offers
    };
    // The titles do not depend on the document, so it is read only when one is picked.
    let options: Vec<_> = offers("").into_iter().map(|(title, _)| (title.clone(), title)).collect();
    if options.is_empty() {
        return Html::default();
    }
    let onpick = controls.on(&format!("{id}:add"), move |picked: String| {
        let offer = offers(&text).into_iter().find(|(title, _)| *title == picked);
        (String::new(), offer.map(|(_, change)| change).ok_or_else(String::new))
    });
    html!(<Select class="add" label={format!("Add to {name}")} value="" prompt="Add…" {onpick} {options} />)
}

pub(super) fn children(it: &Item, controls: &Controls) -> Html {
    let runs = it.children.chunk_by(|a, b| a.name == b.name && a.name == criteria::ELEMENT);
    let run = |run: &[Item]| {
        let is_criteria = run[0].name == criteria::ELEMENT;
        html!(<key={run[0].id}>{ if is_criteria { criteria::list(run, controls) } else { item(&run[0], controls) } }</>)
    };
    runs.map(run).collect()
}

fn item(it: &Item, controls: &Controls) -> Html {
    let (name, key, about) = (it.title(), format!("{}:", it.id), it.about.replace('`', ""));
    let (tools, problems) = (tools(it, name, controls), problems(it, controls));
    let content = match &it.control {
        Control::Group => children(it, controls),
        Control::Trigger(criterion, logic) => trigger::builder(&key, *criterion, logic, controls),
        Control::Xml(content, sections) => service_data(it, content, sections, controls),
        Control::Services(sections) => {
            return html!(<>{ problems }{ for sections.iter().map(|section| services::section(section, controls)) }</>);
        }
        control => {
            return html! {
                <div role="group" aria-label={format!("{name} field")}>
                    <div class="row"><span class="field-name" title={about}>{ label(it) }</span>{ field(it, control, &key, controls) }{ tools }</div>
                    { problems }
                </div>
            };
        }
    };
    html! {
        <div class="box" role="group" aria-label={name.to_owned()}>
            <div class="row"><strong title={about}>{ label(it) }</strong>{ additions(it, name, controls) }{ tools }</div>
            if let Some(sentence) = &it.sentence {
                <p class="sentence">{ sentence }</p>
            }
            { problems }
            { content }
        </div>
    }
}

/// The telephony services in a `ServiceData`, or its XML if it has none.
fn service_data(it: &Item, xml: &str, sections: &[Section], controls: &Controls) -> Html {
    let (id, key) = (it.id, format!("{}:", it.id));
    // The text area stays while it is being typed into.
    if !sections.is_empty() && controls.pending.is_none_or(|entry| entry.key != key) {
        return sections.iter().map(|section| services::section(section, controls)).collect();
    }
    let oninput = controls.on(&key, move |event: InputEvent| (typed(&event), Ok(Change::SetXml(id, typed(&event)))));
    let label = if xml.trim().is_empty() { "Add telephony services" } else { "Replace with telephony services" };
    html! {
        <>
            <textarea aria-label={it.title().to_owned()} rows="4" spellcheck="false" value={controls.shown(&key, xml)} {oninput} />
            <div class="row">{ controls.button(&format!("{key}start"), label.into(), label, Change::StartServices(id)) }</div>
        </>
    }
}

fn field(it: &Item, control: &Control, key: &str, controls: &Controls) -> Html {
    let id = it.id;
    match control.clone() {
        // A priority moves its criterion in the list, so it is only tried until the field is left.
        Control::Text { value, .. } if it.name == "Priority" => {
            let onchange = controls.on(key, move |event: Event| (typed(&event), Ok(Change::Set(id, typed(&event)))));
            let tried = key.to_owned();
            let oninput = controls.enter.reform(move |event: InputEvent| {
                let text = typed(&event);
                Entry { key: tried.clone(), change: Ok(Change::Set(id, text.clone())), text, is_trial: true }
            });
            html!(<input aria-label="Priority" value={controls.shown(key, &value)} inputmode="numeric" {oninput} {onchange} />)
        }
        Control::Text { value, example } => {
            let hint = if example.is_empty() { String::new() } else { format!("such as {example}") };
            controls.input(key, it.title(), &value, &hint, move |text| Ok(Change::Set(id, text.into())))
        }
        Control::Choice { value, options } => {
            let onpick = controls.on(key, move |picked: String| (String::new(), Ok(Change::Set(id, picked))));
            html!(<Select label={it.title().to_owned()} {value} {options} {onpick} />)
        }
        Control::Parts { kind, value, parts } => {
            let part = |(label, text): (&'static str, String)| {
                let value = value.clone();
                let join = move |new: &str| parts::join(kind, &value, label, new).map(|joined| Change::Set(id, joined));
                labelled(
                    label,
                    controls.input(&format!("{key}{label}"), &format!("{} {label}", it.title()), &text, "", join),
                )
            };
            html!(<span class="row grow">{ for parts.into_iter().map(part) }</span>)
        }
        Control::Foreign(source) => html!(<code class="grow">{ source.chars().take(300).collect::<String>() }</code>),
        Control::Group | Control::Xml(..) | Control::Services(_) | Control::Trigger(..) => Html::default(),
    }
}
