//! Subscriptions from what is not a lab: a CSV with a template, a capture, or profiles on their own.

use std::collections::BTreeMap;

use crate::{
    check::{Kind, Options, Severity},
    generate::{self, Values},
    hss::{
        item,
        lab::{Lab, Private, Remarks, Secret, Subscription},
        record::{canonical, classify},
    },
    input,
    xml::quote,
};

/// The PrivateID of a profile, and its public identities in their canonical form.
fn names(profile: &str) -> Option<(String, Vec<String>)> {
    item::with_root(profile, |root| {
        let identities = root.all("ServiceProfile").flat_map(|it| it.all("PublicIdentity"));
        Some((root.get("PrivateID")?.text()?.into_owned(), identities.map(|it| canonical(&classify(it).0)).collect()))
    })?
}

/// One subscription for each row. Besides the template's, these columns count: id, imsi, msisdn, k (or ki), op, opc,
/// amf, sqn and password.
pub fn from_csv(template: &str, csv: &[u8]) -> (Lab, Remarks) {
    let (mut lab, mut remarks) = (Lab::default(), Remarks::default());
    match generate::generate(template, csv, &Options::default()) {
        Err(why) => remarks.errors.push(why),
        Ok((rows, warnings)) => {
            remarks.warnings = warnings;
            for row in rows {
                let located = |message: String| format!("row {}: {message}", row.number);
                for (severity, message) in row.findings {
                    (if severity == Severity::Error { &mut remarks.errors } else { &mut remarks.warnings })
                        .push(located(message));
                }
                match row.text.map(|profile| subscription_of(profile, &row.values)) {
                    Some(Ok(subscription)) => lab.subscription.push(subscription),
                    Some(Err(why)) => remarks.errors.push(located(why)),
                    None => {}
                }
            }
        }
    }
    (lab, remarks)
}

fn subscription_of(profile: String, values: &Values) -> Result<Subscription, String> {
    let (id, _) = names(&profile).ok_or("the template does not make an `IMSSubscription`")?;
    let cell = |name: &str| values.get(name).filter(|value| !value.is_empty()).cloned();
    let secret = |name: &str| cell(name).map(Secret);
    let sqn =
        cell("sqn").map(|text| text.parse().map_err(|_| format!("the SQN {} is no decimal number", quote(&text))));
    let private = Private {
        id: id.clone(),
        imsi: cell("imsi"),
        k: secret("k").or_else(|| secret("ki")),
        op: secret("op"),
        opc: secret("opc"),
        amf: cell("amf"),
        sqn: sqn.transpose()?,
        password: secret("password"),
        ..Private::default()
    };
    let subscription = Subscription::new(cell("id").unwrap_or(id), vec![profile]);
    Ok(Subscription { msisdn: cell("msisdn").into_iter().collect(), private: vec![private], ..subscription })
}

/// One implicit set as it was last seen, with every private identity that it was seen with.
struct Set {
    profile: String,
    identities: Vec<String>,
    privates: Vec<String>,
}

/// The profiles in anything that `shdata check` reads. Sets that share a private identity make one subscription.
/// No input holds keys, so each private identity gets `password`.
pub fn from_profiles(bytes: &[u8], password: Option<&str>) -> (Lab, Remarks) {
    let (mut sets, mut remarks): (Vec<Set>, _) = (Vec::new(), Remarks::default());
    for document in input::documents(bytes) {
        let report = document.check(&Options::default());
        if let Some(error) =
            report.diagnostics.iter().find(|it| it.severity == Severity::Error && report.kind != Kind::ShData)
        {
            remarks.warnings.push(format!(
                "{} is left out: {}",
                document.origin.as_deref().unwrap_or("a document"),
                error.message
            ));
        } else if let Some((private, identities)) = names(&document.text).filter(|_| report.kind == Kind::CxProfile) {
            let older = sets.extract_if(.., |set| set.identities.iter().any(|it| identities.contains(it)));
            let mut privates: Vec<_> = older.flat_map(|set| set.privates).filter(|it| *it != private).collect();
            privates.push(private);
            sets.push(Set { profile: document.text, identities, privates });
        }
    }
    let mut families: Vec<Vec<Set>> = Vec::new();
    for set in sets {
        let related = families
            .extract_if(.., |family| family.iter().flat_map(|it| &it.privates).any(|it| set.privates.contains(it)));
        let family = related.flatten().collect::<Vec<_>>().into_iter().chain([set]).collect();
        families.push(family);
    }
    remarks.errors.extend(families.is_empty().then(|| "the input has no valid `IMSSubscription`".into()));
    (
        Lab {
            subscription: families.into_iter().map(|it| family_subscription(it, password)).collect(),
            ..Lab::default()
        },
        remarks,
    )
}

fn family_subscription(sets: Vec<Set>, password: Option<&str>) -> Subscription {
    let mut firsts: BTreeMap<&String, Vec<String>> = BTreeMap::new();
    for (set, private) in sets.iter().flat_map(|set| set.privates.iter().map(move |private| (set, private))) {
        let first =
            item::with_root(&set.profile, |root| Some(classify(root.get("ServiceProfile")?.get("PublicIdentity")?).0));
        firsts.entry(private).or_default().extend(first.flatten());
    }
    let private: Vec<_> = firsts
        .into_iter()
        .map(|(id, identities)| Private {
            id: id.clone(),
            identities: (identities.len() < sets.len()).then_some(identities),
            password: password.map(|password| Secret(password.into())),
            ..Private::default()
        })
        .collect();
    let numbers =
        sets.iter().flat_map(|set| &set.identities).filter_map(|key| key.strip_prefix("tel:+")?.strip_suffix(';'));
    let msisdn = numbers.filter(|number| number.len() <= 15).map(String::from).collect();
    let id = private.first().map(|first| first.id.clone()).unwrap_or_default();
    Subscription { msisdn, private, ..Subscription::new(id, sets.into_iter().map(|set| set.profile).collect()) }
}
