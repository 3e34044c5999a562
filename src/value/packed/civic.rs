//! A civic address: RFC 4776 section 3.1 from the country code on.

use super::Flaw;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CivicAddress {
    /// ISO 3166, two letters.
    pub country: String,
    /// Each CAtype with its text, of 255 bytes at most.
    pub parts: Vec<(u8, String)>,
}

impl CivicAddress {
    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let split = bytes.split_at_checked(2).filter(|(country, _)| country.iter().all(u8::is_ascii_uppercase));
        let (country, mut rest) =
            split.ok_or_else(|| Flaw::new("it must begin with a country code of two capitals"))?;
        let mut parts = Vec::new();
        while let [kind, after_kind @ ..] = rest {
            let fault = |what: &str| Flaw::new(format!("its part of type {kind} {what}"));
            let sized = after_kind.split_first().and_then(|(size, it)| it.split_at_checked(usize::from(*size)));
            let (text, after) = sized.ok_or_else(|| fault("runs past the end"))?;
            parts.push((*kind, String::from_utf8(text.to_vec()).map_err(|_| fault("is not UTF-8"))?));
            rest = after;
        }
        Ok(Self { country: String::from_utf8_lossy(country).into(), parts })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut bytes = self.country.as_bytes().to_vec();
        for (kind, text) in &self.parts {
            let text = &text[..(0..=text.len().min(255)).rfind(|end| text.is_char_boundary(*end)).unwrap_or(0)];
            bytes.extend([*kind, text.len() as u8]);
            bytes.extend(text.as_bytes());
        }
        bytes
    }
}
