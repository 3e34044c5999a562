//! Finds mistakes in a captured message itself. The checker deals with the XML in its User-Data.

use serde::Serialize;

use super::{
    Avp, Code, Message, TGPP,
    avp::{CX_USER_DATA, MSISDN, SERVER_CAPABILITIES, SERVER_NAME, SH_USER_DATA, USER_IDENTITY},
    codec::VENDOR_BIT,
    command::{LOCATION_INFO, USER_AUTHORIZATION},
};
use crate::{
    check::{
        Rule, Severity,
        rules::{
            answer_without_result, ascii_msisdn, malformed_diameter, no_scscf_to_choose, prefixed_msisdn,
            wrong_user_data_avp,
        },
    },
    value::packed::decode_tbcd,
    xml::quote,
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Mistake {
    pub rule: &'static str,
    pub severity: Severity,
    pub message: String,
    pub clause: &'static str,
}

impl Mistake {
    pub fn new(rule: &Rule, message: String) -> Self {
        Self { rule: rule.name, severity: rule.severity, message, clause: rule.clause[0] }
    }
}

impl Message {
    /// Finds broken framing, a missing result, User-Data in the wrong AVP, and an MSISDN in ASCII.
    pub fn mistakes(&self) -> Vec<Mistake> {
        let mut found = Vec::new();
        let mut report = |rule: &Rule, message: String| found.push(Mistake::new(rule, message));
        let mut avps = self.avps();
        let overlong = avps.by_ref().find(|avp| avp.missing > 0);
        if !self.is_whole() {
            let message =
                format!("the message is cut off: {} of its {} bytes are here", self.bytes.len(), self.header.length);
            report(&malformed_diameter::RULE, message);
        } else if let Some(avp) = overlong {
            report(
                &malformed_diameter::RULE,
                format!("AVP {} claims {} bytes more than the message has", avp.id.1, avp.missing),
            );
        } else if !avps.0.is_empty() {
            report(&malformed_diameter::RULE, format!("the last {} bytes of the message are no AVP", avps.0.len()));
        } else if !self.header.is_request && self.outcome().is_none() {
            report(
                &answer_without_result::RULE,
                "this answer has no result: neither Result-Code nor Experimental-Result".into(),
            );
        }
        let interface = self.header.interface().unwrap_or_default();
        let (right, wrong) =
            if interface == "Sh" { (SH_USER_DATA, CX_USER_DATA) } else { (CX_USER_DATA, SH_USER_DATA) };
        if self.avps().get(wrong).is_some() {
            report(
                &wrong_user_data_avp::RULE,
                format!("User-Data is in AVP {}, but {interface} needs AVP {}", wrong.1, right.1),
            );
        }
        if let Some(avp) = self.avps().find(|avp| avp.is_user_data() && avp.id.0 != TGPP) {
            let fault = if avp.flags & VENDOR_BIT == 0 {
                "without the vendor bit".into()
            } else {
                format!("of vendor {}", avp.id.0)
            };
            report(
                &wrong_user_data_avp::RULE,
                format!(
                    "User-Data is in AVP {} {fault}, but {interface} needs AVP {} of vendor {TGPP}",
                    avp.id.1, right.1
                ),
            );
        }
        if let Some(avp) = self.msisdn().filter(|avp| is_ascii_number(avp.data)) {
            report(
                &ascii_msisdn::RULE,
                format!("the MSISDN {} is in ASCII, but must be TBCD", quote(&String::from_utf8_lossy(avp.data))),
            );
        }
        found
    }

    /// Finds what only `explain` and `diagnose` point out: a prefix on the MSISDN, and an answer that names no S-CSCF.
    pub fn remarks(&self) -> Vec<Mistake> {
        let mut found = Vec::new();
        if let Some(digits) = self.msisdn().and_then(|avp| decode_tbcd(without_address_type(avp.data)?)) {
            let message =
                format!("the MSISDN begins with 0x91, so it reads as 19{digits}; {digits} was probably meant");
            found.push(Mistake::new(&prefixed_msisdn::RULE, message));
        }
        let leaves_choice = matches!(self.header.command, USER_AUTHORIZATION | LOCATION_INFO)
            && matches!(self.outcome().map(Code::from), Some(Code::FIRST_REGISTRATION | Code::UNREGISTERED_SERVICE));
        if leaves_choice
            && self.is_whole()
            && !self.avps().any(|avp| matches!(avp.id, SERVER_NAME | SERVER_CAPABILITIES))
        {
            let message = "there is neither Server-Name nor Server-Capabilities, so the I-CSCF must choose an S-CSCF from a list of its own";
            found.push(Mistake::new(&no_scscf_to_choose::RULE, message.into()));
        }
        found
    }

    fn msisdn(&self) -> Option<Avp<'_>> {
        self.avps().get(USER_IDENTITY).and_then(|it| it.children().get(MSISDN)).or_else(|| self.avps().get(MSISDN))
    }
}

/// The TBCD digits of an MSISDN that wrongly begins with MAP's type of address. `None` for any other MSISDN.
pub fn without_address_type(data: &[u8]) -> Option<&[u8]> {
    const INTERNATIONAL_E164: u8 = 0x91;
    /// As digits the byte is 19, and every number in +1 has this length.
    const DIGITS_IN_NORTH_AMERICA: usize = 11;
    let rest = data.strip_prefix(&[INTERNATIONAL_E164])?;
    if decode_tbcd(data)?.len() == DIGITS_IN_NORTH_AMERICA || rest.is_empty() { None } else { Some(rest) }
}

/// Returns whether an MSISDN is written in ASCII digits. As TBCD, every second digit of it would be 3, which is
/// unlikely.
pub fn is_ascii_number(data: &[u8]) -> bool {
    let digits = data.strip_prefix(b"+").unwrap_or(data);
    digits.len() >= 5 && digits.iter().all(u8::is_ascii_digit)
}
