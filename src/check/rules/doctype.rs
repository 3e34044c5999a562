use crate::{
    check::{Draft, findings::Findings},
    xml::Tree,
};

rule! {
    /// The document has a DOCTYPE.
    ///
    /// Neither interface uses one, and hardened parsers refuse it. shdata checks none of its declarations and
    /// fetches nothing, and says so under `--schema-only` too.
    "doctype", Lint, Warning, "XML 1.0 section 2.8"
}

pub fn check(tree: &Tree, out: &mut Findings) {
    if let Some(span) = tree.doctype.clone() {
        out.report_always(
            &RULE,
            None,
            Draft::new(span, "the contents of this DOCTYPE are not checked or expanded, and many receivers refuse one"),
        );
    }
}
