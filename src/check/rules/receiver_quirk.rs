use super::{request_uri_pattern, urn_in_request_uri};
use crate::{
    check::{Draft, Element, Model, Severity, Site, findings::Findings},
    ifc::kamailio::{self, Quirk},
    schema::{Matching, Receiver},
    xml::{Node, quote},
};

rule! {
    /// The chosen receiver would refuse or misread something that is legal.
    ///
    /// This runs only with `--receiver`. What each receiver does with a Cx profile is listed in
    /// `schemas/receivers.toml`; what it merely ignores gets a note. A test of a trigger that the receiver matches
    /// otherwise than TS 29.228 annex F gets a warning if it will not do what it says, and else a note.
    /// `shdata ifc test --receiver` shows the effect on a request.
    "receiver-quirk", Lint, Warning, "the receiver's source code"
}

const MEASURED: &str = "tests against Kamailio 5.6's ims_isc";

pub fn check(model: &Model, receiver: &Receiver, out: &mut Findings) {
    for node in model.tree.nodes() {
        check_listed_quirks(model, node, receiver, out);
    }
    if receiver.matching == Matching::Kamailio {
        // Kamailio matches the whole Request-URI, so what these rules say of annex F is not true of it.
        let by_annex_f = [request_uri_pattern::RULE.name, urn_in_request_uri::RULE.name];
        out.kept.retain(|finding| !by_annex_f.contains(&finding.rule.name));
        for spt in model.elements().filter(|element| element.name() == "SPT") {
            check_spt(spt, receiver, out);
        }
    }
}

fn severity(harmful: bool) -> Severity {
    if harmful { Severity::Warning } else { Severity::Note }
}

fn check_listed_quirks(model: &Model, node: Node, receiver: &Receiver, out: &mut Findings) {
    let (element, name, number) = match (model.element(node.id), node.parent()) {
        (Some(own), _) => (Some(own), own.name(), own.number()),
        (None, Some(parent)) if node.binding().is_some() => (model.element(parent.id), "*", None),
        (None, _) => return,
    };
    let Some(element) = element else { return };
    if element.schema.is_sh() {
        return;
    }
    for quirk in receiver.quirks.iter().filter(|quirk| quirk.element == name) {
        let value = match number {
            _ if quirk.values.is_empty() => String::new(),
            Some(number) if quirk.values.contains(&number) => format!(" {number}"),
            _ => continue,
        };
        let message = format!("{}{value} is legal, but {} {}", quote(node.name()), receiver.title, quirk.effect);
        out.report(&RULE, &Site { node, ..*element }, || {
            Draft::new(node.name_span(), message).clause(receiver.source).severity(severity(!quirk.harmless))
        });
    }
}

fn check_spt(element: Element, receiver: &Receiver, out: &mut Findings) {
    if element.first_placeholder().is_some() {
        return;
    }
    let Some(spt) = element.spt_for(receiver.matching) else { return };
    let Some(Quirk { harmful, effect, advice }) = kamailio::quirk(&spt) else { return };
    let Some(test) = element.fields().find(|part| part.field.choice) else { return };
    out.report(&RULE, &test, || {
        let message = format!("unlike annex F, {} {effect}", receiver.title);
        let draft = Draft::new(test.node.name_span(), message).clause(MEASURED).severity(severity(harmful));
        Draft { help: advice.map(String::from), ..draft }
    });
}
