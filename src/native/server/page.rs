//! Serves the page that is embedded in the binary.

use axum::{
    Router,
    http::{StatusCode, Uri, header},
    response::{IntoResponse, Response},
    routing::get,
};

/// The files of `dist/` at the time of the build, by name.
static PAGE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/page.rs"));

pub const HOW_TO_BUILD: &str = "this binary was built without the editor; run scripts/run in a checkout of shdata";

pub fn is_built() -> bool {
    PAGE.iter().any(|(name, _)| *name == "index.html")
}

pub fn routes(has_hss: bool) -> Router {
    Router::new().fallback(get(move |uri| file(uri, has_hss)))
}

async fn file(uri: Uri, has_hss: bool) -> Response {
    let name = Some(uri.path().trim_start_matches('/')).filter(|name| !name.is_empty()).unwrap_or("index.html");
    let Some((_, content)) = PAGE.iter().find(|(known, _)| *known == name) else {
        return (StatusCode::NOT_FOUND, "not found\n").into_response();
    };
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-cache"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    if has_hss && name == "index.html" {
        let page = String::from_utf8_lossy(content).replace(r#"name="hss" content="no""#, r#"name="hss" content="yes""#);
        return (headers, page).into_response();
    }
    (headers, *content).into_response()
}
