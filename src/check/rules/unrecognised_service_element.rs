use crate::{
    check::{Draft, service::Reporter},
    schema::services::Definition,
    xml::{Node, quote},
};

rule! {
    /// A service, a condition or an action is in a standard namespace, but shdata does not know it.
    ///
    /// Other specifications add such elements, so it may be right. It is not checked, and a rule with it cannot be decided.
    /// A vendor's element belongs in the vendor's own namespace.
    "unrecognised-service-element", Service, Warning, "TS 24.623 clause 6.3"
}

pub fn report(node: Node, parent: &Definition, out: &mut Reporter) {
    let message = format!("shdata knows no {} in `{}`, so it is not checked", quote(node.local_name()), parent.name);
    out.report(&RULE, node.id, Draft::new(node.name_span(), message).clause(parent.clause));
}
