//! What handlers return. Each type also describes itself for OpenAPI.

use std::marker::PhantomData;

use aide::{
    OperationOutput,
    generate::GenContext,
    openapi::{self, MediaType, Operation, ReferenceOr, SchemaObject},
};
use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::hss::{Rejection, store::StoreError};

/// The media type of a request's or a response's body.
pub trait Media {
    const CONTENT_TYPE: &str;

    fn describe(_: &mut GenContext) -> MediaType {
        MediaType::default()
    }
}

/// A body that is a `T` in JSON.
pub struct Json<T>(PhantomData<fn() -> T>);

impl<T: JsonSchema> Media for Json<T> {
    const CONTENT_TYPE: &str = "application/json";

    fn describe(context: &mut GenContext) -> MediaType {
        let json_schema = context.schema.subschema_for::<T>();
        let schema = SchemaObject { json_schema, example: None, external_docs: None };
        MediaType { schema: Some(schema), ..MediaType::default() }
    }
}

/// A successful response whose body has the media type `M`.
///
/// The body is serialised when the reply is made, so a large one does not block the thread that serves the sockets.
pub struct Reply<M>(Response, PhantomData<M>);

pub type JsonResult<T> = Result<Reply<Json<T>>, Problem>;

impl<T: Serialize + JsonSchema> Reply<Json<T>> {
    pub fn json(value: &T) -> Self {
        Self::new(serde_json::to_vec(value).unwrap_or_default())
    }
}

impl<M: Media> Reply<M> {
    pub fn new(body: impl Into<axum::body::Body>) -> Self {
        Self::with_content_type(M::CONTENT_TYPE, body)
    }

    /// Makes a reply in another format than `M`, for a client that has asked for that format.
    pub fn with_content_type(content_type: &'static str, body: impl Into<axum::body::Body>) -> Self {
        let headers = [
            (header::CONTENT_TYPE, content_type),
            (header::CACHE_CONTROL, "no-store"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        ];
        Self((headers, body.into()).into_response(), PhantomData)
    }

    pub fn with_status(self, status: StatusCode) -> Self {
        Self((status, self.0).into_response(), PhantomData)
    }

    pub fn with_etag(self, revision: u64) -> Self {
        Self(([(header::ETAG, format!("\"{revision}\""))], self.0).into_response(), PhantomData)
    }
}

impl<M> IntoResponse for Reply<M> {
    fn into_response(self) -> Response {
        self.0
    }
}

fn describe_response<M: Media>(context: &mut GenContext, description: &str) -> openapi::Response {
    let content = [(M::CONTENT_TYPE.into(), M::describe(context))].into();
    openapi::Response { description: description.into(), content, ..Default::default() }
}

impl<M: Media> OperationOutput for Reply<M> {
    type Inner = M;

    /// Describes the reply under `2XX`, which the return value cannot express: it may be a 200, a 201 or a 207.
    fn inferred_responses(
        context: &mut GenContext,
        operation: &mut Operation,
    ) -> Vec<(Option<u16>, openapi::Response)> {
        let response = ReferenceOr::Item(describe_response::<M>(context, "Done"));
        operation.responses.get_or_insert_default().responses.insert(openapi::StatusCode::Range(2), response);
        Vec::new()
    }
}

/// A response with the status 204.
pub struct NoContent;

impl IntoResponse for NoContent {
    fn into_response(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }
}

impl OperationOutput for NoContent {
    type Inner = ();

    fn inferred_responses(_: &mut GenContext, _: &mut Operation) -> Vec<(Option<u16>, openapi::Response)> {
        let response = openapi::Response { description: "Done".into(), ..Default::default() };
        vec![(Some(StatusCode::NO_CONTENT.as_u16()), response)]
    }
}

/// The body of every error.
#[derive(Serialize, JsonSchema)]
pub struct Problem {
    #[serde(skip)]
    pub status: StatusCode,
    /// Whether another process held a lock, so that the request may be tried again.
    #[serde(skip)]
    pub is_busy: bool,
    errors: Vec<String>,
}

impl Problem {
    pub fn new(status: StatusCode, error: impl Into<String>) -> Self {
        Self { status, is_busy: false, errors: vec![error.into()] }
    }

    pub fn bad_request(error: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    pub fn not_found(error: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, error)
    }

    pub fn internal(error: impl std::error::Error) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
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
        let is_busy = matches!(rejection, Rejection::Failed(StoreError::Busy));
        Self { status, is_busy, errors: rejection.lines() }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Rejection::from(error).into()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        Reply::json(&self).with_status(self.status).into_response()
    }
}

impl OperationOutput for Problem {
    type Inner = Self;

    fn inferred_responses(context: &mut GenContext, _: &mut Operation) -> Vec<(Option<u16>, openapi::Response)> {
        vec![(None, describe_response::<Json<Self>>(context, "Why nothing was done"))]
    }
}
