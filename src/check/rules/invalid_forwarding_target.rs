use crate::{
    check::{
        Action, Draft,
        service::{Part, Reporter},
    },
    typed_identity,
    value::uri::{Scheme, Uri},
    xml::quote,
};

rule! {
    /// A forwarding target is not a SIP or tel URI, or is a local number without `phone-context`.
    ///
    /// The XSD takes any text. An empty target is right: it means that forwarding is provisioned, but not registered.
    "invalid-forwarding-target", Service, Warning, "TS 24.604 clause 4.9.1.4"
}

pub fn check(target: &Part, out: &mut Reporter) {
    let text = &target.value;
    let why = match Uri::parse(text) {
        _ if text.is_empty() || target.is_in_doubt => return,
        Err(_)
            if text.starts_with(|c: char| c.is_ascii_digit() || c == '(') && typed_identity::digits(text).is_some() =>
        {
            "needs `+` and its country code, as in `tel:+15550100055`".into()
        }
        Err(flaw) => format!("is not a SIP or tel URI: {}", flaw.reason),
        Ok(uri) if uri.lacks_domain() => "has no domain".into(),
        Ok(uri) if uri.scheme == Scheme::Tel && !uri.user.starts_with('+') && uri.phone_context().is_none() => {
            "has neither `+` nor `;phone-context=`".into()
        }
        Ok(_) => return,
    };
    let mut draft = Draft::new(target.value_span.clone(), format!("the target {} {why}", quote(text)));
    let as_tel_uri = format!("tel:{}", text.replace(' ', ""));
    if text.starts_with('+') && Uri::parse(&as_tel_uri).is_ok_and(|uri| uri.parameters.is_empty()) {
        let title = format!("write `{as_tel_uri}`");
        draft = draft.fix(false, title, Action::Replace(vec![(target.value_span.clone(), as_tel_uri)]));
    }
    out.report(&RULE, target.node, draft);
}
