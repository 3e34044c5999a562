use crate::check::{Draft, Element, findings::Findings};

rule! {
    /// `ExtendedMSISDN` is present without `MSISDN`.
    ///
    /// It is sent in addition to `MSISDN`, never in its place.
    "extended-msisdn-alone", Spec, Error, "TS 29.328 table D.2, NOTE 5"
}

pub fn check(identities: Element, out: &mut Findings) {
    if let Some(extended) = identities.get("ExtendedMSISDN")
        && identities.get("MSISDN").is_none()
    {
        let message = format!("`ExtendedMSISDN` comes in addition to `MSISDN`, but `{}` has none", identities.name());
        out.report(&RULE, &extended, || Draft::new(extended.node.name_span(), message));
    }
}
