//! What the capture has shown of a user's registration.

use crate::{
    diagnose::{
        Place,
        identity::Identity,
        seen::{Exchange, Seen},
    },
    diameter::{Code, avp, command::*, features, values::*},
};

#[derive(Default)]
pub struct CxState {
    pub assignment: Option<Assignment>,
    /// The answer that ended the latest registration, if none has begun since.
    pub deregistration: Option<Place>,
    /// The latest resynchronisation that no registration has followed, with its private identity and its number in the row.
    pub resynchronisation: Option<(Place, Option<Identity>, u32)>,
}

/// The S-CSCF that the HSS has stored.
pub struct Assignment {
    pub server_name: String,
    pub host: String,
    /// The features of the S-CSCF's latest SAR. `None` if it has taken over by a MAR, which says nothing of them.
    pub features: Option<u32>,
    /// False if the S-CSCF only serves the user while unregistered.
    pub is_registered: bool,
    /// The answer after which the I-CSCF may choose another S-CSCF.
    pub reselection: Option<Place>,
    pub place: Place,
}

impl CxState {
    pub fn note(&mut self, &Exchange { request, answer }: &Exchange) {
        let is_registered = request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE) != Some(UNREGISTERED_USER);
        let assign = |features| {
            let server_name = request.avps().text(avp::SERVER_NAME)?.chars().take(256).collect();
            Some(Assignment {
                server_name,
                host: request.sender(),
                features,
                is_registered,
                reselection: None,
                place: answer.place.clone(),
            })
        };
        match (request.command(), request.avps().unsigned(avp::SERVER_ASSIGNMENT_TYPE)) {
            (_, _)
                if matches!(
                    answer.code(),
                    Some(Code::FIRST_REGISTRATION | Code::UNREGISTERED_SERVICE | Code::IDENTITY_NOT_REGISTERED)
                ) =>
            {
                self.assignment = None;
            }
            (_, _) if !answer.is_success() => {}
            (USER_AUTHORIZATION | LOCATION_INFO, _)
                if request.avps().unsigned(avp::USER_AUTHORIZATION_TYPE) == Some(REGISTRATION_AND_CAPABILITIES) =>
            {
                self.assignment.iter_mut().for_each(|it| it.reselection = Some(answer.place.clone()));
            }
            (SERVER_ASSIGNMENT, Some(NO_ASSIGNMENT)) => {}
            (SERVER_ASSIGNMENT, Some(REGISTRATION | RE_REGISTRATION | UNREGISTERED_USER)) => {
                *self = Self { assignment: assign(Some(features::listed(request.avps()))), ..Self::default() };
            }
            (SERVER_ASSIGNMENT, Some(AUTHENTICATION_FAILURE | AUTHENTICATION_TIMEOUT)) => self.assignment = None,
            // The old S-CSCF is told to let go after a new one has taken over.
            (REGISTRATION_TERMINATION, _) if self.assignment.as_ref().is_some_and(|it| !it.is_held_by(answer)) => {}
            (SERVER_ASSIGNMENT | REGISTRATION_TERMINATION, _) => {
                (self.assignment, self.deregistration) = (None, Some(answer.place.clone()));
            }
            (MULTIMEDIA_AUTH, _) if self.assignment.as_ref().is_some_and(|it| it.is_challenged_by(request)) => {
                self.assignment = assign(None);
            }
            _ => {}
        }
    }

    /// Joins the states of identities that have turned out to be one user's.
    pub fn merge(&mut self, other: Self) {
        let latest = |state: &Self| {
            let places = state.assignment.iter().map(|it| &it.place).chain(&state.deregistration);
            places.map(|place| place.serial).max()
        };
        if latest(&other) > latest(self) {
            *self = other;
        }
    }
}

impl Assignment {
    pub fn is_held_by(&self, sender: &Seen) -> bool {
        self.host.eq_ignore_ascii_case(&sender.sender())
    }

    /// Whether the user is registered, and the message names another S-CSCF.
    pub fn is_challenged_by(&self, message: &Seen) -> bool {
        let name = message.avps().text(avp::SERVER_NAME);
        self.is_registered && name.is_some_and(|name| !crate::value::uri::Uri::same_server(name, &self.server_name))
    }
}
