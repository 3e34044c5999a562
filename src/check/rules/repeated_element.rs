use super::wording;
use crate::{
    check::{Action, Draft, Site, findings::Findings},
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
    out.report_in(&RULE, site, releases, |release| {
        let most = wording::count(site.field.occurs_in(release).max as usize);
        let draft = Draft::new(
            site.node.name_span(),
            format!("`{}` takes at most {most} {}", parent.field.name, quote(site.field.name)),
        );
        match site.field.formerly {
            _ if site.field.choice && parent.field.name == "SPT" => draft.help("each test needs an `SPT` of its own"),
            _ if site.field.is_extension() => {
                let nodes: Vec<_> = site.node.children().map(|child| child.id).collect();
                let is_bare = nodes.is_empty() && site.node.value_span() == site.node.name_span();
                let merge = Action::Move { nodes, anchor: parent.node.id, wrappers: vec![site.field] };
                let action = if is_bare { Action::Remove(site.node.id) } else { merge };
                draft.help("elements of one level share one, and the next level goes inside it").fix(
                    true,
                    "merge the two",
                    action,
                )
            }
            Some(_) => draft.help(format!(
                "{} take more",
                site.field.releases_where(|it| it.max > site.field.occurs_in(release).max)
            )),
            None => draft,
        }
    });
}
