//! How Kamailio 5.6 applies filter criteria. `tests/interop/test_isc.py` compares all of it with the real module.
//!
//! The module `ims_isc` is taken to be called as in Kamailio's sample S-CSCF.

mod habits;
mod matching;
mod reading;
mod served_user;

pub use habits::{Habit, habit};
pub(super) use matching::outcome;
pub use served_user::served_user;

use super::{Situation, case, registration};

/// The methods to which no criterion is ever applied.
const SKIPPED_METHODS: [&str; 5] = ["ACK", "BYE", "NOTIFY", "PRACK", "UPDATE"];

pub fn skips(method: &str) -> bool {
    SKIPPED_METHODS.iter().any(|skipped| starts_ignoring_case(method, skipped))
}

/// Whether the served user counts as registered. During an initial registration, both parts of the profile apply.
pub fn is_registered(situation: &Situation) -> Option<bool> {
    if situation.request.method != "REGISTER" {
        return Some(situation.is_registered());
    }
    if situation.registration == registration::INITIAL { None } else { Some(true) }
}

/// Kamailio has a single originating case, and every REGISTER is in it.
fn session_case(situation: &Situation) -> u8 {
    if situation.is_terminating() { situation.case } else { case::ORIGINATING }
}

/// Kamailio tells a re-registration from a de-registration by the `Expires` header alone.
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
