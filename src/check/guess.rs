//! Guesses what an element was meant to be when its parent's type has no field of that name.

use crate::{
    schema::{self, Complex, Field, Release, Route, Schema},
    xml::Node,
};

pub enum Guess {
    /// It is a misspelt field of this parent. `sure` is false if one name is only a part of the other.
    Misspelt {
        field: &'static Field,
        sure: bool,
    },
    /// It is a known element that belongs in another place.
    Elsewhere(Place),
    /// An element of the other interface.
    Foreign,
    Unknown,
}

/// Where an element belongs, seen from where it stands.
#[derive(Clone, Copy)]
pub struct Place {
    pub route: &'static Route,
    pub field: &'static Field,
    /// How many fields from the root the two places have in common.
    pub shared: usize,
    /// No other place is as near, and the element has the same meaning there.
    pub sure: bool,
}

/// Where an unknown element stands.
pub struct Position<'a> {
    pub schema: &'static Schema,
    pub parent: &'static Complex,
    /// The fields from the root down to the parent.
    pub path: &'a [&'static Field],
    pub release: Release,
}

impl Position<'_> {
    /// Guesses what the element `name` was meant to be. `absent` says whether the parent lacks a child of some name.
    pub fn guess(&self, name: &str, absent: impl Fn(&str) -> bool) -> Guess {
        let own = || self.parent.fields.iter().map(|field| (field, field));
        let misspelt = |field| Guess::Misspelt { field, sure: true };
        if name == "Extension" {
            return Guess::Unknown;
        }
        if let Some(field) = self.parent.fields.iter().find(|field| is_variant_of(name, field)) {
            return misspelt(field);
        }
        if let Some(place) = self.place_of(name) {
            return Guess::Elsewhere(place);
        }
        if self.schema.other().routes_to(name).next().is_some() {
            let namesake = self.overlapping(name, &absent).map(|field| Guess::Misspelt { field, sure: false });
            return namesake.unwrap_or(Guess::Foreign);
        }
        let anywhere = self.schema.routes().iter().filter_map(Route::target).filter(|field| !field.is_extension());
        // A known other name, such as `IMEI` for `IMEISV`, counts for more than a likeness to `IMSI`.
        let known_as = anywhere.clone().find(|field| field.aka.contains(&name));
        if let Some(place) = known_as.and_then(|field| self.place_of(field.name)) {
            return Guess::Elsewhere(place);
        }
        (spelt_like(name, own()).map(misspelt))
            .or_else(|| {
                self.place_of(spelt_like(name, anywhere.map(|field| (field, field.name)))?).map(Guess::Elsewhere)
            })
            .or_else(|| self.overlapping(name, &absent).map(|field| Guess::Misspelt { field, sure: false }))
            .unwrap_or(Guess::Unknown)
    }

    /// The only absent field whose name contains `name`, or is contained in it.
    fn overlapping(&self, name: &str, absent: impl Fn(&str) -> bool) -> Option<&'static Field> {
        let name = name.to_ascii_lowercase();
        let mut found = self.parent.fields.iter().filter(|field| {
            let known = field.name.to_ascii_lowercase();
            let overlaps =
                name.len() >= 4 && (known.contains(&name) || (field.occurs.min > 0 && name.contains(&known)));
            overlaps && !field.is_extension() && absent(field.name)
        });
        let first = found.next()?;
        if found.next().is_none() { Some(first) } else { None }
    }

    /// The nearest place for an element of this name.
    pub fn place_of(&self, name: &str) -> Option<Place> {
        let mut places: Vec<_> = (self.schema.routes_to(name))
            .filter_map(|route| {
                let shared = route.wrappers().iter().zip(self.path).take_while(|(a, b)| std::ptr::eq(**a, **b)).count();
                let real = |fields: &[&Field]| fields.iter().filter(|field| !field.is_extension()).count();
                let distance = (real(&self.path[shared..]), real(&route.wrappers()[shared..]));
                let rank = (!route.releases().contains(self.release), distance, route.0.len() - shared);
                Some((rank, Place { route, field: route.target()?, shared, sure: true }))
            })
            .collect();
        places.sort_by_key(|(rank, _)| *rank);
        let (best, place) = *places.first()?;
        // Depth alone tells `PublicIdentifiers` from the identity sets, but not one kind of location from another.
        let rival = places.get(1).is_some_and(|(next, other)| {
            (next.0, next.1) == (best.0, best.1)
                && (next.2 == best.2
                    || other.route.wrappers().last().map(|it| it.type_name())
                        != place.route.wrappers().last().map(|it| it.type_name()))
        });
        // Each kind of location comes from another kind of node, so a move between two of them changes the meaning.
        let has_location = |fields: &[&Field]| fields.iter().any(|it| it.name.ends_with("LocationInformation"));
        let changes_domain =
            has_location(&self.path[place.shared..]) && has_location(&place.route.wrappers()[place.shared..]);
        Some(Place { sure: !rival && !changes_domain, ..place })
    }
}

/// Whether `name` is the field's name in another case or with other punctuation, or a known wrong name for the field.
pub fn is_variant_of(name: &str, field: &Field) -> bool {
    let table_tag =
        || name.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with("Extension") || name == "Extention";
    schema::same_letters(name, field.name) || field.aka.contains(&name) || (field.is_extension() && table_tag())
}

/// The candidate whose field has `name` as a variant, or else as a likely misspelling.
pub fn spelt_like<T>(name: &str, candidates: impl Iterator<Item = (&'static Field, T)>) -> Option<T> {
    let (mut variants, others): (Vec<_>, Vec<_>) = candidates.partition(|(field, _)| is_variant_of(name, field));
    if !variants.is_empty() {
        return Some(variants.swap_remove(0).1);
    }
    schema::did_you_mean(name, others.into_iter().map(|(field, item)| (field.name, item)))
}

/// Whether an unknown element only groups children that its own parent takes, as `SPTs` would.
pub fn is_needless_wrapper(node: Node, parent: &Complex) -> bool {
    let is_misspelt = parent.fields.iter().any(|field| is_variant_of(node.local_name(), field));
    node.children().all(|child| parent.field(child.name()).is_some())
        && node.children().any(|child| child.name() != "Extension")
        && node.first_text().is_none()
        && !is_misspelt
}
