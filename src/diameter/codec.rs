//! Reads the header and the AVPs of a message (RFC 6733 sections 3 and 4). A truncated message is read up to its end.

use std::net::IpAddr;

use super::{
    BASE, CX, SH, TGPP,
    avp::{CX_USER_DATA, SH_USER_DATA},
    command::{
        CAPABILITIES_EXCHANGE, DEVICE_WATCHDOG, DISCONNECT_PEER, PUSH_NOTIFICATION, PUSH_PROFILE, USER_AUTHORIZATION,
        USER_DATA,
    },
};

pub const HEADER_SIZE: usize = 20;
/// The V bit in the flags of an AVP.
pub const VENDOR_BIT: u8 = 0x80;
const RESERVED_AVP_FLAGS: u8 = 0x1f;
const RESERVED_COMMAND_FLAGS: u8 = 0x0f;

/// An AVP's vendor id (0 if it has none) and its code.
pub type AvpId = (u32, u32);

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub length: usize,
    pub is_request: bool,
    pub command: u32,
    pub application: u32,
    pub hop_by_hop: u32,
    pub end_to_end: u32,
}

impl Header {
    /// Reads the header at the start of `bytes`. It checks only the version, and that the length covers the header.
    pub fn read_any(bytes: &[u8]) -> Option<Self> {
        let (first, second) = (word(bytes, 0)?, word(bytes, 4)?);
        let header = Self {
            length: (first & 0xff_ffff) as usize,
            is_request: second >> 31 == 1,
            command: second & 0xff_ffff,
            application: word(bytes, 8)?,
            hop_by_hop: word(bytes, 12)?,
            end_to_end: word(bytes, 16)?,
        };
        if first >> 24 != 1 || header.length < HEADER_SIZE {
            return None;
        }
        Some(header)
    }

    /// Like `read_any`, but also refuses reserved flags, and command codes in the range of RADIUS.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        Self::read_any(bytes).filter(|header| bytes[4] & RESERVED_COMMAND_FLAGS == 0 && header.command > 255)
    }

    /// Like `read`, but strict enough to pick a message out of arbitrary bytes.
    pub fn recognise(bytes: &[u8]) -> Option<Self> {
        let header = Self::read(bytes)?;
        let assigned = matches!(header.command, 257..=400 | 8_388_608..=8_389_631 | 16_777_214..);
        let body = &bytes[HEADER_SIZE..bytes.len().min(header.length)];
        let mut left = header.length - HEADER_SIZE;
        let mut avps = Avps(body);
        let fit = avps.by_ref().take(3).all(|avp| {
            let fits = avp.flags & RESERVED_AVP_FLAGS == 0 && avp.size <= left;
            left = left.saturating_sub(avp.size);
            fits
        });
        let first_is_valid = body.len() < 12 || left < header.length - HEADER_SIZE;
        if assigned && header.length >= HEADER_SIZE + 8 && fit && first_is_valid { Some(header) } else { None }
    }

    /// Whether it is a capabilities exchange, a watchdog or a disconnect.
    pub fn is_base(&self) -> bool {
        matches!(self.command, CAPABILITIES_EXCHANGE | DEVICE_WATCHDOG | DISCONNECT_PEER) && self.application == BASE
    }

    /// Returns "Cx" or "Sh" if the message belongs to one of them.
    pub fn interface(&self) -> Option<&'static str> {
        match (self.application, self.command) {
            // Some Diameter stacks send Cx and Sh commands with the Application-Id 0.
            (CX, _) | (BASE, USER_AUTHORIZATION..=PUSH_PROFILE) => Some("Cx"),
            (SH, _) | (BASE, USER_DATA..=PUSH_NOTIFICATION) => Some("Sh"),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Avp<'a> {
    pub id: AvpId,
    pub flags: u8,
    /// The AVP Length field, which counts the header but not the padding.
    pub size: usize,
    pub data: &'a [u8],
    /// How many bytes of the data are cut off.
    pub missing: usize,
}

