//! `shdata diff`.

use std::{io, path::PathBuf};

use clap::Args;

use super::{Status, explain::Format, print_json, print_lines, source};
use crate::{CompareError, Difference};

#[derive(Args)]
pub struct Arguments {
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    a: PathBuf,
    b: PathBuf,
}

pub fn run(Arguments { format, a, b }: &Arguments) -> io::Result<Status> {
    let (before, after) = (source::only_document(a)?, source::only_document(b)?);
    let differences = before.compare(&after).map_err(|error| match error {
        CompareError::Before(why) => io::Error::other(format!("{}: {why}", a.display())),
        CompareError::After(why) => io::Error::other(format!("{}: {why}", b.display())),
    })?;
    let lines = |Difference { place, before, after }: &Difference| {
        let sides = [("-", before), ("+", after)]
            .into_iter()
            .filter_map(|(sign, side)| Some(format!("  {sign} {}", side.as_ref()?)));
        [place.clone()].into_iter().chain(sides).collect::<Vec<_>>()
    };
    match format {
        Format::Json => print_json(&serde_json::json!({ "differences": differences }))?,
        Format::Text => print_lines(differences.iter().flat_map(lines))?,
    }
    Ok(if differences.is_empty() { Status::Fine } else { Status::Faulty })
}
