//! What an editor offers at the cursor, from the same tables as the checker.

mod completion;
mod hover;

pub use completion::{Completion, Completions, complete};
pub use hover::{Hover, hover};
