//! Which user a request is served for, and so which service profile applies (TS 24.229 clause 5.4.3).

use super::{Question, Simulation, criteria, look_up};
use crate::{
    check::{Element, Model},
    ifc::{address, kamailio},
    schema::{Matching, ValueKind},
    xml::quote,
};

/// Finds the served user's `ServiceProfile`, and notes the identity in `simulation`. It gives `None` for a document of
/// bare criteria, all of which apply.
pub(super) fn profile<'m>(
    model: &'m Model,
    question: &Question,
    simulation: &mut Simulation,
) -> Result<Option<Element<'m>>, String> {
    let Some(first) = model.elements().find(|element| element.name() == "ServiceProfile") else {
        if criteria(model).next().is_none() {
            return Err("the document has no service profile, no filter criteria and no `TriggerPoint`".into());
        }
        return Ok(None);
    };
    let named = named_identity(model, question)?;
    if named.is_none() {
        simulation.remarks.push(fallback_remark(question));
    }
    let Some(served) = named.or_else(|| default_identity(model)) else { return Ok(Some(first)) };
    simulation.identity = served.text().map(String::from);
    if served.owner().is_some_and(Element::is_barred) && question.request.method != "REGISTER" {
        simulation
            .remarks
            .push("the served identity is barred, so the S-CSCF refuses the request before any criterion".into());
    }
    Ok(served.owner().and_then(Element::owner))
}

/// Says that the default identity stands in for a served user whom the profile does not have.
fn fallback_remark(question: &Question) -> String {
    let start = match named_identities(question).first() {
        Some(uri) => format!("the request is served for {}, which is not an identity of the profile", quote(uri)),
        None => "the request names no served user".into(),
    };
    let scscf = question.receiver.map_or("an S-CSCF", |receiver| receiver.title);
    format!("{start}; the default identity stands in here, but {scscf} would not apply this profile")
}

/// Whether the document has the identity that the request is served for.
pub fn serves(model: &Model, question: &Question) -> bool {
    matches!(named_identity(model, question), Ok(Some(_)))
}

/// Finds the identity of the document that the question or its request names as the served user.
fn named_identity<'m>(model: &'m Model, question: &Question) -> Result<Option<Element<'m>>, String> {
    if let Some(identity) = kamailio_key(question).and_then(|key| identity_spelt(model, &key)) {
        return Ok(Some(identity));
    }
    for uri in named_identities(question) {
        let lookup = look_up(model, &uri);
        if lookup.element.is_some() {
            return Ok(lookup.element);
        }
        if !lookup.unusable_wildcards.is_empty() {
            return Err(format!("it is undecided whether an identity matches {}{}", quote(&uri), lookup.hint()));
        }
        if question.identity.is_some() {
            return Err(format!("no identity of the profile matches {}{}", quote(&uri), lookup.hint()));
        }
    }
    Ok(None)
}

/// Finds the first public identity that is not barred.
fn default_identity<'m>(model: &'m Model) -> Option<Element<'m>> {
    let mut unbarred = model.elements().filter(|it| it.name() == "PublicIdentity" && !it.is_barred());
    unbarred.find_map(|identity| identity.get("Identity"))
}

/// The URIs by which the question or its request names the served user, best first.
fn named_identities(question: &Question) -> Vec<String> {
    if let Some(uri) = question.identity {
        return vec![uri.to_owned()];
    }
    let request = question.request;
    let named_in = |names: &[&str]| -> Vec<String> {
        names.iter().flat_map(|name| request.values(name)).map(|value| address(value).to_owned()).collect()
    };
    if request.method == "REGISTER" {
        named_in(&["To"])
    } else if question.situation().is_terminating() {
        [named_in(&["P-Served-User"]), vec![request.uri.clone()]].concat()
    } else {
        named_in(&["P-Served-User", "P-Asserted-Identity", "From"])
    }
}

/// Gives the URI by which Kamailio looks up the served user. It is `None` if Kamailio is not simulated, or if the
/// question names the identity.
fn kamailio_key(question: &Question) -> Option<String> {
    if question.matching() != Matching::Kamailio || question.identity.is_some() {
        return None;
    }
    kamailio::served_user(&question.situation())
}

/// Finds the identity that is written exactly as `text`.
fn identity_spelt<'m>(model: &'m Model, text: &str) -> Option<Element<'m>> {
    model.elements().find(|it| it.field.value == ValueKind::Identity && it.text().as_deref() == Some(text))
}

/// Explains why Kamailio does not find the served user, if the profile spells that identity in another way.
pub(super) fn missed_by_kamailio(model: &Model, question: &Question) -> Option<String> {
    let key = kamailio_key(question)?;
    let meant = named_identity(model, question).ok()??.text()?;
    if meant == key || meant.contains('!') {
        return None;
    }
    Some(format!("Kamailio looks for the user {} letter for letter, and the profile has no such identity", quote(&key)))
}
