//! `shdata lsp`.

use std::io;

use clap::Args;

use super::{Status, check::Strictness};
use crate::native::lsp;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    strictness: Strictness,
    /// Some editors add this flag. Standard input and output are used either way.
    #[arg(long = "stdio", hide = true)]
    _stdio: bool,
}

/// The protocol asks for exit status 1 if the editor leaves without a `shutdown` request.
pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let was_shut_down = lsp::serve(&arguments.strictness.options()?.0)?;
    Ok(if was_shut_down { Status::Fine } else { Status::Faulty })
}
