//! The routes of subscriptions and their state.

use aide::axum::{
    ApiRouter,
    routing::{get_with, post_with, put_with},
};
use axum::{extract::State, http::StatusCode};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Api,
    extract::{Body, IfMatch, Limit, Path, Query},
    openapi::summary,
    read,
    reply::{Json, JsonResult, Media, NoContent, Problem, Reply},
};
use crate::{
    hss::{
        Engine, Hss, Loaded, Rejection,
        admin::{Deregistration, Detail, Ended, Notification, Page, Saved, StateView, Summary},
        lab::{Nodes, Subscription},
    },
    native::now,
};

pub fn routes() -> ApiRouter<Api> {
    ApiRouter::new()
        .api_route("/api/subscriptions", get_with(list, summary("List subscriptions in the order of their ids")))
        .api_route(
            "/api/subscriptions/{id}",
            get_with(get, summary("Get a subscription as provisioned, without its keys; the ETag is its revision"))
                .put_with(
                    put,
                    summary(
                        "Add a subscription, or with If-Match replace it. An absent key is kept, an empty one removed",
                    ),
                )
                .delete_with(delete, summary("Delete a subscription, with its registrations and its repository data")),
        )
        .api_route(
            "/api/subscriptions/{id}/profiles/{number}",
            put_with(put_profile, summary("Replace one IMSSubscription, counted from 1, or add the next")),
        )
        .api_route(
            "/api/subscriptions/{id}/sh-data",
            put_with(put_sh_data, summary("Replace the Sh-Data with locations and states; an empty body removes it")),
        )
        .api_route("/api/subscriptions/{id}/nodes", put_with(put_nodes, summary("Replace the simulated serving nodes")))
        .api_route(
            "/api/subscriptions/{id}/state",
            get_with(get_state, summary("Get registrations, SQNs, repository data and subscriptions to notifications")),
        )
        .api_route(
            "/api/subscriptions/{id}/sqn/{private}",
            put_with(put_sqn, summary("Set the SQN of a private identity")),
        )
        .api_route(
            "/api/subscriptions/{id}/deregister",
            post_with(deregister, summary("End registrations, and send the RTR")),
        )
        .api_route(
            "/api/notifications",
            get_with(list_notifications, summary("List what application servers have subscribed to")),
        )
}

pub struct Xml;

impl Media for Xml {
    const CONTENT_TYPE: &str = "application/xml";
}

#[derive(Deserialize, JsonSchema)]
pub struct SubscriptionPath {
    /// The name of the subscription, not a public identity.
    pub id: String,
}

#[derive(Deserialize, JsonSchema)]
struct ProfilePath {
    /// The name of the subscription, not a public identity.
    id: String,
    /// The position of the profile, counted from 1.
    number: usize,
}

#[derive(Deserialize, JsonSchema)]
struct PrivateIdentityPath {
    /// The name of the subscription, not a public identity.
    id: String,
    /// The private identity.
    private: String,
}

#[derive(Deserialize, JsonSchema)]
struct SearchQuery {
    /// A whole identity in any usual form, or else a part of an id, an identity, an IMSI or an MSISDN.
    #[serde(default)]
    search: String,
}

