//! The AVPs that each command and each grouped AVP has, from `schemas/commands.toml`.

use super::{AvpId, avp};

/// An AVP in the grammar of a command or a group. Every grammar also allows AVPs that it does not list.
pub struct Member {
    pub id: AvpId,
    pub is_required: bool,
    pub may_repeat: bool,
}

include!(concat!(env!("OUT_DIR"), "/commands.rs"));
