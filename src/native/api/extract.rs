//! What handlers take from a request. Unlike axum's own extractors, these reject a request with a JSON `Problem`.

use std::{collections::BTreeMap, error::Error, marker::PhantomData, time::Duration};

use aide::{
    OperationInput,
    generate::GenContext,
    openapi::{Operation, RequestBody},
    operation::{ParamLocation, add_parameters, parameters_from_schema, set_body},
};
use axum::{
    body::{Bytes, HttpBody},
    extract::{self, FromRequest, FromRequestParts, Request},
    http::{StatusCode, Uri, header, request::Parts},
};
use schemars::{JsonSchema, json_schema};
use serde::de::DeserializeOwned;
use tokio::{sync::OwnedSemaphorePermit, time::timeout};

use super::{
    Api,
    reply::{Json, Media, Problem},
};
use crate::{hss::admin::Expectation, input};

const MAX_BODY_BYTES: usize = 256 << 20;
/// A body that may be longer than this needs one of the upload permits before it is read.
const SMALL_BODY_BYTES: u64 = 1 << 20;
const BODY_TIMEOUT: Duration = Duration::from_secs(60);

/// The parameters in the path, as the fields of `T`.
pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send> FromRequestParts<Api> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Result<Self, Problem> {
        match extract::Path::from_request_parts(parts, api).await {
            Ok(extract::Path(parameters)) => Ok(Self(parameters)),
            Err(rejection) => Err(Problem::new(rejection.status(), format!("the path is refused: {rejection}"))),
        }
    }
}

impl<T: JsonSchema> OperationInput for Path<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        describe_parameters::<T>(context, operation, ParamLocation::Path);
    }
}

/// The parameters in the query, as the fields of `T`. If a parameter is repeated, its last value counts.
pub struct Query<T>(pub T);

impl<T: DeserializeOwned> FromRequestParts<Api> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &Api) -> Result<Self, Problem> {
        let refuse = |error: &dyn Error| Problem::bad_request(format!("the query is refused: {error}"));
        let pairs = parts.uri.query().unwrap_or_default().split('&');
        let last_by_name: BTreeMap<_, _> = pairs.map(|pair| (pair.split('=').next(), pair)).collect();
        let query = Vec::from_iter(last_by_name.into_values()).join("&");
        let uri: Uri = format!("/?{query}").parse().map_err(|error| refuse(&error))?;
        match extract::Query::try_from_uri(&uri) {
            Ok(extract::Query(parameters)) => Ok(Self(parameters)),
            Err(rejection) => Err(refuse(rejection.source().unwrap_or(&rejection))),
        }
    }
}

impl<T: JsonSchema> OperationInput for Query<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        describe_parameters::<T>(context, operation, ParamLocation::Query);
    }
}

/// Describes each field of `T` as a parameter.
fn describe_parameters<T: JsonSchema>(context: &mut GenContext, operation: &mut Operation, location: ParamLocation) {
    let schema = T::json_schema(&mut context.schema);
    let parameters = parameters_from_schema(context, schema, location);
    add_parameters(context, operation, parameters);
}

/// The `If-Match` header. A client that leaves it out expects that nothing is stored yet.
pub struct IfMatch(pub Expectation);

impl FromRequestParts<Api> for IfMatch {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &Api) -> Result<Self, Problem> {
        match parts.headers.get(header::IF_MATCH).map(|value| value.to_str().unwrap_or_default()) {
            None => Ok(Self(Expectation::Nothing)),
            Some("*") => Ok(Self(Expectation::Anything)),
            Some(etag) => match etag.trim_matches('"').parse() {
                Ok(revision) => Ok(Self(Expectation::Revision(revision))),
                Err(_) => Err(Problem::bad_request("If-Match takes an ETag of this API, or *")),
            },
        }
    }
}

impl OperationInput for IfMatch {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let description = "The ETag that the change is based on; * takes whatever is stored";
        let schema = json_schema!({ "properties": { "If-Match": { "type": "string", "description": description } } });
        let parameters = parameters_from_schema(context, schema, ParamLocation::Header);
        add_parameters(context, operation, parameters);
    }
}

/// A request's body with the media type `M`, not yet parsed.
///
/// Handlers parse it on the engine's thread, so a large body does not block the thread that serves the sockets.
pub struct Body<M> {
    bytes: Bytes,
    /// Limits how many large bodies are in memory.
    _upload_permit: Option<OwnedSemaphorePermit>,
    media: PhantomData<M>,
}

impl<M> Body<M> {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn text(&self) -> Result<String, Problem> {
        let refuse = |why| Problem::bad_request(format!("the body cannot be decoded: {why}"));
        input::decode_exactly(&self.bytes).map(String::from).map_err(refuse)
    }
}

impl<T: DeserializeOwned> Body<Json<T>> {
    /// Parses the body as JSON, whatever its Content-Type. An empty body counts as `{}`.
    pub fn parse(&self) -> Result<T, Problem> {
        let json = if self.bytes.is_empty() { b"{}" } else { self.bytes() };
        serde_json::from_slice(json).map_err(|error| Problem::bad_request(format!("the JSON is refused: {error}")))
    }
}

impl<M> FromRequest<Api> for Body<M> {
    type Rejection = Problem;

    async fn from_request(request: Request, api: &Api) -> Result<Self, Problem> {
        let body = request.into_body();
        let is_small = body.size_hint().upper().is_some_and(|size| size <= SMALL_BODY_BYTES);
        let permit = if is_small { None } else { api.uploads.clone().acquire_owned().await.ok() };
        match timeout(BODY_TIMEOUT, axum::body::to_bytes(body, MAX_BODY_BYTES)).await {
            Ok(Ok(bytes)) => Ok(Self { bytes, _upload_permit: permit, media: PhantomData }),
            Ok(Err(_)) => {
                let error = format!("a body is at most {} MB", MAX_BODY_BYTES >> 20);
                Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, error))
            }
            Err(_) => Err(Problem::new(StatusCode::REQUEST_TIMEOUT, "the body did not arrive in time")),
        }
    }
}

impl<M: Media> OperationInput for Body<M> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let content = [(M::CONTENT_TYPE.into(), M::describe(context))].into();
        set_body(context, operation, RequestBody { content, ..RequestBody::default() });
    }
}

/// The `limit` parameter of a list.
#[derive(Clone, Copy, serde::Deserialize, serde::Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Limit(u64);

impl Default for Limit {
    fn default() -> Self {
        Self(100)
    }
}

impl Limit {
    /// Returns the nearest page size that the API allows.
    pub fn page_size(self) -> usize {
        self.0.clamp(1, 2000) as usize
    }
}
