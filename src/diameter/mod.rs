//! Diameter (RFC 6733) as Cx and Sh use it. Knows nothing of sockets, clocks or captures.

pub mod address;
pub mod clock;
mod codec;
pub mod compose;
mod describe;
pub mod dictionary;
pub mod election;
pub mod features;
mod grammar;
pub mod members;
mod mistakes;
pub mod peer;
pub mod priority;
pub mod references;
mod result;
pub mod values;
mod write;

pub use codec::{Avp, AvpId, Avps, HEADER_SIZE, Header, Message, VENDOR_BIT};
pub use describe::{NamedAvp, Outcome};
pub use dictionary::ids as avp;
pub use grammar::{IDENTITY_SYNTAX, application_of, is_identity};
pub use mistakes::{Mistake, is_ascii_number, without_address_type};
pub use result::{Code, Refusal};
pub use write::{Body, MANDATORY_BIT, Origin, flag};

/// The Application-Id of the base protocol.
pub const BASE: u32 = 0;
/// The Application-Id of Cx.
pub const CX: u32 = 16_777_216;
/// The Application-Id of Sh.
pub const SH: u32 = 16_777_217;
/// The Vendor-Id of 3GPP.
pub const TGPP: u32 = 10415;
/// The Vendor-Id of ETSI.
const ETSI: u32 = 13019;

pub mod command {
    pub const CAPABILITIES_EXCHANGE: u32 = 257;
    pub const DEVICE_WATCHDOG: u32 = 280;
    pub const DISCONNECT_PEER: u32 = 282;
    pub const USER_AUTHORIZATION: u32 = 300;
    pub const SERVER_ASSIGNMENT: u32 = 301;
    pub const LOCATION_INFO: u32 = 302;
    pub const MULTIMEDIA_AUTH: u32 = 303;
    pub const REGISTRATION_TERMINATION: u32 = 304;
    pub const PUSH_PROFILE: u32 = 305;
    pub const USER_DATA: u32 = 306;
    pub const PROFILE_UPDATE: u32 = 307;
    pub const SUBSCRIBE_NOTIFICATIONS: u32 = 308;
    pub const PUSH_NOTIFICATION: u32 = 309;
}
