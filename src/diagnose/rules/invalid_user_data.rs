use crate::{
    check::{Kind, rules::rule},
    diagnose::{claims::Claims, seen::Seen},
};

rule! {
    /// The document in User-Data has errors.
    ///
    /// The finding gives the first. `shdata check` shows them all, each at its place, and `shdata extract` writes the
    /// document to a file.
    "invalid-user-data", Diameter, Error, ["TS 29.328 annex D", "TS 29.228 annex E"]
}

pub fn check(seen: &Seen, out: &mut Claims) {
    let Some(content) = &seen.content else { return };
    let message = match (&content.errors, seen.message.header.interface()) {
        (Some((first, 1)), _) => format!("the document is invalid: {first}"),
        (Some((first, count)), _) => format!("the document has {count} errors; the first: {first}"),
        (None, Some("Sh")) if content.kind != Some(Kind::ShData) => {
            "User-Data on Sh must be an `Sh-Data` document".into()
        }
        (None, Some("Cx")) if content.kind != Some(Kind::CxProfile) => {
            "User-Data on Cx must be an `IMSSubscription`".into()
        }
        (None, _) => return,
    };
    out.report(&RULE, seen, message);
}
