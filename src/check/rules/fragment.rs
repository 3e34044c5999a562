use super::wording;
use crate::{
    check::{Action, Draft, findings::Findings, roots::Root},
    xml::{Node, quote},
};

rule! {
    /// The input is a part of a document, or stands inside a vendor's wrapper.
    ///
    /// It is checked as what it is, and the note says what would enclose it. A receiver takes only a whole
    /// `Sh-Data` or `IMSSubscription`. Types that both interfaces have, such as a bare `InitialFilterCriteria`, are
    /// read by the Cx tables. The wrapper itself only has to be well-formed. `shdata fix --wrap` makes a whole document
    /// of bare parts.
    "fragment", Input, Note, super::SCHEMAS
}

pub fn report(roots: &[Root], wrapper: Option<Node>, out: &mut Findings) {
    let Some(first) = roots.first() else { return };
    let name = first.site.field.name;
    let what = match roots.len() {
        1 => format!("one `{name}`"),
        many if roots.iter().all(|root| root.site.field.name == name) => {
            format!("{} `{name}` elements", wording::count(many))
        }
        many => format!("`{name}` and {} more", wording::count(many - 1)),
    };
    let wrapped = wrapper.map(|wrapper| format!(" inside the wrapper {}, which is not checked", quote(wrapper.name())));
    let enclosure = match first.route.split_last() {
        None => "an HSS sends it without the wrapper".into(),
        Some((_, above)) => {
            let path: String = above.iter().map(|field| format!("/{}", field.name)).collect();
            let in_sh = if name == "InitialFilterCriteria" { " or `Sh-Data/Sh-IMS-Data/IFCs`" } else { "" };
            format!("in a whole document it goes inside `{}{path}`{in_sh}", first.site.schema.root.name)
        }
    };
    let message = format!("this is a fragment: {what}{}; {enclosure}", wrapped.unwrap_or_default());
    let draft = Draft::new(first.site.node.name_span(), message);
    out.report(&RULE, &first.site, || if wrapper.is_none() { offer_wrapping(draft) } else { draft });
}

pub const WRAP_TITLE: &str = "wrap it into a whole document";

pub fn offer_wrapping(draft: Draft) -> Draft {
    draft.fix(false, WRAP_TITLE, Action::Wrap)
}
