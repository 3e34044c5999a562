use super::wording;
use crate::{
    check::{Action, Draft, Site, findings::Findings, spelling},
    schema::Releases,
    xml::quote,
};

rule! {
    /// The parent has no element of this name.
    ///
    /// Names are compared with their case. The annex tables have slips of their own, such as `RegisteredIdentites`
    /// and `Extention`; the XSD's spelling is the right one. A vendor's own element needs a namespace, and goes
    /// last in a parent that allows such elements.
    "unknown-element", Schema, Error, super::COMPLEX_TYPES
}

pub fn report(site: &Site, parent: &Site, foreign: bool, out: &mut Findings) {
    out.report_in(&RULE, site, site.checked_in, |release| {
        let (name, owner) = (quote(site.node.name()), parent.field.name);
        let message = match (foreign, site.schema.is_sh()) {
            (true, true) => format!("{name} belongs to the Cx profile, not to `Sh-Data`"),
            (true, false) => format!("{name} belongs to `Sh-Data`, not to the Cx profile"),
            _ => format!("`{owner}` has no element {name}"),
        };
        let draft = Draft::new(site.node.name_span(), message).fix(false, "remove it", Action::Remove(site.node.id));
        let Some(complex) = parent.field.complex() else { return draft };
        let vendor = if complex.vendor.contains(release) { "; a vendor's element needs its own namespace" } else { "" };
        draft.help(format!("`{owner}` takes {}{vendor}", wording::names(complex.fields_in(release), "and")))
    });
}

/// Reports a misspelt element. `site` has the field that was meant.
pub fn report_misspelt(site: &Site, parent: &Site, sure: bool, out: &mut Findings) {
    if !site.node.is_misnamed() {
        out.report(&RULE, site, || renaming(site, format!("`{}` has no element", parent.field.name), sure));
    }
}

/// Reports a needless wrapper. `site` has the field of its parent.
pub fn report_wrapper(site: &Site, out: &mut Findings) {
    out.report(&RULE, site, || {
        let owner = site.field.name;
        let message =
            format!("`{owner}` has no element {}; its children stand directly in `{owner}`", quote(site.node.name()));
        Draft::new(site.node.name_span(), message).fix(
            site.node.attributes().is_empty() && spelling::only_names_a_list(site.node, site.field),
            "remove the wrapper",
            Action::Unwrap(site.node.id),
        )
    });
}

pub fn report_root(site: &Site, sure: bool, out: &mut Findings) {
    if !site.node.is_misnamed() {
        out.report(&RULE, site, || renaming(site, "there is no element".into(), sure));
    }
}

/// The "did you mean" finding, with the fix that renames the element.
fn renaming(site: &Site, complaint: String, sure: bool) -> Draft {
    let name = site.field.name;
    let message = format!("{complaint} {}; did you mean `{name}`?", quote(site.node.local_name()));
    Draft::new(site.node.name_span(), message).fix(
        sure && spelling::is_misspelling_of(site.node.local_name(), site.field),
        format!("rename it to `{name}`"),
        Action::Rename(site.node.id, name),
    )
}

/// Reports a vendor's element where none is allowed. `site` has the field of its parent.
pub fn report_vendor(site: &Site, releases: Releases, out: &mut Findings) {
    out.report_in(&RULE, site, releases, |_| {
        let message =
            format!("this `{}` takes no vendor elements, such as {}", site.field.name, quote(site.node.name()));
        Draft::new(site.node.name_span(), message).help("most types take them after their last standard element")
    });
}
