//! The OpenAPI 3.1 document, from the routes and their types.

use schemars::{SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{Content, JSON, Problem, Route, routes};

const DESCRIPTION: &str = "Provisioning, state and faults of an shdata HSS. An error has the status 400 (unreadable), \
    401 (no token), 403 (foreign Host or Origin), 404, 405, 408, 412 (someone else's change), 413, 422 (invalid) or 503.";

fn content(content: Content, schemas: &mut SchemaGenerator) -> Option<Value> {
    match content {
        Content::Nothing => None,
        Content::Json(schema) => Some(json!({ JSON: { "schema": schema(schemas) } })),
        Content::Other(kind) => Some(json!({ kind: {} })),
    }
}

fn operation(route: &Route, schemas: &mut SchemaGenerator) -> Value {
    let in_path = route.name.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let in_path =
        in_path.map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }));
    let others = route.parameters.iter().map(|(name, description)| {
        let place = if *name == "If-Match" { "header" } else { "query" };
        json!({ "name": name, "in": place, "description": description, "schema": { "type": "string" } })
    });
    let problem =
        json!({ "description": "Why nothing was done", "content": content(super::json::<Problem>(), schemas) });
    let responses = match content(route.gives, schemas) {
        Some(content) => json!({ "2XX": { "description": "Done", "content": content }, "default": problem }),
        None => json!({ "204": { "description": "Done" }, "default": problem }),
    };
    let parameters: Vec<_> = in_path.chain(others).collect();
    let mut operation = json!({ "summary": route.summary, "parameters": parameters, "responses": responses });
    if let Some(content) = content(route.takes, schemas) {
        operation["requestBody"] = json!({ "content": content });
    }
    operation
}

pub fn document() -> Value {
    let mut schemas =
        SchemaSettings::draft2020_12().with(|it| it.definitions_path = "/components/schemas".into()).into_generator();
    let mut paths = Map::new();
    for (route, (method, path)) in routes().filter_map(|route| Some((route, route.name.split_once(' ')?))) {
        paths.entry(path).or_insert(json!({}))[method.to_lowercase()] = operation(route, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "shdata", "version": env!("CARGO_PKG_VERSION"), "description": DESCRIPTION },
        "paths": paths,
        "security": [{}, { "token": [] }],
        "components": {
            "schemas": schemas.take_definitions(true),
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    })
}
