use crate::{
    check::{Draft, Element, findings::Findings, service::Payload},
    schema::{self, services::DEFINITIONS},
    xml::quote,
};

rule! {
    /// The root of a payload does not fit its `ServiceIndication`.
    ///
    /// `MMTEL-Services` holds `MMTelServices`, `IMS-ODB-Information` holds `OdbForImsOrientedServices`, and
    /// `IMS-CAMEL-Services` holds `im-csi-information`. A server asks for the indication by its exact spelling.
    "service-indication-mismatch", Service, Warning, "TS 29.364 clauses 7.2, 10 and 11"
}

/// `payloads` are those that were found in the `ServiceData` element `data`.
pub fn check(data: Element, payloads: &[Payload], out: &mut Findings) {
    let Some(indication) = data.owner().and_then(|owner| owner.get("ServiceIndication")) else { return };
    let Some(written) = indication.text() else { return };
    let standard = DEFINITIONS.iter().filter_map(|root| root.indication.map(|name| (name, (name, root))));
    let Some((name, wanted)) = schema::did_you_mean(&written, standard) else { return };
    let mut roots = payloads.iter().flat_map(|payload| &payload.roots).map(|root| root.name());
    let fits = roots.clone().any(|root| root == wanted.name);
    let found = roots.next().or_else(|| data.node.children().next().map(|child| child.name()));
    let message = match found {
        _ if fits && written != name => format!("`{}` is stored under `{name}`, not {}", wanted.name, quote(&written)),
        Some(found) if !fits && written == name => {
            format!("`{name}` holds `{}`, but this is {}", wanted.name, quote(found))
        }
        _ => return,
    };
    out.report_always(
        &RULE,
        Some(indication.node.id),
        Draft::new(indication.node.value_span(), message).clause(wanted.clause),
    );
}
