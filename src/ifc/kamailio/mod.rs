//! How Kamailio 5.6 applies filter criteria. `tests/interop/test_isc.py` compares all of it with the real module.
//!
//! The module `ims_isc` is taken to be called as in Kamailio's sample S-CSCF.

mod matching;
mod quirks;
mod reading;
mod served_user;

pub(super) use matching::outcome;
pub use quirks::{Quirk, quirk};
pub use served_user::served_user;

use super::{Situation, case, registration};

/// The methods to which no criterion is ever applied.
const SKIPPED_METHODS: [&str; 5] = ["ACK", "BYE", "NOTIFY", "PRACK", "UPDATE"];

/// Whether Kamailio applies no criteria to requests with this method.
pub fn skips(method: &str) -> bool {
    SKIPPED_METHODS.iter().any(|skipped| starts_ignoring_case(method, skipped))
}

/// Whether the served user counts as registered. It is `None` in an initial registration, where both parts of the
/// profile apply.
pub fn is_registered(situation: &Situation) -> Option<bool> {
    if situation.request.method != "REGISTER" {
        return Some(situation.is_registered());
    }
    if situation.registration == registration::INITIAL { None } else { Some(true) }
}

/// Gives the session case that Kamailio uses. It has one originating case, which also takes every REGISTER.
fn session_case(situation: &Situation) -> u8 {
    if situation.is_terminating() { situation.case } else { case::ORIGINATING }
}

/// Gives the registration type that Kamailio uses. It tells a re-registration from a de-registration only by the
/// `Expires` header.
fn registration_type(situation: &Situation) -> u8 {
    if situation.registration == registration::INITIAL {
        return registration::INITIAL;
    }
    let expires = situation.request.values("Expires").next().and_then(|seconds| seconds.parse::<i32>().ok());
    if expires.is_some_and(|seconds| seconds > 0) { registration::RE } else { registration::DE }
}

fn starts_ignoring_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}
