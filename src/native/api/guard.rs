//! Keeps other web pages, and other machines without the token, from driving the API.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use axum::{
    Router,
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use sha2::{Digest, Sha256};

use super::Problem;
use crate::native::random;

const MIN_TOKEN_LENGTH: usize = 16;

pub struct Guard {
    address: SocketAddr,
    /// The host names that are allowed besides `localhost` and IP addresses.
    hosts: Vec<String>,
    token: Option<String>,
}

impl Guard {
    /// Makes the guard. If `address` is not loopback and no token is given, it generates a token and also returns that.
    pub fn new(address: SocketAddr, hosts: Vec<String>, given: Option<String>) -> io::Result<(Self, Option<String>)> {
        let mut generated = None;
        match &given {
            Some(token) if token.len() < MIN_TOKEN_LENGTH || !token.bytes().all(|byte| byte.is_ascii_graphic()) => {
                let need = format!("SHDATA_TOKEN needs at least {MIN_TOKEN_LENGTH} characters, all visible ASCII");
                return Err(io::Error::other(need));
            }
            None if !address.ip().is_loopback() => {
                let mut bytes = [0; 16];
                random(&mut bytes).map_err(io::Error::other)?;
                generated = Some(hex::encode(bytes));
            }
            _ => {}
        }
        Ok((Self { address, hosts, token: given.or(generated.clone()) }, generated))
    }

    /// Puts the guard in front of every route of `router`.
    pub(super) fn protect(self, router: Router) -> Router {
        router.layer(middleware::from_fn_with_state(Arc::new(self), check))
    }

    /// Checks the Host header. Unknown names are refused, because another site can point its own name at this server.
    fn is_allowed_host(&self, host: &str) -> bool {
        let name = match host.rsplit_once(':') {
            Some((name, port)) if port.parse::<u16>().is_ok() => name,
            _ => host,
        };
        match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) if address.is_loopback() || !self.address.ip().is_loopback() => true,
            _ => self.hosts.iter().map(String::as_str).chain(["localhost"]).any(|own| own.eq_ignore_ascii_case(name)),
        }
    }

    /// Returns the reason to refuse the request, if its Host, its Origin or its token is wrong.
    fn refusal(&self, request: &Request) -> Option<Problem> {
        let text = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let (host, path) = (text("host").unwrap_or_default(), request.uri().path());
        let is_api = path.starts_with("/api/") || path == "/metrics";
        let is_same = |origin: &str| origin.split_once("://").is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(host));
        let is_foreign = !text("origin").is_none_or(is_same)
            || (is_api && matches!(text("sec-fetch-site"), Some("cross-site" | "same-site")));
        // Comparing digests keeps the time of the comparison from revealing the token.
        let given = match text("authorization").and_then(|value| value.split_once(' ')) {
            Some((scheme, token)) if scheme.eq_ignore_ascii_case("Bearer") => Some(Sha256::digest(token)),
            _ => None,
        };
        let lacks_token = self.token.as_ref().is_some_and(|token| given != Some(Sha256::digest(token)));
        if !self.is_allowed_host(host) {
            Some(Problem::new(
                StatusCode::FORBIDDEN,
                "the Host header is foreign; `serve --allow-host NAME` admits a name",
            ))
        } else if is_foreign {
            Some(Problem::new(StatusCode::FORBIDDEN, "a page of another origin may not use this server"))
        } else if is_api && lacks_token && path != "/api/health" {
            Some(Problem::new(StatusCode::UNAUTHORIZED, "this takes the header `Authorization: Bearer TOKEN`"))
        } else {
            None
        }
    }
}

async fn check(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    match guard.refusal(&request) {
        Some(problem) if problem.status == StatusCode::UNAUTHORIZED => {
            ([(header::WWW_AUTHENTICATE, "Bearer")], problem).into_response()
        }
        Some(problem) => problem.into_response(),
        // Forbidding frames keeps another site from tricking the user into clicking in the lab.
        None => ([(header::X_FRAME_OPTIONS, "DENY")], next.run(request).await).into_response(),
    }
}

/// This is a unit test, because a test through a socket would open a port to other machines.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beyond_loopback_a_token_is_made_and_demanded() {
        let start = |address: &str| Guard::new(address.parse().unwrap(), Vec::new(), None).unwrap();
        assert_eq!(start("[::1]:80").1, None);
        for address in ["0.0.0.0:80", "[::]:80", "192.0.2.1:80"] {
            let ((guard, token), (_, other)) = (start(address), start(address));
            let status = |host: &str, token: &Option<String>| {
                let bearer = format!("Bearer {}", token.as_ref().unwrap());
                let request = Request::get("/api/lab").header("host", host).header("authorization", bearer);
                guard.refusal(&request.body(axum::body::Body::empty()).unwrap()).map(|it| it.status.as_u16())
            };
            assert_eq!(status("192.0.2.1", &token), None);
            assert_eq!(status("localhost", &other), Some(401));
            assert_eq!(status("evil.example", &token), Some(403));
        }
    }
}
