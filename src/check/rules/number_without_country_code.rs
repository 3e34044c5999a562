use crate::{
    check::{Draft, Site, findings::Findings},
    xml::quote,
};

rule! {
    /// An international number begins with 0.
    ///
    /// It must begin with its country code, and none begins with 0. The `00` that is dialled before a country code and
    /// the `0` before a national number are not part of it, and other nodes will not find the user by such a number.
    "number-without-country-code", Lint, Warning, "TS 23.003 clause 3.3"
}

/// Warns if `number`, which is given without its `+`, begins with 0.
pub fn check(site: &Site, number: &str, out: &mut Findings) {
    if number.starts_with('0') {
        out.report(&RULE, site, || {
            let message = format!("{} begins with 0, but must begin with its country code", quote(number));
            let help = if number.starts_with("00") {
                "leave out the international prefix `00`"
            } else {
                "put the country code in place of the national prefix `0`"
            };
            Draft::new(site.node.value_span(), message).help(help)
        });
    }
}
