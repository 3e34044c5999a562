use crate::{
    check::{Action, Draft, Site, findings::Findings},
    schema,
    value::{self, registry::SIP_METHODS},
    xml::quote,
};

rule! {
    /// `Method` is not a registered SIP method.
    ///
    /// It is one name, compared with its case, and not a pattern. To match several methods, give each its own `SPT`.
    "unknown-method", Lint, Warning, "TS 29.228 annex B.2.3"
}

pub fn check(site: &Site, text: &str, out: &mut Findings) -> bool {
    if SIP_METHODS.contains(&text) {
        return true;
    }
    out.report(&RULE, site, || {
        let draft = |advice: &str| {
            Draft::new(site.node.value_span(), format!("{} is not a registered SIP method{advice}", quote(text)))
        };
        match schema::did_you_mean(text, SIP_METHODS.iter().map(|method| (*method, *method))) {
            Some(method) => {
                let replacement = Action::SetValue(site.node.id, method.into());
                draft(&format!("; did you mean `{method}`?")).fix(false, format!("write `{method}`"), replacement)
            }
            None if value::token(text).is_err() || text.contains('*') => {
                draft("; `Method` is one name, not a pattern or a list")
            }
            None => draft(""),
        }
    });
    false
}