#[derive(Deserialize, JsonSchema)]
struct PageQuery {
    /// The `next` of the previous page.
    #[serde(default)]
    after: String,
    /// The size of a page, up to 2000.
    #[serde(default)]
    limit: Limit,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Sqn {
    /// The last SQN that was used.
    sqn: u64,
    /// Allows a lower SQN than the stored one, so that numbers repeat.
    #[serde(default)]
    force: bool,
}

async fn list(
    State(api): State<Api>,
    Query(SearchQuery { search }): Query<SearchQuery>,
    Query(PageQuery { after, limit }): Query<PageQuery>,
) -> JsonResult<Page<Summary>> {
    api.call(move |engine| Ok(Reply::json(&read(engine, |hss| hss.subscriptions(&search, &after, limit.page_size()))?)))
        .await
}

async fn get(State(api): State<Api>, Path(path): Path<SubscriptionPath>) -> JsonResult<Detail> {
    api.call(move |engine| {
        let detail = read(engine, |hss| hss.detail(&path.id))?;
        Ok(Reply::json(&detail).with_etag(detail.revision))
    })
    .await
}

async fn put(
    State(api): State<Api>,
    Path(path): Path<SubscriptionPath>,
    IfMatch(expected): IfMatch,
    body: Body<Json<Subscription>>,
) -> JsonResult<Saved> {
    api.call(move |engine| {
        let subscription = body.parse()?;
        if subscription.id != path.id {
            return Err(Problem::bad_request("the `id` of the body is not that of the path"));
        }
        save(engine, &path.id, |hss| hss.put(subscription, expected))
    })
    .await
}

async fn delete(
    State(api): State<Api>,
    Path(path): Path<SubscriptionPath>,
    IfMatch(expected): IfMatch,
) -> Result<NoContent, Problem> {
    api.call(move |engine| {
        engine.change(now(), |hss| hss.delete(&path.id, expected))?;
        Ok(NoContent)
    })
    .await
}

async fn put_profile(
    State(api): State<Api>,
    Path(ProfilePath { id, number }): Path<ProfilePath>,
    IfMatch(expected): IfMatch,
    body: Body<Xml>,
) -> JsonResult<Saved> {
    api.call(move |engine| {
        let text = body.text()?;
        save(engine, &id, |hss| hss.edit(&id, expected, |stored| stored.replace_document(Some(number), text)))
    })
    .await
}

async fn put_sh_data(
    State(api): State<Api>,
    Path(SubscriptionPath { id }): Path<SubscriptionPath>,
    IfMatch(expected): IfMatch,
    body: Body<Xml>,
) -> JsonResult<Saved> {
    api.call(move |engine| {
        let text = body.text()?;
        save(engine, &id, |hss| hss.edit(&id, expected, |stored| stored.replace_document(None, text)))
    })
    .await
}

async fn put_nodes(
    State(api): State<Api>,
    Path(SubscriptionPath { id }): Path<SubscriptionPath>,
    IfMatch(expected): IfMatch,
    body: Body<Json<Nodes>>,
) -> JsonResult<Saved> {
    api.call(move |engine| {
        let nodes = body.parse()?;
        let replace_nodes = |stored: &mut Subscription| {
            stored.nodes = nodes;
            Ok(())
        };
        save(engine, &id, |hss| hss.edit(&id, expected, replace_nodes))
    })
    .await
}

async fn get_state(State(api): State<Api>, Path(path): Path<SubscriptionPath>) -> JsonResult<StateView> {
    api.call(move |engine| Ok(Reply::json(&read(engine, |hss| hss.state(&path.id))?))).await
}

async fn put_sqn(
    State(api): State<Api>,
    Path(path): Path<PrivateIdentityPath>,
    body: Body<Json<Sqn>>,
) -> Result<NoContent, Problem> {
    api.call(move |engine| {
        let Sqn { sqn, force } = body.parse()?;
        engine.change(now(), |hss| hss.set_sqn(&path.id, &path.private, sqn, force))?;
        Ok(NoContent)
    })
    .await
}

async fn deregister(
    State(api): State<Api>,
    Path(path): Path<SubscriptionPath>,
    body: Body<Json<Deregistration>>,
) -> JsonResult<Ended> {
    api.call(move |engine| {
        let deregistration = body.parse()?;
        let ended = engine.change(now(), |hss| hss.deregister(&path.id, &deregistration))?;
        Ok(Reply::json(&Ended { ended }))
    })
    .await
}

async fn list_notifications(
    State(api): State<Api>,
    Query(PageQuery { after, limit }): Query<PageQuery>,
) -> JsonResult<Page<Notification>> {
    api.call(move |engine| Ok(Reply::json(&read(engine, |hss| hss.notifications(&after, limit.page_size()))?))).await
}

/// Commits `change`, and replies with the new revision of the subscription `id`. The status is 201 if it is new.
fn save(engine: &mut Engine, id: &str, change: impl FnOnce(&Hss) -> Result<Loaded, Rejection>) -> JsonResult<Saved> {
    let (loaded, revision) =
        engine.change(now(), |hss| Ok((change(hss)?, hss.revision_of(id)?.unwrap_or_default())))?;
    let status = if loaded.added > 0 { StatusCode::CREATED } else { StatusCode::OK };
    Ok(Reply::json(&Saved { revision, warnings: loaded.warnings }).with_etag(revision).with_status(status))
}
