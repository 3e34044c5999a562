//! Imports a table of subscribers, a capture, a profile or a lab file, and exports the lab.

use shdata::internal::{
    generate::{self, Base},
    hss::{
        admin::import::{self, Batch, TableOptions},
        lab::{self, Lab},
    },
    input,
};
use yew::prelude::*;

use super::{
    call::{Hss, Many, Query},
    creating::is_profile,
    hooks::{View, use_action, use_form},
    preview::{Prepared, Preview},
};
use crate::{
    host, storage,
    widgets::{
        files::{Loaded, use_kept_files},
        template::use_template,
    },
};

const ABOUT: &str = "Choose or drop a workbook, a CSV or a SIM vendor's file with one subscriber to a row; a capture or \
    a document with profiles; or a lab file together with its documents.";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Table,
    Lab,
    Profiles,
}

fn kind(file: &Loaded) -> Kind {
    let (name, bytes) = (file.name.to_lowercase(), file.bytes.as_deref().unwrap_or_default());
    if name.ends_with(".toml") || (name.ends_with(".json") && serde_json::from_slice::<Lab>(bytes).is_ok()) {
        Kind::Lab
    } else if name.ends_with(".csv") || name.ends_with(".tsv") || generate::is_table(bytes) {
        Kind::Table
    } else {
        Kind::Profiles
    }
}

/// Reads a lab file. The documents that it names must be among `files`.
fn read_lab(file: &Loaded, bytes: &[u8], files: &[Loaded]) -> Result<Prepared, String> {
    let load = |path: &str| {
        let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
        files.iter().find(|it| it.name == name).ok_or("choose it together with the lab file")?.bytes.clone()
    };
    let (lab, guess) = match serde_json::from_slice(bytes) {
        Ok(lab) => (lab, None),
        Err(_) => {
            let (text, guess) = input::decode_or_guess(bytes).map_err(|why| format!("{}: {why}", file.name))?;
            let (lab, remarks) = lab::read(&file.name, &text, &load);
            (lab.ok_or(remarks.errors.join("\n"))?, guess)
        }
    };
    // The warnings about its documents come from the HSS.
    Ok(Prepared {
        change: Many::Lab(lab.into()),
        warnings: guess.iter().map(|guess| format!("{}: {guess}", file.name)).collect(),
        left_out: Vec::new(),
    })
}

fn of_batch(Batch { subscriptions, captured, remarks, left_out }: Batch) -> Result<Prepared, String> {
    if !remarks.errors.is_empty() {
        return Err(format!("Nothing can be imported:\n{}", remarks.errors.join("\n")));
    }
    Ok(Prepared { change: Many::Subscriptions { subscriptions, captured }, warnings: remarks.warnings, left_out })
}

#[component]
pub fn Import(view: &View) -> Html {
    let (fields, action, hss) = (use_form(view.hss, "import", &[]), use_action(&Callback::noop()), view.hss);
    let kept = use_kept_files(&view.page, if hss == Hss::Demo { storage::IMPORT_TO_DEMO } else { storage::IMPORT });
    let template = use_template(&view.page, &fields, true, is_profile);
    let main = use_memo(kept.files.clone(), |files| {
        let kinds = files.iter().map(kind).enumerate();
        kinds.clone().find(|(_, kind)| *kind == Kind::Lab).or(kinds.clone().next())
    });
    let choices = (fields.given("sheet"), fields.get("base"), fields.given("password"), fields.is_ticked("reset"));
    let prepared = use_memo((kept.files.clone(), *main, template.text, choices), |(files, main, template, choices)| {
        let ((index, kind), (sheet, base, password, reset)) = (main.ok_or("")?, choices);
        let (file, bytes) = (&files[index], files[index].bytes.as_ref()?);
        match kind {
            Kind::Lab => read_lab(file, bytes, files),
            _ if files.len() > 1 => Err("Import one file at a time. Only a lab file comes with others.".into()),
            Kind::Table => {
                let sqn_base =
                    [("hex", Base::Hex), ("decimal", Base::Decimal)].into_iter().find(|(name, _)| name == base);
                let options = TableOptions { sheet: sheet.as_deref(), sqn_base: sqn_base.map(|(_, base)| base) };
                of_batch(import::from_table(template.as_deref().unwrap_or_default(), bytes, options))
            }
            Kind::Profiles => {
                let mut batch = import::from_profiles(bytes, password.as_deref());
                batch.captured.reset = *reset;
                of_batch(batch)
            }
        }
    });
    let export = action.on(move || {
        Some(async move {
            host::download("lab.toml", &hss.bytes(Query::Export).await?);
            let remark =
                "It has no keys, no registrations and nothing that peers wrote. `shdata hss backup` saves all.";
            Ok(("The lab is in lab.toml.".into(), vec![remark.into()]))
        })
    });
    let bases = [("", "As the table shows"), ("hex", "Hexadecimal"), ("decimal", "Decimal")];
    html! {
        <div class="sheet narrow">
            <h2>{ "Import" }</h2>
            <p class="muted">{ ABOUT }</p>
            { kept.chooser("Choose a file", true) }
            { match main.map(|(_, kind)| kind) {
                Some(Kind::Table) => html! {
                    <div class="row fields">{ template.menu }{ fields.input("sheet", "Sheet", "The one with subscribers") }{ fields.select("base", "SQNs are", &bases) }</div>
                },
                Some(Kind::Profiles) => html! {
                    <div class="row fields">
                        { fields.input("password", "Password for each subscriber", "None") }
                        { fields.tick("reset", "Put subscribers back to how the capture found them") }
                    </div>
                },
                _ => Html::default(),
            } }
            if main.is_some() {
                <Preview view={view.clone()} {prepared} verb="Import" />
            }
            <h2>{ "Export" }</h2>
            <p><button onclick={export}>{ "Download the lab file" }</button></p>
            { action.report() }
        </div>
    }
}
