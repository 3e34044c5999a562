use super::{misplaced_element, wording};
use crate::{
    check::{Draft, Site, findings::Findings, guess::Place},
    schema::{Release, Releases},
};

rule! {
    /// The element has this place in other releases, but not in the one judged by.
    ///
    /// A schema refuses a later element that was added to a level which it already defines. Few elements were
    /// withdrawn; the best known is Release 5's `InitialFilterCriteria` without `IFCs` around it.
    "element-not-in-release", Schema, Error, super::COMPLEX_TYPES
}

pub fn report(site: &Site, parent: &Site, place: impl Fn(Release) -> Option<Place>, out: &mut Findings) {
    let field = site.field;
    let too_early = site.checked_in & field.releases.oldest().map_or(Releases::NONE, Releases::before);
    out.report_in(&RULE, site, too_early, |release| {
        let reason =
            format!("`{}` in `{}` {}", field.name, parent.field.name, wording::arrival(field.releases, field.inferred));
        Draft::new(site.node.name_span(), format!("{reason}; Release {release} refuses it")).reason(reason)
    });
    out.report_in(&RULE, site, site.checked_in - field.releases - too_early, |release| {
        let message = format!("`{}` directly in `{}` exists only in {}", field.name, parent.field.name, field.releases);
        let Some(place) = place(release).filter(|place| place.route.releases().contains(release)) else {
            return Draft::new(site.node.name_span(), message);
        };
        let message = format!("{message}; later it belongs in `{}`", misplaced_element::address(site, &place));
        let alike = parent.node.children().filter(|child| child.name() == site.node.name()).map(|child| child.id);
        misplaced_element::with_move(
            Draft::new(site.node.name_span(), message),
            &place,
            parent.node.id,
            alike.collect(),
        )
    });
}

pub fn report_fragment(site: &Site, too_early: Releases, out: &mut Findings) {
    out.report_in(&RULE, site, too_early, |_| {
        let arrival = wording::arrival(Releases::ALL - too_early, site.field.inferred);
        Draft::new(site.node.name_span(), format!("`{}` {arrival}", site.field.name))
    });
}
