//! The HTTP API. aide derives the OpenAPI description from the parameter and return types of the handlers.

mod extract;
mod guard;
mod import;
mod lab;
mod openapi;
mod provisioning;
mod reply;
mod running;
mod subscriptions;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use aide::axum::ApiRouter;
use axum::{
    Extension, Router,
    extract::{MatchedPath, Request, State},
    http::StatusCode,
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::any,
};
pub use guard::Guard;
use reply::Problem;
use tokio::sync::Semaphore;
use tracing::debug;

use super::{now, server::Handle};
use crate::hss::{
    Engine, Hss, LOCK_TIMEOUT,
    store::{Access, StoreError},
};

/// How many large bodies may be in memory at the same time.
const MAX_UPLOADS: usize = 4;
/// How many API requests may be in the engine's queue at the same time.
const MAX_CALLS: usize = 16;

/// The state that all handlers share.
#[derive(Clone)]
struct Api {
    server: Handle,
    uploads: Arc<Semaphore>,
    calls: Arc<Semaphore>,
}

impl Api {
    /// Runs `work` on the engine's thread, and returns its result. While another process holds a lock that it needs, it
    /// waits here and tries again, so that the engine goes on serving.
    async fn call<T: Send + 'static>(
        &self,
        mut work: impl FnMut(&mut Engine) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let (deadline, mut pause) = (now() + LOCK_TIMEOUT, Duration::ZERO);
        loop {
            // The permit moves into the job, because the job stays in the queue even if the client disconnects.
            let permit = self.calls.clone().acquire_owned().await;
            let job = move |engine: &mut Engine| {
                let _permit = permit;
                // A large body is not parsed again while the database is still locked.
                let is_free =
                    if pause.is_zero() { Ok(()) } else { engine.transact(Access::Provision, now(), |_| Ok(())) };
                (is_free.and_then(|()| work(engine)), work)
            };
            let stopping = || Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the HSS is stopping");
            match self.server.call(job).await.ok_or_else(stopping)? {
                (Err(problem), again) if problem.is_busy && now() < deadline => work = again,
                (result, _) => return result,
            }
            pause = (2 * pause).clamp(Duration::from_millis(10), Duration::from_secs(1));
            tokio::time::sleep(pause).await;
        }
    }
}

/// Runs `work` in a read-only transaction.
fn read<T, E: From<StoreError>>(engine: &mut Engine, work: impl FnOnce(&Hss) -> Result<T, E>) -> Result<T, E> {
    engine.transact(Access::Read, now(), work)
}

/// Builds the router: the API, and `page` for every other path, both behind `guard`.
pub fn router(server: &Handle, page: Router, guard: Guard) -> Router {
    let (routes, description) = openapi::describe(|| {
        ApiRouter::new()
            .merge(subscriptions::routes())
            .merge(provisioning::routes())
            .merge(lab::routes())
            .merge(running::routes())
            .route_layer(middleware::from_fn(refuse_dry_run))
            .merge(import::routes())
            .merge(provisioning::routes_with_dry_run())
    });
    let api = Api {
        server: server.clone(),
        uploads: Arc::new(Semaphore::new(MAX_UPLOADS)),
        calls: Arc::new(Semaphore::new(MAX_CALLS)),
    };
    let no_route = async || Problem::not_found("there is no such route; /api/openapi.json lists them");
    let wrong_method = async || Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route takes other methods");
    let routes = routes
        .method_not_allowed_fallback(wrong_method)
        .route("/api/{*rest}", any(no_route))
        .route_layer(middleware::from_fn_with_state(server.clone(), measure))
        .route_layer(Extension(Arc::new(description)))
        .with_state(api);
    guard.protect(page.merge(routes))
}

/// Guards the routes that have no dry run, which would otherwise make the change that a client only wants to see.
async fn refuse_dry_run(request: Request, next: Next) -> Response {
    let mut names = request.uri().query().unwrap_or_default().split('&').filter_map(|pair| pair.split('=').next());
    if !request.method().is_safe() && names.any(|name| name == "dry_run") {
        return Problem::bad_request("this route has no `dry_run`, so nothing is done").into_response();
    }
    next.run(request).await
}

/// Records the latency of an API request, and logs the request without its parameters and body.
async fn measure(State(server): State<Handle>, route: MatchedPath, request: Request, next: Next) -> Response {
    let (start, method) = (Instant::now(), request.method().clone());
    let response = next.run(request).await;
    let (route, status) = (route.as_str(), response.status().as_u16());
    server.metrics().observe_http_request(route, status, start.elapsed());
    debug!(%method, route, status, "{method} {route}: {status}");
    response
}
