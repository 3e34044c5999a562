use crate::{
    check::{Action, Draft, Site, findings::Findings},
    value::uri::{Scheme, Uri},
    xml::quote,
};

rule! {
    /// A tel URI has neither `+` nor `phone-context`.
    ///
    /// RFC 3966 demands one of the two. Many deployments do without, but `tel:15550100001` never matches the
    /// `tel:+15550100001` that other nodes send.
    "local-tel-uri", Lint, Warning, "RFC 3966 section 5.1"
}

pub fn check(site: &Site, uri: &Uri, out: &mut Findings) {
    if uri.scheme == Scheme::Tel && !uri.user.starts_with(['+', '!']) && uri.phone_context().is_none() {
        out.report(&RULE, site, || {
            let draft = Draft::new(
                site.node.value_span(),
                format!("{} has neither `+` nor `;phone-context=`", quote(uri.text)),
            );
            let draft = draft.help("an international number begins with `tel:+` and its country code");
            let global = Action::SetValue(site.node.id, uri.text.replacen(':', ":+", 1));
            if uri.user.starts_with(|c| matches!(c, '1'..='9')) { draft.fix(false, "add `+`", global) } else { draft }
        });
    }
}
