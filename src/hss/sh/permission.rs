//! The AS permission list (TS 29.328 clause 6.2).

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
    /// Checks that the table, the server's release and its permissions all allow the operation on this data.
    pub fn permit(&self, operation: Operation, server: &ApplicationServer) -> Result<(), String> {
        let (host, key) = (&server.origin_host, operation.key());
        let since = if operation == Operation::Subscribe { self.subscribe_since } else { self.since };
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
