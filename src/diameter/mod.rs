//! Diameter messages (RFC 6733) as Cx and Sh use them. Knows nothing of sockets or captures.

mod codec;
mod describe;
mod dictionary;
mod mistakes;

pub use codec::{Avp, AvpId, Avps, HEADER_SIZE, Header, Message};
pub use describe::{NamedAvp, Outcome};
pub use mistakes::Mistake;

pub const CX: u32 = 16_777_216;
pub const SH: u32 = 16_777_217;

const TGPP: u32 = 10415;
const USER_NAME: AvpId = (0, 1);
const ORIGIN_HOST: AvpId = (0, 264);
const RESULT_CODE: AvpId = (0, 268);
const EXPERIMENTAL_RESULT: AvpId = (0, 297);
const EXPERIMENTAL_RESULT_CODE: AvpId = (0, 298);
const PUBLIC_IDENTITY: AvpId = (TGPP, 601);
pub const CX_USER_DATA: AvpId = (TGPP, 606);
const USER_IDENTITY: AvpId = (TGPP, 700);
const MSISDN: AvpId = (TGPP, 701);
pub const SH_USER_DATA: AvpId = (TGPP, 702);