impl<'a> Avp<'a> {
    pub fn children(&self) -> Avps<'a> {
        Avps(self.data)
    }

    pub fn unsigned(&self) -> Option<u32> {
        Some(u32::from_be_bytes(self.data.try_into().ok()?))
    }

    pub fn text(&self) -> Option<&'a str> {
        std::str::from_utf8(self.data).ok()
    }

    pub fn address(&self) -> Option<IpAddr> {
        match self.data {
            [0, 1, address @ ..] => <[u8; 4]>::try_from(address).ok().map(IpAddr::from),
            [0, 2, address @ ..] => <[u8; 16]>::try_from(address).ok().map(IpAddr::from),
            _ => None,
        }
    }

    /// Returns whether this is the User-Data of Cx or Sh. Without 3GPP's vendor id, the data must also look like XML.
    pub fn is_user_data(&self) -> bool {
        let text = || self.data.strip_prefix(b"\xef\xbb\xbf").unwrap_or(self.data).trim_ascii_start();
        has_user_data_code(self.id.1) && (self.id.0 == TGPP || text().starts_with(b"<"))
    }
}

fn has_user_data_code(code: u32) -> bool {
    code == CX_USER_DATA.1 || code == SH_USER_DATA.1
}

/// An iterator over encoded AVPs. It stops at an invalid AVP header, and the unread bytes stay in the field.
#[derive(Clone, Copy)]
pub struct Avps<'a>(pub &'a [u8]);

impl<'a> Avps<'a> {
    /// Returns the first AVP with this id.
    pub fn get(mut self, id: AvpId) -> Option<Avp<'a>> {
        self.find(|avp| avp.id == id)
    }

    /// Returns all AVPs with this id.
    pub fn every(self, id: AvpId) -> impl Iterator<Item = Avp<'a>> + Clone {
        self.filter(move |avp| avp.id == id)
    }

    pub fn text(self, id: AvpId) -> Option<&'a str> {
        self.get(id)?.text()
    }

    pub fn unsigned(self, id: AvpId) -> Option<u32> {
        self.get(id)?.unsigned()
    }

    /// Returns whether the flags AVP `id` is present and has the bit with the number `bit` set.
    pub fn has_bit(self, id: AvpId, bit: u32) -> bool {
        self.unsigned(id).is_some_and(|bits| bits >> bit & 1 == 1)
    }
}

impl<'a> Iterator for Avps<'a> {
    type Item = Avp<'a>;

    fn next(&mut self) -> Option<Avp<'a>> {
        let (code, second) = (word(self.0, 0)?, word(self.0, 4)?);
        let (flags, size) = ((second >> 24) as u8, (second & 0xff_ffff) as usize);
        let (vendor, header) = match flags & VENDOR_BIT {
            // Some senders write the vendor id of User-Data, but do not set the V bit.
            0 if has_user_data_code(code) && size >= 12 && word(self.0, 8) == Some(TGPP) => (0, 12),
            0 => (0, 8),
            _ => (word(self.0, 8)?, 12),
        };
        let data = self.0.get(header..size.min(self.0.len()))?;
        let avp = Avp { id: (vendor, code), flags, size, data, missing: size.saturating_sub(self.0.len()) };
        self.0 = self.0.get(size.next_multiple_of(4)..).unwrap_or_default();
        Some(avp)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub header: Header,
    /// The encoded message with its header. It is shorter than `header.length` if the message is truncated.
    pub bytes: Vec<u8>,
}

impl Message {
    /// Reads the message at the start of `bytes`, even if it is truncated.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let header = Header::read(bytes)?;
        Some(Self { header, bytes: bytes[..bytes.len().min(header.length)].to_vec() })
    }

    pub fn has_flag(&self, flag: u8) -> bool {
        self.bytes.get(4).is_some_and(|flags| flags & flag != 0)
    }

    /// Returns whether the message has all the bytes that its header announces.
    pub fn is_whole(&self) -> bool {
        self.bytes.len() == self.header.length
    }

    pub fn avps(&self) -> Avps<'_> {
        Avps(self.bytes.get(HEADER_SIZE..).unwrap_or_default())
    }
}
