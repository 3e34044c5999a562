//! What an editor offers at the cursor, from the same tables as the checker.

mod completion;
mod form;
mod hover;

pub use completion::{Completion, Completions, complete};
pub use form::{Control, Item, form};
pub use hover::{Hover, hover};
