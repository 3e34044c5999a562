use crate::{
    check::rules::rule,
    diagnose::{claims::Claims, seen::Seen},
    diameter::{avp, dictionary},
};

rule! {
    /// Session-Id is not the first AVP of the message.
    ///
    /// Its place is fixed. Some receivers look for it only there, and then cannot match the message to its session.
    "misplaced-session-id", Diameter, Warning, "RFC 6733 section 8.8"
}

pub fn check(seen: &Seen, out: &mut Claims) {
    if let Some(first) = seen.avps().next().filter(|first| first.id != avp::SESSION_ID && seen.has(avp::SESSION_ID)) {
        out.report(&RULE, seen, format!("Session-Id must come first, but {} does", dictionary::name(first.id)));
    }
}
