//! The routes of live repository data, of changes to many subscriptions, and of undo.

use aide::axum::{
    ApiRouter,
    routing::{get_with, post_with},
};
use axum::extract::State;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Api,
    extract::{Body, IfMatch, Path, Query},
    import::ImportQuery,
    openapi::summary,
    read,
    reply::{Json, JsonResult, NoContent, Problem, Reply},
    subscriptions::{SubscriptionPath, Xml},
};
use crate::{
    hss::admin::{BulkChange, ChangeView, EntryName, EntryView, SavedEntry, UndoOrder, Undone, import::Imported},
    native::now,
};

pub fn routes() -> ApiRouter<Api> {
    ApiRouter::new()
        .api_route(
            "/api/subscriptions/{id}/repository/{indication}",
            get_with(get_entry, summary("Get live repository data; the ETag is its sequence number"))
                .put_with(put_entry, summary("Add repository data, or with If-Match replace it, and send the PNRs"))
                .delete_with(delete_entry, summary("Delete repository data, and send the PNRs")),
        )
        .api_route(
            "/api/subscriptions/{id}/history",
            get_with(get_history, summary("List the changes that can be undone, the last one first")),
        )
        .api_route("/api/subscriptions/{id}/undo", post_with(undo, summary("Undo the last change")))
}

pub fn routes_with_dry_run() -> ApiRouter<Api> {
    ApiRouter::new().api_route(
        "/api/criteria",
        post_with(change_many, summary("Add, replace or remove one iFC or shared iFC set in many subscriptions")),
    )
}

#[derive(Deserialize, JsonSchema)]
struct EntryPath {
    /// The name of the subscription, not a public identity.
    id: String,
    /// The Service-Indication.
    indication: String,
}

/// Other parameters are refused, because a misspelt one would otherwise change another identity's data.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct EntryQuery {
    /// The public identity whose data it is. The default is the only one that has it, or else the first.
    identity: Option<String>,
}

/// Refuses all parameters, so that a guard that belongs in the body is not passed over.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NoQuery {}

impl EntryPath {
    fn name<'a>(&'a self, query: &'a EntryQuery) -> EntryName<'a> {
        EntryName { subscription: &self.id, identity: query.identity.as_deref(), service_indication: &self.indication }
    }
}

async fn get_entry(
    State(api): State<Api>,
    Path(path): Path<EntryPath>,
    Query(query): Query<EntryQuery>,
) -> JsonResult<EntryView> {
    api.call(move |engine| {
        let entry = read(engine, |hss| hss.repository_entry(path.name(&query)))?;
        Ok(Reply::json(&entry).with_etag(entry.sequence_number.into()))
    })
    .await
}

async fn put_entry(
    State(api): State<Api>,
    Path(path): Path<EntryPath>,
    Query(query): Query<EntryQuery>,
    IfMatch(expected): IfMatch,
    body: Body<Xml>,
) -> JsonResult<SavedEntry> {
    api.call(move |engine| {
        let text = body.text()?;
        let saved = engine.change(now(), |hss| hss.put_repository_entry(path.name(&query), &text, expected))?;
        Ok(Reply::json(&saved).with_etag(saved.sequence_number.into()))
    })
    .await
}

async fn delete_entry(
    State(api): State<Api>,
    Path(path): Path<EntryPath>,
    Query(query): Query<EntryQuery>,
    IfMatch(expected): IfMatch,
) -> Result<NoContent, Problem> {
    api.call(move |engine| {
        engine.change(now(), |hss| hss.delete_repository_entry(path.name(&query), expected))?;
        Ok(NoContent)
    })
    .await
}

async fn get_history(State(api): State<Api>, Path(path): Path<SubscriptionPath>) -> JsonResult<Vec<ChangeView>> {
    api.call(move |engine| Ok(Reply::json(&read(engine, |hss| hss.history(&path.id))?))).await
}

async fn undo(
    State(api): State<Api>,
    Path(path): Path<SubscriptionPath>,
    _: Query<NoQuery>,
    body: Body<Json<UndoOrder>>,
) -> JsonResult<Undone> {
    api.call(move |engine| {
        let order = body.parse()?;
        let undone = engine.change(now(), |hss| hss.undo(&path.id, order))?;
        Ok(Reply::json(&undone).with_etag(undone.revision))
    })
    .await
}

async fn change_many(
    State(api): State<Api>,
    Query(query): Query<ImportQuery>,
    body: Body<Json<BulkChange>>,
) -> JsonResult<Imported> {
    api.call(move |engine| {
        let change = body.parse()?;
        Ok(Reply::json(&engine.run_import(now(), query.dry_run, |hss| hss.change_many(&change))?))
    })
    .await
}
