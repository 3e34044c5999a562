use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    schema::Releases,
    xml::quote,
};

rule! {
    /// An element occurs more often than its parent allows.
    ///
    /// The first one too many is marked. All elements of one `Extension` level share one `Extension`.
    "repeated-element", Schema, Error, super::COMPLEX_TYPES
}

pub fn report(site: &Site, parent: &Site, releases: Releases, out: &mut Findings) {
    out.within(&RULE, site, releases, |release| {
        let most = wording::count(site.field.occurs_in(release).max as usize);
        let draft = Draft::new(
            site.node.name_span(),
            format!("`{}` takes at most {most} {}", parent.field.name, quote(site.field.name)),
        );
        match site.field.formerly {
            _ if site.field.choice && parent.field.name == "SPT" => draft.help("each test needs an `SPT` of its own"),
            _ if site.field.is_extension() => draft.help("put the content of both into one"),
            Some(_) => draft.help(format!(
                "{} take more",
                site.field.releases_where(|it| it.max > site.field.occurs_in(release).max)
            )),
            None => draft,
        }
    });
}
