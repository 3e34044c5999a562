//! Checks a request against its command's grammar (RFC 6733 section 7, TS 29.229 and 29.329 clause 6.1).

use super::{
    Avp, AvpId, Avps, BASE, Body, CX, Code, Message, Refusal, SH, TGPP,
    avp::*,
    codec::VENDOR_BIT,
    command,
    dictionary::{self, Definition, Format},
    flag,
    members::{self, Member},
    write::MANDATORY_BIT,
};

const MAX_DEPTH: usize = 16;
const PROTOCOL_ERRORS: &str = "RFC 6733 section 7.1.3";
const PERMANENT_FAILURES: &str = "RFC 6733 section 7.1.5";

/// Any other known AVP is refused if it is repeated where its grammar does not say that it may be.
const MAY_ALWAYS_REPEAT: [AvpId; 8] =
    [PROXY_INFO, ROUTE_RECORD, SUPPORTED_FEATURES, CLASS, LOAD, SERVICE_INDICATION, IDENTITY_SET, DSAI_TAG];
/// The groups that the HSS reads. It passes the others on as they are, so it does not count their members.
const READ_GROUPS: [AvpId; 5] =
    [PROXY_INFO, SUPPORTED_FEATURES, USER_IDENTITY, SIP_AUTH_DATA_ITEM, SCSCF_RESTORATION_INFO];

/// Returns the Application-Id that a command belongs to, or `None` for an unknown command.
pub fn application_of(command: u32) -> Option<u32> {
    match command {
        command::CAPABILITIES_EXCHANGE | command::DEVICE_WATCHDOG | command::DISCONNECT_PEER => Some(BASE),
        command::USER_AUTHORIZATION..=command::PUSH_PROFILE => Some(CX),
        command::USER_DATA..=command::PUSH_NOTIFICATION => Some(SH),
        _ => None,
    }
}

impl Format {
    /// Returns the size of the data in bytes, if the format has a fixed size.
    pub fn size(self) -> Option<usize> {
        match self {
            Self::Unsigned | Self::Enumerated | Self::Flags | Self::Time => Some(4),
            Self::Unsigned64 => Some(8),
            _ => None,
        }
    }
}

impl Message {
    /// Checks the header and the AVPs of a request that the HSS has received, and returns the first fault as a refusal.
    pub fn check_request(&self) -> Result<(), Refusal> {
        let (application, command) = (self.header.application, self.header.command);
        if self.has_flag(flag::ERROR) {
            return Err(Code::INVALID_HDR_BITS.at(PROTOCOL_ERRORS, "a request must not have the E bit"));
        }
        if !matches!(application, BASE | CX | SH) {
            let cause = format!("application {application} is not served; Cx is {CX} and Sh is {SH}");
            return Err(Code::APPLICATION_UNSUPPORTED.at(PROTOCOL_ERRORS, cause));
        }
        let unsupported = match (application_of(command), command) {
            (None, _) => Some(format!("command {command} is none of Cx or Sh")),
            (Some(right), _) if right != application => {
                Some(format!("{} belongs to application {right}, not {application}", self.short_name()))
            }
            (_, command::REGISTRATION_TERMINATION | command::PUSH_PROFILE | command::PUSH_NOTIFICATION) => {
                Some(format!("an HSS sends {}, and takes none", self.short_name()))
            }
            _ => None,
        };
        if let Some(cause) = unsupported {
            return Err(Code::COMMAND_UNSUPPORTED.at(PROTOCOL_ERRORS, cause));
        }
        if !self.header.length.is_multiple_of(4) {
            let cause = format!("the message has {} bytes, which is no multiple of 4", self.header.length);
            return Err(Code::INVALID_MESSAGE_LENGTH.at(PERMANENT_FAILURES, cause));
        }
        check_avps(self.avps(), 0)?;
        check_counts(self.avps(), members::of_command(command, true).unwrap_or_default())
    }
}

/// Checks each AVP, and refuses bytes at the end that are not a whole AVP.
fn check_avps(mut avps: Avps, depth: usize) -> Result<(), Refusal> {
    avps.by_ref().try_for_each(|avp| check_avp(avp, depth))?;
    if avps.0.is_empty() {
        return Ok(());
    }
    let mut header = [0; 12];
    let length = avps.0.len().min(header.len());
    header[..length].copy_from_slice(&avps.0[..length]);
    let word = |at: usize| u32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]]);
    let id = (if header[4] & VENDOR_BIT == 0 { 0 } else { word(8) }, word(0));
    let cause = format!("{} is shorter than its own header", dictionary::name(id));
    Err(Code::INVALID_AVP_LENGTH.at(PERMANENT_FAILURES, cause).with_failed_avp(Body::blank(id)))
}

