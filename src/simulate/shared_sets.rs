//! The shared iFC sets in a document. 3GPP gives them no format, so each S-CSCF has a wrapper of its own.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    check::{Element, Model},
    xml::{self, Node, NodeId},
};

/// The criteria of each set, by its `SharedIFCSetID`.
pub type SharedSets<'m> = BTreeMap<i64, Vec<Element<'m>>>;

/// The shared iFC sets that one document holds.
pub enum SetFile<'m> {
    /// The criteria of one set whose number the document does not give.
    Unnumbered(Vec<Element<'m>>),
    Numbered(SharedSets<'m>),
}

impl<'m> SetFile<'m> {
    /// Puts one element around sets that stand side by side, which XML does not allow. Lines keep their numbers.
    pub fn with_one_root(text: &str) -> String {
        let tree = xml::parse(text);
        let wraps_criteria = |root: Node| root.subtree().skip(1).any(|it| it.local_name() == "InitialFilterCriteria");
        match (tree.roots().next(), tree.roots().skip(1).last()) {
            (Some(first), Some(last)) if tree.roots().any(wraps_criteria) => {
                let (start, end) = (first.span().start, last.span().end);
                format!("{}<Sets>{}</Sets>{}", &text[..start], &text[start..end], &text[end..])
            }
            _ => text.to_owned(),
        }
    }

    /// Groups the document's criteria into sets. It fails if it is not certain which set a criterion belongs to.
    pub fn read(model: &'m Model) -> Result<Self, String> {
        let is_criterion = |node: Node| model.element(node.id).is_some_and(|it| it.name() == "InitialFilterCriteria");
        if model.tree.nodes().any(|node| node.local_name() == "InitialFilterCriteria" && !is_criterion(node)) {
            return Err("some of its criteria could not be read; check it".into());
        }
        let labels = labels(model);
        let mut sets = SharedSets::new();
        let mut unnumbered = Vec::new();
        let mut wrappers = BTreeMap::new();
        for criterion in model.elements().filter(|element| is_criterion(element.node)) {
            match labels[criterion.node.id] {
                Some(label) if *wrappers.entry(label.id).or_insert(label.wrapper) != label.wrapper => {
                    return Err(format!("two of its sets have the number {}; join them, or renumber one", label.id));
                }
                Some(label) => sets.entry(label.id).or_default().push(criterion),
                None => unnumbered.push(criterion),
            }
        }
        if !sets.is_empty() && !unnumbered.is_empty() {
            return Err("some of its criteria are in a numbered set, and some are in none".into());
        }
        if !sets.is_empty() {
            // A set without criteria is known too.
            for label in labels.into_iter().flatten().filter(|label| label.says_set) {
                sets.entry(label.id).or_default();
            }
            return Ok(Self::Numbered(sets));
        }
        if unnumbered.is_empty() {
            return Err("there is no `InitialFilterCriteria` in it".into());
        }
        let parents = unnumbered.iter().filter_map(|criterion| criterion.node.parent());
        let holders: BTreeSet<NodeId> = parents.filter(|it| holds_a_set(*it)).map(|parent| parent.id).collect();
        if holders.len() > 1 {
            let count = holders.len();
            return Err(format!("it has {count} sets without numbers; give each one, as in `<Set id=\"1\">`"));
        }
        Ok(Self::Unnumbered(unnumbered))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Unnumbered(_) => 1,
            Self::Numbered(sets) => sets.len(),
        }
    }

    /// Gives the criteria of the set `id`. An unnumbered set stands for any id.
    pub fn take(self, id: i64) -> Result<Vec<Element<'m>>, String> {
        let mut sets = match self {
            Self::Unnumbered(criteria) => return Ok(criteria),
            Self::Numbered(sets) => sets,
        };
        sets.remove(&id).ok_or_else(|| {
            let others: Vec<String> = sets.keys().map(ToString::to_string).collect();
            format!("it has no shared iFC set {id}, only {}", others.join(", "))
        })
    }
}

/// The set number that a wrapper element gives to the criteria inside it.
#[derive(Clone, Copy)]
struct Label {
    id: i64,
    /// Whether a name such as `SetID` shows that this numbers a set, and not a row or a single criterion.
    says_set: bool,
    /// The element that gives the number. It is `None` for a row of a database, since many rows make up one set.
    wrapper: Option<NodeId>,
}

/// Finds the label of each node, by the node's id. The nearest label wins, unless only an outer one is named as a
/// set's.
fn labels(model: &Model) -> Vec<Option<Label>> {
    let mut labels: Vec<Option<Label>> = vec![None; model.tree.nodes().len()];
    for wrapper in model.tree.nodes().filter(|node| model.element(node.id).is_none()) {
        // An unknown element inside a profile or a criterion does not number a set.
        if wrapper.ancestors().any(|above| model.element(above.id).is_some()) {
            continue;
        }
        let inherited = labels[wrapper.id];
        let nearest = |own: Option<Label>| match (own, inherited) {
            (Some(own), Some(outer)) if outer.says_set && !own.says_set => Some(outer),
            _ => own.or(inherited),
        };
        let of_child = |child: Node| label(wrapper, child.local_name(), &child.value());
        let is_leaf = |child: &Node| !child.has_children();
        let of_attributes = wrapper.attributes().iter().filter_map(|it| label(wrapper, it.name, &it.value()));
        let own: Vec<Label> = of_attributes.chain(wrapper.children().filter(is_leaf).filter_map(of_child)).collect();
        let mut current = nearest(own.iter().find(|label| label.says_set).or(own.first()).copied());
        labels[wrapper.id] = current;
        for child in wrapper.children() {
            // In a flat list, each number stands before the criteria of its set.
            if is_leaf(&child)
                && names_set(child.local_name())
                && let Some(next) = of_child(child)
            {
                current = Some(next);
            }
            labels[child.id] = current;
        }
    }
    labels
}

/// Reads an attribute or a child element of `wrapper` as a number of a set.
fn label(wrapper: Node, name: &str, value: &str) -> Option<Label> {
    let id = xml::trim(value).parse().ok()?;
    let is_row = ["row", "record"].iter().any(|it| wrapper.local_name().eq_ignore_ascii_case(it));
    let labelled = |says_set| Some(Label { id, says_set, wrapper: if is_row { None } else { Some(wrapper.id) } });
    let name = name.rsplit(':').next().unwrap_or(name).to_ascii_lowercase();
    let is_number = ["id", "number", "num", "no", "nr", "index", "key", "name"].contains(&name.as_str());
    let is_set_number = names_set(&name) && ["id", "set", "number", "no", "index"].iter().any(|it| name.ends_with(it));
    if is_set_number || is_number {
        return labelled(is_set_number || names_set(wrapper.local_name()));
    }
    // `GroupID` numbers a `Group`, but `SubscriberID` does not.
    let stem = name.strip_suffix("id")?.trim_end_matches(['-', '_']);
    if wrapper.local_name().to_ascii_lowercase().contains(stem) {
        return labelled(names_set(wrapper.local_name()));
    }
    None
}

/// Whether a name stands for one set, or for its number. A plural stands for the list of all sets.
fn names_set(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let is_other_word = ["sets", "setting", "offset"].iter().any(|word| name.contains(word));
    ["set", "shared", "sifc"].iter().any(|word| name.contains(word)) && !is_other_word
}

/// Whether an element around unnumbered criteria looks like one set, and not like a plain list.
fn holds_a_set(parent: Node) -> bool {
    names_set(parent.local_name()) || !parent.attributes().is_empty() || parent.local_name() == "ServiceProfile"
}
