//! Calls to the HTTP API.

use std::{io, time::Duration};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use ureq::http::Request;

use crate::native::cli::remark;

pub struct Remote {
    url: String,
    agent: ureq::Agent,
}

pub enum Failure {
    /// The HSS refused the request, and its reasons have been printed.
    Refused,
    Other(io::Error),
}

impl<E: Into<io::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Other(error.into())
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Percent-encodes a path segment or a query value.
pub fn escaped(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

impl Remote {
    pub fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_redirects(0);
        let scheme = if url.contains("://") { "" } else { "http://" };
        let agent = config.timeout_connect(Some(Duration::from_secs(5))).build().into();
        Self { url: format!("{scheme}{}", url.trim_end_matches('/')), agent }
    }

    /// Sends a request, and returns the response's body and ETag. `route` is a method and a path, as in "GET /api/lab".
    pub fn bytes(&self, route: &str, if_match: Option<&str>, body: Vec<u8>) -> Outcome<(Vec<u8>, String)> {
        let (method, path) = route.split_once(' ').unwrap_or_default();
        let token = std::env::var("SHDATA_TOKEN").ok().map(|token| format!("Bearer {token}"));
        let headers =
            [("If-Match", if_match), ("Authorization", token.as_deref()), ("Content-Type", Some("application/json"))];
        let mut request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        for (name, value) in headers {
            if let Some(value) = value {
                request = request.header(name, value);
            }
        }
        let unreachable = |error| {
            io::Error::other(format!(
                "no HSS answers at {}: {error}; start `shdata serve`, or name one with --url",
                self.url
            ))
        };
        let mut response = self.agent.run(request.body(body).map_err(io::Error::other)?).map_err(unreachable)?;
        let bytes = response.body_mut().with_config().limit(u64::MAX).read_to_vec().map_err(io::Error::other)?;
        let (status, tag) = (response.status(), response.headers().get("ETag").and_then(|tag| tag.to_str().ok()));
        if status.is_success() {
            return Ok((bytes, tag.unwrap_or_default().into()));
        }
        let problem: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let errors: Vec<_> = problem["errors"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
        match status.as_u16() {
            401 => Err(io::Error::other("the HSS needs its token; put it in SHDATA_TOKEN").into()),
            400 | 404 | 412 | 422 if !errors.is_empty() => Err(refuse(errors)),
            _ => Err(io::Error::other(format!("{} answers {status} {}", self.url, errors.join("; "))).into()),
        }
    }

    /// Sends a request with an optional JSON body, and parses the response as JSON.
    pub fn json(&self, route: &str, if_match: Option<&str>, body: Option<&impl serde::Serialize>) -> Outcome<Value> {
        let (bytes, _) = self.bytes(route, if_match, body.map(serde_json::to_vec).transpose()?.unwrap_or_default())?;
        Ok(if bytes.is_empty() { Value::Null } else { serde_json::from_slice(&bytes)? })
    }

    pub fn get(&self, path: &str) -> Outcome<Value> {
        self.json(&format!("GET {path}"), None, None::<&Value>)
    }

    /// Fetches every page of a list, and returns all items. `path` must end in `?` or `&`.
    pub fn all(&self, path: &str) -> Outcome<Value> {
        let (mut items, mut after) = (Vec::new(), Some(String::new()));
        while let Some(from) = after {
            let page = self.get(&format!("{path}limit=1000&after={}", escaped(&from)))?;
            items.extend(page["items"].as_array().into_iter().flatten().cloned());
            after = page["next"].as_str().map(String::from);
        }
        Ok(items.into())
    }
}

/// Prints the errors, and returns `Failure::Refused`.
pub fn refuse(errors: impl IntoIterator<Item: AsRef<str>>) -> Failure {
    for line in errors {
        remark(&format!("error: {}", line.as_ref()));
    }
    Failure::Refused
}
