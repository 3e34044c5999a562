//! JSON that is written as it is found, so that a large capture needs no memory for it.

use std::io::{self, Write};

use serde::Serialize;

/// The items of one array, each on its own line.
#[derive(Default)]
pub struct Items {
    started: bool,
}

impl Items {
    pub fn push(&mut self, out: &mut impl Write, item: &impl Serialize) -> io::Result<()> {
        out.write_all(if std::mem::replace(&mut self.started, true) { b",\n" } else { b"\n" })?;
        Ok(serde_json::to_writer(out, item)?)
    }
}

/// Writes `,"name":[...]` unless there are no items.
pub fn optional_array(out: &mut impl Write, name: &str, items: &[impl Serialize]) -> io::Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    write!(out, ",\"{name}\":[")?;
    let mut array = Items::default();
    items.iter().try_for_each(|item| array.push(out, item))?;
    write!(out, "\n]")
}
