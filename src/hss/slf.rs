//! Finds the HSS that has a user (TS 29.228 clause 6.4, TS 29.328 clause 6.5).

use std::collections::HashMap;

use serde::Deserialize;

use super::{
    lab::{self, Load, Remarks, Settings},
    names::{canonical, canonical_nai},
    record::Record,
};
use crate::{
    diameter::{
        Avps, Body, Code, IDENTITY_SYNTAX, Message, Origin, Refusal,
        address::{Address, Transport},
        avp, is_identity,
    },
    value::{packed::decode_tbcd, uri::Uri},
    xml::quote,
};

const CLAUSE: &str = "TS 29.228 6.4";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    slf: Own,
    hss: Vec<Route>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Own {
    origin_host: String,
    realm: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Route {
    pub origin_host: String,
    /// A proxy connects to it; a redirect names its port and its transport.
    pub address: String,
    /// Public identities, wildcards, private identities, MSISDNs and external identifiers.
    #[serde(default)]
    identities: Vec<String>,
    /// The path of a lab file. The HSS has all identities in it.
    lab: Option<String>,
    /// Whether this HSS gets the users that no other HSS has.
    #[serde(default)]
    default: bool,
}

pub struct Slf {
    pub origin: Origin,
    pub routes: Vec<Route>,
    /// For each identity, the indices in `routes` of the HSSs that have it.
    names: HashMap<String, Vec<usize>>,
    wildcards: Vec<(String, usize)>,
}

/// Returns the canonical form of any kind of identity.
fn comparable(name: &str) -> String {
    if Uri::parse(name).is_ok() { canonical(name) } else { canonical_nai(name.trim_start_matches('+')) }
}

impl Slf {
    /// Reads a routes file. `load` reads the lab files that it names.
    pub fn read(text: &str, load: Load) -> Result<Self, Vec<String>> {
        let file: File = toml::from_str(text).map_err(|error| vec![error.to_string()])?;
        let origin = Origin { host: file.slf.origin_host, realm: file.slf.realm };
        let (mut slf, mut errors) =
            (Self { origin, routes: Vec::new(), names: HashMap::new(), wildcards: Vec::new() }, Vec::new());
        for name in file.hss.iter().map(|route| &route.origin_host).chain([&slf.origin.host, &slf.origin.realm]) {
            if !is_identity(name.as_bytes()) {
                errors.push(format!("{} is no host name: that has {IDENTITY_SYNTAX}", quote(name)));
            }
        }
        for (index, route) in file.hss.iter().enumerate() {
            if let Err(reason) = route.address.parse::<Address>() {
                errors.push(format!("the address {} is not HOST:PORT: {reason}", quote(&route.address)));
            }
            let mut in_lab = Vec::new();
            match route.lab.as_ref().map(|path| names_in_lab(path, load)) {
                Some(Ok(names)) => in_lab = names,
                Some(Err(lab_errors)) => errors.extend(lab_errors),
                None => {}
            }
            for name in route.identities.iter().chain(&in_lab) {
                if Uri::parse(name).is_ok_and(|uri| uri.is_surely_wildcard()) {
                    slf.wildcards.push((name.clone(), index));
                }
                let owners = slf.names.entry(comparable(name)).or_default();
                if !owners.contains(&index) {
                    owners.push(index);
                }
            }
        }
        if errors.is_empty() { Ok(Self { routes: file.hss, ..slf }) } else { Err(errors) }
    }

    /// Returns the indices of the routes for a request. It tries Destination-Host, the identity, wildcards, then the
    /// default.
    pub fn resolve(&self, request: &Message) -> Result<Vec<usize>, Refusal> {
        let avps = request.avps();
        if avps
            .every(avp::ROUTE_RECORD)
            .filter_map(|it| it.text())
            .any(|host| host.eq_ignore_ascii_case(&self.origin.host))
        {
            return Err(Code::LOOP_DETECTED.at("RFC 6733 section 6.1.3", "a Route-Record names this SLF"));
        }
        let those = |is_it: &dyn Fn(&Route) -> bool| {
            (0..self.routes.len()).filter(|at| is_it(&self.routes[*at])).collect::<Vec<_>>()
        };
        let host = avps.text(avp::DESTINATION_HOST).unwrap_or_default();
        let name = user_of(avps).unwrap_or_default();
        let covers = |wildcard: &str| {
            Uri::parse(wildcard).ok().zip(Uri::parse(&name).ok()).is_some_and(|(it, asked)| it.covers(&asked))
        };
        let tries: [&dyn Fn() -> Vec<usize>; 4] = [
            &|| those(&|route| route.origin_host.eq_ignore_ascii_case(host)),
            &|| self.names.get(&comparable(&name)).cloned().unwrap_or_default(),
            &|| self.wildcards.iter().filter(|(wildcard, _)| covers(wildcard)).map(|(_, index)| *index).collect(),
            &|| those(&|route| route.default),
        ];
        let found = tries.into_iter().map(|attempt| attempt()).find(|found| !found.is_empty());
        found.ok_or_else(|| Code::USER_UNKNOWN.at(CLAUSE, format!("no HSS is known for {}", quote(&name))))
    }

    /// Builds the answer of a redirect agent, with one Redirect-Host for each route.
    pub fn redirect(&self, request: &Message, routes: &[usize]) -> Message {
        let hosts = Body::list(avp::REDIRECT_HOST, routes.iter().filter_map(|index| self.routes.get(*index)?.uri()));
        self.origin.answer(request, Code::REDIRECT_INDICATION, &hosts)
    }
}

impl Route {
    /// Returns the HSS's Diameter URI (RFC 6733 section 4.3.1).
    fn uri(&self) -> Option<String> {
        let Address { transport, port, .. } = self.address.parse().ok()?;
        let scheme = if transport == Some(Transport::Tls) { "aaas" } else { "aaa" };
        let transport = if transport == Some(Transport::Sctp) { "sctp" } else { "tcp" };
        Some(format!("{scheme}://{}:{port};transport={transport}", self.origin_host))
    }
}

/// Returns the request as a proxy forwards it from the peer `from` to `host` (RFC 6733 section 6.1.9).
pub fn forwarded(request: &Message, from: &str, host: &str) -> Message {
    let kept = Body::copy(request.avps().filter(|avp| avp.id != avp::DESTINATION_HOST));
    request.with_body(&kept.with(avp::DESTINATION_HOST, host).with(avp::ROUTE_RECORD, from))
}

/// Returns the identity that a Cx or Sh request is about.
fn user_of(request: Avps) -> Option<String> {
    let names = request.get(avp::USER_IDENTITY).map_or(request, |group| group.children());
    let texts =
        [avp::PUBLIC_IDENTITY, avp::EXTERNAL_IDENTIFIER, avp::USER_NAME].into_iter().find_map(|id| names.text(id));
    texts.map(String::from).or_else(|| decode_tbcd(names.get(avp::MSISDN)?.data))
}

/// Returns all identities and MSISDNs in a lab file.
fn names_in_lab(path: &str, load: Load) -> Result<Vec<String>, Vec<String>> {
    let decoded = load(path).and_then(|bytes| crate::input::decode_or_guess(&bytes));
    let (text, _) = decoded.map_err(|why| vec![format!("{path}: {why}")])?;
    let folder = path.rfind('/').map_or("", |at| &path[..=at]);
    let beside = |file: &str| load(&format!("{}{file}", if file.starts_with('/') { "" } else { folder }));
    let (lab, remarks) = lab::read(path, &text, &beside);
    let names = lab.ok_or(remarks.errors)?.subscription.into_iter().flat_map(|mut source| {
        let record = Record::derive(&mut source, &Settings::default(), &mut Remarks::default());
        let private_identities = record
            .private_identities
            .into_iter()
            .flat_map(|private_identity| [Some(private_identity.id), private_identity.msisdn])
            .flatten();
        record
            .identities
            .into_iter()
            .map(|it| it.uri)
            .chain(private_identities)
            .chain(record.msisdns)
            .chain(record.external_ids)
    });
    Ok(names.collect())
}
