use crate::{
    check::{Draft, Model, Severity, findings::Findings},
    schema::Receiver,
    xml::quote,
};

rule! {
    /// The chosen receiver would refuse or misread something that is legal.
    ///
    /// This runs only with `--receiver`, and only on Cx profiles. What each receiver does is listed in
    /// `schemas/receivers.toml`. What it merely ignores gets a note.
    "receiver-quirk", Lint, Warning, "the receiver's source code"
}

pub fn check(model: &Model, receiver: &Receiver, out: &mut Findings) {
    for node in model.tree.nodes() {
        let own = model.element(node.id);
        let parent = || node.parent().and_then(|parent| model.element(parent.id)).filter(|_| node.binding().is_some());
        let Some(site) = own.or_else(parent).filter(|site| !site.schema.is_sh()) else { continue };
        let (name, number) = own.map_or(("*", None), |element| (element.name(), element.number()));
        let applies = |values: &[i64]| values.is_empty() || number.is_some_and(|number| values.contains(&number));
        for quirk in receiver.quirks.iter().filter(|quirk| quirk.element == name && applies(quirk.values)) {
            let value = number.filter(|_| !quirk.values.is_empty()).map(|number| format!(" {number}"));
            let message = format!(
                "{}{} is legal, but {} {}",
                quote(node.name()),
                value.unwrap_or_default(),
                receiver.title,
                quirk.effect
            );
            let severity = if quirk.harmless { Severity::Note } else { Severity::Warning };
            let site = crate::check::Site { node, ..*site };
            out.on(&RULE, &site, || Draft::new(node.name_span(), message).clause(receiver.source).severity(severity));
        }
    }
}
