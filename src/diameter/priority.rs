//! The priority of a request (RFC 7944; TS 29.328 annex I, TS 29.228 annex J).

use super::{Message, avp};

pub const LEVELS: usize = 16;
/// The priority of a request that states none (RFC 7944 section 8).
const DEFAULT_PRIORITY: u32 = 10;

/// Returns the priority, where 0 is the most urgent. DRMP overrides Session-Priority, whose values count as DRMP 0 to
/// 4.
pub fn of(request: &Message) -> usize {
    let mut level = None;
    for avp in request.avps() {
        match (avp.id, avp.unsigned()) {
            (avp::DRMP, Some(drmp @ ..16)) => return drmp as usize,
            (avp::SESSION_PRIORITY, Some(priority @ ..5)) => level = Some(priority),
            _ => {}
        }
    }
    level.unwrap_or(DEFAULT_PRIORITY) as usize
}
