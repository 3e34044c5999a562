//! Binds every element to a field, and checks the structure on the way.

use std::{collections::HashMap, num::NonZeroU32};

use super::{
    Model, Site,
    findings::Findings,
    guess::{self, Guess, Place, Position},
    model::Binding,
    roots::Root,
    rules::{
        element_not_in_release, invalid_service_data, later_element, misplaced_element, missing_element,
        unexpected_attribute, unexpected_content, unexpected_namespace, unfilled_template, unknown_element,
        unknown_extension, vendor_lookalike,
    },
    sequence::{self, Member},
    simple,
};
use crate::{
    fast_path::FastPath,
    schema::{Base, Complex, Field, Release, Releases, Schema, Type},
    value::template,
    xml::{Node, NodeId, Tree},
};

/// Past this many, missing elements are reported without waiting to see whether they are only misplaced.
const MAX_WAITING_ABSENT: usize = 100_000;

/// Walks down from each root, and gives each element its field. With `may_be_template`, placeholders are no errors.
pub fn bind<'t>(tree: &'t Tree<'t>, roots: &[Root<'t>], may_be_template: bool, out: &mut Findings) -> Model<'t> {
    let mut walker = Walker {
        out,
        bindings: vec![Binding::default(); tree.nodes().len()],
        sites: Vec::with_capacity(tree.nodes().len()),
        looks_for_placeholders: may_be_template && unfilled_template::may_be_in(tree.text),
        odd_blanks: Default::default(),
        path: Vec::with_capacity(16),
        // A list needs twice its memory while it grows, and room that is never used costs none.
        members: Vec::with_capacity(tree.nodes().len()),
        absent: Vec::new(),
        misplaced: HashMap::new(),
    };
    for root in roots {
        walker.path.clear();
        walker.path.extend(root.route);
        let namespace = unexpected_namespace::check_root(&root.site, walker.out);
        let later = root.route.iter().fold(Releases::NONE, |later, field| later | too_early_for(field));
        element_not_in_release::report_fragment(&root.site, later, walker.out);
        walker.check_element(
            Site { checked_in: root.site.checked_in - later, ..root.site },
            Scope { namespace, ..Scope::default() },
        );
    }
    walker.report_absent();
    let Walker { mut bindings, sites, odd_blanks, .. } = walker;
    odd_blanks.report(out);
    for (binding, is_flagged) in bindings.iter_mut().zip(&out.flagged) {
        binding.flagged = *is_flagged;
    }
    let roots = roots.iter().map(|root| root.site.node.id).collect();
    Model { tree, bindings, sites, roots, payloads: Vec::new(), checked_by_user_schemas: Vec::new() }
}

/// The releases before `field` arrived.
fn too_early_for(field: &Field) -> Releases {
    field.releases.oldest().map_or(Releases::NONE, Releases::before)
}

/// What an element inherits from those above it.
#[derive(Clone, Copy, Default)]
struct Scope<'t> {
    /// A namespace that has already been reported, or belongs to a wrapper, and is ignored from here on.
    namespace: Option<&'t str>,
    /// The releases that ignore this element because it is in their last `Extension`, and have not yet been told so.
    ignored: Releases,
    /// The releases in which some element above accepts any content.
    skipped: Releases,
}

struct Walker<'t, 'o> {
    out: &'o mut Findings,
    bindings: Vec<Binding>,
    sites: Vec<Site<'t>>,
    looks_for_placeholders: bool,
    odd_blanks: unexpected_content::OddBlanks<'t>,
    /// The fields from the root down to the current element, in its right place.
    path: Vec<&'static Field>,
    /// The children seen so far of every element on the way down.
    members: Vec<Member>,
    /// Each required field that its parent lacks, with the releases that need it and whether it is in a payload. It may
    /// still turn up in a wrong place.
    absent: Vec<(Site<'t>, &'static Field, Releases, bool)>,
    /// The fields that are somewhere inside an element but in a wrong place, with the releases that know of it.
    misplaced: HashMap<(NodeId, &'static str), Releases>,
}

impl<'t> Walker<'t, '_> {
    /// Checks an element and all inside it, and binds it to its field.
    fn check_element(&mut self, site: Site<'t>, scope: Scope<'t>) {
        if !site.node.attributes().is_empty() {
            unexpected_attribute::check(&site, self.out);
        }
        let readable = match site.field.kind {
            Type::Simple(simple) if site.node.is_garbled() || site.node.is_damaged() => {
                self.placeholders_in_value(&site, simple.base);
                false
            }
            Type::Simple(simple) => {
                unexpected_content::check_simple(&site, self.out) && self.check_value(&site, simple.base)
            }
            Type::Complex(complex) => {
                self.check_children(site, complex, scope);
                false
            }
        };
        if !self.out.opaque {
            self.record(site, readable);
        }
    }

