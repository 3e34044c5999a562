//! The parts of the OpenAPI 3.1 description that do not come from a handler's types.

use aide::{
    axum::ApiRouter,
    generate,
    openapi::{OpenApi, SecurityScheme},
    transform::TransformOperation,
};
use axum::Router;
use schemars::generate::SchemaSettings;

use super::Api;

const DESCRIPTION: &str = "Provisioning, state and faults of an shdata HSS. An error has the status 400 (unreadable), \
    401 (no token), 403 (foreign Host or Origin), 404, 405, 408, 412 (someone else's change), 413, 422 (invalid) or 503.";

/// Calls `routes`, and returns its router with the description of it.
pub fn describe(routes: impl FnOnce() -> ApiRouter<Api>) -> (Router<Api>, OpenApi) {
    // aide collects schemas while routes are added. Its default is draft 7, but OpenAPI 3.1 uses draft 2020-12.
    let mut settings = SchemaSettings::draft2020_12();
    settings.definitions_path = "/components/schemas".into();
    generate::in_context(|context| context.schema = settings.into_generator());

    let bearer =
        SecurityScheme::Http { scheme: "bearer".into(), bearer_format: None, description: None, extensions: [].into() };
    // The empty requirement says that a server may run without a token.
    let mut description = OpenApi { security: vec![[].into()], ..OpenApi::default() };
    let router = routes().finish_api_with(&mut description, |api| {
        api.title("shdata")
            .version(env!("CARGO_PKG_VERSION"))
            .description(DESCRIPTION)
            .security_scheme("token", bearer)
            .security_requirement("token")
    });
    (router, description)
}

/// Sets the summary of a route.
pub fn summary(text: &'static str) -> impl FnOnce(TransformOperation) -> TransformOperation {
    move |operation| operation.summary(text)
}
