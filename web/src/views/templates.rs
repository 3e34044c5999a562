//! New documents from a template: one for the editor, or one for each row of a table.

use std::rc::Rc;

use shdata::{
    Options, Severity,
    internal::{
        generate::{self, Generated, Reading, Row, Values},
        input,
    },
};
use wasm_bindgen::JsCast;
use yew::{platform::spawn_local, prelude::*};

use super::{
    plural,
    widgets::{Select, file_chooser, labelled, problem, setter},
};
use crate::{
    documents::{Kind, List, NewDocument},
    host, storage,
};

/// The most rows that are listed. Those with findings go first.
const MAX_LISTED: usize = 200;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub options: Options,
    pub list: List,
    pub documents: host::Documents,
    /// Gets a document to open, and whether to show the form.
    pub onopen: Callback<(NewDocument, bool)>,
}

#[component]
pub fn Templates(props: &Props) -> Html {
    // It is the name of a built-in template, or the id of an open document.
    let picked = use_state(|| None::<String>);
    let fields = [
        ("imsi", use_state(|| "001010000000001".to_owned())),
        ("msisdn", use_state(|| "15550100001".to_owned())),
        ("mnc", use_state(String::new)),
        ("domain", use_state(String::new)),
    ];
    let file = use_state(|| None::<Rc<Vec<u8>>>);
    let is_unkept = use_state(|| false);
    let sheet = use_state(String::new);
    let templates = use_memo(props.text.is_some(), |shown| if *shown { generate::templates() } else { Vec::new() });
    let restored = file.setter();
    use_effect_with((), move |()| {
        spawn_local(async move {
            if let Ok(bytes) = host::kept_input(storage::TABLE).await.dyn_into::<js_sys::Uint8Array>() {
                restored.set(Some(Rc::new(bytes.to_vec())));
            }
        });
    });
    let mut options: Vec<_> =
        templates.iter().map(|template| (template.name.clone(), template.title.clone())).collect();
    let open = props.list.all.iter().filter(|it| !it.is_read_only());
    options.extend(open.clone().map(|it| (it.id.clone(), format!("Open document: {}", it.name))));
    // A template that is being edited is used until another is picked.
    let edited = open.clone().rfind(|it| it.origin.kind == Kind::Template).map(|it| it.id.clone());
    let name = (*picked).clone().filter(|name| options.iter().any(|(value, _)| value == name));
    let name = name.or(edited).unwrap_or_else(|| "volte".into());
    let built_in = templates.iter().find(|template| template.name == name).map(|template| template.text.clone());
    let template = props.text.as_ref().and_then(|_| built_in.clone().or_else(|| props.documents.text_of(&name)));
    let inputs = (template.clone(), (*file).clone(), sheet.trim().to_owned(), props.options.clone());
    let rows = use_memo(inputs, |(template, file, sheet, options)| {
        let reading = Reading { sheet: Some(sheet.as_str()).filter(|name| !name.is_empty()), for_hss: false };
        Some(generate::generate(template.as_ref()?, file.as_ref()?, reading, options))
    });
    let Some(template) = template else { return Html::default() };

    let mut values: Values = fields.iter().map(|(name, value)| (name.to_string(), value.trim().to_owned())).collect();
    let filled = generate::derive(&mut values).and_then(|()| generate::fill(&template, &values));
    let field = |((name, state), label): (&(&str, UseStateHandle<String>), &str)| {
        let hint = values.get(*name).cloned().unwrap_or_default();
        labelled(
            label,
            html!(<input value={(**state).clone()} placeholder={hint} spellcheck="false" oninput={setter(state)} />),
        )
    };
    let title = values.get("imsi").filter(|imsi| !imsi.is_empty() && template.contains("{{")).unwrap_or(&name);
    let created = NewDocument::of(Kind::New, format!("{title}.xml"), filled.clone().unwrap_or_default());
    let blank = NewDocument::of(Kind::Template, format!("Template {name}"), template.clone());
    let (unpicked, loaded, is_built_in) = (picked.setter(), file.setter(), built_in.is_some());
    let edit = props.onopen.reform(move |_| {
        unpicked.set(None);
        (blank.clone(), false)
    });
    let unkept = is_unkept.setter();
    let load = Callback::from(move |bytes: Vec<u8>| {
        let (copy, unkept) = (js_sys::Uint8Array::from(&bytes[..]), unkept.clone());
        spawn_local(async move { unkept.set(host::keep_input(storage::TABLE, copy.into()).await.is_falsy()) });
        loaded.set(Some(Rc::new(bytes)));
    });
    let mut inputs = fields.iter().zip(["IMSI", "MSISDN", "MNC", "Home domain"]).map(field);
    html! {
        <div class="sheet">
            <Select label="Template" value={name} {options} onpick={move |name| picked.set(Some(name))} />
            <h3>{ "One document" }</h3>
            <div class="row">{ for inputs.by_ref().take(2) }</div>
            <div class="row">{ for inputs }</div>
            { for filled.as_ref().err().map(|why| problem(Severity::Error, why)) }
            <div class="row">
                <button class="primary" disabled={filled.is_err()} onclick={props.onopen.reform(move |_| (created.clone(), true))}>{ "Create" }</button>
                if is_built_in {
                    <button onclick={edit}>{ "Edit the template" }</button>
                }
            </div>
            <h3>{ "Many, from a table" }</h3>
            <p class="muted">{ "A CSV, a workbook (.xlsx, .xls, .ods) or a SIM vendor's file: one subscriber to a row, with a column for each placeholder. The built-in templates need imsi, and take msisdn." }</p>
            <div class="row">
                { file_chooser("Open a CSV or a workbook", load) }
                { labelled("Sheet", html!(<input value={(*sheet).clone()} placeholder="The one with subscribers" spellcheck="false" oninput={setter(&sheet)} />)) }
            </div>
            if *is_unkept {
                { problem(Severity::Warning, "The browser cannot keep this table over a reload.") }
            }
            { match &*rows {
                None => Html::default(),
                Some(Err(why)) => problem(Severity::Error, why),
                Some(Ok(Generated { rows: found, remarks, .. })) => {
                    let all = rows.clone();
                    let download = move |_| all.iter().flatten().for_each(|generated| download(&generated.rows));
                    html!(<>{ for remarks.iter().map(|it| problem(Severity::Warning, it)) }{ listing(found, download.into(), &props.onopen) }</>)
                }
            } }
        </div>
    }
}

