//! Table 7.6.1 of TS 29.328, from `schemas/references.toml`.

use std::fmt;

use super::{AvpId, avp, dictionary};

// The values of Data-Reference.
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

/// The kinds of identity by which an Sh request can name a user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    User,
    Service,
    Msisdn,
    External,
}

/// One row of the table: a Data-Reference, and how it may be used.
pub struct Reference {
    pub number: u32,
    /// The first release that has this Data-Reference.
    pub since: u8,
    /// The first release in which it can be subscribed to.
    pub subscribe_since: u8,
    pub operations: &'static [Operation],
    pub identities: &'static [KeyKind],
    /// The AVPs that a request needs besides the user's identity.
    pub keys: &'static [AvpId],
    /// Whether each private identity has its own value of this data.
    pub per_private_identity: bool,
    pub elements: &'static [&'static str],
    /// The elements that may carry this data, directly in `Sh-Data` or in `Sh-IMS-Data`.
    pub carried_in: &'static [&'static str],
    /// The element that is sent empty when there is no data.
    pub unavailable: Option<&'static str>,
}

pub static ALL: &[Reference] = include!(concat!(env!("OUT_DIR"), "/references.rs"));

pub fn find(number: u32) -> Option<&'static Reference> {
    ALL.iter().find(|reference| reference.number == number)
}

impl Operation {
    pub const ALL: [Self; 3] = [Self::Pull, Self::Update, Self::Subscribe];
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
