//! Names the filter criteria and shared iFC sets that an import adds to a profile, changes or removes.

use crate::{
    hss::item::{self, Item},
    xml::quote,
};

/// One line for each criterion and shared set that differs between two versions of the profile with this `number`.
pub fn differences(number: usize, old: &str, new: Option<&str>) -> Vec<String> {
    let (mut removed, mut added) = (services(old), new.map(services).unwrap_or_default());
    removed.retain(|service| !take_first(&mut added, |other| other == service));
    let mut lines = Vec::new();
    for name in removed.iter().map(name_of) {
        let is_replaced = take_first(&mut added, |other| name_of(other) == name);
        lines.push(format!("{name} {} profile {number}", if is_replaced { "changed in" } else { "removed from" }));
    }
    lines.extend(added.iter().map(|service| format!("{} added to profile {number}", name_of(service))));
    lines
}

/// Every `InitialFilterCriteria` and `SharedIFCSetID` of a profile.
fn services(profile: &str) -> Vec<Item> {
    let found = item::with_root(profile, |root| {
        let fields = root.all("ServiceProfile").flat_map(|service_profile| service_profile.fields());
        fields.filter(|it| matches!(it.name(), "InitialFilterCriteria" | "SharedIFCSetID")).map(Item::read).collect()
    });
    found.unwrap_or_default()
}

/// Removes the first item that `is_wanted` accepts, and says whether there was one.
fn take_first(items: &mut Vec<Item>, is_wanted: impl Fn(&Item) -> bool) -> bool {
    items.iter().position(is_wanted).map(|index| items.remove(index)).is_some()
}

fn name_of(service: &Item) -> String {
    let Some(server) = service.get("ApplicationServer") else { return format!("shared iFC set {}", service.text) };
    let priority = service.value("Priority").unwrap_or_default();
    format!("criterion {priority} for {}", quote(server.value("ServerName").unwrap_or_default()))
}
