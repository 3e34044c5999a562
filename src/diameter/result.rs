//! Result codes, and the reasons that go with them.

use super::{AvpId, Body, Outcome, TGPP, avp, dictionary};

/// A Result-Code or an Experimental-Result-Code. The same number can mean different things in the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Code {
    Base(u32),
    Experimental(u32),
}

impl Code {
    pub const SUCCESS: Self = Self::Base(2001);
    pub const COMMAND_UNSUPPORTED: Self = Self::Base(3001);
    pub const UNABLE_TO_DELIVER: Self = Self::Base(3002);
    pub const REALM_NOT_SERVED: Self = Self::Base(3003);
    pub const TOO_BUSY: Self = Self::Base(3004);
    pub const LOOP_DETECTED: Self = Self::Base(3005);
    pub const REDIRECT_INDICATION: Self = Self::Base(3006);
    pub const APPLICATION_UNSUPPORTED: Self = Self::Base(3007);
    pub const INVALID_HDR_BITS: Self = Self::Base(3008);
    pub const UNKNOWN_PEER: Self = Self::Base(3010);
    pub const ELECTION_LOST: Self = Self::Base(4003);
    pub const AVP_UNSUPPORTED: Self = Self::Base(5001);
    pub const AUTHORIZATION_REJECTED: Self = Self::Base(5003);
    pub const INVALID_AVP_VALUE: Self = Self::Base(5004);
    pub const MISSING_AVP: Self = Self::Base(5005);
    pub const AVP_NOT_ALLOWED: Self = Self::Base(5008);
    pub const AVP_OCCURS_TOO_MANY_TIMES: Self = Self::Base(5009);
    pub const NO_COMMON_APPLICATION: Self = Self::Base(5010);
    pub const UNABLE_TO_COMPLY: Self = Self::Base(5012);
    pub const INVALID_AVP_LENGTH: Self = Self::Base(5014);
    pub const INVALID_MESSAGE_LENGTH: Self = Self::Base(5015);
    pub const NO_COMMON_SECURITY: Self = Self::Base(5017);

    pub const FIRST_REGISTRATION: Self = Self::Experimental(2001);
    pub const SUBSEQUENT_REGISTRATION: Self = Self::Experimental(2002);
    pub const UNREGISTERED_SERVICE: Self = Self::Experimental(2003);
    pub const SERVER_NAME_NOT_STORED: Self = Self::Experimental(2004);
    pub const USER_UNKNOWN: Self = Self::Experimental(5001);
    pub const IDENTITIES_DONT_MATCH: Self = Self::Experimental(5002);
    pub const IDENTITY_NOT_REGISTERED: Self = Self::Experimental(5003);
    pub const ROAMING_NOT_ALLOWED: Self = Self::Experimental(5004);
    pub const IDENTITY_ALREADY_REGISTERED: Self = Self::Experimental(5005);
    pub const AUTH_SCHEME_NOT_SUPPORTED: Self = Self::Experimental(5006);
    pub const IN_ASSIGNMENT_TYPE: Self = Self::Experimental(5007);
    pub const TOO_MUCH_DATA: Self = Self::Experimental(5008);
    pub const NOT_SUPPORTED_USER_DATA: Self = Self::Experimental(5009);
    pub const FEATURE_UNSUPPORTED: Self = Self::Experimental(5011);
    pub const SERVING_NODE_FEATURE_UNSUPPORTED: Self = Self::Experimental(5012);
    pub const USER_DATA_NOT_AVAILABLE: Self = Self::Experimental(4100);
    pub const PRIOR_UPDATE_IN_PROGRESS: Self = Self::Experimental(4101);
    pub const USER_DATA_NOT_RECOGNIZED: Self = Self::Experimental(5100);
    pub const OPERATION_NOT_ALLOWED: Self = Self::Experimental(5101);
    pub const USER_DATA_CANNOT_BE_READ: Self = Self::Experimental(5102);
    pub const USER_DATA_CANNOT_BE_MODIFIED: Self = Self::Experimental(5103);
    pub const USER_DATA_CANNOT_BE_NOTIFIED: Self = Self::Experimental(5104);
    pub const TRANSPARENT_DATA_OUT_OF_SYNC: Self = Self::Experimental(5105);
    pub const SUBS_DATA_ABSENT: Self = Self::Experimental(5106);
    pub const NO_SUBSCRIPTION_TO_DATA: Self = Self::Experimental(5107);
    pub const DSAI_NOT_AVAILABLE: Self = Self::Experimental(5108);

    pub fn outcome(self) -> Outcome {
        let (id, code) = match self {
            Self::Base(code) => (avp::RESULT_CODE, code),
            Self::Experimental(code) => (avp::EXPERIMENTAL_RESULT_CODE, code),
        };
        Outcome { code, name: dictionary::value_name(id, code), experimental: id != avp::RESULT_CODE }
    }

    /// Returns whether this is a protocol error, whose answer has the E bit (RFC 6733 section 7.1.3).
    pub fn is_protocol_error(self) -> bool {
        matches!(self, Self::Base(3000..4000))
    }

    /// Encodes the code as a Result-Code or an Experimental-Result AVP.
    pub(super) fn avp(self) -> Body {
        match self {
            Self::Base(code) => Body::of(avp::RESULT_CODE, code),
            Self::Experimental(code) => Body::of(
                avp::EXPERIMENTAL_RESULT,
                Body::of(avp::VENDOR_ID, TGPP).with(avp::EXPERIMENTAL_RESULT_CODE, code),
            ),
        }
    }

    /// Makes a refusal with this code. `step` cites the clause and the step of the specification that refuses.
    pub fn at(self, step: &'static str, cause: impl Into<String>) -> Refusal {
        Refusal { code: self, step, cause: cause.into(), hint: String::new(), avps: Body::default() }
    }
}

impl From<Outcome> for Code {
    fn from(outcome: Outcome) -> Self {
        if outcome.experimental { Self::Experimental(outcome.code) } else { Self::Base(outcome.code) }
    }
}

/// A negative answer, with the reason and the clause that demands it.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub code: Code,
    pub step: &'static str,
    pub cause: String,
    /// Advice that goes only to the log, because it may name other users.
    pub hint: String,
    /// Further AVPs for the answer.
    pub avps: Body,
}

impl Refusal {
    pub fn with_avps(mut self, avps: Body) -> Self {
        self.avps.append(&avps);
        self
    }

    pub fn with_failed_avp(self, failed: Body) -> Self {
        self.with_avps(Body::of(avp::FAILED_AVP, failed))
    }

    /// Makes a DIAMETER_MISSING_AVP refusal. Its cause is "NAME is missing", followed by `why`.
    pub fn missing(id: AvpId, step: &'static str, why: &str) -> Self {
        Code::MISSING_AVP.at(step, format!("{} is missing{why}", dictionary::name(id))).with_failed_avp(Body::blank(id))
    }

    /// Returns the text of the Error-Message AVP.
    pub fn message(&self) -> String {
        format!("{} ({})", self.cause, self.step)
    }

    pub fn log_text(&self) -> String {
        let separator = if self.hint.is_empty() { "" } else { "; " };
        format!("{}: {}{separator}{}", self.code.outcome(), self.message(), self.hint)
    }
}
