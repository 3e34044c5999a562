//! A filter criterion as one sentence.

use crate::check::Element;

/// A value of `ProfilePartIndicator`.
const REGISTERED_PART: i64 = 0;
/// A value of `DefaultHandling`.
const SESSION_CONTINUED: i64 = 0;

/// Says what a criterion does. `None` for one with errors, whose sentence could mislead.
pub fn sentence(criterion: Element) -> Option<String> {
    if !criterion.is_sound() {
        return None;
    }
    let server = criterion.get("ApplicationServer")?;
    let condition = match criterion.get("TriggerPoint") {
        Some(point) => format!("when {}", point.trigger()?),
        None => "always".into(),
    };
    let part = match criterion.get("ProfilePartIndicator").and_then(Element::number) {
        Some(REGISTERED_PART) => "while the user is registered, ",
        Some(_) => "while the user is not registered, ",
        None => "",
    };
    let information = server.get("ServiceInfo").and_then(Element::text).filter(|text| !text.is_empty());
    let extras: Vec<String> = [
        server.get("IncludeRegisterRequest").map(|_| "the user's REGISTER".into()),
        server.get("IncludeRegisterResponse").map(|_| "the response to the REGISTER".into()),
        information.map(|text| format!("the service information \"{text}\"")),
    ]
    .into_iter()
    .flatten()
    .collect();
    let extras = if extras.is_empty() { String::new() } else { format!(" with {}", extras.join(" and ")) };
    let fallback = match server.get("DefaultHandling").and_then(Element::number) {
        Some(SESSION_CONTINUED) => "; if it cannot be reached, the session continues",
        Some(_) => "; if it cannot be reached, the session is terminated",
        None => "",
    };
    let (priority, name) = (criterion.get("Priority")?.number()?, server.get("ServerName")?.text()?);
    Some(format!("Priority {priority}: {part}{condition}, send the request to {name}{extras}{fallback}."))
}
