//! Whose data is read, and for whom.

use super::target::Target;
use crate::{diameter::Avps, hss::subscriber::Subscriber, schema::Release};

/// One user's data, as one application server sees it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub subscriber: &'a Subscriber<'a>,
    pub target: &'a Target,
    pub features: u32,
    pub release: Release,
    /// Whether several identity sets are asked for, so that each needs its own container.
    pub has_several_sets: bool,
    /// The request's AVPs, which say what location and state to return.
    pub request: Avps<'a>,
}
