//! The AS permission list (TS 29.328 clause 6.2).

use std::collections::BTreeSet;

use crate::{
    diameter::references::{Operation, Reference},
    hss::lab::{ApplicationServer, Permission},
};

impl Operation {
    /// Returns the operation's key in the lab file.
    pub fn key(self) -> &'static str {
        ["pull", "update", "subscribe"][self as usize]
    }

    pub fn permission(self, server: &ApplicationServer) -> &Permission {
        [&server.pull, &server.update, &server.subscribe][self as usize]
    }
}

impl Reference {
    fn first_release(&self, operation: Operation) -> u8 {
        if operation == Operation::Subscribe { self.subscribe_since } else { self.since }
    }

    /// Checks that the table, the server's release and its permissions all allow the operation on this data.
    pub fn permit(&self, operation: Operation, server: &ApplicationServer) -> Result<(), String> {
        let (host, key) = (&server.origin_host, operation.key());
        let since = self.first_release(operation);
        if !self.operations.contains(&operation) {
            Err(format!("table 7.6.1 has no {key} for {self}"))
        } else if server.release().number() < since {
            Err(format!("{key} for {self} came in Release {since}, and {host} is of Release {}", server.release()))
        } else if !operation.permission(server).allows(self.number) {
            Err(format!("`{key}` of {host} does not list {self}"))
        } else {
            Ok(())
        }
    }
}

/// Returns advice that names the command that allows `host` the operation on this data, if the table allows it at all.
/// `server` is the entry that the host has now.
pub fn how_to_grant(
    host: &str,
    server: Option<&ApplicationServer>,
    operation: Operation,
    references: &[&Reference],
) -> String {
    if references.is_empty() || references.iter().any(|it| !it.operations.contains(&operation)) {
        return String::new();
    }
    let mut flags = Vec::new();
    let listed = server.map_or_else(Permission::default, |server| operation.permission(server).clone());
    // The command replaces the list, so it repeats what is there.
    if let Permission::Listed(old) = &listed
        && references.iter().any(|it| !listed.allows(it.number))
    {
        let numbers: BTreeSet<u32> = old.iter().copied().chain(references.iter().map(|it| it.number)).collect();
        let numbers: Vec<String> = numbers.iter().map(u32::to_string).collect();
        flags.push(format!("--{} {}", operation.key(), numbers.join(",")));
    }
    let needed = references.iter().map(|it| it.first_release(operation)).max().unwrap_or_default();
    if server.is_some_and(|server| server.release().number() < needed) {
        flags.push(format!("--release {needed}"));
    }
    let (flags, name) = (flags.join(" "), shell_word(host));
    let words = if host.starts_with('-') { format!("{flags} -- {name}") } else { format!("{name} {flags}") };
    format!("; `shdata hss permit {words}` would allow it")
}

/// Quotes a peer's name, so that a shell takes it as one word of plain text.
fn shell_word(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._-:/@".contains(c));
    if is_plain { name.into() } else { format!("'{}'", name.replace('\'', r"'\''")) }
}
