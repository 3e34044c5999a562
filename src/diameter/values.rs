//! Names for the values of enumerated AVPs, and for the bits of flag AVPs (TS 29.229 and TS 29.329, clause 6.3).

// Server-Assignment-Type
pub const NO_ASSIGNMENT: u32 = 0;
pub const REGISTRATION: u32 = 1;
pub const RE_REGISTRATION: u32 = 2;
pub const UNREGISTERED_USER: u32 = 3;
pub const TIMEOUT_DEREGISTRATION: u32 = 4;
pub const USER_DEREGISTRATION: u32 = 5;
pub const TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME: u32 = 6;
pub const USER_DEREGISTRATION_STORE_SERVER_NAME: u32 = 7;
pub const ADMINISTRATIVE_DEREGISTRATION: u32 = 8;
pub const AUTHENTICATION_FAILURE: u32 = 9;
pub const AUTHENTICATION_TIMEOUT: u32 = 10;
pub const DEREGISTRATION_TOO_MUCH_DATA: u32 = 11;

// User-Authorization-Type
pub const DE_REGISTRATION: u32 = 1;
pub const REGISTRATION_AND_CAPABILITIES: u32 = 2;

// User-Data-Already-Available
pub const USER_DATA_ALREADY_AVAILABLE: u32 = 1;

// Multiple-Registration-Indication
pub const MULTIPLE_REGISTRATION: u32 = 1;

// Loose-Route-Indication
pub const LOOSE_ROUTE_REQUIRED: u32 = 1;

// Priviledged-Sender-Indication, in the specification's spelling
pub const PRIVILEDGED_SENDER: u32 = 1;

// Identity-Set
pub const ALL_IDENTITIES: u32 = 0;
pub const REGISTERED_IDENTITIES: u32 = 1;
pub const IMPLICIT_IDENTITIES: u32 = 2;
pub const ALIAS_IDENTITIES: u32 = 3;

// Subs-Req-Type
pub const SUBSCRIBE: u32 = 0;

// Send-Data-Indication
pub const USER_DATA_REQUESTED: u32 = 1;

// Requested-Domain
pub const PS_DOMAIN: u32 = 1;

// Current-Location
pub const INITIATE_ACTIVE_LOCATION_RETRIEVAL: u32 = 1;

// Local-Time-Zone-Indication
pub const ONLY_LOCAL_TIME_ZONE_REQUESTED: u32 = 0;

// The bit numbers of UAR-Flags
pub const IMS_EMERGENCY_REGISTRATION_BIT: u32 = 0;

// The bit numbers of SAR-Flags
pub const PCSCF_RESTORATION_INDICATION_BIT: u32 = 0;

// The bit numbers of RTR-Flags
pub const REFERENCE_LOCATION_CHANGE_BIT: u32 = 0;

// The bit numbers of UDR-Flags
pub const LOCATION_INFORMATION_EPS_SUPPORTED_BIT: u32 = 0;
pub const RAT_TYPE_REQUESTED_BIT: u32 = 1;
