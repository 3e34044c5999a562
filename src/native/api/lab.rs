//! The routes of the lab as a whole: settings, permissions, import and export.

use axum::http::{StatusCode, header};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Answer, Call, Content, IF_MATCH, JSON, Problem, Route, json, read, reply, subscriptions::Saved, tagged, typed,
};
use crate::{
    generate::templates,
    hss::{
        Engine, Loaded, Rejection,
        admin::import,
        lab::{self, ApplicationServer, Lab, Remarks},
        store::Stored,
    },
    native::now,
    xml::quote,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Table {
    /// An `IMSSubscription` with placeholders, or the name of a built-in template.
    template: String,
    csv: String,
}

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
    Route {
        name: "POST /api/lab",
        summary: "Import a lab with its documents in it: as JSON, or with any other Content-Type as a lab file",
        parameters: &[],
        takes: json::<Lab>(),
        gives: json::<Loaded>(),
        handler: |engine, call| {
            if call.headers.get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(JSON.as_bytes())) {
                return load(engine, (call.json()?, Remarks::default()));
            }
            let (lab, remarks) =
                lab::read("the lab", &call.body_text()?, &|_| Err("a document has to be here itself, as XML".into()));
            load(engine, (lab.unwrap_or_default(), Remarks { warnings: Vec::new(), ..remarks }))
        },
    },
    Route {
        name: "POST /api/import/csv",
        summary: "Make a subscription of each row",
        parameters: &[],
        takes: json::<Table>(),
        gives: json::<Loaded>(),
        handler: |engine, call| {
            let Table { template, csv } = call.json()?;
            let built_in = templates().into_iter().find(|it| it.name == template).map(|it| it.text);
            load(engine, import::from_csv(&built_in.unwrap_or(template), csv.as_bytes()))
        },
    },
    Route {
        name: "POST /api/import/profiles",
        summary: "Make test subscribers, without keys, of the profiles in a capture, a log or a document",
        parameters: &[],
        takes: Content::Other("application/octet-stream"),
        gives: json::<Loaded>(),
        handler: |engine, call| load(engine, import::from_profiles(&call.body, None)),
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

fn load(engine: &mut Engine, (lab, remarks): (Lab, Remarks)) -> Answer {
    if !remarks.errors.is_empty() {
        return Err(Rejection::Invalid(remarks.errors).into());
    }
    let mut loaded = engine.change(now(), |hss| hss.import(lab))?;
    loaded.warnings.splice(..0, remarks.warnings);
    Ok(reply(&loaded))
}
