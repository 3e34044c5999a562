use crate::{
    check::{Action, Draft, Site, findings::Findings},
    value::number,
    xml::quote,
};

rule! {
    /// An MSISDN has a `+` or blanks.
    ///
    /// `MSISDN`, `STN-SR` and `CSRN` are the digits of an international number and nothing else. Receivers compare
    /// them as text.
    "decorated-msisdn", Lint, Warning, "TS 29.328 table D.1"
}

/// Reports a `+` or spaces in an MSISDN. Gives true if it has any.
pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    let decorated = !text.bytes().all(|byte| byte.is_ascii_digit());
    if decorated {
        out.report(&RULE, site, || {
            let bare = number::bare_msisdn(text);
            let message = format!(
                "`{}` takes digits only, without `+` or blanks: write `{bare}`, not {}",
                site.field.name,
                quote(text)
            );
            Draft::new(site.node.value_span(), message).fix(
                true,
                format!("write `{bare}`"),
                Action::SetValue(site.node.id, bare),
            )
        });
    }
    decorated
}
