//! The routes of subscriptions and their state.

use axum::{http::StatusCode, response::IntoResponse};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Answer, Call, Content, IF_MATCH, Problem, Route, json, no_content, read, reply, tagged};
use crate::{
    hss::{
        Engine, Hss, Loaded, Rejection,
        admin::{Deregistration, Detail, Notification, Page, StateView, Summary},
        lab::{Nodes, Subscription},
    },
    native::now,
};

const AFTER: (&str, &str) = ("after", "The `next` of the page before");
const LIMIT: (&str, &str) = ("limit", "The size of a page, up to 2000; 100 if absent");
const XML: Content = Content::Other("application/xml");

#[derive(Serialize, JsonSchema)]
pub struct Saved {
    pub revision: u64,
    pub warnings: Vec<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Sqn {
    /// The last one used.
    sqn: u64,
    /// Allows a lower one, so that numbers repeat.
    #[serde(default)]
    force: bool,
}

#[derive(Serialize, JsonSchema)]
struct Ended {
    /// How many registrations have ended.
    ended: usize,
}

pub const ROUTES: &[Route] = &[
    Route {
        name: "GET /api/subscriptions",
        summary: "List subscriptions in the order of their ids",
        parameters: &[("search", "A part of an id, an identity, an IMSI or an MSISDN"), AFTER, LIMIT],
        takes: Content::Nothing,
        gives: json::<Page<Summary>>(),
        handler: |engine, call| {
            let limit = call.limit()?;
            Ok(reply(&read(engine, |hss| hss.subscriptions(call.text("search"), call.text("after"), limit))?))
        },
    },
    Route {
        name: "GET /api/subscriptions/{id}",
        summary: "Get what a subscription is provisioned with, without its keys; the ETag is its revision",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Detail>(),
        handler: |engine, call| {
            let detail = read(engine, |hss| hss.detail(call.text("id")))?;
            Ok(tagged(detail.revision, reply(&detail)))
        },
    },
    Route {
        name: "PUT /api/subscriptions/{id}",
        summary: "Add a subscription, or with If-Match replace it. A key that is left out stays; an empty one goes",
        parameters: &[IF_MATCH],
        takes: json::<Subscription>(),
        gives: json::<Saved>(),
        handler: |engine, call| {
            let (subscription, expected) = (call.json::<Subscription>()?, call.expectation()?);
            if subscription.id != call.text("id") {
                return Err(Problem::new(StatusCode::BAD_REQUEST, "the `id` of the body is not that of the path"));
            }
            save(engine, call, |hss| hss.put(subscription, expected))
        },
    },
    Route {
        name: "DELETE /api/subscriptions/{id}",
        summary: "Delete a subscription, with its registrations and its repository data",
        parameters: &[IF_MATCH],
        takes: Content::Nothing,
        gives: Content::Nothing,
        handler: |engine, call| {
            let expected = call.expectation()?;
            engine.change(now(), |hss| hss.delete(call.text("id"), expected))?;
            no_content()
        },
    },
    Route {
        name: "PUT /api/subscriptions/{id}/profiles/{number}",
        summary: "Replace one IMSSubscription, counted from 1, or add the next",
        parameters: &[IF_MATCH],
        takes: XML,
        gives: json::<Saved>(),
        handler: |engine, call| {
            let (number, text) = (call.number("number")?.unwrap_or_default() as usize, call.body_text()?);
            edit(engine, call, |it| it.replace_document(Some(number), text))
        },
    },
    Route {
        name: "PUT /api/subscriptions/{id}/sh-data",
        summary: "Replace the Sh-Data that seeds locations, states and the rest; an empty body removes it",
        parameters: &[IF_MATCH],
        takes: XML,
        gives: json::<Saved>(),
        handler: |engine, call| {
            let text = call.body_text()?;
            edit(engine, call, |it| it.replace_document(None, text))
        },
    },
    Route {
        name: "PUT /api/subscriptions/{id}/nodes",
        summary: "Replace the simulated serving nodes",
        parameters: &[IF_MATCH],
        takes: json::<Nodes>(),
        gives: json::<Saved>(),
        handler: |engine, call| {
            let nodes = call.json()?;
            edit(engine, call, |it| {
                it.nodes = nodes;
                Ok(())
            })
        },
    },
    Route {
        name: "GET /api/subscriptions/{id}/state",
        summary: "Get registrations, SQNs, repository data and subscriptions to notifications",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<StateView>(),
        handler: |engine, call| Ok(reply(&read(engine, |hss| hss.state(call.text("id")))?)),
    },
    Route {
        name: "PUT /api/subscriptions/{id}/sqn/{private}",
        summary: "Set the SQN of a private identity",
        parameters: &[],
        takes: json::<Sqn>(),
        gives: Content::Nothing,
        handler: |engine, call| {
            let Sqn { sqn, force } = call.json()?;
            engine.change(now(), |hss| hss.set_sqn(call.text("id"), call.text("private"), sqn, force))?;
            no_content()
        },
    },
    Route {
        name: "POST /api/subscriptions/{id}/deregister",
        summary: "End registrations, and send the RTR",
        parameters: &[],
        takes: json::<Deregistration>(),
        gives: json::<Ended>(),
        handler: |engine, call| {
            let order = call.json()?;
            Ok(reply(&Ended { ended: engine.change(now(), |hss| hss.deregister(call.text("id"), &order))? }))
        },
    },
    Route {
        name: "GET /api/notifications",
        summary: "List what application servers have subscribed to",
        parameters: &[AFTER, LIMIT],
        takes: Content::Nothing,
        gives: json::<Page<Notification>>(),
        handler: |engine, call| {
            let limit = call.limit()?;
            Ok(reply(&read(engine, |hss| hss.notifications(call.text("after"), limit))?))
        },
    },
];

fn edit(engine: &mut Engine, call: &Call, change: impl FnOnce(&mut Subscription) -> Result<(), Rejection>) -> Answer {
    let expected = call.expectation()?;
    save(engine, call, |hss| hss.edit(call.text("id"), expected, change))
}

fn save(engine: &mut Engine, call: &Call, change: impl FnOnce(&Hss) -> Result<Loaded, Rejection>) -> Answer {
    let (loaded, revision) =
        engine.change(now(), |hss| Ok((change(hss)?, hss.revision_of(call.text("id"))?.unwrap_or_default())))?;
    let status = if loaded.added > 0 { StatusCode::CREATED } else { StatusCode::OK };
    Ok((status, tagged(revision, reply(&Saved { revision, warnings: loaded.warnings }))).into_response())
}
