//! Differences between two documents, in the words of the form.

use super::title;
use crate::{explain::Difference, schema::services::DEFINITIONS};

/// These elements only wrap others, so their names do not help to find a difference.
const SILENT_STEPS: [&str; 4] = ["Sh-Data", "IMSSubscription", "ServiceData", "MMTelServices"];

/// One line for each difference.
pub fn in_words(differences: &[Difference]) -> Vec<String> {
    let line = |(index, it): (usize, &Difference)| {
        let is_detailed = differences.get(index + 1).is_some_and(|next| next.place.starts_with(&it.place));
        let place = place_in_words(&it.place);
        Some(match (it.before.as_deref(), it.after.as_deref()) {
            // An empty element gets content, and the next lines say which.
            (Some(""), Some(_)) if is_detailed => return None,
            (Some(before), Some(after)) => format!("{place}: {before} → {after}"),
            (None, after) => format!("Adds {place}: {}", after.unwrap_or_default()),
            (Some(before), None) => format!("Removes {place}: {before}"),
        })
    };
    differences.iter().enumerate().filter_map(line).collect()
}

fn place_in_words(place: &str) -> String {
    let step_in_words = |step: &str| {
        let name = step.split(' ').next().unwrap_or_default();
        let service = || DEFINITIONS.iter().find(|it| it.name == name).map(|it| it.title);
        format!("{}{}", title(name).or_else(service).unwrap_or(name), &step[name.len()..])
    };
    let (way, last) = place.rsplit_once(" > ").unwrap_or(("", place));
    let steps = way.split(" > ").filter(|step| !step.is_empty() && !SILENT_STEPS.contains(step));
    steps.chain([last]).map(step_in_words).collect::<Vec<_>>().join(" > ")
}
