//! Warnings that may apply to thousands of subscribers. Each is given once, and names the first few subscribers.

use std::collections::BTreeMap;

use crate::{
    hss::lab::{Private, Scheme},
    xml::quote,
};

const MAX_NAMED: usize = 10;

#[derive(Default)]
pub struct Notes(BTreeMap<&'static str, Vec<String>>);

/// Names a subscriber by its row, or else by its private identity.
pub fn place(row: Option<usize>, private: &str) -> String {
    row.map_or_else(|| quote(private), |row| format!("row {row}"))
}

impl Notes {
    pub fn add(&mut self, place: &str, note: &'static str) {
        self.0.entry(note).or_default().push(place.into());
    }

    /// Adds a warning if the private identity has no way to authenticate.
    pub fn check_credentials(&mut self, place: &str, private: &Private) {
        let has_secret = private.k.is_some() || private.password.is_some();
        if !has_secret && private.line_ids.is_empty() && private.scheme != Some(Scheme::Giba) {
            self.add(place, "no credentials: without a K or a password, the subscriber cannot authenticate");
        }
    }

    pub fn into_warnings(self) -> Vec<String> {
        let warning = |(note, places): (&str, Vec<String>)| {
            let named = places[..places.len().min(MAX_NAMED)].join(", ");
            match places.len().saturating_sub(MAX_NAMED) {
                0 => format!("{named}: {note}"),
                more => format!("{named} and {more} more: {note}"),
            }
        };
        self.0.into_iter().map(warning).collect()
    }
}
