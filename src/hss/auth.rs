//! Authentication vectors (TS 33.102 clause 6.3, TS 35.206) and digests (RFC 7616).

use md5::Md5;
use milenage::Milenage;
use serde::Deserialize;
use sha2::{Digest, Sha256};

pub use super::lab::MAX_SQN;
use super::lab::Private;

/// The step between SQNs: SEQ rises by one, and is followed by an IND of five bits (TS 33.102 annex C.3.2).
pub const SQN_STEP: u64 = 32;
/// How far ahead of its own SQN a USIM accepts one (TS 33.102 annex C.2.2).
const WINDOW: u64 = (1 << 28) * SQN_STEP;
const DEFAULT_AMF: [u8; 2] = [0x80, 0];

/// The SQN of a private identity. It is kept after its subscription is deleted, so no number is used twice.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
pub struct Sequence {
    /// The last SQN used.
    pub sqn: u64,
    /// The SQN that the lab stated when it was last loaded.
    pub provisioned: u64,
}

pub struct Vector {
    /// RAND, then AUTN.
    pub challenge: Vec<u8>,
    pub xres: [u8; 8],
    pub ck: [u8; 16],
    pub ik: [u8; 16],
}

/// The Milenage functions, with the keys and the AMF of one private identity.
pub struct Aka {
    milenage: Milenage,
    amf: [u8; 2],
}

fn conceal(sqn: [u8; 6], key: [u8; 6]) -> [u8; 6] {
    std::array::from_fn(|index| sqn[index] ^ key[index])
}

fn sqn_bytes(sqn: u64) -> [u8; 6] {
    let [_, _, bytes @ ..] = sqn.to_be_bytes();
    bytes
}

impl Aka {
    /// Returns `None` if the private identity has no K, or has neither OP nor OPc.
    pub fn of(private: &Private) -> Option<Self> {
        let k = private.k.as_ref()?.bytes()?;
        let milenage = match &private.opc {
            Some(opc) => Milenage::new_with_opc(k, opc.bytes()?),
            None => Milenage::new_with_op(k, private.op.as_ref()?.bytes()?),
        };
        let amf = private.amf.as_ref().and_then(|amf| hex::decode(amf).ok()?.try_into().ok());
        Some(Self { milenage, amf: amf.unwrap_or(DEFAULT_AMF) })
    }

    pub fn vector(&mut self, rand: [u8; 16], sqn: u64) -> Vector {
        let (xres, ck, ik, ak) = self.milenage.f2345(&rand);
        let mac = self.milenage.f1(&rand, &sqn_bytes(sqn), &self.amf);
        Vector { challenge: [&rand[..], &conceal(sqn_bytes(sqn), ak), &self.amf, &mac].concat(), xres, ck, ik }
    }

    /// Returns RAND and AUTS, as a USIM whose highest SQN is `sqn` would send them.
    pub fn auts(&mut self, rand: [u8; 16], sqn: u64) -> Vec<u8> {
        let concealed = conceal(sqn_bytes(sqn), self.milenage.f5star(&rand));
        [&rand[..], &concealed, &self.milenage.f1star(&rand, &sqn_bytes(sqn), &[0; 2])].concat()
    }

    /// Returns the USIM's SQN from RAND and AUTS, if MAC-S is right.
    pub fn read_auts(&mut self, bytes: &[u8; 30]) -> Option<u64> {
        let (rand, rest) = bytes.split_first_chunk::<16>()?;
        let sqn = conceal(*rest.first_chunk()?, self.milenage.f5star(rand));
        let sqn = sqn.iter().fold(0, |number, byte| number << 8 | u64::from(*byte));
        if self.auts(*rand, sqn) == bytes { Some(sqn) } else { None }
    }
}

/// Returns the SQN to continue from. The HSS keeps its own if the USIM would accept the next (TS 33.102 clause 6.3.5).
pub fn resynchronised(own: u64, usim: u64) -> u64 {
    if own >= usim && own - usim < WINDOW { own } else { usim }
}

/// Returns H(A1) with MD5 and with SHA-256.
pub fn digests(user: &str, realm: &str, password: &str) -> (String, String) {
    let a1 = format!("{user}:{realm}:{password}");
    (hex::encode(Md5::digest(&a1)), hex::encode(Sha256::digest(&a1)))
}
