//! Checks the values of a lab that their types do not restrict.

use std::collections::HashSet;

use super::{Lab, MAX_SQN, Nodes, Permission, Private, Scheme, Subscription};
use crate::{
    diameter::{
        self,
        address::Target,
        clock, priority,
        references::{self, Operation},
    },
    hss::names::canonical_nai,
    schema::Release,
    value::{
        Flaw, lexical, nai, number,
        uri::{self, Uri},
    },
    xml::quote,
};

/// The upper limit of `max_service_data`, so that an answer fits in one message.
const MAX_SERVICE_DATA: usize = 2 << 20;

#[derive(Debug, Default)]
pub struct Remarks {
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
}

type Check = fn(&str) -> Result<(), Flaw>;

/// Collects errors, and prefixes each with the name of the part of the lab that is being checked.
struct Validator<'a> {
    name: String,
    errors: &'a mut Vec<String>,
}

impl Validator<'_> {
    fn require(&mut self, holds: bool, otherwise: &str) {
        if !holds {
            self.errors.push(format!("{}: {otherwise}", self.name));
        }
    }

    /// Checks each value of the lab key `key`.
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

    /// Reports each name that occurs more than once.
    fn unique(&mut self, what: &str, names: impl Iterator<Item = String>) {
        let mut seen = HashSet::new();
        for name in names.filter(|name| !seen.insert(name.clone())) {
            self.require(false, &format!("{what} {} is there twice", quote(&name)));
        }
    }
}

/// Takes any name that a CER may have.
fn check_identity(text: &str) -> Result<(), Flaw> {
    let fits = diameter::is_identity(text.as_bytes());
    if fits { Ok(()) } else { Err(Flaw::new(format!("a host or a realm has {}", diameter::IDENTITY_SYNTAX))) }
}

fn check_server(text: &str) -> Result<(), Flaw> {
    Uri::parse_server(text).map(drop)
}

fn check_name(text: &str) -> Result<(), Flaw> {
    let fits = (1..=255).contains(&text.len()) && !text.contains(char::is_control) && !matches!(text, "." | "..");
    if fits { Ok(()) } else { Err(Flaw::new("a name has 1 to 255 bytes, and no control character")) }
}

fn check_msisdn(text: &str) -> Result<(), Flaw> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    let fits = (1..=15).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    if fits { Ok(()) } else { Err(Flaw::new("an MSISDN has 1 to 15 digits")) }
}

fn check_time(text: &str) -> Result<(), Flaw> {
    let fits = lexical::is_date_time(text) && clock::parse(text).is_some();
    if fits { Ok(()) } else { Err(Flaw::new("a time is like 2030-01-01T12:00:00Z")) }
}

impl Lab {
    /// Checks the lab's values, and adds a line to `errors` for each fault.
    pub fn validate(&self, errors: &mut Vec<String>) {
        let mut validator = Validator { name: "the lab".into(), errors };
        validator.unique("subscription", self.subscription.iter().map(|it| it.id.clone()));
        validator.unique("application server", self.application_server.iter().map(|it| it.origin_host.to_lowercase()));
        validator.unique("CSCF", self.cscf.iter().map(|it| it.origin_host.to_lowercase()));
        validator.unique("shared iFC set", self.shared_ifc_set.iter().map(|it| it.id.to_string()));
        if let Some(hss) = &self.hss {
            validator.name = "[hss]".into();
            validator.each("origin_host", [&hss.origin_host], check_identity);
            validator.each("realm", [&hss.realm], check_identity);
            validator.each("realms", &hss.realms, check_identity);
            validator.each("connect", &hss.connect, |text| text.parse::<Target>().map(drop).map_err(Flaw::new));
            validator.each("peers", hss.peers.iter().flatten(), check_identity);
            validator.each("default_scscf", &hss.default_scscf, check_server);
            validator.each("charging", hss.charging.names().into_iter().flatten(), uri::check_diameter);
            let has_primary = hss.charging.primary_event.is_some() || hss.charging.primary_collection.is_some();
            validator.require(has_primary || super::is_default(&hss.charging), "`charging` needs a primary function");
            let mut levels = [hss.drmp.rtr, hss.drmp.ppr, hss.drmp.pnr].into_iter().flatten();
            validator
                .require(levels.all(|it| (it as usize) < priority::LEVELS), "a priority in `drmp` is from 0 to 15");
            let limit = format!("`max_service_data` is at most {MAX_SERVICE_DATA}");
            validator.require(hss.max_service_data <= MAX_SERVICE_DATA, &limit);
        }
        for it in &self.application_server {
            validator.name = format!("application server {}", quote(&it.origin_host));
            validator.each("origin_host", [&it.origin_host], check_identity);
            validator.each("server_name", &it.server_name, check_server);
            validator.release(it.release);
            for operation in Operation::ALL {
                let Permission::Listed(numbers) = operation.permission(it) else { continue };
                for number in numbers {
                    let reference = references::find(*number);
                    let unknown = format!("`{}` lists {number}, which is no Data-Reference", operation.key());
                    validator.require(reference.is_some(), &unknown);
                }
            }
        }
        for it in &self.cscf {
            validator.name = format!("CSCF {}", quote(&it.origin_host));
            validator.each("origin_host", [&it.origin_host], check_identity);
            validator.release(Some(it.release));
        }
        for subscription in &self.subscription {
            subscription.validate(&mut validator);
        }
    }
}

