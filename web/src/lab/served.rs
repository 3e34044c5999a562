//! The routes of the HSS that serves this page.

use std::cell::{Cell, RefCell};

use serde::Deserialize;
use serde_json::json;
use shdata::internal::hss::admin::Expectation;

use super::call::{Entry, Failure, Many, Order, Outcome, Query, json};
use crate::{host, questions::to_js, storage::Texts};

/// The token lasts as long as the browser's tab.
const TOKEN: &str = "shdata.v2.token";

thread_local! {
    /// The token, for a browser that stores nothing.
    static UNSTORED_TOKEN: RefCell<String> = RefCell::default();
    static WAITING: Cell<usize> = Cell::default();
}

pub fn set_token(token: &str) {
    Texts::OfTab.set(TOKEN, token);
    UNSTORED_TOKEN.set(if Texts::OfTab.get(TOKEN) == token { String::new() } else { token.into() });
}

pub fn token() -> String {
    Some(Texts::OfTab.get(TOKEN))
        .filter(|token| !token.is_empty())
        .unwrap_or_else(|| UNSTORED_TOKEN.with_borrow(String::clone))
}

/// Whether a request is still without its response.
pub fn is_busy() -> bool {
    WAITING.get() > 0
}

fn encoded(text: &str) -> String {
    js_sys::encode_uri_component(text).into()
}

fn subscription(id: &str, rest: &str) -> String {
    format!("subscriptions/{}{rest}", encoded(id))
}

fn entry(it: &Entry) -> String {
    subscription(&it.id, &format!("/repository/{}?identity={}", encoded(&it.service_indication), encoded(&it.identity)))
}

pub async fn ask(query: Query) -> Outcome<Vec<u8>> {
    let path = match query {
        Query::Subscriptions { search, after } => {
            format!("subscriptions?search={}&after={}", encoded(&search), encoded(&after))
        }
        Query::Detail(id) => subscription(&id, ""),
        Query::State(id) => subscription(&id, "/state"),
        Query::History(id) => subscription(&id, "/history"),
        Query::Entry(it) => entry(&it),
        Query::Settings => "settings".into(),
        Query::Export => "lab?format=toml".into(),
        Query::Peers => "peers".into(),
        Query::Notifications { after } => format!("notifications?after={}", encoded(&after)),
        Query::Messages => format!("messages?limit={}", super::traffic::MAX_MESSAGES),
        Query::Message(number) => format!("messages/{number}"),
        Query::Capture => "capture".into(),
        Query::Faults => "faults".into(),
        Query::Overload => "overload".into(),
    };
    request("GET", &path, None, Expectation::Nothing).await
}

pub async fn order(order: Order) -> Outcome<Vec<u8>> {
    let server = |host: &str| format!("application-servers/{}", encoded(host));
    let (any, none) = (Expectation::Anything, Expectation::Nothing);
    let (method, path, body, expected) = match order {
        Order::Put(it, expected) => ("PUT", subscription(&it.id, ""), Some(json(&it)), expected),
        Order::Delete(id, expected) => ("DELETE", subscription(&id, ""), None, expected),
        Order::PutEntry(it, text, expected) => ("PUT", entry(&it), Some(text), expected),
        Order::DeleteEntry(it, expected) => ("DELETE", entry(&it), None, expected),
        Order::SetSqn { id, private, sqn, force } => {
            let body = json(&json!({ "sqn": sqn, "force": force }));
            ("PUT", subscription(&id, &format!("/sqn/{}", encoded(&private))), Some(body), none)
        }
        Order::Deregister(id, how) => ("POST", subscription(&id, "/deregister"), Some(json(&how)), none),
        Order::Undo(id, how) => ("POST", subscription(&id, "/undo"), Some(json(&how)), none),
        Order::Permit(it) => ("PUT", server(&it.origin_host), Some(json(&it)), any),
        Order::Revoke(host) => ("DELETE", server(&host), None, any),
        Order::Many { change, dry_run } => {
            let (route, body) = match change {
                Many::Lab(lab) => ("lab", json(&lab)),
                Many::Criteria(change) => ("criteria", json(&change)),
                Many::Subscriptions { subscriptions, captured } => {
                    ("import/subscriptions", json(&json!({ "subscriptions": subscriptions, "captured": captured })))
                }
            };
            ("POST", format!("{route}?dry_run={dry_run}"), Some(body), none)
        }
        Order::AddFault(fault) => ("POST", "faults".into(), Some(json(&fault)), none),
        Order::RemoveFault(id) => ("DELETE", format!("faults?id={id}"), None, none),
        Order::Overload(load) => ("PUT", "overload".into(), Some(json(&load)), none),
    };
    request(method, &path, body, expected).await
}

#[derive(Deserialize)]
struct Problem {
    errors: Vec<String>,
}

async fn request(method: &str, path: &str, body: Option<String>, expected: Expectation) -> Outcome<Vec<u8>> {
    let mut headers = Vec::new();
    if body.is_some() {
        headers.push((
            "Content-Type",
            if path.contains("/repository/") { "application/xml" } else { "application/json" }.into(),
        ));
    }
    headers.extend(
        Some(token()).filter(|token| !token.is_empty()).map(|token| ("Authorization", format!("Bearer {token}"))),
    );
    match expected {
        Expectation::Nothing => {}
        Expectation::Anything => headers.push(("If-Match", "*".into())),
        Expectation::Revision(number) => headers.push(("If-Match", format!("\"{number}\""))),
    }
    WAITING.set(WAITING.get() + 1);
    let response = host::request(method, path, to_js(&headers), body.as_deref()).await;
    WAITING.set(WAITING.get() - 1);
    let doubt = if method == "GET" { "" } else { " Look whether the change was made before you repeat it." };
    let response = js_sys::Array::from(&response.map_err(|_| format!("The HSS does not answer.{doubt}"))?);
    let (status, bytes) =
        (response.get(0).as_f64().unwrap_or_default() as u16, js_sys::Uint8Array::new(&response.get(1)).to_vec());
    let text = || {
        serde_json::from_slice(&bytes)
            .map_or(format!("The server answered {status}."), |it: Problem| it.errors.join("\n"))
    };
    match status {
        200..300 => Ok(bytes),
        401 => Err(Failure::NeedsToken),
        404 => Err(Failure::NotFound(text())),
        412 => Err(Failure::Conflict(text())),
        _ => Err(Failure::Other(text())),
    }
}
