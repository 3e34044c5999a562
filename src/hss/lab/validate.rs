//! What a lab's values must be, beyond their types.

use std::collections::HashSet;

use super::{Lab, Nodes, Permission, Private, Scheme, Subscription};
use crate::{
    diameter::clock,
    hss::{
        auth::MAX_SQN,
        record::canonical_nai,
        sh::references::{self, Operation},
    },
    schema::Release,
    value::{
        Flaw,
        host::host_name,
        lexical, nai, number,
        uri::{self, Uri},
    },
    xml::quote,
};

/// The most that `max_service_data` may be, so that an answer fits a message.
const MAX_SERVICE_DATA: usize = 2 << 20;

#[derive(Debug, Default)]
pub struct Remarks {
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
}

type Check = fn(&str) -> Result<(), Flaw>;

struct Place<'a> {
    name: String,
    errors: &'a mut Vec<String>,
}

impl Place<'_> {
    fn require(&mut self, holds: bool, otherwise: &str) {
        if !holds {
            self.errors.push(format!("{}: {otherwise}", self.name));
        }
    }

    fn each(&mut self, key: &str, values: impl IntoIterator<Item: AsRef<str>>, check: Check) {
        for value in values {
            if let Err(flaw) = check(value.as_ref()) {
                self.require(false, &format!("`{key}` cannot be {}: {}", quote(value.as_ref()), flaw.reason));
            }
        }
    }

    fn release(&mut self, number: Option<u8>) {
        if let Some(Err(reason)) = number.map(|number| number.to_string().parse::<Release>()) {
            self.require(false, &reason);
        }
    }

    fn unique(&mut self, what: &str, names: impl Iterator<Item = String>) {
        let mut seen = HashSet::new();
        for name in names.filter(|name| !seen.insert(name.clone())) {
            self.require(false, &format!("{what} {} is there twice", quote(&name)));
        }
    }
}

fn server(text: &str) -> Result<(), Flaw> {
    Uri::parse_server(text).map(drop)
}

fn label(text: &str) -> Result<(), Flaw> {
    let fits = (1..=255).contains(&text.len()) && !text.contains(char::is_control) && !matches!(text, "." | "..");
    fits.then_some(()).ok_or_else(|| Flaw::new("a name has 1 to 255 bytes, and no control character"))
}

fn msisdn(text: &str) -> Result<(), Flaw> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    let fits = (1..=15).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    fits.then_some(()).ok_or_else(|| Flaw::new("an MSISDN has 1 to 15 digits"))
}

fn time(text: &str) -> Result<(), Flaw> {
    let fits = lexical::is_date_time(text) && clock::parse(text).is_some();
    fits.then_some(()).ok_or_else(|| Flaw::new("a time is like 2030-01-01T12:00:00Z"))
}

impl Lab {
    pub fn validate(&self, errors: &mut Vec<String>) {
        let mut place = Place { name: "the lab".into(), errors };
        place.unique("subscription", self.subscription.iter().map(|it| it.id.clone()));
        place.unique("application server", self.application_server.iter().map(|it| it.origin_host.to_lowercase()));
        place.unique("CSCF", self.cscf.iter().map(|it| it.origin_host.to_lowercase()));
        place.unique("shared iFC set", self.shared_ifc_set.iter().map(|it| it.id.to_string()));
        if let Some(hss) = &self.hss {
            place.name = "[hss]".into();
            place.each("origin_host", [&hss.origin_host], host_name);
            place.each("realm", [&hss.realm], host_name);
            place.each("peers", hss.peers.iter().flatten(), host_name);
            place.each("default_scscf", &hss.default_scscf, server);
            place.each("charging", hss.charging.names().into_iter().flatten(), uri::check_diameter);
            let has_primary = hss.charging.primary_event.is_some() || hss.charging.primary_collection.is_some();
            place.require(has_primary || super::is_default(&hss.charging), "`charging` needs a primary function");
            let limit = format!("`max_service_data` is at most {MAX_SERVICE_DATA}");
            place.require(hss.max_service_data <= MAX_SERVICE_DATA, &limit);
        }
        for it in &self.application_server {
            place.name = format!("application server {}", quote(&it.origin_host));
            place.each("origin_host", [&it.origin_host], host_name);
            place.each("server_name", &it.server_name, server);
            place.release(it.release);
            for operation in Operation::ALL {
                let Permission::Listed(numbers) = operation.permission(it) else { continue };
                for number in numbers {
                    let reference = references::find(*number);
                    let unknown = format!("`{}` lists {number}, which is no Data-Reference", operation.key());
                    place.require(reference.is_some(), &unknown);
                }
            }
        }
        for it in &self.cscf {
            place.name = format!("CSCF {}", quote(&it.origin_host));
            place.each("origin_host", [&it.origin_host], host_name);
            place.release(Some(it.release));
        }
        self.subscription.iter().for_each(|subscription| subscription.validate(&mut place));
    }
}