impl Subscription {
    fn validate(&self, validator: &mut Validator) {
        validator.name = format!("subscription {}", quote(&self.id));
        validator.each("id", [&self.id], check_name);
        validator.require(!self.profiles.is_empty(), "`profiles` needs at least one document");
        validator.each("msisdn", &self.msisdn, check_msisdn);
        validator.each("additional_msisdn", &self.additional_msisdn, check_msisdn);
        validator.each("external_ids", &self.external_ids, check_name);
        validator.each("external_ids", &self.external_ids, nai::check);
        validator.each("allowed_waf", &self.allowed_waf, check_name);
        validator.each("allowed_wwsf", &self.allowed_wwsf, check_name);
        validator.each("capabilities.servers", &self.capabilities.servers, check_server);
        validator.each(
            "service.application_server",
            self.service.iter().flat_map(|it| &it.application_server),
            check_server,
        );
        validator.each("dsai.tag", self.dsai.iter().map(|it| &it.tag), check_name);
        validator.each("dsai.server", self.dsai.iter().flat_map(|it| &it.server), check_server);
        validator.unique("DSAI", self.dsai.iter().map(|it| it.tag.clone()));
        validator.unique("private identity", self.private.iter().map(|it| canonical_nai(&it.id)));
        self.nodes.validate(validator);
        for private in &self.private {
            validator.name = format!("private identity {} of {}", quote(&private.id), quote(&self.id));
            private.validate(validator);
        }
    }
}

impl Private {
    fn validate(&self, validator: &mut Validator) {
        validator.each("id", [&self.id], check_name);
        validator.each("id", [&self.id], nai::check);
        validator.each("imsi", &self.imsi, number::imsi);
        validator.each("msisdn", &self.msisdn, check_msisdn);
        for (name, key) in [("k", &self.k), ("op", &self.op), ("opc", &self.opc)] {
            let is_valid = key.as_ref().is_none_or(|key| key.bytes().is_some());
            validator.require(is_valid, &format!("`{name}` must be 32 hexadecimal digits"));
        }
        let operator_keys = self.op.iter().chain(&self.opc).count();
        validator.require(operator_keys == usize::from(self.k.is_some()), "AKA needs `k` with one of `op` and `opc`");
        let is_amf = |amf: &String| hex::decode(amf).is_ok_and(|bytes| bytes.len() == 2);
        validator.require(self.amf.as_ref().is_none_or(is_amf), "`amf` must be 4 hexadecimal digits");
        validator.require(self.sqn.unwrap_or(0) <= MAX_SQN, "`sqn` has 48 bits");
        match self.scheme {
            Some(Scheme::Aka) => validator.require(self.k.is_some(), "the scheme \"aka\" needs `k`"),
            Some(Scheme::Digest) => {
                validator.require(self.password.is_some(), "the scheme \"digest\" needs `password`")
            }
            Some(Scheme::Nass) => validator.require(!self.line_ids.is_empty(), "the scheme \"nass\" needs `line_ids`"),
            _ => {}
        }
        if let Some(nodes) = &self.nodes {
            nodes.validate(validator);
        }
    }
}

impl Nodes {
    fn validate(&self, validator: &mut Validator) {
        for node in [&self.msc, &self.sgsn, &self.mme, &self.twan, &self.amf].into_iter().flatten() {
            validator.each("last_activity", &node.last_activity, check_time);
        }
    }
}
