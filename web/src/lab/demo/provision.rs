//! Puts the editor's document into the HSS.

use serde::{Deserialize, Serialize};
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

#[derive(Serialize, Deserialize)]
pub struct Provisioned {
    pub subscription: String,
    /// A public and a private identity of the subscription, for the next request to use.
    pub user: Option<[String; 2]>,
    pub remarks: Vec<String>,
}

fn invalid(line: &str) -> Rejection {
    Rejection::Invalid(vec![line.into()])
}

/// Checks the document, and stores it as a profile or as the Sh data of `user`.
pub fn provision(hss: &Hss, document: &str, user: &str) -> Result<Provisioned, Rejection> {
    let reports = shdata::check(document.as_bytes(), &Options::default());
    let is_accepted = |it: &Diagnostic| it.severity != Severity::Error || is_about_service_data(it);
    match reports.first().map(|report| (report.kind, report.diagnostics.iter().all(is_accepted))) {
        Some((Kind::ShData, true)) => store_sh_data(hss, document, user),
        Some((Kind::CxProfile, true)) => add_profile(hss, document),
        Some((Kind::ShData | Kind::CxProfile, false)) => Err(invalid("The document is invalid; see Findings.")),
        _ => Err(invalid("The editor must hold a whole `IMSSubscription` or `Sh-Data`.")),
    }
}

fn store_sh_data(hss: &Hss, document: &str, user: &str) -> Result<Provisioned, Rejection> {
    let unknown = || invalid("`Sh-Data` goes to the user that the request names, and the HSS knows no such user.");
    let (id, _) = hss.locate(user)?.ok_or_else(unknown)?;
    let loaded = hss.edit(&id, Expectation::Anything, |it| it.replace_document(None, document.into()))?;
    Ok(Provisioned { subscription: id, user: None, remarks: loaded.warnings })
}

/// Stores a profile in the subscription that has its private identity, or in a new one with test keys.
///
/// Other subscriptions that have one of its identities are deleted.
fn add_profile(hss: &Hss, document: &str) -> Result<Provisioned, Rejection> {
    let mut batch = import::from_profiles(document.as_bytes(), Some(PASSWORD));
    let mut fresh = batch.subscriptions.pop().ok_or(Rejection::Invalid(batch.remarks.errors))?.into_subscription();
    let (private, mut remarks) = (fresh.id.clone(), Vec::new());
    let (mut own, subscriptions_sharing_identities) = (None, hss.subscriptions_sharing_identities(&fresh)?);
    for (id, set) in subscriptions_sharing_identities {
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
        add_test_keys(&mut fresh);
        hss.put(fresh, Expectation::Anything)?
    };
    remarks.extend(loaded.warnings);
    let identities = hss.state(&id)?.sets.into_iter().nth(number - 1).map(|set| set.identities).unwrap_or_default();
    let public = identities.into_iter().min_by_key(|identity| identity.barred).map(|identity| identity.uri);
    Ok(Provisioned { subscription: id, user: public.map(|public| [public, private]), remarks })
}

fn add_test_keys(subscription: &mut Subscription) {
    for private in &mut subscription.private {
        (private.k, private.opc) = (Some(Secret(K.into())), Some(Secret(OPC.into())));
    }
}
