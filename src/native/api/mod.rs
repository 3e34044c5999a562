//! The HTTP API. Each route is described once, for the router and for the OpenAPI document.

mod guard;
mod import;
mod lab;
mod metrics;
mod openapi;
mod running;
mod subscriptions;

use std::{collections::HashMap, sync::Arc, time::Duration};

use axum::{
    Router,
    body::HttpBody,
    extract::{RawPathParams, Request},
    http::{HeaderMap, Method, StatusCode, header},
    response::{IntoResponse, Response},
    routing::{MethodFilter, any, on},
};
pub use guard::Guard;
pub use metrics::Gauges;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, de::DeserializeOwned};
use tokio::sync::Semaphore;

use super::{now, server::Handle};
use crate::{
    hss::{
        Engine, Hss, Rejection,
        admin::Expectation,
        store::{Access, StoreError},
    },
    input,
};

const MAX_BODY: usize = 256 << 20;
/// A body that may be longer takes one of `MAX_UPLOADS` turns before it is read.
const SMALL_BODY: u64 = 1 << 20;
const MAX_UPLOADS: usize = 4;
/// How many requests wait for the engine at a time.
const MAX_CALLS: usize = 16;
const BODY_PATIENCE: Duration = Duration::from_secs(60);
const JSON: &str = "application/json";

/// What a body is.
#[derive(Clone, Copy)]
enum Content {
    Nothing,
    Json(fn(&mut SchemaGenerator) -> Schema),
    Other(&'static str),
}

const fn json<T: JsonSchema>() -> Content {
    Content::Json(SchemaGenerator::subschema_for::<T>)
}

struct Route {
    /// "GET /api/peers".
    name: &'static str,
    summary: &'static str,
    /// Those of the query, and `If-Match`, each with what it means.
    parameters: &'static [(&'static str, &'static str)],
    takes: Content,
    gives: Content,
    handler: fn(&mut Engine, &Call) -> Answer,
}

const IF_MATCH: (&str, &str) = ("If-Match", "The ETag that the change is based on; * takes whatever is stored");

fn routes() -> impl Iterator<Item = &'static Route> {
    [subscriptions::ROUTES, lab::ROUTES, import::ROUTES, running::ROUTES].into_iter().flatten()
}

struct Call {
    /// Those of the path and of the query.
    parameters: HashMap<String, String>,
    headers: HeaderMap,
    body: Vec<u8>,
    /// What the engine cannot know of itself.
    gauges: metrics::Gauges,
}

/// The body of every error.
#[derive(Serialize, JsonSchema)]
pub struct Problem {
    #[serde(skip)]
    status: StatusCode,
    errors: Vec<String>,
}

type Answer = Result<Response, Problem>;

impl Problem {
    fn new(status: StatusCode, error: impl Into<String>) -> Self {
        Self { status, errors: vec![error.into()] }
    }
}

impl From<Rejection> for Problem {
    fn from(rejection: Rejection) -> Self {
        let status = match rejection {
            Rejection::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Rejection::NotFound(_) => StatusCode::NOT_FOUND,
            Rejection::Conflict(_) => StatusCode::PRECONDITION_FAILED,
            Rejection::Failed(_) => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self { status, errors: rejection.lines() }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Rejection::from(error).into()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (self.status, reply(&self)).into_response()
    }
}

fn reply(value: &impl Serialize) -> Response {
    typed(JSON, serde_json::to_vec(value).unwrap_or_default())
}

fn typed(content_type: &'static str, body: impl Into<axum::body::Body>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, body.into()).into_response()
}

fn tagged(revision: u64, response: Response) -> Response {
    ([(header::ETAG, format!("\"{revision}\""))], response).into_response()
}

fn no_content() -> Answer {
    Ok(StatusCode::NO_CONTENT.into_response())
}

fn read<T, E: From<StoreError>>(engine: &mut Engine, work: impl FnOnce(&Hss) -> Result<T, E>) -> Result<T, E> {
    engine.transact(Access::Read, now(), work)
}

impl Call {
    fn text(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", String::as_str)
    }

    fn number(&self, name: &str) -> Result<Option<u64>, Problem> {
        let refuse = |_| Problem::new(StatusCode::BAD_REQUEST, format!("`{name}` must be a number"));
        self.parameters.get(name).map(|text| text.parse().map_err(refuse)).transpose()
    }

