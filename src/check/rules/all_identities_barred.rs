use crate::check::{Draft, Element, findings::Findings};

rule! {
    /// Every public identity of the subscription is barred.
    ///
    /// The first unbarred identity becomes the default one. With none, the user cannot register.
    "all-identities-barred", Lint, Warning, "TS 29.228 clauses 6.1.1.1 and 6.5.1.1"
}

pub fn check<'m>(root: Element, mut identities: impl Iterator<Item = Element<'m>> + Clone, out: &mut Findings) {
    let first = identities.clone().find_map(|identity| identity.get("BarringIndication"));
    if let Some(first) = first
        && identities.all(Element::is_barred)
        && root.is_sound()
    {
        let message = "every public identity is barred, so there is no default identity and the user cannot register";
        out.report(&RULE, &first, || Draft::new(first.node.value_span(), message));
    }
}
