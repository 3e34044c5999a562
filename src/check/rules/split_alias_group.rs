use std::collections::HashMap;

use crate::{
    check::{Draft, Element, findings::Findings},
    xml::quote,
};

rule! {
    /// One `AliasIdentityGroupID` is used in two service profiles.
    ///
    /// Identities with the same group are aliases, and aliases share their service profile.
    "split-alias-group", Lint, Warning, "TS 29.228 annex B.2.1"
}

pub fn check(subscription: Element, out: &mut Findings) {
    let mut seen = HashMap::new();
    for (place, profile) in subscription.all("ServiceProfile").enumerate() {
        for group in profile.all("PublicIdentity").filter_map(|identity| identity.get("AliasIdentityGroupID")) {
            let Some(text) = group.text().filter(|text| !text.is_empty()) else { continue };
            let (latest, first) = seen.entry(text.clone()).or_insert((place, group));
            if std::mem::replace(latest, place) != place {
                out.report(&RULE, &group, || {
                    let message = format!(
                        "the alias group {} is also in another service profile, but aliases share one",
                        quote(&text)
                    );
                    Draft::new(group.node.value_span(), message).repeats(first)
                });
            }
        }
    }
}
