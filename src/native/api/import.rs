//! The routes that import: a lab, a table of subscribers, or profiles.

use axum::{
    http::{StatusCode, header},
    response::IntoResponse,
};
use base64::{Engine as _, prelude::BASE64_STANDARD};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Answer, Call, Content, JSON, Problem, Route, json, reply};
use crate::{
    generate::{Base, templates},
    hss::{
        Engine, Rejection,
        admin::import::{self, Batch, Imported, Stated, TableOptions},
        lab::{self, Lab},
    },
    native::now,
};

const DRY_RUN: (&str, &str) = ("dry_run", "true gives what would change, and changes nothing");

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Table {
    /// An `IMSSubscription` with placeholders, or the name of a built-in template.
    template: String,
    /// The text of a CSV, or of a SIM vendor's file.
    csv: Option<String>,
    /// In place of `csv`: the bytes of any table, such as a workbook, in base64.
    file: Option<String>,
    /// The sheet of a workbook in which several hold subscribers.
    sheet: Option<String>,
    sqn_base: Option<Base>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Subscriptions {
    subscriptions: Vec<Stated>,
}

pub const ROUTES: &[Route] = &[
    Route {
        name: "POST /api/lab",
        summary: "Import a lab with its documents in it: as JSON, or with any other Content-Type as a lab file",
        parameters: &[DRY_RUN],
        takes: json::<Lab>(),
        gives: json::<Imported>(),
        handler: |engine, call| {
            let lab = read_lab(call)?;
            Ok(reply(&engine.run_import(now(), is_dry_run(call)?, |hss| hss.import_lab(lab))?))
        },
    },
    Route {
        name: "POST /api/import/csv",
        summary: "Add or update a subscription for each row of a CSV, a workbook or a SIM vendor's file",
        parameters: &[DRY_RUN],
        takes: json::<Table>(),
        gives: json::<Imported>(),
        handler: |engine, call| merge(engine, call, read_table(call.json()?)?),
    },
    Route {
        name: "POST /api/import/profiles",
        summary: "Add or update subscriptions from the profiles in a capture, a log or a document; 207 if any is left out",
        parameters: &[DRY_RUN],
        takes: Content::Other("application/octet-stream"),
        gives: json::<Imported>(),
        handler: |engine, call| merge(engine, call, import::from_profiles(&call.body, None)),
    },
    Route {
        name: "POST /api/import/subscriptions",
        summary: "Add or update subscriptions from a file that the client has read; what is not stated stays",
        parameters: &[DRY_RUN],
        takes: json::<Subscriptions>(),
        gives: json::<Imported>(),
        handler: |engine, call| {
            let Subscriptions { subscriptions } = call.json()?;
            merge(engine, call, Batch { subscriptions, ..Batch::default() })
        },
    },
];

fn bad_request(error: impl Into<String>) -> Problem {
    Problem::new(StatusCode::BAD_REQUEST, error)
}

/// Any other parameter is refused, since a misspelt `dry_run` would otherwise change the HSS.
fn is_dry_run(call: &Call) -> Result<bool, Problem> {
    if call.parameters.keys().any(|name| name != "dry_run") {
        return Err(bad_request("the only parameter of an import is `dry_run`"));
    }
    match call.parameters.get("dry_run").map(String::as_str) {
        None | Some("false" | "0") => Ok(false),
        Some("" | "true" | "1") => Ok(true),
        Some(_) => Err(bad_request("`dry_run` is true or false")),
    }
}

fn read_lab(call: &Call) -> Result<Lab, Problem> {
    if call.headers.get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(JSON.as_bytes())) {
        return call.json();
    }
    let no_file = |_: &str| Err("a document has to be here itself, as XML".into());
    let (lab, remarks) = lab::read("the lab", &call.body_text()?, &no_file);
    lab.ok_or_else(|| Rejection::Invalid(remarks.errors).into())
}

fn read_table(table: Table) -> Result<Batch, Problem> {
    let file = match (table.csv, table.file) {
        (Some(text), None) => text.into_bytes(),
        // The `base64` command breaks its output into lines.
        (None, Some(encoded)) => {
            let encoded: String = encoded.split_whitespace().collect();
            BASE64_STANDARD.decode(encoded).map_err(|_| bad_request("`file` is not base64"))?
        }
        _ => return Err(bad_request("the body needs one of `csv` and `file`")),
    };
    let built_in = templates().into_iter().find(|it| it.name == table.template).map(|it| it.text);
    let options = TableOptions { sheet: table.sheet.as_deref(), sqn_base: table.sqn_base };
    Ok(import::from_table(&built_in.unwrap_or(table.template), &file, options))
}

fn merge(engine: &mut Engine, call: &Call, batch: Batch) -> Answer {
    let dry_run = is_dry_run(call)?;
    if !batch.remarks.errors.is_empty() {
        return Err(Rejection::Invalid(batch.remarks.errors).into());
    }
    let mut imported = engine.run_import(now(), dry_run, |hss| hss.merge(batch.subscriptions))?;
    imported.loaded.warnings.splice(..0, batch.remarks.warnings.into_iter().chain(batch.left_out.clone()));
    imported.left_out = batch.left_out;
    let status = if imported.left_out.is_empty() { StatusCode::OK } else { StatusCode::MULTI_STATUS };
    Ok((status, reply(&imported)).into_response())
}
