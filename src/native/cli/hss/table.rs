//! Formats the API's JSON as tables for a terminal.

use serde_json::Value;

fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "-".into(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        Value::Object(fields) if fields.is_empty() => "-".into(),
        Value::Object(fields) if fields.contains_key("code") => format!("{} {}", value["code"], cell(&value["name"])),
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{name}={}", cell(value))).collect::<Vec<_>>().join(" ")
        }
        other => other.to_string(),
    }
}

/// Formats a table with a heading and one row for each item. `columns` holds JSON keys, separated by spaces.
pub fn table(items: &Value, columns: &str) -> Vec<String> {
    let head = columns.split(' ').map(|name| name.replace('_', " ").to_uppercase()).collect();
    let body =
        items.as_array().into_iter().flatten().map(|item| columns.split(' ').map(|name| cell(&item[name])).collect());
    let rows: Vec<Vec<String>> = [head].into_iter().chain(body).collect();
    let widths: Vec<_> = (0..rows[0].len())
        .map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0).min(60))
        .collect();
    let line =
        |row: &Vec<String>| row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>();
    rows.iter().map(|row| line(row).trim_end().to_owned()).collect()
}

pub const REPOSITORY_COLUMNS: &str = "identity service_indication sequence_number";
pub const NOTIFICATION_COLUMNS: &str = "server user data expires";

/// Formats the state of a subscription: its implicit sets, private identities, repository data and notifications.
pub fn state(state: &Value) -> Vec<String> {
    let mut lines = vec![format!("S-CSCF: {}", cell(&state["scscf"]))];
    for (set, number) in state["sets"].as_array().into_iter().flatten().zip(1..) {
        let registered_with = cell(&set["registered_with"]);
        let with = if registered_with == "-" { String::new() } else { format!(" with {registered_with}") };
        lines.push(String::new());
        lines.push(format!("Implicit set {number}: {}{with}", cell(&set["state"])));
        lines.extend(table(&set["identities"], "uri barred active dsai"));
    }
    let parts = [
        ("private_identities", "id has_key has_password sqn"),
        ("repository", REPOSITORY_COLUMNS),
        ("notifications", NOTIFICATION_COLUMNS),
    ];
    for (name, columns) in parts.into_iter().filter(|(name, _)| state[name].get(0).is_some()) {
        lines.push(String::new());
        lines.extend(table(&state[name], columns));
    }
    lines
}
