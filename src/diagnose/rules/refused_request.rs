use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        claims::{Claim, Claims},
        refusal,
        seen::Seen,
        story::wish,
        users::History,
    },
    diameter::{Code, avp},
};

rule! {
    /// A request is refused.
    ///
    /// The finding says what the result means in that procedure, what the capture shows about it, and the usual causes. A
    /// user who is not registered is only a warning, since any call to a phone that is switched off ends so. A redirect is
    /// not reported.
    "refused-request", Diameter, Error, ["TS 29.329 clause 6.2", "TS 29.229 clause 6.2"]
}

/// `found` is the evidence that other rules have found.
pub fn report(request: Option<&Seen>, answer: &Seen, history: &History, found: Vec<String>, out: &mut Claims) {
    let Some(code) = answer.code() else { return };
    let meaning = refusal::meaning(code, answer.command());
    let mut evidence = found;
    evidence.extend(request.and_then(|request| refusal::evidence(code, request, answer, history)));
    evidence.extend(refusal::said_in(answer));
    let what = request.map_or_else(
        || "a request that is not in the capture".into(),
        |request| format!("the request to {}", wish(request)),
    );
    let lead = format!("{} refused {what} with {}: {}", answer.sender(), code.outcome(), meaning.text);
    let severity = match code {
        Code::IDENTITY_NOT_REGISTERED => Severity::Warning,
        // This is how an HSS hands over its restoration data.
        Code::IN_ASSIGNMENT_TYPE if answer.has(avp::SCSCF_RESTORATION_INFO) => Severity::Note,
        _ => Severity::Error,
    };
    let claim = Claim::new(&RULE, answer, refusal::with_evidence(lead, &evidence));
    out.add(claim.severity(severity).clause(meaning.clause).help(meaning.causes));
}
