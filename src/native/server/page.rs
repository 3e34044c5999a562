//! Serves the page that is embedded in the binary.

use axum::{
    Router,
    http::{HeaderMap, StatusCode, Uri, header},
    response::{IntoResponse, Response},
    routing::get,
};

struct File {
    name: &'static str,
    content: &'static [u8],
    /// The ETag.
    tag: &'static str,
}

/// The files of `dist/` at the time of the build.
static PAGE: &[File] = include!(concat!(env!("OUT_DIR"), "/page.rs"));

pub const HOW_TO_BUILD: &str = "this binary was built without the editor. To get it, install Node.js 20 with npm, run \
    `rustup target add wasm32-unknown-unknown`, and repeat `cargo install` with --force; or run scripts/run in a checkout";

fn find_file(name: &str) -> Option<&'static File> {
    PAGE.iter().find(|file| file.name == name)
}

pub fn is_built() -> bool {
    find_file("index.html").is_some()
}

pub fn routes(has_hss: bool) -> Router {
    Router::new().fallback(get(move |uri, headers| file(uri, headers, has_hss)))
}

/// Returns whether an Accept-Encoding header allows Brotli.
fn accepts_brotli(accepted: &str) -> bool {
    accepted.split(',').any(|coding| match coding.split_once(";q=") {
        Some((name, weight)) => name.trim() == "br" && weight.trim().parse().is_ok_and(|weight: f32| weight > 0.0),
        None => coding.trim() == "br",
    })
}

/// Serves one embedded file. `index.html` is told whether this server has an HSS.
async fn file(uri: Uri, asked: HeaderMap, has_hss: bool) -> Response {
    let name = Some(uri.path().trim_start_matches('/')).filter(|name| !name.is_empty()).unwrap_or("index.html");
    let Some(plain) = find_file(name) else {
        return (StatusCode::NOT_FOUND, "not found\n").into_response();
    };
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("wasm") => "application/wasm",
        Some("png") => "image/png",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-cache"),
        (header::VARY, "Accept-Encoding"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    if name == "index.html" {
        let flag = format!(r#"name="hss" content="{}""#, if has_hss { "yes" } else { "no" });
        return (headers, String::from_utf8_lossy(plain.content).replace(r#"name="hss" content="no""#, &flag))
            .into_response();
    }
    let text = |name| asked.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let packed = if accepts_brotli(text(header::ACCEPT_ENCODING)) { find_file(&format!("{name}.br")) } else { None };
    let File { content, tag, .. } = packed.unwrap_or(plain);
    if text(header::IF_NONE_MATCH).contains(tag) {
        return (StatusCode::NOT_MODIFIED, headers, [(header::ETAG, *tag)]).into_response();
    }
    (headers, [(header::ETAG, *tag)], packed.map(|_| [(header::CONTENT_ENCODING, "br")]), *content).into_response()
}
