use crate::{
    check::{Draft, findings::Findings},
    schema::Schema,
    xml::{Node, quote},
};

rule! {
    /// The XML is neither `Sh-Data` nor `IMSSubscription`, nor a part of one, nor telephony services.
    ///
    /// A vendor's payload is checked on its own if `--xsd` supplies a schema that declares its root.
    "unknown-document", Schema, Error, "TS 29.328 annex D, TS 29.228 annex E"
}

pub fn report(root: Node, out: &mut Findings) {
    let message =
        format!("this is XML of another kind: its root is {}, not `Sh-Data` or `IMSSubscription`", quote(root.name()));
    let mut draft = Draft::new(root.name_span(), message);
    if root.local_name() == "simservs" {
        draft = draft
            .help("it is not checked under `--schema-only` or `--opaque-service-data`, or in a vendor's namespace");
    }
    out.report_always(&RULE, Some(root.id), draft);
}

pub fn report_no_element(text: &str, out: &mut Findings) {
    let end = text.trim_end().len();
    out.report_always(
        &RULE,
        None,
        Draft::new(end..end, "there is no element at all; expected `Sh-Data` or `IMSSubscription`"),
    );
}

pub fn report_rootless(first: Node, schema: &Schema, out: &mut Findings) {
    let message = format!("{} has no root around it; it belongs inside `{}`", quote(first.name()), schema.root.name);
    out.report_always(&RULE, Some(first.id), super::fragment::offer_wrapping(Draft::new(first.name_span(), message)));
}
