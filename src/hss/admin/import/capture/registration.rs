//! Works out a user's registration at the start of a capture, from what comes before the first message that changes it.

use super::{CapturedScscf, CapturedState, add_once, read::Sighting};
use crate::{
    diameter::{Code, avp, command::*, values::*},
    hss::state::UserState,
    value::uri::Uri,
};

/// In the order of the values of `IMSUserState`.
const STATES: [UserState; 4] =
    [UserState::NotRegistered, UserState::Registered, UserState::Unregistered, UserState::AuthenticationPending];

#[derive(Default)]
pub struct Registrations {
    /// The states that a message gives, and those that it only suggests.
    stated: Vec<CapturedState>,
    likely: Vec<CapturedState>,
    /// The name of the assigned S-CSCF.
    assigned: Option<String>,
    /// The S-CSCFs that have sent a request.
    senders: Vec<CapturedScscf>,
    has_changed: bool,
}

impl Registrations {
    pub fn take(&mut self, sighting: &Sighting) {
        let Sighting { command, request, answer, code, .. } = *sighting;
        let is_from_scscf = matches!(command, MULTIMEDIA_AUTH | SERVER_ASSIGNMENT);
        let sender = request.text(avp::SERVER_NAME).filter(|name| is_from_scscf && Uri::parse_server(name).is_ok());
        if let Some(name) = sender.filter(|name| self.senders.iter().all(|known| known.name != *name)) {
            let text = |id| request.text(id).map(String::from);
            let (origin_host, origin_realm) = (text(avp::ORIGIN_HOST), text(avp::ORIGIN_REALM));
            self.senders.push(CapturedScscf { name: name.into(), origin_host, origin_realm });
        }
        if self.has_changed {
            return;
        }
        let state = |state| CapturedState { identity: sighting.identity.clone(), state };
        let shown = |name| sighting.items.iter().find(|item| item.name == name && sighting.shows_stored_data());
        let stated = shown("IMSUserState").and_then(|item| STATES.get(item.text.parse::<usize>().ok()?));
        if let Some(stated) = stated {
            add_once(&mut self.stated, state(*stated));
        }
        if matches!(code, Some(Code::FIRST_REGISTRATION | Code::UNREGISTERED_SERVICE | Code::IDENTITY_NOT_REGISTERED)) {
            add_once(&mut self.stated, state(UserState::NotRegistered));
        }
        let named = answer.text(avp::SERVER_NAME).filter(|_| !sighting.is_routed_directly());
        let kind = request.unsigned(avp::SERVER_ASSIGNMENT_TYPE).filter(|_| sighting.is_success);
        let continues = matches!(
            kind,
            Some(NO_ASSIGNMENT | RE_REGISTRATION | TIMEOUT_DEREGISTRATION..=ADMINISTRATIVE_DEREGISTRATION)
        );
        let named = named.or(shown("SCSCFName").map(|item| item.text.as_str())).or(sender.filter(|_| continues));
        if let Some(name) = named.filter(|name| Uri::parse_server(name).is_ok()) {
            self.assigned.get_or_insert_with(|| name.into());
            add_once(&mut self.likely, state(UserState::Registered));
        }
        if command == REGISTRATION_TERMINATION {
            add_once(&mut self.likely, state(UserState::Registered));
            self.has_changed = true;
        } else if is_from_scscf && sighting.is_carried_out() {
            add_once(&mut self.likely, state(UserState::NotRegistered));
            self.has_changed = true;
        }
    }

    pub fn finish(self) -> (Option<CapturedScscf>, Vec<CapturedState>) {
        let states = [self.stated, self.likely].concat();
        let scscf = match self.assigned {
            Some(name) => {
                let sender = self.senders.into_iter().find(|sender| Uri::same_server(&sender.name, &name));
                sender.or(Some(CapturedScscf { name, origin_host: None, origin_realm: None }))
            }
            None if states.iter().all(|it| it.state == UserState::NotRegistered) => None,
            None => self.senders.into_iter().next(),
        };
        (scscf, states)
    }
}