impl Subscription {
    fn validate(&self, place: &mut Place) {
        place.name = format!("subscription {}", quote(&self.id));
        place.each("id", [&self.id], label);
        place.require(!self.profiles.is_empty(), "`profiles` needs at least one document");
        place.each("msisdn", &self.msisdn, msisdn);
        place.each("additional_msisdn", &self.additional_msisdn, msisdn);
        place.each("external_ids", &self.external_ids, label);
        place.each("external_ids", &self.external_ids, nai::check);
        place.each("allowed_waf", &self.allowed_waf, label);
        place.each("allowed_wwsf", &self.allowed_wwsf, label);
        place.each("capabilities.servers", &self.capabilities.servers, server);
        place.each("service.application_server", self.service.iter().flat_map(|it| &it.application_server), server);
        place.each("dsai.tag", self.dsai.iter().map(|it| &it.tag), label);
        place.each("dsai.server", self.dsai.iter().flat_map(|it| &it.server), server);
        place.unique("DSAI", self.dsai.iter().map(|it| it.tag.clone()));
        place.unique("private identity", self.private.iter().map(|it| canonical_nai(&it.id)));
        self.nodes.validate(place);
        for private in &self.private {
            place.name = format!("private identity {} of {}", quote(&private.id), quote(&self.id));
            private.validate(place);
        }
    }
}

impl Private {
    fn validate(&self, place: &mut Place) {
        place.each("id", [&self.id], label);
        place.each("id", [&self.id], nai::check);
        place.each("imsi", &self.imsi, number::imsi);
        place.each("msisdn", &self.msisdn, msisdn);
        for (name, key) in [("k", &self.k), ("op", &self.op), ("opc", &self.opc)] {
            let is_sound = key.as_ref().is_none_or(|key| key.bytes().is_some());
            place.require(is_sound, &format!("`{name}` must be 32 hexadecimal digits"));
        }
        let operator_keys = self.op.iter().chain(&self.opc).count();
        place.require(operator_keys == usize::from(self.k.is_some()), "AKA needs `k` with one of `op` and `opc`");
        let is_amf = |amf: &String| hex::decode(amf).is_ok_and(|bytes| bytes.len() == 2);
        place.require(self.amf.as_ref().is_none_or(is_amf), "`amf` must be 4 hexadecimal digits");
        place.require(self.sqn.unwrap_or(0) <= MAX_SQN, "`sqn` has 48 bits");
        match self.scheme {
            Some(Scheme::Aka) => place.require(self.k.is_some(), "the scheme \"aka\" needs `k`"),
            Some(Scheme::Digest) => place.require(self.password.is_some(), "the scheme \"digest\" needs `password`"),
            Some(Scheme::Nass) => place.require(!self.line_ids.is_empty(), "the scheme \"nass\" needs `line_ids`"),
            _ => {}
        }
        self.nodes.iter().for_each(|nodes| nodes.validate(place));
    }
}

impl Nodes {
    fn validate(&self, place: &mut Place) {
        for node in [&self.msc, &self.sgsn, &self.mme, &self.twan, &self.amf].into_iter().flatten() {
            place.each("last_activity", &node.last_activity, time);
        }
    }
}
