//! The routes of the lab as a whole: settings, permissions and export.

use aide::axum::{
    ApiRouter,
    routing::{get_with, put_with},
};
use axum::extract::State;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Api,
    extract::{Body, IfMatch, Path, Query},
    openapi::summary,
    read,
    reply::{Json, JsonResult, Problem, Reply},
};
use crate::{
    hss::{
        Engine, Rejection,
        admin::{Expectation, Saved},
        lab::{ApplicationServer, Lab, entry_for},
    },
    native::now,
    xml::quote,
};

pub fn routes() -> ApiRouter<Api> {
    ApiRouter::new()
        .api_route(
            "/api/settings",
            get_with(
                get_settings,
                summary("Get the lab without its subscriptions; the ETag is the settings' revision"),
            )
            .put_with(
                put_settings,
                summary("Replace the settings and the lists of servers; shared iFC sets are added and updated"),
            ),
        )
        .api_route(
            "/api/application-servers/{host}",
            put_with(
                put_server,
                summary("Set an application server's permissions; If-Match takes the ETag of the settings"),
            )
            .delete_with(delete_server, summary("Remove an application server's permissions and its subscriptions")),
        )
        .api_route(
            "/api/lab",
            get_with(export, summary("Export the whole lab, with its documents and without its keys")),
        )
}

#[derive(Deserialize, JsonSchema)]
struct ServerPath {
    /// The Origin-Host of the application server.
    host: String,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(inline)]
enum ExportFormat {
    Toml,
    #[default]
    #[serde(other)]
    Json,
}

#[derive(Deserialize, JsonSchema)]
struct ExportQuery {
    /// With `toml`, the response is a lab file. The default is `json`.
    #[serde(default)]
    format: ExportFormat,
}

async fn get_settings(State(api): State<Api>) -> JsonResult<Lab> {
    api.call(|engine| read(engine, |hss| Ok(Reply::json(&hss.settings.to_lab()).with_etag(hss.settings_revision()?))))
        .await
}

async fn put_settings(State(api): State<Api>, IfMatch(expected): IfMatch, body: Body<Json<Lab>>) -> JsonResult<Saved> {
    api.call(move |engine| {
        let new = body.parse()?;
        if new.hss.is_none() || !new.subscription.is_empty() {
            return Err(Problem::bad_request("the settings have `hss`, and no `subscription`"));
        }
        edit_settings(engine, expected, |lab| {
            *lab = new;
            Ok(())
        })
    })
    .await
}

async fn put_server(
    State(api): State<Api>,
    Path(ServerPath { host }): Path<ServerPath>,
    IfMatch(expected): IfMatch,
    body: Body<Json<ApplicationServer>>,
) -> JsonResult<Saved> {
    api.call(move |engine| {
        let server = body.parse()?;
        if !server.origin_host.eq_ignore_ascii_case(&host) {
            return Err(Problem::bad_request("the `origin_host` of the body is not that of the path"));
        }
        edit_settings(engine, expected, |lab| {
            lab.permit(server);
            Ok(())
        })
    })
    .await
}

async fn delete_server(
    State(api): State<Api>,
    Path(ServerPath { host }): Path<ServerPath>,
    IfMatch(expected): IfMatch,
) -> JsonResult<Saved> {
    api.call(move |engine| {
        edit_settings(engine, expected, |lab| {
            let Some(index) = server_index(lab, &host) else {
                let pattern = entry_for(&host, &lab.application_server, |server| &server.origin_host);
                let rest = pattern.map(|it| format!("; it has the permissions of {}", quote(&it.origin_host)));
                let line = format!("there is no application server {}{}", quote(&host), rest.unwrap_or_default());
                return Err(Rejection::NotFound(line));
            };
            lab.application_server.remove(index);
            Ok(())
        })
    })
    .await
}

async fn export(State(api): State<Api>, Query(query): Query<ExportQuery>) -> JsonResult<Lab> {
    api.call(move |engine| {
        let lab = read(engine, |hss| hss.export(false))?;
        Ok(match query.format {
            ExportFormat::Json => Reply::json(&lab),
            ExportFormat::Toml => {
                Reply::with_content_type("application/toml", toml::to_string(&lab).map_err(Problem::internal)?)
            }
        })
    })
    .await
}

fn server_index(lab: &Lab, host: &str) -> Option<usize> {
    lab.application_server.iter().position(|server| server.origin_host.eq_ignore_ascii_case(host))
}

/// Commits `change` to the settings, and replies with their new revision.
fn edit_settings(
    engine: &mut Engine,
    expected: Expectation,
    change: impl FnOnce(&mut Lab) -> Result<(), Rejection>,
) -> JsonResult<Saved> {
    let (loaded, revision) =
        engine.change(now(), |hss| Ok((hss.edit_settings(expected, change)?, hss.settings_revision()?)))?;
    Ok(Reply::json(&Saved { revision, warnings: loaded.warnings }).with_etag(revision))
}
