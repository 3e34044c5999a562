//! Rewrites the AVPs of one message. Only what is known to be harmless stays as it is.

use std::net::IpAddr;

use super::Summary;
use crate::{
    diameter::{
        Avp, Avps, Body, Message, avp,
        dictionary::{self, Format},
        is_ascii_number, without_address_type,
    },
    edit::{self, Pseudonyms, UnknownPayloads},
    input::{Document, FoundMessage},
    schema::ValueKind,
    value::packed::{decode_tbcd, encode_tbcd},
};

const MAX_DEPTH: usize = 16;
const REMOVED: &[u8] = b"removed";
/// Stands for a document whose values could not be told apart. It is as invalid as that was.
const REMOVED_DOCUMENT: &[u8] = b"<removed/>";

/// The values of text AVPs that the specifications define.
const STANDARD_TEXTS: [&str; 14] = [
    "Digest-AKAv1-MD5",
    "Digest-AKAv2-MD5",
    "Digest-AKAv2-SHA-256",
    "Digest-MD5",
    "SIP Digest",
    "NASS-Bundled",
    "Early-IMS-Security",
    "Unknown",
    "MD5",
    "SHA-256",
    "SHA-512-256",
    "auth",
    "auth-int",
    "",
];

pub struct Rewriter {
    names: Pseudonyms,
    unknown_payloads: UnknownPayloads,
}

/// What one message is rewritten with.
struct Work<'a> {
    /// The documents of its User-Data AVPs, in order.
    documents: std::vec::IntoIter<Document>,
    summary: &'a mut Summary,
}

impl Work<'_> {
    fn leave_out(&mut self, what: String) {
        const MAX_KINDS: usize = 1000;
        let has_room = self.summary.left_out.len() < MAX_KINDS || self.summary.left_out.contains_key(&what);
        *self.summary.left_out.entry(if has_room { what } else { "other things".into() }).or_default() += 1;
    }
}

impl Rewriter {
    pub fn new(unknown_payloads: UnknownPayloads) -> Self {
        Self { names: Pseudonyms::default(), unknown_payloads }
    }

    pub fn address(&mut self, address: IpAddr) -> IpAddr {
        self.names.address(address)
    }

    pub fn message(&mut self, found: &FoundMessage, summary: &mut Summary) -> Message {
        let mut work = Work { documents: found.documents().into_iter(), summary };
        found.message.with_body(&self.avps(found.message.avps(), 0, &mut work))
    }

    fn avps(&mut self, mut avps: Avps, depth: usize, work: &mut Work) -> Body {
        let mut body = Body::default();
        for avp in avps.by_ref() {
            match self.data(avp, depth, work) {
                Some(data) => body = body.with_flags(avp.id, avp.flags, data),
                None if avp.missing > 0 => work.leave_out("AVPs that are longer than their message or group".into()),
                None => work.leave_out(format!("{}, which shdata does not know", dictionary::name(avp.id))),
            }
        }
        if !avps.0.is_empty() {
            work.leave_out("bytes that are no AVP".into());
        }
        body
    }

    /// The new data of an AVP, or `None` to leave it out.
    fn data(&mut self, avp: Avp, depth: usize, work: &mut Work) -> Option<Vec<u8>> {
        if avp.missing > 0 || depth == MAX_DEPTH {
            return None;
        }
        if avp.is_user_data() {
            // A copy in Failed-AVP is not among the message's documents.
            let document = if depth == 0 { work.documents.next() } else { None };
            return Some(document.map_or_else(|| REMOVED_DOCUMENT.into(), |document| self.document(&document, work)));
        }
        let (format, zeroes) = (dictionary::avp(avp.id)?.format, || vec![0; avp.data.len()]);
        Some(match format {
            Format::Grouped => self.avps(avp.children(), depth + 1, work).0,
            _ if format.size() == Some(avp.data.len()) => avp.data.into(),
            Format::Tbcd => self.msisdn(avp.data).unwrap_or_else(|| vec![0xff; avp.data.len()]),
            Format::Address => self.typed_address(avp.data).unwrap_or_else(zeroes),
            Format::Text | Format::Octets => self.octets(avp, work).unwrap_or_else(zeroes),
            _ => zeroes(),
        })
    }

    fn document(&mut self, document: &Document, work: &mut Work) -> Vec<u8> {
        let result = document
            .require_intact()
            .and_then(|()| edit::anonymise(&document.text, &mut self.names, self.unknown_payloads));
        let Ok(result) = result else {
            work.leave_out("documents that are not well-formed, or of an unknown kind".into());
            return REMOVED_DOCUMENT.into();
        };
        result.removed.into_iter().for_each(|what| work.leave_out(what));
        for remark in result.remarks {
            if !work.summary.remarks.contains(&remark) {
                work.summary.remarks.push(remark);
            }
        }
        document.encoding.encode(&result.text)
    }

