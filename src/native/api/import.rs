//! The routes that import: a lab, a table of subscribers, or profiles.

use aide::axum::{ApiRouter, routing::post_with};
use axum::{
    extract::State,
    http::{HeaderMap, StatusCode, header},
};
use base64::{Engine as _, prelude::BASE64_STANDARD};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

use super::{
    Api,
    extract::{Body, Query},
    openapi::summary,
    reply::{Json, JsonResult, Media, Problem, Reply},
};
use crate::{
    generate::{Base, templates},
    hss::{
        Engine, Rejection,
        admin::import::{self, Batch, Captured, Imported, PartialSubscription, TableOptions},
        lab::{self, Lab},
    },
    native::now,
};

pub fn routes() -> ApiRouter<Api> {
    ApiRouter::new()
        .api_route(
            "/api/lab",
            post_with(
                import_lab,
                summary("Import a lab with its documents: JSON, or a lab file with any other Content-Type"),
            ),
        )
        .api_route(
            "/api/import/csv",
            post_with(
                import_table,
                summary("Add or update a subscription for each row of a CSV, a workbook or a SIM vendor's file"),
            ),
        )
        .api_route(
            "/api/import/profiles",
            post_with(
                import_profiles,
                summary("Import the subscribers in a capture, a log or a document; 207 if anything is left out"),
            ),
        )
        .api_route(
            "/api/import/subscriptions",
            post_with(
                import_subscriptions,
                summary("Import a file that the client has read; what it does not state is kept"),
            ),
        )
}

struct Binary;

impl Media for Binary {
    const CONTENT_TYPE: &str = "application/octet-stream";
}

/// Other parameters are refused, because a misspelt `dry_run` would otherwise change the HSS.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportQuery {
    /// Reports what would change, and changes nothing.
    #[serde(default, deserialize_with = "flag")]
    pub dry_run: bool,
}

/// Reads a boolean parameter. It may also be 0 or 1, and is true if it has no value.
fn flag<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    match String::deserialize(deserializer)?.as_str() {
        "false" | "0" => Ok(false),
        "" | "true" | "1" => Ok(true),
        _ => Err(de::Error::custom("it must be true or false")),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Table {
    /// An `IMSSubscription` with placeholders, or the name of a built-in template.
    template: String,
    /// The text of a CSV, or of a SIM vendor's file.
    csv: Option<String>,
    /// In place of `csv`: the bytes of any table, such as a workbook, in base64.
    file: Option<String>,
    /// The sheet to read, if several sheets of the workbook hold subscribers.
    sheet: Option<String>,
    sqn_base: Option<Base>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Subscriptions {
    subscriptions: Vec<PartialSubscription>,
    /// What a capture shows besides its profiles.
    #[serde(default)]
    captured: Captured,
}

async fn import_lab(
    State(api): State<Api>,
    Query(query): Query<ImportQuery>,
    headers: HeaderMap,
    body: Body<Json<Lab>>,
) -> JsonResult<Imported> {
    let is_json =
        headers.get(header::CONTENT_TYPE).is_some_and(|value| value.as_bytes().starts_with(b"application/json"));
    api.call(move |engine| {
        let lab = if is_json { body.parse()? } else { read_lab_file(&body.text()?)? };
        Ok(Reply::json(&engine.run_import(now(), query.dry_run, |hss| hss.import_lab(lab))?))
    })
    .await
}

async fn import_table(
    State(api): State<Api>,
    Query(query): Query<ImportQuery>,
    body: Body<Json<Table>>,
) -> JsonResult<Imported> {
    api.call(move |engine| merge(engine, read_table(body.parse()?)?, query.dry_run)).await
}

async fn import_profiles(
    State(api): State<Api>,
    Query(query): Query<ImportQuery>,
    body: Body<Binary>,
) -> JsonResult<Imported> {
    api.call(move |engine| merge(engine, import::from_profiles(body.bytes(), None), query.dry_run)).await
}

async fn import_subscriptions(
    State(api): State<Api>,
    Query(query): Query<ImportQuery>,
    body: Body<Json<Subscriptions>>,
) -> JsonResult<Imported> {
    api.call(move |engine| {
        let Subscriptions { subscriptions, captured } = body.parse()?;
        merge(engine, Batch { subscriptions, captured, ..Batch::default() }, query.dry_run)
    })
    .await
}

/// Reads a lab in TOML. It may not name files, because a client must not read the server's disk.
fn read_lab_file(text: &str) -> Result<Lab, Rejection> {
    let no_file = |_: &str| Err("a document has to be here itself, as XML".into());
    let (lab, remarks) = lab::read("the lab", text, &no_file);
    lab.ok_or(Rejection::Invalid(remarks.errors))
}

fn read_table(table: Table) -> Result<Batch, Problem> {
    let file = match (table.csv, table.file) {
        (Some(text), None) => text.into_bytes(),
        // The `base64` command breaks its output into lines.
        (None, Some(encoded)) => {
            let encoded: String = encoded.split_whitespace().collect();
            BASE64_STANDARD.decode(encoded).map_err(|_| Problem::bad_request("`file` is not base64"))?
        }
        _ => return Err(Problem::bad_request("the body needs one of `csv` and `file`")),
    };
    let built_in = templates().into_iter().find(|it| it.name == table.template).map(|it| it.text);
    let options = TableOptions { sheet: table.sheet.as_deref(), sqn_base: table.sqn_base };
    Ok(import::from_table(&built_in.unwrap_or(table.template), &file, options))
}

/// Merges a batch into the stored subscriptions. The status is 207 if a part of the input was left out.
fn merge(engine: &mut Engine, batch: Batch, dry_run: bool) -> JsonResult<Imported> {
    if !batch.remarks.errors.is_empty() {
        return Err(Rejection::Invalid(batch.remarks.errors).into());
    }
    let mut imported =
        engine.run_import(now(), dry_run, |hss| hss.merge_capture(batch.subscriptions, &batch.captured))?;
    imported.loaded.warnings.splice(..0, batch.remarks.warnings.into_iter().chain(batch.left_out.clone()));
    imported.left_out.splice(..0, batch.left_out);
    let status = if imported.left_out.is_empty() { StatusCode::OK } else { StatusCode::MULTI_STATUS };
    Ok(Reply::json(&imported).with_status(status))
}
