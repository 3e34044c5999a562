//! What an operator sees of the HSS, and does to it.

mod change;
pub mod import;
mod view;

pub use change::{Deregistration, Expectation};
pub use view::{Detail, Notification, Page, PeerView, StateView, Summary};

use super::{Hss, Rejection, subscriber::Subscriber};
use crate::xml::quote;

impl<'h> Hss<'h> {
    fn existing(&'h self, id: &str) -> Result<Subscriber<'h>, Rejection> {
        self.subscriber(id)?.ok_or_else(|| Rejection::NotFound(format!("there is no subscription {}", quote(id))))
    }
}