    /// A made-up number, with the same flaw if the original has one.
    fn msisdn(&mut self, data: &[u8]) -> Option<Vec<u8>> {
        let mut number = |text: &str| self.names.value(ValueKind::Msisdn, text);
        if is_ascii_number(data) {
            return Some(number(std::str::from_utf8(data).ok()?).into());
        }
        let digits = without_address_type(data).unwrap_or(data);
        let original = decode_tbcd(digits).filter(|text| text.bytes().all(|byte| byte.is_ascii_digit()))?;
        Some([&data[..data.len() - digits.len()], &encode_tbcd(&number(&original))].concat())
    }

    /// Rewrites an address that begins with its family.
    fn typed_address(&mut self, data: &[u8]) -> Option<Vec<u8>> {
        let (family, address) = data.split_first_chunk::<2>()?;
        Some([&family[..], &self.bare_address(address)?].concat())
    }

    fn bare_address(&mut self, data: &[u8]) -> Option<Vec<u8>> {
        let address =
            <[u8; 4]>::try_from(data).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(data).map(IpAddr::from));
        Some(match self.address(address.ok()?) {
            IpAddr::V4(address) => address.octets().into(),
            IpAddr::V6(address) => address.octets().into(),
        })
    }

    /// Rewrites a text or an octet string. `None` if it is to be zeroed.
    fn octets(&mut self, avp: Avp, work: &mut Work) -> Option<Vec<u8>> {
        let kind = match avp.id {
            avp::FRAMED_IP_ADDRESS => return self.bare_address(avp.data),
            // The first two bytes are reserved and the length of the prefix.
            avp::FRAMED_IPV6_PREFIX => return Some([avp.data.get(..2)?, &vec![0; avp.data.len() - 2]].concat()),
            avp::SESSION_ID | avp::PROXY_STATE | avp::CLASS | avp::CALL_ID_SIP_HEADER => {
                return Some(self.names.opaque(avp.data).into());
            }
            avp::ERROR_MESSAGE | avp::REASON_INFO => {
                work.leave_out(format!("the text of {}", dictionary::name(avp.id)));
                return Some(REMOVED.into());
            }
            avp::PUBLIC_IDENTITY | avp::WILDCARDED_PUBLIC_IDENTITY | avp::WILDCARDED_IMPU | avp::SERVER_NAME => {
                ValueKind::Identity
            }
            avp::USER_NAME | avp::EXTERNAL_IDENTIFIER => ValueKind::Nai,
            avp::REDIRECT_HOST
            | avp::PRIMARY_EVENT_CHARGING_FUNCTION_NAME
            | avp::SECONDARY_EVENT_CHARGING_FUNCTION_NAME
            | avp::PRIMARY_CHARGING_COLLECTION_FUNCTION_NAME
            | avp::SECONDARY_CHARGING_COLLECTION_FUNCTION_NAME => ValueKind::DiameterUri,
            avp::ORIGIN_HOST
            | avp::ORIGIN_REALM
            | avp::DESTINATION_HOST
            | avp::DESTINATION_REALM
            | avp::ROUTE_RECORD
            | avp::PROXY_HOST
            | avp::ERROR_REPORTING_HOST
            | avp::SOURCEID
            | avp::DIGEST_REALM
            | avp::VISITED_NETWORK_IDENTIFIER
            | avp::PCSCF_FQDN => ValueKind::HostName,
            avp::SERVICE_INDICATION | avp::DSAI_TAG => ValueKind::Key,
            avp::SIP_AUTHENTICATE
            | avp::SIP_AUTHENTICATION_CONTEXT
            | avp::FRAMED_INTERFACE_ID
            | avp::CALL_REFERENCE_NUMBER
            | avp::AS_NUMBER => return None,
            _ => ValueKind::Text,
        };
        let text = String::from_utf8_lossy(avp.data);
        let new = match kind {
            ValueKind::Text if STANDARD_TEXTS.iter().any(|standard| standard.eq_ignore_ascii_case(&text)) => {
                return Some(avp.data.into());
            }
            _ if text.is_empty() => String::new(),
            ValueKind::Key => self.names.keeping_standard_words(&text, false),
            _ => self.names.value(kind, &text),
        };
        Some(new.into())
    }
}
