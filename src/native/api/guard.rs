//! Keeps other web pages, and other machines without the token, from driving the API.

use std::{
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

pub struct Guard {
    pub address: SocketAddr,
    /// Host names besides `localhost` and addresses.
    pub hosts: Vec<String>,
    pub token: Option<String>,
}

impl Guard {
    pub(super) fn around(self, router: Router) -> Router {
        router.layer(middleware::from_fn_with_state(Arc::new(self), check))
    }

    /// A page of another site can make its own name lead here, but not an address.
    fn is_own(&self, host: &str) -> bool {
        let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
        match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) if address.is_loopback() || !self.address.ip().is_loopback() => true,
            _ => self.hosts.iter().map(String::as_str).chain(["localhost"]).any(|own| own.eq_ignore_ascii_case(name)),
        }
    }

    fn refusal(&self, request: &Request) -> Option<Problem> {
        let text = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let (host, path) = (text("host").unwrap_or_default(), request.uri().path());
        let is_api = path.starts_with("/api/") || path == "/metrics";
        let is_same = |origin: &str| origin.split_once("://").is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(host));
        let is_foreign = !text("origin").is_none_or(is_same)
            || (is_api && matches!(text("sec-fetch-site"), Some("cross-site" | "same-site")));
        // Digests are compared, so that the time taken says nothing of the token.
        let given = text("authorization").and_then(|value| value.strip_prefix("Bearer ")).map(Sha256::digest);
        let lacks_token = self.token.as_ref().is_some_and(|token| given != Some(Sha256::digest(token)));
        if !self.is_own(host) {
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
        // In another site's frame, the console could be clicked on unawares.
        None => ([(header::X_FRAME_OPTIONS, "DENY")], next.run(request).await).into_response(),
    }
}
