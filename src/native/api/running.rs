//! The routes of this process: peers, messages, faults, overload and health.

use std::{sync::Arc, time::Duration};

use aide::{
    axum::{ApiRouter, routing::get_with},
    openapi::OpenApi,
};
use axum::{Extension, extract::State, http::StatusCode};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tracing::warn;

use super::{
    Api,
    extract::{Body, Limit, Path, Query},
    openapi::summary,
    reply::{Json, JsonResult, Media, NoContent, Problem, Reply},
};
use crate::{
    check::Options,
    hss::{
        admin::PeerView,
        faults::Fault,
        overload::SimulatedLoad,
        trace::{Decoded, TraceEntry},
    },
    native::{now, server::metrics},
};

const HEALTH_TIMEOUT: Duration = Duration::from_secs(4);

pub fn routes() -> ApiRouter<Api> {
    ApiRouter::new()
        .api_route(
            "/api/peers",
            get_with(list_peers, summary("List the peers that are connected or have pending pushes")),
        )
        .api_route("/api/messages", get_with(list_messages, summary("List the latest Sh and Cx messages")))
        .api_route(
            "/api/messages/{number}",
            get_with(get_message, summary("Decode one message, and check its User-Data")),
        )
        .api_route(
            "/api/capture",
            get_with(get_capture, summary("Get the latest messages as a pcap, with zeroes for keys")),
        )
        .api_route(
            "/api/faults",
            get_with(list_faults, summary("List the faults that are set"))
                .post_with(add_fault, summary("Set a fault"))
                .delete_with(delete_faults, summary("Remove all faults, or one")),
        )
        .api_route(
            "/api/overload",
            get_with(get_overload, summary("Get the overload and the load that the HSS is told to report"))
                .put_with(put_overload, summary("Report this overload and load; what is left out is measured")),
        )
        .api_route(
            "/api/health",
            get_with(
                get_health,
                summary("Ask whether the database can be read and written; 503 if not. It needs no token"),
            ),
        )
        .api_route("/metrics", get_with(get_metrics, summary("Get the metrics, for Prometheus")))
        .api_route("/api/openapi.json", get_with(get_description, summary("Get this description")))
}

struct Pcap;

impl Media for Pcap {
    const CONTENT_TYPE: &str = "application/vnd.tcpdump.pcap";
}

struct PrometheusText;

impl Media for PrometheusText {
    const CONTENT_TYPE: &str = "text/plain; version=0.0.4";
}

#[derive(Deserialize, JsonSchema)]
struct MessagesQuery {
    /// Lists only the messages with a higher number than this.
    #[serde(default)]
    after: u64,
    /// The most messages to list, up to 2000.
    #[serde(default)]
    limit: Limit,
}

#[derive(Deserialize, JsonSchema)]
struct MessagePath {
    /// The `number` of the message in `/api/messages`.
    number: u64,
}

#[derive(Deserialize, JsonSchema)]
struct FaultQuery {
    /// Removes only the fault with this id.
    #[schemars(extend("type" = "integer"))]
    id: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct Health {
    status: &'static str,
    origin_host: String,
    realm: String,
}

async fn list_peers(State(api): State<Api>) -> JsonResult<Vec<PeerView>> {
    api.call(|engine| Ok(Reply::json(&engine.peers(now())?))).await
}

async fn list_messages(State(api): State<Api>, Query(query): Query<MessagesQuery>) -> JsonResult<Vec<TraceEntry>> {
    api.call(move |engine| Ok(Reply::json(&engine.trace.after(query.after, query.limit.page_size())))).await
}

async fn get_message(State(api): State<Api>, Path(path): Path<MessagePath>) -> JsonResult<Decoded> {
    api.call(move |engine| match engine.trace.message(path.number) {
        Some(message) => Ok(Reply::json(&Decoded::of(message, &Options::default()))),
        None => Err(Problem::not_found("that message is not among the latest")),
    })
    .await
}

async fn get_capture(State(api): State<Api>) -> Result<Reply<Pcap>, Problem> {
    api.call(|engine| Ok(Reply::new(engine.trace.pcap()))).await
}

async fn list_faults(State(api): State<Api>) -> JsonResult<Vec<Fault>> {
    api.call(|engine| Ok(Reply::json(&engine.faults.list))).await
}

async fn add_fault(State(api): State<Api>, body: Body<Json<Fault>>) -> JsonResult<Fault> {
    api.call(move |engine| match engine.faults.add(body.parse()?) {
        Ok(fault) => Ok(Reply::json(&fault)),
        Err(reason) => Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, reason)),
    })
    .await
}

async fn delete_faults(State(api): State<Api>, Query(query): Query<FaultQuery>) -> Result<NoContent, Problem> {
    api.call(move |engine| {
        let faults = &mut engine.faults.list;
        match query.id {
            None => faults.clear(),
            Some(id) if faults.iter().any(|fault| fault.id == id) => faults.retain(|fault| fault.id != id),
            Some(_) => return Err(Problem::not_found("there is no such fault; it may be used up")),
        }
        Ok(NoContent)
    })
    .await
}

async fn get_overload(State(api): State<Api>) -> JsonResult<SimulatedLoad> {
    api.call(|engine| Ok(Reply::json(&engine.overload.simulated))).await
}

async fn put_overload(State(api): State<Api>, body: Body<Json<SimulatedLoad>>) -> Result<NoContent, Problem> {
    api.call(move |engine| {
        engine
            .overload
            .simulate(body.parse()?)
            .map_err(|reason| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, reason))?;
        Ok(NoContent)
    })
    .await
}

async fn get_health(State(api): State<Api>) -> JsonResult<Health> {
    // The reason goes only to the log, because this route needs no token.
    let unhealthy = |reason: &str| {
        warn!("the health check fails: {reason}");
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the database cannot be read or written; the log has the reason")
    };
    let check = api.call(move |engine| {
        engine.check_health(now()).map_err(|error| unhealthy(error.reason()))?;
        let origin = engine.origin().clone();
        Ok(Reply::json(&Health { status: "ok", origin_host: origin.host, realm: origin.realm }))
    });
    tokio::time::timeout(HEALTH_TIMEOUT, check)
        .await
        .unwrap_or_else(|_| Err(unhealthy("the engine does not answer in time")))
}

async fn get_metrics(State(api): State<Api>) -> Result<Reply<PrometheusText>, Problem> {
    let server = api.server.clone();
    api.call(move |engine| metrics::scrape(&server, engine).map(Reply::new).map_err(Problem::internal)).await
}

async fn get_description(Extension(description): Extension<Arc<OpenApi>>) -> JsonResult<Map<String, Value>> {
    serde_json::to_vec(&*description).map(Reply::new).map_err(Problem::internal)
}