/// Checks the length and the value of one AVP, and the members of a group. An unknown AVP fails only with the M bit.
fn check_avp(avp: Avp, depth: usize) -> Result<(), Refusal> {
    let refuse = |code: Code, fault: String| {
        let failed = if code == Code::INVALID_AVP_LENGTH { Body::blank(avp.id) } else { Body::copy([avp]) };
        Err(code.at(PERMANENT_FAILURES, format!("{} {fault}", dictionary::name(avp.id))).with_failed_avp(failed))
    };
    if avp.missing > 0 {
        return refuse(Code::INVALID_AVP_LENGTH, format!("claims {} bytes more than there are", avp.missing));
    }
    let Some(definition) = dictionary::avp(avp.id) else {
        if avp.flags & MANDATORY_BIT == 0 {
            return Ok(());
        }
        let meant = dictionary::avp((TGPP, avp.id.1));
        let advice = meant.map(|it| format!("; {} needs the V bit and vendor {TGPP}", it.name)).unwrap_or_default();
        return refuse(Code::AVP_UNSUPPORTED, format!("is unknown and has the M bit{advice}"));
    };
    if let Some((code, fault)) = definition.fault_in(avp) {
        return refuse(code, fault);
    }
    match definition.format {
        Format::Grouped if depth == MAX_DEPTH => {
            refuse(Code::UNABLE_TO_COMPLY, format!("is nested more than {MAX_DEPTH} deep"))
        }
        Format::Grouped => check_avps(avp.children(), depth + 1)
            .and_then(|()| match members::of_group(avp.id) {
                Some(members) if READ_GROUPS.contains(&avp.id) => check_counts(avp.children(), members),
                _ => Ok(()),
            })
            .map_err(|refusal| wrap_in_group(avp.id, refusal)),
        _ => Ok(()),
    }
}

impl Definition {
    /// Says what is wrong with the length or the value of an AVP of this kind, and which code refuses it.
    #[inline]
    pub fn fault_in(&self, avp: Avp) -> Option<(Code, String)> {
        let number = avp.unsigned().unwrap_or_default();
        Some(match (self.format, self.format.size()) {
            (_, Some(size)) if size != avp.data.len() => {
                (Code::INVALID_AVP_LENGTH, format!("has {} bytes of data, but takes {size}", avp.data.len()))
            }
            (Format::Enumerated, _) if dictionary::value_name(avp.id, number).is_none() => {
                (Code::INVALID_AVP_VALUE, format!("has no value {number}"))
            }
            (Format::Text, _) if avp.text().is_none() => (Code::INVALID_AVP_VALUE, "is not UTF-8".into()),
            (Format::Text, _) if matches!(avp.id, ORIGIN_HOST | ORIGIN_REALM) && !is_identity(avp.data) => {
                (Code::INVALID_AVP_VALUE, format!("takes {IDENTITY_SYNTAX}"))
            }
            _ => return None,
        })
    }
}

pub const IDENTITY_SYNTAX: &str = "1 to 255 visible ASCII characters";

/// Returns whether this may be an Origin-Host or an Origin-Realm. RFC 6733 asks for a domain name, but real peers also
/// go by names such as `127.0.0.1` and `tas_1`.
pub fn is_identity(data: &[u8]) -> bool {
    (1..=255).contains(&data.len()) && data.iter().all(u8::is_ascii_graphic)
}

/// Wraps a refusal's Failed-AVP in the group that holds the faulty AVP (RFC 6733 section 7.5).
fn wrap_in_group(group: AvpId, refusal: Refusal) -> Refusal {
    let failed = Body::of(group, refusal.avps.avps().get(FAILED_AVP).map_or(&[][..], |failed| failed.data));
    let cause = format!("in {}, {}", dictionary::name(group), refusal.cause);
    refusal.code.at(refusal.step, cause).with_failed_avp(failed)
}

/// Checks that each required AVP is present, and that only repeatable AVPs are repeated.
fn check_counts(avps: Avps, members: &[Member]) -> Result<(), Refusal> {
    let mut seen = Vec::with_capacity(24);
    for avp in avps.filter(|avp| dictionary::avp(avp.id).is_some()) {
        if !seen.contains(&avp.id) {
            seen.push(avp.id);
        } else if !MAY_ALWAYS_REPEAT.contains(&avp.id) && !members.iter().any(|it| it.id == avp.id && it.may_repeat) {
            let cause = format!("{} may occur only once", dictionary::name(avp.id));
            return Err(Code::AVP_OCCURS_TOO_MANY_TIMES
                .at(PERMANENT_FAILURES, cause)
                .with_failed_avp(Body::copy([avp])));
        }
    }
    // RFC 6733 requires Host-IP-Address in a CER. Kamailio 5.6 leaves it out at random, and nothing here needs it.
    let mut needed = members.iter().filter(|member| member.is_required && member.id != HOST_IP_ADDRESS);
    match needed.find(|member| !seen.contains(&member.id)).map(|member| member.id) {
        Some(SH_USER_DATA) if seen.contains(&CX_USER_DATA) => {
            Err(Refusal::missing(SH_USER_DATA, PERMANENT_FAILURES, ": it is AVP 702 on Sh, and 606 is that of Cx"))
        }
        Some(id) => Err(Refusal::missing(id, PERMANENT_FAILURES, "")),
        None => Ok(()),
    }
}