fn download(rows: &[Row]) {
    let file = |row: &Row| {
        Some((row.file_name.clone(), js_sys::Uint8Array::from(&input::as_declared(row.text.as_ref()?)[..])))
    };
    let (names, contents) = rows.iter().filter_map(file).unzip();
    host::download("subscribers.zip", &host::zip(names, contents));
}

fn listing(rows: &[Row], download: Callback<MouseEvent>, onopen: &Callback<(NewDocument, bool)>) -> Html {
    let valid = rows.iter().filter(|row| row.text.is_some()).count();
    let (remarkable, plain): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| !row.findings.is_empty());
    let row = |row: &Row| {
        html! {
            <div class="box">
                <div class="row">
                    <strong>{ format!("Row {}", row.number) }</strong>
                    if let Some(document) = row.text.as_ref().map(|text| NewDocument::of(Kind::New, &row.file_name, text)) {
                        <button class="small" title="Open it in the editor" onclick={onopen.reform(move |_| (document.clone(), false))}>{ &row.file_name }</button>
                    }
                </div>
                { for row.findings.iter().map(|(severity, message)| problem(*severity, message)) }
            </div>
        }
    };
    html! {
        <>
            <div class="row">
                <p class="grow">{ format!("{}; {} with errors.", plural(valid, "valid document"), plural(rows.len() - valid, "row")) }</p>
                <button class="primary" disabled={valid == 0} onclick={download}>{ "Download as ZIP" }</button>
            </div>
            { for remarkable.into_iter().chain(plain).take(MAX_LISTED).map(row) }
            if rows.len() > MAX_LISTED {
                <p class="muted">{ format!("{} more are not listed.", rows.len() - MAX_LISTED) }</p>
            }
        </>
    }
}
