//! New documents from a template: one for the editor, or one for each row of a table.

use shdata::{
    Options, Severity,
    internal::{
        generate::{self, Generated, Reading, Row},
        input,
    },
};
use yew::prelude::*;

use super::{Tab, plural};
use crate::{
    app::{AreaProps, Message},
    documents::{Kind, NewDocument},
    host, storage,
    widgets::{
        fields::use_fields,
        files::use_kept_files,
        problem,
        template::{self, use_template},
    },
};

/// The most rows that are listed. Those with findings go first.
const MAX_LISTED: usize = 200;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// `None` while another view is shown.
    pub text: Option<AttrValue>,
    pub options: Options,
    pub page: AreaProps,
}

#[component]
pub fn Templates(props: &Props) -> Html {
    let fields = use_fields("new", &[("imsi", "001010000000001"), ("msisdn", "15550100001")]);
    let (is_shown, send) = (props.text.is_some(), &props.page.send);
    let template = use_template(&props.page, &fields, is_shown, |_| true);
    let table = use_kept_files(&props.page, storage::TABLE);
    let inputs = (template.text.clone(), table.files.clone(), fields.get("sheet"), props.options.clone());
    let rows = use_memo(inputs, |(template, files, sheet, options)| {
        let reading = Reading { sheet: Some(sheet.as_str()).filter(|name| !name.is_empty()), for_hss: false };
        let template = template.as_ref()?;
        let bytes = files.first()?.bytes.as_ref().map_err(String::clone);
        Some(bytes.and_then(|bytes| generate::generate(template, bytes, reading, options)))
    });
    let Some(text) = &template.text else { return Html::default() };

    let (mut values, inputs) = template::placeholders(text, &fields);
    let filled = generate::derive(&mut values).and_then(|()| generate::fill(text, &values));
    let title = ["imsi", "user"].iter().find_map(|name| values.get(*name).filter(|it| !it.is_empty()));
    let created = NewDocument::of(
        Kind::New,
        format!("{}.xml", title.unwrap_or(&template.name)),
        filled.clone().unwrap_or_default(),
    );
    let blank = NewDocument::of(Kind::Template, format!("Template {}", template.name), text);
    let choice = fields.clone();
    let edit = send.reform(move |_| {
        choice.set("template", "");
        Message::Create(blank.clone(), None)
    });
    html! {
        <div class="sheet">
            { template.menu }
            <h3>{ "One document" }</h3>
            <div class="row fields">{ inputs }</div>
            { for filled.as_ref().err().map(|why| problem(Severity::Error, why)) }
            <div class="row">
                <button class="primary" disabled={filled.is_err()} onclick={send.reform(move |_| Message::Create(created.clone(), Some(Tab::Form)))}>{ "Create" }</button>
                if template.is_built_in {
                    <button onclick={edit}>{ "Edit the template" }</button>
                }
            </div>
            <h3>{ "Many, from a table" }</h3>
            <p class="muted">{ "A CSV, a workbook (.xlsx, .xls, .ods) or a SIM vendor's file: one subscriber to a row, with a column for each placeholder. The built-in templates need imsi, and take msisdn." }</p>
            { table.chooser("Open a CSV or a workbook", false) }
            <div class="row">{ fields.input("sheet", "Sheet", "The one with subscribers") }</div>
            { match &*rows {
                None => Html::default(),
                Some(Err(why)) => problem(Severity::Error, why),
                Some(Ok(Generated { rows: found, remarks, .. })) => {
                    let all = rows.clone();
                    let download = move |_| all.iter().flatten().for_each(|generated| download(&generated.rows));
                    html!(<>{ for remarks.iter().map(|it| problem(Severity::Warning, it)) }{ listing(found, download.into(), send) }</>)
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

fn listing(rows: &[Row], download: Callback<MouseEvent>, send: &Callback<Message>) -> Html {
    let valid = rows.iter().filter(|row| row.text.is_some()).count();
    let (remarkable, plain): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| !row.findings.is_empty());
    let row = |row: &Row| {
        html! {
            <div class="box">
                <div class="row">
                    <strong>{ format!("Row {}", row.number) }</strong>
                    if let Some(document) = row.text.as_ref().map(|text| NewDocument::of(Kind::New, &row.file_name, text)) {
                        <button class="small" title="Open it in the editor" onclick={send.reform(move |_| Message::Create(document.clone(), None))}>{ &row.file_name }</button>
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
