use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    schema::{Release, Releases},
};

rule! {
    /// The element arrived after the release judged by.
    ///
    /// An old schema accepts anything inside its last `Extension`, so the document passes, but a receiver of that
    /// release ignores the element. The document does not count as fitting the release.
    "later-element", Lint, Warning, super::COMPLEX_TYPES
}

pub fn report(site: &Site, ignored: Releases, out: &mut Findings) {
    out.report_in(&RULE, site, ignored, |release| {
        let field = site.field;
        let arrived = (field.releases - ignored) - ignored.newest().map_or(Releases::NONE, Releases::before);
        let what = if field.is_extension() && ignored != Release::OLDEST.into() {
            "an `Extension` this deep".into()
        } else {
            format!("`{}`", field.name)
        };
        let reason = format!("{what} {}", wording::arrival(arrived, field.inferred));
        Draft::new(site.node.name_span(), format!("{reason}; a Release {release} receiver ignores it")).reason(reason)
    });
}
