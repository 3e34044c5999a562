//! Puts the editor's document into the HSS.

use serde::Serialize;
use shdata::{
    Diagnostic, Kind, Options, Severity,
    internal::hss::{
        Hss, Rejection,
        admin::{Expectation, import},
        lab::{Secret, Subscription, is_about_service_data},
    },
};

/// Test values, the same as those of the example lab.
const PASSWORD: &str = "secret";
const K: &str = "000102030405060708090a0b0c0d0e0f";
const OPC: &str = "101112131415161718191a1b1c1d1e1f";

#[derive(Serialize)]
pub struct Provisioned {
    subscription: String,
    /// Whom to ask about: a public and a private identity.
    user: Option<(String, String)>,
    remarks: Vec<String>,
}

fn invalid(line: &str) -> Rejection {
    Rejection::Invalid(vec![line.into()])
}

pub fn provision(hss: &Hss, document: &str, user: &str) -> Result<Provisioned, Rejection> {
    let reports = shdata::check(document.as_bytes(), &Options::default());
    let is_accepted = |it: &Diagnostic| it.severity != Severity::Error || is_about_service_data(it);
    match reports.first().map(|report| (report.kind, report.diagnostics.iter().all(is_accepted))) {
        Some((Kind::ShData, true)) => seed(hss, document, user),
        Some((Kind::CxProfile, true)) => add_profile(hss, document),
        Some((Kind::ShData | Kind::CxProfile, false)) => Err(invalid("The document is invalid; see Findings.")),
        _ => Err(invalid("The editor must hold a whole `IMSSubscription` or `Sh-Data`.")),
    }
}

fn seed(hss: &Hss, document: &str, user: &str) -> Result<Provisioned, Rejection> {
    let unknown = || invalid("`Sh-Data` goes to the user that the request names, and the HSS knows no such user.");
    let (id, _) = hss.locate(user)?.ok_or_else(unknown)?;
    let loaded = hss.edit(&id, Expectation::Anything, |it| it.replace_document(None, document.into()))?;
    Ok(Provisioned { subscription: id, user: None, remarks: loaded.warnings })
}

fn add_profile(hss: &Hss, document: &str) -> Result<Provisioned, Rejection> {
    let mut batch = import::from_profiles(document.as_bytes(), Some(PASSWORD));
    let mut fresh = batch.subscriptions.pop().ok_or(Rejection::Invalid(batch.remarks.errors))?.into_subscription();
    let (private, mut remarks) = (fresh.id.clone(), Vec::new());
    let (mut own, namesakes) = (None, hss.namesakes(&fresh)?);
    for (id, set) in namesakes {
        if own.is_none() && hss.state(&id)?.private_identities.iter().any(|it| it.id == private) {
            own = Some((id, set));
        } else {
            hss.delete(&id, Expectation::Anything)?;
            remarks.push(format!("It takes the place of `{id}`, which had one of its identities."));
        }
    }
    let (id, number) = match &own {
        Some((id, Some(set))) => (id.clone(), set + 1),
        Some((id, None)) => (id.clone(), hss.state(id)?.sets.len() + 1),
        None => (private.clone(), 1),
    };
    let loaded = if own.is_some() {
        hss.edit(&id, Expectation::Anything, |it| it.replace_document(Some(number), document.into()))?
    } else {
        give_keys(&mut fresh);
        hss.put(fresh, Expectation::Anything)?
    };
    remarks.extend(loaded.warnings);
    let identities = hss.state(&id)?.sets.into_iter().nth(number - 1).map(|set| set.identities).unwrap_or_default();
    let public = identities.into_iter().min_by_key(|identity| identity.barred).map(|identity| identity.uri);
    Ok(Provisioned { subscription: id, user: public.map(|public| (public, private)), remarks })
}

fn give_keys(subscription: &mut Subscription) {
    for private in &mut subscription.private {
        (private.k, private.opc) = (Some(Secret(K.into())), Some(Secret(OPC.into())));
    }
}
