//! Table 7.6.1 of TS 29.328, from `schemas/references.toml`.

use std::fmt;

use crate::{
    diameter::{AvpId, avp, dictionary},
    hss::lab::{ApplicationServer, Permission},
};

pub const REPOSITORY_DATA: u32 = 0;
pub const PUBLIC_IDENTITY: u32 = 10;
pub const IMS_USER_STATE: u32 = 11;
pub const SCSCF_NAME: u32 = 12;
pub const FILTER_CRITERIA: u32 = 13;
pub const LOCATION: u32 = 14;
pub const USER_STATE: u32 = 15;
pub const CHARGING: u32 = 16;
pub const MSISDN: u32 = 17;
pub const PSI_ACTIVATION: u32 = 18;
pub const DSAI: u32 = 19;
pub const TRACE: u32 = 21;
pub const IP_BINDING: u32 = 22;
pub const PRIORITY_LEVEL: u32 = 23;
pub const SMS_REGISTRATION: u32 = 24;
pub const REACHABILITY: u32 = 25;
pub const TADS: u32 = 26;
pub const STN_SR: u32 = 27;
pub const EXTENDED_PRIORITY: u32 = 29;
pub const CSRN: u32 = 30;
pub const REFERENCE_LOCATION: u32 = 31;
pub const IMSI: u32 = 32;
pub const PRIVATE_IDENTITY: u32 = 33;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Pull,
    Update,
    Subscribe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    User,
    Service,
    Msisdn,
    External,
}

pub struct Reference {
    pub number: u32,
    pub since: u8,
    pub subscribe_since: u8,
    pub operations: &'static [Operation],
    pub identities: &'static [KeyKind],
    pub keys: &'static [AvpId],
    /// Each private identity has its own.
    pub per_device: bool,
    pub elements: &'static [&'static str],
    /// The element that is sent empty when there is no data.
    pub unavailable: Option<&'static str>,
}

pub static ALL: &[Reference] = include!(concat!(env!("OUT_DIR"), "/references.rs"));

pub fn find(number: u32) -> Option<&'static Reference> {
    ALL.iter().find(|reference| reference.number == number)
}

impl Operation {
    pub const ALL: [Self; 3] = [Self::Pull, Self::Update, Self::Subscribe];

    /// Its key in the lab file.
    pub fn key(self) -> &'static str {
        ["pull", "update", "subscribe"][self as usize]
    }

    pub fn permission(self, server: &ApplicationServer) -> &Permission {
        [&server.pull, &server.update, &server.subscribe][self as usize]
    }
}

impl Reference {
    /// Says why `server` may not do this.
    pub fn permit(&self, operation: Operation, server: &ApplicationServer) -> Result<(), String> {
        let (host, key) = (&server.origin_host, operation.key());
        let since = if operation == Operation::Subscribe { self.subscribe_since } else { self.since };
        if !self.operations.contains(&operation) {
            Err(format!("table 7.6.1 has no {key} for {self}"))
        } else if server.release().number() < since {
            Err(format!("{key} for {self} came in Release {since}, and {host} is of Release {}", server.release()))
        } else if !operation.permission(server).allows(self.number) {
            Err(format!("`{key}` of {host} does not list {self}"))
        } else {
            Ok(())
        }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", dictionary::value_name(avp::DATA_REFERENCE, self.number).unwrap_or_default(), self.number)
    }
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ["a public user identity", "a public service identity", "an MSISDN", "an external identifier"][*self as usize]
            .fmt(f)
    }
}
