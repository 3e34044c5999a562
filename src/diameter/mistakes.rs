//! Finds mistakes in a captured message itself. The checker deals with the XML in its User-Data.

use serde::Serialize;

use super::{
    Message, TGPP,
    avp::{CX_USER_DATA, MSISDN, SH_USER_DATA, USER_IDENTITY},
    codec::VENDOR_BIT,
};
use crate::{
    check::{
        Rule, Severity,
        rules::{answer_without_result, ascii_msisdn, malformed_diameter, wrong_user_data_avp},
    },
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
        let msisdn =
            self.avps().get(USER_IDENTITY).and_then(|it| it.children().get(MSISDN)).or_else(|| self.avps().get(MSISDN));
        if let Some(avp) = msisdn.filter(|avp| is_ascii_number(avp.data)) {
            report(
                &ascii_msisdn::RULE,
                format!("the MSISDN {} is in ASCII, but must be TBCD", quote(&String::from_utf8_lossy(avp.data))),
            );
        }
        found
    }
}

/// Returns whether an MSISDN is written in ASCII digits. As TBCD, every second digit of it would be 3, which is
/// unlikely.
pub fn is_ascii_number(data: &[u8]) -> bool {
    let digits = data.strip_prefix(b"+").unwrap_or(data);
    digits.len() >= 5 && digits.iter().all(u8::is_ascii_digit)
}
