use crate::{
    check::{Draft, service::Reporter},
    xml::Tree,
};

rule! {
    /// Services that are stored in CDATA, in escapes or in base64 are not well-formed XML.
    ///
    /// The document around them is well-formed, so an HSS stores them. The server that reads them refuses them.
    "malformed-service-data", Service, Error, "XML 1.0 section 2.1"
}

pub fn check(tree: &Tree, out: &mut Reporter) {
    for fault in &tree.faults {
        let message = format!("the XML in this text is not well-formed: {}", fault.message);
        out.report(&RULE, fault.node.unwrap_or_default(), Draft::new(fault.span.clone(), message));
    }
}
