use crate::{
    check::rules::rule,
    diagnose::{
        claims::Claims,
        seen::{Exchange, MAX_REPEATS, listed},
    },
    diameter::avp,
    xml::quote,
};

rule! {
    /// An answer has repository data under another Service-Indication than the request named.
    ///
    /// The application server reads another service's data, or finds none of its own. The comparison is exact, so case
    /// counts.
    "other-service-indication", Diameter, Error, "TS 29.328 clause 7.4"
}

pub fn check(exchange: &Exchange, out: &mut Claims) {
    let others = others(exchange);
    if !others.is_empty() {
        let asked = listed(exchange.request.texts(avp::SERVICE_INDICATION).iter().map(|key| quote(key)));
        let given = listed(others.into_iter().map(quote));
        out.report(
            &RULE,
            exchange.answer,
            format!("the answer has repository data for {given}, but the request asked for {asked}"),
        );
    }
}

/// The service indications in the answer that the request does not have.
pub fn others<'a>(exchange: &Exchange<'a>) -> Vec<&'a str> {
    let asked = exchange.request.texts(avp::SERVICE_INDICATION);
    if asked.is_empty() || asked.len() == MAX_REPEATS {
        return Vec::new();
    }
    let given = exchange.answer.content.iter().flat_map(|content| content.repository());
    given.map(|(key, _)| key).filter(|key| !asked.iter().any(|asked| asked == key)).collect()
}
