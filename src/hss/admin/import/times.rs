//! Keeps an import from changing a time that is only written with another offset.

use crate::{
    diameter::clock,
    hss::lab::{Nodes, Subscription},
};

/// Writes each time in `new` as `stored` writes it, if both mean the same instant.
pub fn keep_spelling(new: &mut Subscription, stored: &Subscription) {
    keep_in_nodes(&mut new.nodes, &stored.nodes);
    for private in &mut new.private {
        if let Some(nodes) = &mut private.nodes
            && let Some(stored) = stored.private(&private.id).and_then(|it| it.nodes.as_ref())
        {
            keep_in_nodes(nodes, stored);
        }
    }
}

fn keep_in_nodes(new: &mut Nodes, stored: &Nodes) {
    let Nodes { msc, sgsn, mme, twan, amf } = new;
    let stored = [&stored.msc, &stored.sgsn, &stored.mme, &stored.twan, &stored.amf];
    for pair in [msc, sgsn, mme, twan, amf].into_iter().zip(stored) {
        if let (Some(new), Some(stored)) = pair
            && let (Some(time), Some(stored_time)) = (&mut new.last_activity, &stored.last_activity)
            && clock::parse(time) == clock::parse(stored_time)
        {
            time.clone_from(stored_time);
        }
    }
}
