//! What an editor offers at the cursor, from the same tables as the checker.

mod completion;
mod differences;
mod form;
mod hover;
mod service_form;
mod services;
mod titles;

pub use completion::{Completion, Completions, complete};
pub use differences::in_words;
pub use form::{Control, Item, form};
pub use hover::{Hover, hover};
pub use service_form::{Section, Setting};
pub use titles::title;
