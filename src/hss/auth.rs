//! Authentication vectors (TS 33.102 clause 6.3, TS 35.206) and digests (RFC 7616).

use md5::Md5;
use milenage::Milenage;
use serde::Deserialize;
use sha2::{Digest, Sha256};

pub use super::lab::MAX_SQN;
use super::lab::Private;

/// An SQN is SEQ followed by IND. A USIM keeps the highest SEQ for each value of IND (TS 33.102 annex C).
const IND_BITS: u32 = 5;
const IND_MASK: u64 = (1 << IND_BITS) - 1;
/// How far ahead of its own SEQ a USIM accepts one (TS 33.102 annex C.2.2).
const WINDOW: u64 = 1 << 28;
const DEFAULT_AMF: [u8; 2] = [0x80, 0];

/// The SQN of a private identity. It is kept after its subscription is deleted, so no number is used twice.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
pub struct Sequence {
    /// The last SQN used.
    pub sqn: u64,
    /// The SQN that the lab stated when it was last loaded.
    pub provisioned: u64,
}

impl Sequence {
    /// Takes the next SQN, unless all are used up. SEQ rises whatever IND is, so no number comes twice.
    pub fn advance(&mut self) -> Option<u64> {
        self.sqn = self.sqn.checked_add(1 << IND_BITS).filter(|next| *next <= MAX_SQN)?;
        Some(self.sqn)
    }

    /// Moves on to the next IND, so that the USIM still accepts the unused vectors that have the present one.
    pub fn change_ind(&mut self) {
        self.sqn = self.sqn & !IND_MASK | self.sqn.wrapping_add(1) & IND_MASK;
    }

    /// Takes the USIM's SEQ, unless the USIM would accept the next SQN as it is (TS 33.102 clause 6.3.5).
    ///
    /// IND stays, because the one in AUTS may belong to another network that challenges the same USIM.
    pub fn resynchronise(&mut self, usim: u64) {
        let lead = (self.sqn >> IND_BITS).checked_sub(usim >> IND_BITS);
        if lead.is_none_or(|lead| lead >= WINDOW) {
            self.sqn = usim & !IND_MASK | self.sqn & IND_MASK;
        }
    }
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

/// Returns H(A1) with MD5 and with SHA-256.
pub fn digests(user: &str, realm: &str, password: &str) -> (String, String) {
    let a1 = format!("{user}:{realm}:{password}");
    (hex::encode(Md5::digest(&a1)), hex::encode(Sha256::digest(&a1)))
}
