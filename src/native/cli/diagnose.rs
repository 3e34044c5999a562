//! `shdata diagnose`.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use clap::Args;

use super::{
    Format, Status, diagnosis_text, render,
    timeline::{Input, USER_HELP},
};
use crate::diagnose::Diagnoser;

#[derive(Args)]
pub struct Arguments {
    #[arg(long, value_name = "IDENTITY", help = USER_HELP)]
    user: Option<String>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit with 1 on a warning too, and if a part of the input could not be read
    #[arg(long)]
    deny_warnings: bool,
    /// A capture, a Wireshark export or a log, or - for standard input. Several captures, or a folder, are one timeline
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let input = Input::open(&arguments.paths, arguments.user.as_deref())?;
    let (title, is_for_one_user) = (input.title(), arguments.user.is_some());
    let mut diagnoser = Diagnoser::new(&input.names(), is_for_one_user);
    input.read(|item, is_wanted| {
        if is_wanted {
            diagnoser.push(item)
        } else {
            diagnoser.pass_over(&item)
        }
        Ok(())
    })?;
    let diagnosis = diagnoser.finish();
    if diagnosis.messages + diagnosis.base_messages == 0 {
        let mut why = format!("{title}: there is no Cx or Sh message to diagnose");
        why.extend(diagnosis.not_judged().iter().map(|what| format!("; not judged: {what}")));
        return Err(io::Error::other(why));
    }
    let mut out = BufWriter::new(io::stdout().lock());
    match arguments.format {
        Format::Json => {
            serde_json::to_writer_pretty(&mut out, &diagnosis)?;
            writeln!(out)?;
        }
        Format::Text => {
            for line in diagnosis_text::lines(&title, &diagnosis, is_for_one_user) {
                writeln!(out, "{}", render::printable(line.trim_end()))?;
            }
        }
    }
    out.flush()?;
    let has_warnings = diagnosis.warnings > 0 || !diagnosis.is_whole();
    Ok(if diagnosis.errors > 0 || (arguments.deny_warnings && has_warnings) { Status::Faulty } else { Status::Fine })
}
