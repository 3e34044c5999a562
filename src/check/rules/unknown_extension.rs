use super::misplaced_element;
use crate::{
    check::{Draft, Site, findings::Findings, guess::Place},
    schema::Releases,
    xml::{NodeId, quote},
};

rule! {
    /// The last `Extension` holds an element that no release defines there.
    ///
    /// The schema accepts it unchecked, and receivers ignore it. Often it is a standard element that is nested one
    /// level too deep. The document does not count as fitting the release.
    "unknown-extension", Lint, Warning, super::COMPLEX_TYPES
}

pub fn report(site: &Site, place: Option<(Place, Option<NodeId>)>, ignored: Releases, out: &mut Findings) {
    out.report_in(&RULE, site, ignored, |_| {
        let message =
            format!("no release defines {} in this `Extension`, so receivers ignore it", quote(site.node.name()));
        let Some((place, anchor)) = place else { return Draft::new(site.node.name_span(), message) };
        let message =
            format!("{message}; `{}` belongs in `{}`", place.field.name, misplaced_element::address(site, &place));
        let draft = Draft::new(site.node.name_span(), message);
        match anchor {
            Some(anchor) if site.node.name() == place.field.name => {
                misplaced_element::with_move(draft, &place, anchor, vec![site.node.id])
            }
            _ => draft,
        }
    });
}
