//! Finding where an element belongs, and which name a misspelt one stands for.

use std::{collections::VecDeque, sync::OnceLock};

use super::{Complex, Field, Release, Releases, Schema};

/// The way down to a field: a list of fields, each inside the one before.
#[derive(Clone, Default)]
pub struct Route(pub Vec<&'static Field>);

impl Route {
    /// The field that the route leads to.
    pub fn target(&self) -> Option<&'static Field> {
        self.0.last().copied()
    }

    /// The fields above the target.
    pub fn wrappers(&self) -> &[&'static Field] {
        self.0.split_last().map_or(&[], |(_, wrappers)| wrappers)
    }

    /// The releases in which the whole route exists.
    pub fn releases(&self) -> Releases {
        self.0.iter().fold(Releases::ALL, |releases, field| releases & field.releases)
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|field| field.name).collect()
    }
}

impl Complex {
    /// The routes to the type's fields in `release`, through all its `Extension` levels.
    pub fn flattened(&self, release: Release) -> Vec<Route> {
        let mut routes = Vec::new();
        for field in self.fields_in(release) {
            match field.complex() {
                Some(level) if field.is_extension() => {
                    routes.extend(level.flattened(release).into_iter().map(|it| Route([vec![field], it.0].concat())));
                }
                _ => routes.push(Route(vec![field])),
            }
        }
        routes
    }

    /// The routes to every field at any depth, shortest first.
    fn routes(&self) -> Vec<Route> {
        let mut queue: VecDeque<Route> = self.fields.iter().map(|field| Route(vec![field])).collect();
        let mut routes = Vec::new();
        while let Some(route) = queue.pop_front() {
            for field in route.target().and_then(Field::complex).map_or(&[][..], |complex| complex.fields) {
                queue.push_back(Route([&route.0[..], &[field]].concat()));
            }
            routes.push(route);
        }
        routes
    }
}

impl Schema {
    /// The routes from the root's content to every field, shortest first.
    pub fn routes(&self) -> &'static [Route] {
        static ROUTES: [OnceLock<Vec<Route>>; 2] = [OnceLock::new(), OnceLock::new()];
        ROUTES[usize::from(self.is_sh())].get_or_init(|| self.root.complex().map(Complex::routes).unwrap_or_default())
    }

    /// The routes to every field called `name`, shortest first.
    pub fn routes_to(&self, name: &str) -> impl Iterator<Item = &'static Route> {
        self.routes().iter().filter(move |route| route.target().is_some_and(|field| field.name == name))
    }
}

/// Whether two names differ only in case and punctuation.
pub fn same_letters(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

/// The candidate whose name `written` is most likely a misspelling of. Longer names may have more mistakes.
pub fn did_you_mean<T>(written: &str, candidates: impl IntoIterator<Item = (&'static str, T)>) -> Option<T> {
    const LONGEST_NAME: usize = 64;
    if written.len() > LONGEST_NAME {
        return None;
    }
    let lower = written.to_ascii_lowercase();
    let distance = |name: &str| {
        let tolerated = match name.len() {
            0..=3 => 0,
            4..=8 => 1,
            9..=17 => 2,
            _ => 3,
        };
        if same_letters(written, name) {
            return Some(0);
        }
        if name.len().abs_diff(written.len()) > tolerated {
            return None;
        }
        let found = strsim::osa_distance(&lower, &name.to_ascii_lowercase());
        if found <= tolerated { Some(found) } else { None }
    };
    let scored = candidates.into_iter().filter_map(|(name, item)| Some((distance(name)?, item)));
    scored.min_by_key(|(distance, _)| *distance).map(|(_, item)| item)
}