    fn limit(&self) -> Result<usize, Problem> {
        Ok(self.number("limit")?.unwrap_or(100).clamp(1, 2000) as usize)
    }

    fn json<T: DeserializeOwned>(&self) -> Result<T, Problem> {
        let body = if self.body.is_empty() { b"{}" } else { &self.body[..] };
        serde_json::from_slice(body)
            .map_err(|error| Problem::new(StatusCode::BAD_REQUEST, format!("the JSON is refused: {error}")))
    }

    fn body_text(&self) -> Result<String, Problem> {
        let refuse = |why| Problem::new(StatusCode::BAD_REQUEST, format!("the body cannot be decoded: {why}"));
        input::decode_exactly(&self.body).map(String::from).map_err(refuse)
    }

    /// Without the header, the caller takes it that nothing is stored.
    fn expectation(&self) -> Result<Expectation, Problem> {
        match self.headers.get(header::IF_MATCH).map(|value| value.to_str().unwrap_or_default()) {
            None => Ok(Expectation::Nothing),
            Some("*") => Ok(Expectation::Anything),
            Some(tag) => (tag.trim_matches('"').parse().map(Expectation::Revision))
                .map_err(|_| Problem::new(StatusCode::BAD_REQUEST, "If-Match takes an ETag of this API, or *")),
        }
    }
}

fn query(text: &str) -> impl Iterator<Item = (String, String)> {
    let decode =
        |part: &str| percent_encoding::percent_decode_str(&part.replace('+', " ")).decode_utf8_lossy().into_owned();
    let pairs = text.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.map(move |(name, value)| (decode(name), decode(value)))
}

#[derive(Clone)]
struct Turns {
    uploads: Arc<Semaphore>,
    calls: Arc<Semaphore>,
}

async fn handle(route: &'static Route, server: Handle, turns: Turns, path: RawPathParams, request: Request) -> Answer {
    let (parts, body) = request.into_parts();
    let is_small = body.size_hint().upper().is_some_and(|size| size <= SMALL_BODY);
    let upload = if is_small { None } else { turns.uploads.acquire_owned().await.ok() };
    let body = match tokio::time::timeout(BODY_PATIENCE, axum::body::to_bytes(body, MAX_BODY)).await {
        Ok(Ok(body)) => body.into(),
        Ok(Err(_)) => {
            return Err(Problem::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("a body is at most {} MB", MAX_BODY >> 20),
            ));
        }
        Err(_) => return Err(Problem::new(StatusCode::REQUEST_TIMEOUT, "the body did not arrive in time")),
    };
    let in_path = path.iter().map(|(name, value)| (name.to_owned(), value.to_owned()));
    let parameters = query(parts.uri.query().unwrap_or_default()).chain(in_path).collect();
    let call = Call { parameters, headers: parts.headers, body, gauges: server.gauges() };
    // The turns go with the call, which waits for the engine even if its client has left.
    let held = (upload, turns.calls.acquire_owned().await);
    let answer = server.call(move |engine| ((route.handler)(engine, &call), held).0).await;
    answer.unwrap_or_else(|| Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the HSS is stopping")))
}

/// The API, and `page` for every other path, both behind `guard`.
pub fn router(server: &Handle, page: Router, guard: Guard) -> Router {
    let [uploads, calls] = [MAX_UPLOADS, MAX_CALLS].map(|count| Arc::new(Semaphore::new(count)));
    let (turns, mut router) = (Turns { uploads, calls }, page);
    for route in routes() {
        let Some((method, path)) = route.name.split_once(' ') else { continue };
        let Some(method) = method.parse::<Method>().ok().and_then(|it| MethodFilter::try_from(it).ok()) else {
            continue;
        };
        let (server, turns) = (server.clone(), turns.clone());
        router = router.route(path, on(method, move |path, request| handle(route, server, turns, path, request)));
    }
    let unknown = async || Problem::new(StatusCode::NOT_FOUND, "there is no such route; /api/openapi.json lists them");
    let misused = async || Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route takes other methods");
    guard.around(router.method_not_allowed_fallback(misused).route("/api/{*rest}", any(unknown)))
}
