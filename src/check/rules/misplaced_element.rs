use super::wording;
use crate::{
    check::{Action, Draft, Site, findings::Findings, guess::Place, spelling},
    schema::{Field, Release},
    xml::{NodeId, quote},
};

rule! {
    /// A known element stands in the wrong parent, or at the wrong `Extension` depth.
    ///
    /// Each release adds its elements one `Extension` deeper, and a receiver looks for each at exactly one depth.
    /// The content of the element is checked as if it stood in the right place.
    "misplaced-element", Schema, Error, super::COMPLEX_TYPES
}

/// Reports that an element belongs in `place`. `nodes` are the element and the siblings that share its mistake.
pub fn report(
    site: &Site,
    path: &[&Field],
    place: &Place,
    anchor: Option<NodeId>,
    nodes: Vec<NodeId>,
    out: &mut Findings,
) {
    out.report(&RULE, site, || {
        let (from, to) = (&path[place.shared..], &place.route.wrappers()[place.shared..]);
        let only_wrappers = |fields: &[&Field]| fields.iter().all(|field| field.is_extension());
        let depth = |fields: &[&Field]| fields.iter().rev().take_while(|field| field.is_extension()).count();
        let mut message = match (site.node.local_name() == site.field.name, nodes.len()) {
            (false, _) => format!("{} is spelt `{}`, and belongs", quote(site.node.local_name()), site.field.name),
            (true, 1) => format!("`{}` belongs", site.field.name),
            (true, many) => format!("`{}` and the {} after it belong", site.field.name, wording::count(many - 1)),
        };
        message += &match (depth(place.route.wrappers()), depth(path)) {
            _ if !only_wrappers(to) && from.is_empty() => format!(" inside `{}`", joined(to)),
            _ if !only_wrappers(to) || !only_wrappers(from) => {
                format!(" in `{}`, not in `{}`", address(site, place), path.last().map_or("", |field| field.name))
            }
            (0, _) => " outside `Extension`".into(),
            (1, 0) => " inside an `Extension`".into(),
            (wanted, 0) => format!(" {} deep", levels(wanted)),
            (wanted, found) => format!(" {} deep, not {}", levels(wanted), wording::count(found)),
        };
        let since = place.route.releases().oldest().filter(|release| *release > Release::OLDEST);
        let since = since.map(|release| format!(", since Release {release}")).unwrap_or_default();
        let address = format!("`{}`", address(site, place));
        let help = if message.contains(&address) { None } else { Some(format!("its place is {address}{since}")) };
        let draft = Draft { help, ..Draft::new(site.node.name_span(), message) };
        match anchor {
            _ if site.node.local_name() != site.field.name => {
                let sure = spelling::is_misspelling_of(site.node.local_name(), site.field);
                draft.fix(
                    sure,
                    format!("rename it to `{}`", site.field.name),
                    Action::Rename(site.node.id, site.field.name),
                )
            }
            Some(anchor) => with_move(draft, place, anchor, nodes),
            None => draft,
        }
    });
}

/// Adds the fix that moves `nodes` to `place`, which is inside `anchor`.
pub fn with_move(draft: Draft, place: &Place, anchor: NodeId, nodes: Vec<NodeId>) -> Draft {
    draft.fix(
        place.sure,
        "move it to its place",
        Action::Move { nodes, anchor, wrappers: place.route.wrappers()[place.shared..].to_vec() },
    )
}

/// The path of the parent that an element should have.
pub fn address(site: &Site, place: &Place) -> String {
    joined(&[&[&site.schema.root], place.route.wrappers()].concat())
}

fn joined(fields: &[&Field]) -> String {
    fields.iter().map(|field| field.name).collect::<Vec<_>>().join("/")
}

/// "two `Extension` levels".
fn levels(depth: usize) -> String {
    format!("{} `Extension` level{}", wording::count(depth), if depth == 1 { "" } else { "s" })
}
