//! One capture: it is read, and then searched as the user types.

use std::{cell::Cell, rc::Rc, time::Duration};

use shdata::{
    Severity,
    internal::diagnose::ladder::{Lanes, Search},
};
use web_sys::File;
use yew::{
    platform::{spawn_local, time::sleep},
    prelude::*,
};

use super::{
    messages::{details, ladder},
    reading::{Read, download_anonymised},
    summary::Summary,
};
use crate::{
    app::{AreaProps, Message},
    widgets::{Split, fields::use_fields, plural, problem, prose, typed},
};

/// How long a search goes on before the page may draw.
const SLICE_MS: f64 = 8.0;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// The key under which it is kept.
    pub name: String,
    pub file: File,
    pub page: AreaProps,
    pub tabs: Html,
}

/// The result of a search.
#[derive(Default)]
pub struct Found {
    /// It differs from one search to the next.
    pub title: AttrValue,
    pub rows: Vec<usize>,
    pub lanes: Lanes,
    readings: Vec<String>,
    user: Option<usize>,
}

/// Runs `work`, which gets a flag that is cleared when `inputs` change or the component goes.
#[hook]
fn use_task<T, F, W>(inputs: T, work: W)
where
    T: PartialEq + Clone + 'static,
    F: Future<Output = ()> + 'static,
    W: FnOnce(T, Rc<Cell<bool>>) -> F + 'static,
{
    use_effect_with(inputs, move |inputs| {
        let is_wanted = Rc::new(Cell::new(true));
        spawn_local(work(inputs.clone(), is_wanted.clone()));
        move || is_wanted.set(false)
    });
}

async fn search(read: &Read, query: &str, only_problems: bool, is_wanted: &Cell<bool>) -> Option<Found> {
    sleep(Duration::ZERO).await;
    let (mut search, mut start) =
        (is_wanted.get().then(|| Search::new(read, query, only_problems))?, js_sys::Date::now());
    while is_wanted.get() {
        if let Some(rows) = search.step(read) {
            let (title, lanes, user) = (format!("{only_problems} {query}").into(), read.lanes(&rows), search.user());
            return Some(Found { title, rows, lanes, user, readings: search.readings });
        }
        if js_sys::Date::now() - start > SLICE_MS {
            sleep(Duration::ZERO).await;
            start = js_sys::Date::now();
        }
    }
    None
}

#[component]
pub fn Capture(props: &Props) -> Html {
    let fields = use_fields(&props.name, &[]);
    let (read, percent) = (use_state(|| None::<Result<Read, String>>), use_state_eq(|| 0));
    let found = use_state(|| None::<(Read, Rc<Found>)>);
    let (copies, copy) = (use_state(|| 0), use_state(|| None::<Result<Vec<String>, String>>));

    let (key, file, send) = (props.name.clone(), props.file.clone(), props.page.send.clone());
    let (set_read, set_percent) = (read.setter(), percent.setter());
    use_task(props.page.options.clone(), |options, is_wanted| async move {
        let goes_on = |share: f64| {
            set_percent.set((share * 100.0) as u32);
            is_wanted.get()
        };
        let outcome = Read::of(&key, &file, options, &goes_on).await;
        if is_wanted.get() {
            outcome.iter().for_each(|read| send.emit(Message::Surround(read.surroundings().into())));
            set_read.set(Some(outcome));
        }
    });
    let send = props.page.send.clone();
    use_effect_with((), |()| move || send.emit(Message::Surround(Rc::default())));
    let set_found = found.setter();
    let inputs = ((*read).clone().and_then(Result::ok), fields.get("query"), fields.is_ticked("problems"));
    use_task(inputs, |(read, query, only_problems), is_wanted| async move {
        if let Some(read) = read
            && let Some(found) = search(&read, &query, only_problems, &is_wanted).await
        {
            set_found.set(Some((read, found.into())));
        }
    });
    let (file, set_copy) = (props.file.clone(), copy.setter());
    use_task(*copies, |count, is_wanted| async move {
        if count > 0 {
            set_copy.set(Some(Ok(vec!["Anonymising…".into()])));
            set_copy.set(Some(download_anonymised(&file, &is_wanted).await));
        }
    });

    let Some((read, found)) = &*found else {
        return html! {
            <>
                <div class="bar">{ props.tabs.clone() }</div>
                <div class="empty">{ match &*read {
                    Some(Err(why)) => problem(Severity::Error, why),
                    _ => html!(<progress aria-label="Reading the file" max="100" value={percent.to_string()} />),
                } }</div>
            </>
        };
    };
    let selected = fields.get("selected").parse().ok().filter(|row| *row < read.rows.len());
    let select = fields.setter("selected").reform(|row: usize| row.to_string());
    let (searched, shown) = (fields.clone(), found.clone());
    let reveal = Callback::from(move |row: usize| {
        if shown.rows.binary_search(&row).is_err() {
            searched.clear();
        }
        searched.set("selected", row.to_string());
    });
    let above = html! {
        <div class="actions">
            <p class="muted">{ for copy.iter().map(|outcome| match outcome {
                Ok(lines) => html!(<span role="status">{ prose(&lines.join(" ")) }</span>),
                Err(why) => html!(<span role="alert" class="bad">{ why }</span>),
            }) }</p>
            <button title="Only Diameter, with pseudonyms and without keys" onclick={move |_| copies.set(*copies + 1)}>{ "Download anonymised" }</button>
        </div>
    };
    let readings =
        if found.readings.is_empty() { String::new() } else { format!(" for {}", found.readings.join(" and ")) };
    let search_bar = html! {
        <div class="list-head">
            <input type="search" class="search" aria-label="Search messages" placeholder="Identity, command, result or text" spellcheck="false"
                value={fields.text("query")} oninput={fields.setter("query").reform(|event: InputEvent| typed(&event))} />
            { fields.tick("problems", "Only problems") }
            <p class="muted" role="status">{ format!("{}{readings}", plural(found.rows.len(), "message")) }</p>
        </div>
    };
    let summary = html!(<Summary read={read.clone()} user={found.user} onrow={reveal.clone()} onuser={fields.setter("query")} send={&props.page.send} />);
    if read.rows.is_empty() {
        return html!(<><div class="bar">{ props.tabs.clone() }</div>{ summary }</>);
    }
    let messages = html! {
        <Split name="ladder" titles={["Ladder", "Message"]} share=60 is_stacked=true bar={search_bar}
            first={ladder(read, found, selected, select)} second={details(read, selected, &reveal, &props.page.send)} />
    };
    html!(<Split name="captures" titles={["Diagnosis", "Messages"]} share=34 bar={props.tabs.clone()} {above} first={summary} second={messages} />)
}
