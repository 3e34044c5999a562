//! The routes of the lab as a whole: settings, permissions and export.

use axum::http::StatusCode;

use super::{Answer, Call, Content, IF_MATCH, Problem, Route, json, read, reply, subscriptions::Saved, tagged, typed};
use crate::{
    hss::{
        Engine, Rejection,
        lab::{ApplicationServer, Lab},
        store::Stored,
    },
    native::now,
    xml::quote,
};

pub const ROUTES: &[Route] = &[
    Route {
        name: "GET /api/settings",
        summary: "Get the lab without its subscriptions; the ETag is the revision of all of it",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Lab>(),
        handler: |engine, _| {
            Ok(read(engine, |hss| Stored::Ok(tagged(hss.settings_revision()?, reply(&hss.settings.to_lab()))))?)
        },
    },
    Route {
        name: "PUT /api/settings",
        summary: "Replace the settings and the lists of servers; shared iFC sets are added and updated",
        parameters: &[IF_MATCH],
        takes: json::<Lab>(),
        gives: json::<Saved>(),
        handler: |engine, call| match call.json::<Lab>()? {
            new if new.hss.is_some() && new.subscription.is_empty() => edit(engine, call, |lab| {
                *lab = new;
                Ok(())
            }),
            _ => Err(Problem::new(StatusCode::BAD_REQUEST, "the settings have `hss`, and no `subscription`")),
        },
    },
    Route {
        name: "PUT /api/application-servers/{host}",
        summary: "Set an application server's permissions; If-Match takes the ETag of the settings",
        parameters: &[IF_MATCH],
        takes: json::<ApplicationServer>(),
        gives: json::<Saved>(),
        handler: |engine, call| {
            let server: ApplicationServer = call.json()?;
            if !server.origin_host.eq_ignore_ascii_case(call.text("host")) {
                return Err(Problem::new(
                    StatusCode::BAD_REQUEST,
                    "the `origin_host` of the body is not that of the path",
                ));
            }
            edit(engine, call, |lab| {
                match position(lab, call) {
                    Some(index) => lab.application_server[index] = server,
                    None => lab.application_server.push(server),
                }
                Ok(())
            })
        },
    },
    Route {
        name: "DELETE /api/application-servers/{host}",
        summary: "Take away all of an application server's permissions, and its subscriptions with them",
        parameters: &[IF_MATCH],
        takes: Content::Nothing,
        gives: json::<Saved>(),
        handler: |engine, call| {
            let unknown =
                || Rejection::NotFound(format!("there is no application server {}", quote(call.text("host"))));
            edit(engine, call, |lab| {
                position(lab, call).map(|index| drop(lab.application_server.remove(index))).ok_or_else(unknown)
            })
        },
    },
    Route {
        name: "GET /api/lab",
        summary: "Export the whole lab, with its documents in it and without its keys",
        parameters: &[("format", "json, or toml for a lab file")],
        takes: Content::Nothing,
        gives: json::<Lab>(),
        handler: |engine, call| {
            let lab = read(engine, |hss| hss.export(false))?;
            let failed = |error: toml::ser::Error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string());
            Ok(if call.text("format") == "toml" {
                typed("application/toml", toml::to_string(&lab).map_err(failed)?)
            } else {
                reply(&lab)
            })
        },
    },
];

fn position(lab: &Lab, call: &Call) -> Option<usize> {
    lab.application_server.iter().position(|it| it.origin_host.eq_ignore_ascii_case(call.text("host")))
}

fn edit(engine: &mut Engine, call: &Call, change: impl FnOnce(&mut Lab) -> Result<(), Rejection>) -> Answer {
    let expected = call.expectation()?;
    let (loaded, revision) =
        engine.change(now(), |hss| Ok((hss.edit_settings(expected, change)?, hss.settings_revision()?)))?;
    Ok(tagged(revision, reply(&Saved { revision, warnings: loaded.warnings })))
}
