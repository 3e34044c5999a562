use crate::{
    check::rules::rule,
    diagnose::{
        claims::Claims,
        seen::{Exchange, Seen},
    },
    diameter::{
        avp,
        references::{CSRN, LOCATION, TADS, USER_STATE},
    },
};

rule! {
    /// An answer took more than two seconds.
    ///
    /// The specifications set no limit, but a SIP client has sent its request again by then, and Diameter clients give up
    /// soon after. A request for which the HSS has to ask a serving node, such as one for T-ADS, may take ten seconds.
    "late-answer", Diameter, Warning, "shdata's limits"
}

/// The seconds after which the answer to this request is late.
pub fn limit(request: &Seen) -> f64 {
    let mut references = request.avps().every(avp::DATA_REFERENCE).filter_map(|avp| avp.unsigned());
    if references.any(|reference| matches!(reference, LOCATION | USER_STATE | TADS | CSRN)) { 10.0 } else { 2.0 }
}

pub fn check(exchange: &Exchange, out: &mut Claims) {
    if let Some(seconds) = exchange.latency().filter(|seconds| *seconds > limit(exchange.request)) {
        out.report(
            &RULE,
            exchange.answer,
            format!("the answer came {seconds:.1} s after its request in {}", exchange.request.place),
        );
    }
}
