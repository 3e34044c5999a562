use super::wording;
use crate::{
    check::{Draft, Element, findings::Findings},
    schema::ValueKind,
    value::{registry, template},
    xml::quote,
};

rule! {
    /// `ExtendedPriority` names a namespace or a level that IANA has not registered.
    ///
    /// The header value `wps.2` is `PriorityNamespace` `wps` with `PriorityLevel` `2`. The namespaces of RFC 4412,
    /// 5478, 7135 and 8101 are known, in any case.
    "invalid-resource-priority", Spec, Error, super::SIMPLE_TYPES
}

pub fn check(namespace: Element, text: &str, out: &mut Findings) -> bool {
    let Some(levels) = registry::priority_levels(text) else {
        out.report(&RULE, &namespace, || {
            let known = wording::list(registry::PRIORITY_NAMESPACES.iter().map(|name| format!("`{name}`")), "or");
            let message =
                format!("{} is no Resource-Priority namespace; expected {known}, or one of RFC 5478", quote(text));
            Draft::new(namespace.node.value_span(), message)
        });
        return false;
    };
    if let Some(level) = namespace.owner().and_then(|priority| priority.get("PriorityLevel"))
        && let Some(written) = level.text().filter(|it| template::placeholder(it, ValueKind::PriorityLevel).is_none())
        && !levels.iter().any(|known| known.eq_ignore_ascii_case(&written))
    {
        out.report(&RULE, &level, || {
            let known = wording::list(levels.iter().map(|name| format!("`{name}`")), "or");
            Draft::new(
                level.node.value_span(),
                format!("{} has no level {}; expected {known}", quote(text), quote(&written)),
            )
        });
    }
    true
}
