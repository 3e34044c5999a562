//! The URI by which Kamailio looks up the served user. It has to equal an identity letter for letter.

use crate::ifc::{Situation, address};

/// Gives the URI that Kamailio takes from the Request-URI, `P-Asserted-Identity` or `From`.
pub fn served_user(situation: &Situation) -> Option<String> {
    let request = situation.request;
    if situation.is_terminating() {
        return called_user(&request.uri);
    }
    let uri = match request.values("P-Asserted-Identity").next() {
        Some(asserted) => address(asserted),
        None => without_port(address(request.values("From").next()?)),
    };
    Some(if request.method == "REGISTER" { without_parameters(uri) } else { uri }.to_owned())
}

/// Reduces a Request-URI to the called user. A SIP URI with `user=phone` becomes the tel URI of its number.
fn called_user(uri: &str) -> Option<String> {
    let (scheme, rest) = uri.split_once(':')?;
    let (user, host) = rest.split_once('@').unwrap_or((rest, ""));
    if scheme.eq_ignore_ascii_case("tel") || host.split(';').any(|parameter| parameter == "user=phone") {
        return Some(format!("tel:{}", without_parameters(user)));
    }
    Some(without_port(&format!("sip:{user}@{}", without_parameters(host))).to_owned())
}

fn without_parameters(uri: &str) -> &str {
    uri.split(';').next().unwrap_or(uri)
}

fn without_port(uri: &str) -> &str {
    let Some(host) = uri.rfind(['@', ']']) else { return uri };
    uri[host..].find(':').map_or(uri, |colon| &uri[..host + colon])
}
