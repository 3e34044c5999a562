use crate::{
    check::{Draft, Site, findings::Findings},
    xml::quote,
};

rule! {
    /// The digits of a private identity do not begin with the MCC and MNC of its domain.
    ///
    /// A phone without an ISIM makes its private identity from its IMSI, and takes `mnc` and `mcc` in the domain from
    /// the same IMSI. If the two disagree, the user part is often the MSISDN, and the phone's own identity is not found.
    "imsi-domain-mismatch", Lint, Warning, "TS 23.003 clause 13.3"
}

pub fn check(site: &Site, identity: &str, out: &mut Findings) {
    let Some((user, realm)) = identity.rsplit_once('@') else { return };
    let Some((mcc, mnc)) = network_of(realm) else { return };
    // The domain pads an MNC of two digits with a zero.
    let has_mnc =
        |rest: &str| rest.starts_with(mnc) || mnc.strip_prefix('0').is_some_and(|short| rest.starts_with(short));
    if user.bytes().all(|byte| byte.is_ascii_digit()) && !user.strip_prefix(mcc).is_some_and(has_mnc) {
        out.report(&RULE, site, || {
            let message = format!("{} does not begin with the domain's MCC {mcc} and MNC {mnc}", quote(user));
            Draft::new(site.node.value_span(), message).help("in this domain the user part is the IMSI, not the MSISDN")
        });
    }
}

/// The MCC and the MNC of a realm that ends in `mncNNN.mccNNN.3gppnetwork.org`.
fn network_of(realm: &str) -> Option<(&str, &str)> {
    let mut labels = realm.rsplit('.');
    if !labels.next()?.eq_ignore_ascii_case("org") || !labels.next()?.eq_ignore_ascii_case("3gppnetwork") {
        return None;
    }
    let mut code = |name: &str| {
        let (written, digits) = labels.next()?.split_at_checked(name.len())?;
        if written.eq_ignore_ascii_case(name) { Some(digits) } else { None }
    };
    Some((code("mcc")?, code("mnc")?))
}
