use crate::{
    check::{Action, Draft, Site, findings::Findings},
    xml::{Attribute, quote},
};

rule! {
    /// An element has an attribute.
    ///
    /// The schemas declare none. Only namespace declarations, `xsi:schemaLocation`, `xsi:noNamespaceSchemaLocation`
    /// and an `xsi:type` that names the element's own type may appear. Inside `ServiceData` anything goes, except an
    /// `xsi:type` that a validator cannot know.
    "unexpected-attribute", Schema, Error, super::SCHEMAS
}

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
const XSD: &str = "http://www.w3.org/2001/XMLSchema";

pub fn check(site: &Site, out: &mut Findings) {
    for attribute in site.node.attributes().iter().filter(|it| it.declared_prefix().is_none()) {
        let allowed = match xsi_name(site, attribute) {
            Some("schemaLocation" | "noNamespaceSchemaLocation") => true,
            Some("type") => attribute.value().trim() == site.field.type_name(),
            _ => !attribute.prefix().is_empty() && site.node.resolve(attribute.prefix()).is_none(),
        };
        if !allowed && !site.node.is_misnamed() {
            out.report(&RULE, site, || {
                let message = format!("`{}` takes no attribute {}", site.field.name, quote(attribute.name));
                let removal = Action::Replace(vec![(attribute.span.start - 1..attribute.span.end, String::new())]);
                Draft::new(attribute.span.clone(), message).fix(false, "remove the attribute", removal)
            });
        }
    }
}

/// Reports an `xsi:type` that a validator cannot know, in content that is otherwise accepted unseen.
pub fn check_lax(site: &Site, out: &mut Findings) {
    // The user's own XSDs may define the type, and they report it if they do not.
    if out.has_user_schemas {
        return;
    }
    for attribute in site.node.attributes().iter().filter(|it| xsi_name(site, it) == Some("type")) {
        let value = attribute.value();
        let prefix = value.trim().split_once(':').map_or("", |(prefix, _)| prefix);
        if site.node.resolve(prefix).as_deref() != Some(XSD) {
            out.report(&RULE, site, || {
                let message =
                    format!("`xsi:type` names {}, which a validator with only 3GPP's schema refuses", quote(&value));
                Draft::new(attribute.span.clone(), message)
            });
        }
    }
}

/// The attribute's local name, if it is in the `xsi` namespace.
fn xsi_name<'a>(site: &Site, attribute: &Attribute<'a>) -> Option<&'a str> {
    let prefix = attribute.prefix();
    if !prefix.is_empty() && site.node.resolve(prefix).as_deref() == Some(XSI) {
        Some(attribute.local_name())
    } else {
        None
    }
}
