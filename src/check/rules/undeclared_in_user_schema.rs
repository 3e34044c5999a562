use crate::{
    check::{Draft, service::Reporter},
    schema::services::Namespace,
    xml::{Node, quote},
};

rule! {
    /// An element is in a namespace of the given XSDs, but they do not declare it, so it was not checked.
    ///
    /// Its name may be misspelt, or a file of the schemas may be missing.
    "undeclared-in-user-schema", Service, Warning, "XML Schema 1.0 part 1 section 5.2"
}

pub fn check(node: Node, out: &mut Reporter) {
    let namespace = node.binding().map_or("", |binding| binding.raw_value);
    // A vendor's schema often imports only a part of the standard ones.
    if Namespace::named(namespace).is_none() {
        let (name, namespace) = (quote(node.local_name()), quote(namespace));
        let message = format!("your XSDs declare no {name} in {namespace}, so it is not checked");
        out.report(&RULE, node.id, Draft::new(node.name_span(), message));
    }
}
