//! The routes of this process: peers, messages, faults, overload and health.

use axum::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Content, Problem, Route, json, metrics, no_content, openapi, read, reply, typed};
use crate::{
    check::Options,
    hss::{
        admin::PeerView,
        faults::Fault,
        overload::Pretence,
        store::Stored,
        trace::{Decoded, Rung},
    },
    native::now,
};

const PCAP: &str = "application/vnd.tcpdump.pcap";
const PROMETHEUS: &str = "text/plain; version=0.0.4";

#[derive(Serialize, JsonSchema)]
struct Health {
    status: &'static str,
    origin_host: String,
    realm: String,
}

pub const ROUTES: &[Route] = &[
    Route {
        name: "GET /api/peers",
        summary: "List the peers that are connected, and those that are owed requests",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Vec<PeerView>>(),
        handler: |engine, _| Ok(reply(&engine.peers(now())?)),
    },
    Route {
        name: "GET /api/messages",
        summary: "List the latest Sh and Cx messages",
        parameters: &[
            ("after", "Only those with a higher number"),
            ("limit", "At most so many, up to 2000; 100 if absent"),
        ],
        takes: Content::Nothing,
        gives: json::<Vec<Rung>>(),
        handler: |engine, call| Ok(reply(&engine.trace.after(call.number("after")?.unwrap_or(0), call.limit()?))),
    },
    Route {
        name: "GET /api/messages/{number}",
        summary: "Decode one message, and check its User-Data",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Decoded>(),
        handler: |engine, call| {
            let message = engine.trace.message(call.number("number")?.unwrap_or(0));
            let message =
                message.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "that message is not among the latest"))?;
            Ok(reply(&Decoded::of(message, &Options::default())))
        },
    },
    Route {
        name: "GET /api/capture",
        summary: "Get the latest messages as a pcap, with zeroes for keys",
        parameters: &[],
        takes: Content::Nothing,
        gives: Content::Other(PCAP),
        handler: |engine, _| Ok(typed(PCAP, engine.trace.pcap())),
    },
    Route {
        name: "GET /api/faults",
        summary: "List the faults that are set",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Vec<Fault>>(),
        handler: |engine, _| Ok(reply(&engine.faults.list)),
    },
    Route {
        name: "POST /api/faults",
        summary: "Set a fault",
        parameters: &[],
        takes: json::<Fault>(),
        gives: json::<Fault>(),
        handler: |engine, call| {
            Ok(reply(
                &engine.faults.add(call.json()?).map_err(|why| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, why))?,
            ))
        },
    },
    Route {
        name: "DELETE /api/faults",
        summary: "Remove all faults, or one",
        parameters: &[("id", "Only this one")],
        takes: Content::Nothing,
        gives: Content::Nothing,
        handler: |engine, call| {
            let id = call.number("id")?;
            if id.is_some_and(|id| engine.faults.list.iter().all(|fault| fault.id != id)) {
                return Err(Problem::new(StatusCode::NOT_FOUND, "there is no such fault; it may be used up"));
            }
            engine.faults.list.retain(|fault| id.is_some_and(|id| fault.id != id));
            no_content()
        },
    },
    Route {
        name: "GET /api/overload",
        summary: "Get the overload and the load that the HSS is told to report",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Pretence>(),
        handler: |engine, _| Ok(reply(&engine.overload.pretence)),
    },
    Route {
        name: "PUT /api/overload",
        summary: "Report this overload and load; what is left out is measured",
        parameters: &[],
        takes: json::<Pretence>(),
        gives: Content::Nothing,
        handler: |engine, call| {
            let pretence: Pretence = call.json()?;
            if pretence.reduction.max(pretence.load) > Some(100) {
                return Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "a percentage is at most 100"));
            }
            engine.overload.pretence = pretence;
            no_content()
        },
    },
    Route {
        name: "GET /api/health",
        summary: "Ask whether the engine and its database answer; 503 if not. It needs no token",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<Health>(),
        handler: |engine, _| {
            read(engine, |_| Stored::Ok(()))
                .map_err(|_| Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the database does not answer"))?;
            let origin = engine.origin().clone();
            Ok(reply(&Health { status: "ok", origin_host: origin.host, realm: origin.realm }))
        },
    },
    Route {
        name: "GET /metrics",
        summary: "Get the metrics, for Prometheus",
        parameters: &[],
        takes: Content::Nothing,
        gives: Content::Other(PROMETHEUS),
        handler: |engine, call| Ok(typed(PROMETHEUS, metrics::text(engine, &call.gauges))),
    },
    Route {
        name: "GET /api/openapi.json",
        summary: "Get this description",
        parameters: &[],
        takes: Content::Nothing,
        gives: json::<serde_json::Value>(),
        handler: |_, _| Ok(reply(&openapi::document())),
    },
];
