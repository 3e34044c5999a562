//! Writing AVPs and messages (RFC 6733 sections 3, 4 and 6.2).

use std::net::IpAddr;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{
    Avp, AvpId, Avps, CX, Code, HEADER_SIZE, Header, Message, Refusal, SH, TGPP, avp,
    codec::VENDOR_BIT,
    dictionary::{self, Format},
};

/// The bits of a message's header.
pub mod flag {
    pub const REQUEST: u8 = 0x80;
    pub const PROXIABLE: u8 = 0x40;
    pub const ERROR: u8 = 0x20;
    pub const RETRANSMITTED: u8 = 0x10;
}

/// The M bit in the flags of an AVP.
pub const MANDATORY_BIT: u8 = 0x40;
const NO_STATE_MAINTAINED: u32 = 1;

/// A value that can be written as the data of an AVP.
pub trait Data {
    fn write(&self, out: &mut Vec<u8>);
}

macro_rules! data {
    ($($kind:ty, $it:ident => $bytes:expr;)+) => {
        $(impl Data for $kind {
            fn write(&self, out: &mut Vec<u8>) {
                let $it = self;
                out.extend_from_slice($bytes);
            }
        })+
    };
}

data! {
    u32, it => &it.to_be_bytes();
    u64, it => &it.to_be_bytes();
    str, it => it.as_bytes();
    String, it => it.as_bytes();
    [u8], it => it;
    Vec<u8>, it => it;
    Body, it => &it.0;
    IpAddr, it => &match it {
        IpAddr::V4(address) => [&[0, 1][..], &address.octets()].concat(),
        IpAddr::V6(address) => [&[0, 2][..], &address.octets()].concat(),
    };
}

impl<T: Data + ?Sized> Data for &T {
    fn write(&self, out: &mut Vec<u8>) {
        (**self).write(out);
    }
}

/// Encoded AVPs: those of a message, or of a group.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Body(pub Vec<u8>);

impl Body {
    /// Makes a body with one AVP.
    pub fn of(id: AvpId, data: impl Data) -> Self {
        Self::default().with(id, data)
    }

    /// Makes a body with one AVP for each item. An `Option` gives one AVP or none.
    pub fn list(id: AvpId, items: impl IntoIterator<Item: Data>) -> Self {
        Self::default().with_each(id, items)
    }

    /// Appends an AVP, with the flags that the dictionary gives it.
    pub fn with(self, id: AvpId, data: impl Data) -> Self {
        let mandatory = dictionary::avp(id).is_some_and(|definition| definition.mandatory);
        self.with_flags(id, if mandatory { MANDATORY_BIT } else { 0 }, data)
    }

    /// Appends an AVP only if `condition` holds.
    pub fn with_if(self, condition: bool, id: AvpId, data: impl Data) -> Self {
        if condition { self.with(id, data) } else { self }
    }

    /// Appends a grouped AVP, unless it would have no members.
    pub fn with_group(self, id: AvpId, members: Self) -> Self {
        self.with_if(!members.is_empty(), id, members)
    }

    /// Appends one AVP for each item. An `Option` gives one AVP or none.
    pub fn with_each(self, id: AvpId, items: impl IntoIterator<Item: Data>) -> Self {
        items.into_iter().fold(self, |body, item| body.with(id, item))
    }

    /// Appends an AVP with these flags. The V bit follows from the vendor id.
    pub fn with_flags(mut self, (vendor, code): AvpId, flags: u8, data: impl Data) -> Self {
        let start = self.0.len();
        // Reserving room for a typical AVP saves reallocations.
        self.0.reserve(96);
        (u64::from(code) << 32).write(&mut self.0);
        if vendor != 0 {
            vendor.write(&mut self.0);
        }
        data.write(&mut self.0);
        let size = (self.0.len() - start) as u32;
        self.0[start + 4..start + 8].copy_from_slice(&size.to_be_bytes());
        self.0[start + 4] = if vendor == 0 { flags & !VENDOR_BIT } else { flags | VENDOR_BIT };
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self
    }

