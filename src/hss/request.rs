//! What a procedure takes, and what it gives.

use super::{state::Destination, store::StoreError};
use crate::diameter::{Avps, Body, Code, Message, Origin, Refusal, avp, command, features, values};

/// Why a procedure ends early.
pub enum ProcedureError {
    Refused(Refusal),
    Failed(StoreError),
}

impl From<Refusal> for ProcedureError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<StoreError> for ProcedureError {
    fn from(error: StoreError) -> Self {
        Self::Failed(error)
    }
}

/// The result of a procedure. A refusal does not roll back, so a procedure must save only after all its checks.
pub type Procedure<T = (Code, Body)> = Result<T, ProcedureError>;

pub struct Request<'a> {
    pub avps: Avps<'a>,
    pub sender: Destination,
}

impl Request<'_> {
    pub fn supports(&self, feature: u32) -> bool {
        self.sender.features & feature != 0
    }
}

pub struct Reply {
    pub answer: Message,
    pub refusal: Option<Refusal>,
}

/// Returns whether the request changes state, so that a retransmission must not be carried out again.
pub fn is_change(request: &Message) -> bool {
    use command::{MULTIMEDIA_AUTH, PROFILE_UPDATE, SERVER_ASSIGNMENT, SUBSCRIBE_NOTIFICATIONS};
    matches!(request.header.command, MULTIMEDIA_AUTH | PROFILE_UPDATE | SERVER_ASSIGNMENT | SUBSCRIBE_NOTIFICATIONS)
}

/// Returns whether handling the message needs a write transaction.
pub fn may_write(message: &Message) -> bool {
    is_change(message)
        || !message.header.is_request
        || message.avps().unsigned(avp::USER_AUTHORIZATION_TYPE) == Some(values::REGISTRATION_AND_CAPABILITIES)
}

/// Builds a negative answer. It has the HSS's Supported-Features, unless it is a protocol error.
pub fn refuse(origin: &Origin, request: &Message, mut refusal: Refusal) -> Reply {
    if !refusal.code.is_protocol_error() {
        refusal.avps = features::offer(request.header.application).and(&refusal.avps);
    }
    Reply { answer: origin.refuse(request, &refusal), refusal: Some(refusal) }
}