    /// Binds an element to its field. `readable` says that its value passed the schema.
    fn record(&mut self, site: Site<'t>, readable: bool) {
        self.sites.push(site);
        let binding = &mut self.bindings[site.node.id];
        (binding.site, binding.readable) = (NonZeroU32::new(self.sites.len() as u32), readable);
    }

    /// Checks a value against its type, and says whether it can be read.
    #[inline]
    fn check_value(&mut self, site: &Site<'t>, base: Base) -> bool {
        self.placeholders_in_value(site, base).unwrap_or_else(|| simple::check(site, base, self.out))
    }

    /// Reports a value's placeholders, and says whether it can still be read as text. `None` if it has none.
    #[inline]
    fn placeholders_in_value(&mut self, site: &Site<'t>, base: Base) -> Option<bool> {
        if !self.looks_for_placeholders || self.out.opaque {
            return None;
        }
        unfilled_template::check_in_place_of_schema(site, base, self.out)
    }

    /// Reports the placeholders that stand among an element's children, and says whether there are any.
    fn placeholders_between_elements(&mut self, site: &Site<'t>) -> bool {
        if !self.looks_for_placeholders || self.out.opaque {
            return false;
        }
        let found = unfilled_template::check_between_elements(site, self.out);
        self.bindings[site.node.id].has_alternatives =
            found.iter().any(|span| template::begins_alternative(&site.node.source()[span.clone()]));
        !found.is_empty()
    }

    /// Checks each child of an element, and then their order and number.
    fn check_children(&mut self, site: Site<'t>, complex: &'static Complex, mut scope: Scope<'t>) {
        let has_placeholders = self.placeholders_between_elements(&site);
        let text_is_explained = has_placeholders || (!self.out.opaque && self.odd_blanks.take(&site));
        if complex.opaque {
            if !text_is_explained {
                invalid_service_data::check(&site, self.out);
            }
            return site
                .node
                .children()
                .for_each(|child| self.check_lax_content(&site, child, site.checked_in | scope.skipped));
        }
        let text_instead = !text_is_explained && unexpected_content::check_complex(&site, complex, self.out);
        if site.field.is_extension() && !site.node.has_children() {
            later_element::report(&site, scope.ignored | (site.checked_in & Release::OLDEST.into()), self.out);
        }
        scope.ignored |= site.checked_in - complex.releases;
        scope.skipped |= scope.ignored;

        let first = self.members.len();
        let parent = Site { checked_in: site.checked_in & complex.releases, ..site };
        let mut next = site.node.following();
        while let Some(child) = next.filter(|child| site.node.contains(*child)) {
            let last = self.check_usual_leaf(&parent, complex, child, scope);
            next = last.unwrap_or_else(|| self.check_child(&parent, complex, child, scope)).following_end();
        }
        if !site.node.is_damaged() && !text_instead && !has_placeholders {
            let opaque = self.out.opaque;
            sequence::check(&site, complex, &mut self.members[first..], self.out, |field, releases| {
                if !releases.is_empty() {
                    self.absent.push((site, field, releases, opaque));
                }
            });
            if self.absent.len() > MAX_WAITING_ABSENT {
                self.report_absent();
            }
        }
        self.members.truncate(first);
    }