    /// Encodes AVPs that were read from another message, with their own flags.
    pub fn copy<'a>(avps: impl IntoIterator<Item = Avp<'a>>) -> Self {
        avps.into_iter().fold(Self::default(), |body, avp| body.with_flags(avp.id, avp.flags, avp.data))
    }

    /// Makes an AVP with the shortest all-zero data. Failed-AVP names a missing AVP in this way (RFC 6733 section 7.5).
    pub fn blank(id: AvpId) -> Self {
        let size = match dictionary::avp(id).map(|definition| definition.format) {
            Some(Format::Address) => 6,
            format => format.and_then(Format::size).unwrap_or_default(),
        };
        Self::of(id, vec![0; size])
    }

    pub fn append(&mut self, other: &Self) {
        other.write(&mut self.0);
    }

    /// Returns this body followed by the AVPs of `other`.
    pub fn and(mut self, other: &Self) -> Self {
        self.append(other);
        self
    }

    pub fn avps(&self) -> Avps<'_> {
        Avps(&self.0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Body {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Body {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(de::Error::custom)
    }
}

impl Message {
    /// Builds a message. `id` is both its Hop-by-Hop and its End-to-End Identifier.
    pub fn new(flags: u8, application: u32, command: u32, id: u32, body: &Body) -> Self {
        let is_request = flags & flag::REQUEST != 0;
        Self::assemble(
            Header { length: 0, is_request, command, application, hop_by_hop: id, end_to_end: id },
            flags,
            body,
        )
    }

    fn assemble(mut header: Header, flags: u8, body: &Body) -> Self {
        header.length = HEADER_SIZE + body.0.len();
        let mut bytes = Vec::with_capacity(header.length);
        let (first, second) = (1 << 24 | header.length as u32, u32::from(flags) << 24 | header.command);
        for word in [first, second, header.application, header.hop_by_hop, header.end_to_end] {
            word.write(&mut bytes);
        }
        body.write(&mut bytes);
        Self { header, bytes }
    }

    /// Returns a message with the same header and other AVPs.
    pub fn with_body(&self, body: &Body) -> Self {
        Self::assemble(self.header, self.bytes[4], body)
    }

    pub fn with_hop_by_hop(mut self, id: u32) -> Self {
        self.header.hop_by_hop = id;
        self.bytes[12..16].copy_from_slice(&id.to_be_bytes());
        self
    }

    pub fn with_flag(mut self, flag: u8) -> Self {
        self.bytes[4] |= flag;
        self
    }
}

/// A node's Diameter identity.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub host: String,
    pub realm: String,
}

/// Returns the members of the Vendor-Specific-Application-Id of a 3GPP application.
pub(super) fn vendor_application(application: u32) -> Body {
    Body::of(avp::VENDOR_ID, TGPP).with(avp::AUTH_APPLICATION_ID, application)
}

impl Origin {
    /// Reads the Origin-Host and the Origin-Realm of a message.
    pub fn of(message: &Message) -> Self {
        let text = |id| message.avps().text(id).unwrap_or_default().to_owned();
        Self { host: text(avp::ORIGIN_HOST), realm: text(avp::ORIGIN_REALM) }
    }

    /// Appends Origin-Host and Origin-Realm.
    pub(super) fn append_to(&self, body: Body) -> Body {
        body.with(avp::ORIGIN_HOST, &self.host).with(avp::ORIGIN_REALM, &self.realm)
    }

    /// Builds a Cx or Sh request. Its Session-Id and identifiers come from `serial`, and `body` must name the
    /// destination.
    pub fn request(&self, command: u32, serial: u64, body: &Body) -> Message {
        let application = super::application_of(command).unwrap_or_default();
        let head = Body::of(avp::SESSION_ID, format!("{};{};{}", self.host, serial >> 32, serial as u32))
            .with(avp::VENDOR_SPECIFIC_APPLICATION_ID, vendor_application(application))
            .with(avp::AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
        Message::new(
            flag::REQUEST | flag::PROXIABLE,
            application,
            command,
            serial as u32,
            &self.append_to(head).and(body),
        )
    }

    /// Builds the answer to `request`, with its Session-Id and Proxy-Info, the result `code`, and `body`.
    pub fn answer(&self, request: &Message, code: Code, body: &Body) -> Message {
        let (application, whole) = (request.header.application, request.avps().filter(|avp| avp.missing == 0));
        let mut head = Body(Vec::with_capacity(256 + body.0.len()));
        head = head.with_each(avp::SESSION_ID, whole.clone().find(|it| it.id == avp::SESSION_ID).map(|it| it.data));
        if matches!(application, CX | SH) && !code.is_protocol_error() {
            head = head
                .with(avp::VENDOR_SPECIFIC_APPLICATION_ID, vendor_application(application))
                .and(&code.avp())
                .with(avp::AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
        } else {
            head = head.and(&code.avp());
        }
        let body = self.append_to(head).and(body).and(&Body::copy(whole.filter(|it| it.id == avp::PROXY_INFO)));
        let flags = request.bytes[4] & flag::PROXIABLE | if code.is_protocol_error() { flag::ERROR } else { 0 };
        Message::assemble(Header { is_request: false, ..request.header }, flags, &body)
    }

    /// Builds the negative answer to `request`, with the reason in Error-Message.
    pub fn refuse(&self, request: &Message, refusal: &Refusal) -> Message {
        self.answer(request, refusal.code, &refusal.avps.clone().with(avp::ERROR_MESSAGE, refusal.message()))
    }
}
