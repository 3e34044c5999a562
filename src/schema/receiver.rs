//! Where real S-CSCFs differ from the specification, from `schemas/receivers.toml`.

static RECEIVERS: &[Receiver] = include!(concat!(env!("OUT_DIR"), "/receivers.rs"));

/// An S-CSCF of which it is known where it differs from the specification.
#[derive(Debug, PartialEq, Eq)]
pub struct Receiver {
    name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) source: &'static str,
    pub(crate) matching: Matching,
    pub(crate) quirks: &'static [Quirk],
}

/// The rules by which an S-CSCF matches filter criteria.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matching {
    /// TS 29.228 annex F.
    AnnexF,
    /// Those of Kamailio's module `ims_isc`.
    Kamailio,
}

/// Something legal that a receiver refuses, misreads or ignores.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Quirk {
    /// The element's name, or `*` for any vendor's element.
    pub element: &'static str,
    /// The values that it applies to. An empty list means every value.
    pub values: &'static [i64],
    pub harmless: bool,
    /// What the receiver does, worded to follow its title in a sentence.
    pub effect: &'static str,
}

impl Receiver {
    /// Every known receiver.
    pub fn all() -> &'static [Self] {
        RECEIVERS
    }

    /// The receiver with this name, in any case.
    pub fn named(name: &str) -> Option<&'static Self> {
        RECEIVERS.iter().find(|receiver| receiver.name.eq_ignore_ascii_case(name))
    }

    /// The name that selects it, such as `kamailio`.
    pub fn name(&self) -> &'static str {
        self.name
    }
}
