use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        seen::{Seen, listed},
    },
    diameter::{
        Avps, Code, MANDATORY_BIT, TGPP, application_of, avp,
        dictionary::{self, Format},
        flag,
    },
};

rule! {
    /// A bit in the header of a message or an AVP, or the Application-Id, does not fit the command.
    ///
    /// A relay does not pass on a request without the P bit, and a client may not look at the E bit and the result in the
    /// same way as the sender. A needless M bit is not reported on most AVPs, since a receiver that knows the AVP ignores
    /// it (TS 29.329 table 6.3.1).
    "wrong-flags", Diameter, Error, "RFC 6733 section 3"
}

pub fn check_header(seen: &Seen, out: &mut Claims) {
    let (message, header) = (&seen.message, seen.message.header);
    let (name, has_error_bit) = (|| message.short_name(), message.has_flag(flag::ERROR));
    let mut report = |text: String, severity| out.add(Claim::new(&RULE, seen, text).severity(severity));
    match application_of(header.command) {
        Some(right) if right != header.application => {
            report(
                format!("the {} has Application-Id {}, but needs {right}", name(), header.application),
                Severity::Error,
            );
        }
        None if header.is_request => {
            report(format!("command {} is none of Cx or Sh", header.command), Severity::Warning)
        }
        _ => {}
    }
    let named = seen
        .avps()
        .get(avp::VENDOR_SPECIFIC_APPLICATION_ID)
        .and_then(|it| it.children().unsigned(avp::AUTH_APPLICATION_ID));
    if let Some(named) = named.filter(|named| {
        seen.is_readable && !header.is_base() && application_of(header.command).is_some_and(|it| it != *named)
    }) {
        report(
            format!("Vendor-Specific-Application-Id names application {named}, which has no {}", name()),
            Severity::Error,
        );
    }
    match (header.is_request, seen.code()) {
        (true, _) if has_error_bit => report("a request must not have the E bit".into(), Severity::Error),
        (false, Some(code)) if code.is_protocol_error() && !has_error_bit => {
            report(format!("the {} lacks the E bit, which {} needs", name(), code.outcome()), Severity::Error);
        }
        (false, Some(code @ (Code::Experimental(_) | Code::Base(..3000)))) if has_error_bit => {
            report(
                format!("the {} has the E bit, but {} is no protocol error", name(), code.outcome()),
                Severity::Error,
            );
        }
        _ => {}
    }
    if !header.is_request && message.has_flag(flag::RETRANSMITTED) {
        report("an answer must not have the T bit".into(), Severity::Warning);
    }
    // The P bit of an answer is judged against its request.
    match (header.is_request, header.is_base(), message.has_flag(flag::PROXIABLE)) {
        (true, false, false) => {
            report(format!("the {} lacks the P bit, so no relay may pass it on", name()), Severity::Warning)
        }
        (true, true, true) => {
            report(format!("the {} has the P bit, but is meant for the peer itself", name()), Severity::Warning)
        }
        _ => {}
    }
}

pub fn check_avps(seen: &Seen, out: &mut Claims) {
    let claim = |text: String, clause| Claim::new(&RULE, seen, text).severity(Severity::Warning).clause(clause);
    let mut names = Vec::new();
    without_mandatory_bit(seen.avps(), 0, &mut names);
    if !names.is_empty() {
        let clause = match seen.message.header.interface() {
            Some("Sh") => "TS 29.329 table 6.3.1",
            Some(_) => "TS 29.229 clause 6.3.0",
            None => "RFC 6733 section 4.5",
        };
        out.add(claim(format!("the M bit must be set on {}", listed(names)), clause));
    }
    if !seen.message.header.is_request
        && seen.avps().every(avp::SUPPORTED_FEATURES).any(|it| it.flags & MANDATORY_BIT != 0)
    {
        out.add(claim("in an answer, Supported-Features must not have the M bit".into(), "TS 29.229 clause 7.2.1"));
    }
}

/// Gathers the names of the AVPs that must have the M bit, and lack it.
fn without_mandatory_bit(avps: Avps, depth: usize, names: &mut Vec<&'static str>) {
    const MAX_DEPTH: usize = 4;
    // Cx and Sh set their own rule for the AVPs that they take from RADIUS and from other applications.
    let is_settled =
        |(vendor, code)| if vendor == TGPP { code < 1000 } else { code == avp::USER_NAME.1 || code >= 257 };
    for (avp, definition) in avps.filter_map(|avp| Some((avp, dictionary::avp(avp.id)?))) {
        if definition.mandatory
            && is_settled(avp.id)
            && avp.flags & MANDATORY_BIT == 0
            && !names.contains(&definition.name)
        {
            names.push(definition.name);
        }
        if definition.format == Format::Grouped
            && definition.mandatory
            && avp.id != avp::FAILED_AVP
            && depth < MAX_DEPTH
        {
            without_mandatory_bit(avp.children(), depth + 1, names);
        }
    }
}
