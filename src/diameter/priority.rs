//! How urgent a request is (RFC 7944; TS 29.328 annex I, TS 29.228 annex J).

use super::{Message, avp};

pub const LEVELS: usize = 16;
/// Of a request that states none (RFC 7944 section 8).
const USUAL: u32 = 10;

/// From 0, the most urgent. DRMP goes before Session-Priority, whose five values are taken as DRMP's first five.
pub fn of(request: &Message) -> usize {
    let mut level = None;
    for avp in request.avps() {
        match (avp.id, avp.unsigned()) {
            (avp::DRMP, Some(drmp @ ..16)) => return drmp as usize,
            (avp::SESSION_PRIORITY, Some(priority @ ..5)) => level = Some(priority),
            _ => {}
        }
    }
    level.unwrap_or(USUAL) as usize
}