    /// The fast path of `check_child`, for a value in a place where every release has it. `None` for anything else.
    #[inline]
    fn check_usual_leaf(
        &mut self,
        parent: &Site<'t>,
        complex: &'static Complex,
        node: Node<'t>,
        scope: Scope<'t>,
    ) -> Option<Node<'t>> {
        if !FastPath::Leaf.is_on() || !node.is_bare_leaf() || !scope.ignored.is_empty() || self.out.opaque {
            return None;
        }
        let position = complex.position(node.name())?;
        let site = Site { node, field: &complex.fields[position], ..*parent };
        let base = site.field.base()?;
        if !(parent.checked_in - site.field.releases).is_empty() {
            return None;
        }
        self.members.push(Member::new(node.id, position, parent.checked_in));
        let readable = self.check_value(&site, base);
        self.record(site, readable);
        Some(node)
    }

    /// Checks one child, and any siblings after it that share its mistake. Gives the last of them.
    fn check_child(
        &mut self,
        parent: &Site<'t>,
        complex: &'static Complex,
        node: Node<'t>,
        mut scope: Scope<'t>,
    ) -> Node<'t> {
        let position = complex.position(node.local_name());
        let namespace = node.binding().map(|binding| binding.raw_value).filter(|it| Some(*it) != scope.namespace);
        if namespace.is_some() {
            match position.map(|position| (position, Site { node, field: &complex.fields[position], ..*parent })) {
                Some((position, site)) if self.cannot_be_vendors(&site, complex, position) => {
                    unexpected_namespace::report(&site, self.out);
                    scope.namespace = namespace;
                }
                lookalike => {
                    if let Some((_, site)) = lookalike {
                        vendor_lookalike::report(&site, self.out);
                    }
                    self.check_vendors_element(parent, complex, node, scope);
                    return node;
                }
            }
        }
        match position {
            Some(position) => self.check_known(parent, complex, position, node, scope),
            None => return self.check_unknown(parent, complex, node, scope),
        }
        node
    }

    /// Checks a child that is the field at `position` of its parent's type.
    fn check_known(
        &mut self,
        parent: &Site<'t>,
        complex: &'static Complex,
        position: usize,
        node: Node<'t>,
        mut scope: Scope<'t>,
    ) {
        let field = &complex.fields[position];
        let site = Site { node, field, ..*parent };
        self.path.push(field);
        if !field.is_extension() {
            later_element::report(&site, std::mem::take(&mut scope.ignored), self.out);
        }
        let releases = parent.checked_in & field.releases;
        if releases != parent.checked_in && self.previous_position(node) != Some(position) {
            let path = &self.path[..self.path.len() - 1];
            let place =
                |release| Position { schema: parent.schema, parent: complex, path, release }.place_of(field.name);
            element_not_in_release::report(&site, parent, place, self.out);
        }
        self.members.push(Member::new(node.id, position, releases));
        self.check_element(Site { checked_in: parent.checked_in - too_early_for(field), ..site }, scope);
        self.path.pop();
    }

    /// The position in the parent's type of the last known sibling before `node`.
    fn previous_position(&self, node: Node) -> Option<usize> {
        let parent = |node: Node| node.parent().map(|parent| parent.id);
        self.members.last().filter(|last| parent(node.tree().node(last.id)) == parent(node)).map(Member::position)
    }

    /// Whether an element with a standard name and a namespace is in a place where no vendor's element may be.
    fn cannot_be_vendors(&self, site: &Site, parent: &Complex, position: usize) -> bool {
        let next = site.node.following_end().filter(|next| site.node.parent().is_some_and(|it| it.contains(*next)));
        let is_met = |previous: usize| previous >= position || (site.field.choice && parent.fields[previous].choice);
        let required = (site.checked_in - site.field.releases_where(|occurs| occurs.min > 0)).is_empty();
        parent.vendor.is_empty()
            || next.is_some_and(|next| next.binding().is_none())
            || (required && !self.previous_position(site.node).is_some_and(is_met))
    }

    /// Checks that a vendor's element may stand here.
    fn check_vendors_element(
        &mut self,
        parent: &Site<'t>,
        complex: &'static Complex,
        node: Node<'t>,
        scope: Scope<'t>,
    ) {
        let site = Site { node, ..*parent };
        unknown_extension::report(&site, None, scope.ignored, self.out);
        unknown_element::report_vendor(&site, parent.checked_in - complex.vendor, self.out);
        self.members.push(Member::new(node.id, complex.fields.len(), parent.checked_in & complex.vendor));
        self.check_lax_content(parent, node, parent.checked_in | scope.skipped);
    }

    /// Finds out what a child with an unknown name was meant to be, and checks it as that. Gives the last node dealt
    /// with.
    fn check_unknown(
        &mut self,
        parent: &Site<'t>,
        complex: &'static Complex,
        node: Node<'t>,
        scope: Scope<'t>,
    ) -> Node<'t> {
        let site = Site { node, ..*parent };
        self.report_ignored(&site, complex, scope.ignored);
        let name = node.local_name();
        if !parent.checked_in.is_empty()
            && guess::is_needless_wrapper(node, complex)
            && parent.schema.routes_to(name).next().is_none()
        {
            unknown_element::report_wrapper(&site, self.out);
            node.children().for_each(|child| {
                _ = self.check_child(parent, complex, child, Scope { ignored: Releases::NONE, ..scope })
            });
            return node;
        }
        let absent = |name: &str| parent.node.children().take(64).all(|child| child.local_name() != name);
        let guess = if parent.checked_in.is_empty() || self.out.is_full() {
            Guess::Unknown
        } else {
            self.position(parent.schema, complex).guess(name, absent)
        };
        let scope = Scope { ignored: Releases::NONE, ..scope };
        match guess {
            Guess::Misspelt { field, sure } => {
                unknown_element::report_misspelt(&Site { field, ..site }, parent, sure, self.out);
                if let Some(position) = complex.position(field.name) {
                    self.check_known(parent, complex, position, node, scope);
                }
            }
            Guess::Elsewhere(place) => return self.check_misplaced(parent, complex, node, place, scope),
            Guess::Foreign | Guess::Unknown => {
                if node.is_misnamed() {
                    self.misplaced
                        .extend(complex.fields.iter().map(|field| ((parent.node.id, field.name), Releases::ALL)));
                } else {
                    unknown_element::report(&site, parent, matches!(guess, Guess::Foreign), self.out);
                }
                self.check_lax_content(parent, node, scope.skipped);
            }
        }
        node
    }

    /// Warns that receivers of the `ignored` releases skip an unknown element in their last `Extension`.
    fn report_ignored(&mut self, site: &Site<'t>, complex: &'static Complex, ignored: Releases) {
        let owner = || site.node.ancestors().skip(1).find(|node| node.name() != "Extension");
        if ignored.is_empty() || owner().is_some_and(Node::is_damaged) {
            return;
        }
        if site.node.name() == "Extension" && site.node.has_children() {
            return site
                .node
                .children()
                .for_each(|node| self.report_ignored(&Site { node, ..*site }, complex, ignored));
        }
        let place = if self.out.is_full() {
            None
        } else {
            match self.position(site.schema, complex).guess(site.node.local_name(), |_| false) {
                Guess::Elsewhere(place) => Some(place),
                _ => None,
            }
        };
        let anchor = place.and_then(|place| self.common_ancestor(site.node, &place));
        unknown_extension::report(site, place.map(|place| (place, anchor)), ignored, self.out);
    }

    /// Reports an element that belongs elsewhere, and checks it as if it stood there.
    fn check_misplaced(
        &mut self,
        parent: &Site<'t>,
        complex: &'static Complex,
        node: Node<'t>,
        place: Place,
        scope: Scope<'t>,
    ) -> Node<'t> {
        // Neighbours that lack the same wrapper, or bear the same name, are one mistake.
        let wrapper = place.route.wrappers().last().filter(|it| !it.is_extension() && place.shared == self.path.len());
        let mut run = vec![(node, place.field)];
        for sibling in std::iter::successors(node.following_end(), |sibling| sibling.following_end()) {
            let field = match sibling.name() {
                _ if !parent.node.contains(sibling) || sibling.binding().is_some() != node.binding().is_some() => None,
                name if name == node.name() => Some(place.field),
                name if complex.position(name).is_none() && node.name() == place.field.name => {
                    wrapper.and_then(|wrapper| wrapper.complex()?.field(name))
                }
                _ => None,
            };
            let Some(field) = field else { break };
            run.push((sibling, field));
        }
        let anchor = self.common_ancestor(node, &place);
        let nodes: Vec<NodeId> = run.iter().map(|(node, _)| node.id).collect();
        if !parent.node.is_damaged() && !node.is_damaged() && !node.is_misnamed() {
            let site = Site { node, field: place.field, ..*parent };
            misplaced_element::report(&site, &self.path, &place, anchor, nodes, self.out);
        }
        let fields = place.route.wrappers()[place.shared..].iter().copied().chain(run.iter().map(|(_, field)| *field));
        self.misplaced.extend(fields.map(|field| ((anchor.unwrap_or(parent.node.id), field.name), parent.checked_in)));

        let actual = std::mem::take(&mut self.path);
        let checked_in =
            place.route.0.iter().fold(parent.checked_in, |checked_in, field| checked_in - too_early_for(field));
        for (node, field) in &run {
            self.path = [place.route.wrappers(), &[field]].concat();
            self.check_element(Site { node: *node, field, checked_in, ..*parent }, scope);
        }
        self.path = actual;
        run.last().map_or(node, |(last, _)| *last)
    }

    /// The deepest element that is above both `node` and its right place.
    fn common_ancestor(&self, node: Node, place: &Place) -> Option<NodeId> {
        let shared = place.shared.checked_sub(1).map(|last| place.route.0[last]);
        let wanted =
            self.path[place.shared..].iter().rev().map(|field| field.name).chain(shared.map(|field| field.name));
        // Wrappers that the tables do not know lie between `node` and the last field of the path.
        let known = self.path.iter().rev().take_while(|field| field.is_extension()).count();
        let written = node.ancestors().skip(1).take_while(|it| it.local_name() == "Extension").count();
        let mut above = node.ancestors().skip(1 + written.saturating_sub(known));
        let mut anchor = None;
        for name in wanted {
            anchor = Some(above.next().filter(|it| it.local_name() == name)?);
        }
        let is_root = |it: &Node| matches!(it.local_name(), "Sh-Data" | "IMSSubscription");
        (if shared.is_some() { anchor } else { above.next().filter(is_root) }).map(|it| it.id)
    }

    /// Where the walk is now, for guessing at an unknown element.
    fn position(&self, schema: &'static Schema, parent: &'static Complex) -> Position<'_> {
        Position { schema, parent, path: &self.path, release: self.out.release }
    }

    /// Checks content that the schema accepts unseen. A validator still checks a nested root element there.
    fn check_lax_content(&mut self, parent: &Site<'t>, top: Node<'t>, checked_in: Releases) {
        let schema = parent.schema;
        if checked_in.is_empty() {
            return;
        }
        let mut next = Some(top);
        let was_opaque = std::mem::replace(&mut self.out.opaque, true);
        while let Some(node) = next.filter(|node| top.contains(*node)) {
            let site = Site { node, field: &schema.root, schema, checked_in };
            if node.name() == schema.root.name && node.binding().is_none() {
                let path = std::mem::take(&mut self.path);
                self.check_element(site, Scope::default());
                self.path = path;
                next = node.following_end();
            } else {
                unexpected_attribute::check_lax(&site, self.out);
                next = node.following();
            }
        }
        self.out.opaque = was_opaque;
    }

    /// Reports the required fields that have not turned up in a wrong place either.
    fn report_absent(&mut self) {
        let was_opaque = self.out.opaque;
        for (site, field, releases, opaque) in std::mem::take(&mut self.absent) {
            let alternatives = site.field.complex().map_or(&[][..], |complex| complex.fields).iter();
            let names = alternatives.filter(|it| it.name == field.name || (it.choice && field.choice));
            let keys = names.flat_map(|it| site.node.ancestors().take(2).map(|node| (node.id, it.name)));
            let untold = keys.filter_map(|key| self.misplaced.get(&key)).fold(releases, |left, told| left - *told);
            self.out.opaque = opaque;
            missing_element::report(&site, field, untold, self.out);
        }
        self.out.opaque = was_opaque;
    }
}
