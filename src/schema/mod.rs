//! The tables of `schemas/` as one model for all releases: each part knows the releases it holds in.

mod lookup;
mod receiver;
mod release;
mod release_range;
pub mod services;
mod xsd;

pub use lookup::{Route, did_you_mean, same_letters};
pub use receiver::{Matching, Receiver};
pub use release::{Release, Releases};

macro_rules! compiled_tables {
    ($name:ident) => {
        mod $name {
            use super::*;
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
        }
    };
}
compiled_tables!(sh);
compiled_tables!(cx);

pub static SH: &Schema = &sh::SCHEMA;
pub static CX: &Schema = &cx::SCHEMA;

/// The type of the deepest `Extension`, whose content no release defines.
static OPEN_EXTENSION: Complex =
    Complex { name: "tExtension", releases: Releases::NONE, vendor: Releases::NONE, opaque: false, fields: &[] };

/// The documents of one interface.
pub struct Schema {
    pub root: Field,
    pub simple_clause: &'static str,
    pub complex_clause: &'static str,
}

/// An element in the place where a type allows it.
pub struct Field {
    pub name: &'static str,
    pub kind: Type,
    /// The releases that have the element in this place.
    pub releases: Releases,
    /// A release in `releases` or `formerly` was deduced, and not read in that release's text.
    pub inferred: bool,
    pub occurs: Occurs,
    /// The older releases that had another cardinality, and that cardinality.
    pub formerly: Option<(Releases, Occurs)>,
    /// Whether it is one of its parent's alternatives. A type has one choice at most.
    pub choice: bool,
    pub value: ValueKind,
    /// What an empty element stands for.
    pub default: Option<&'static str>,
    /// The specification uses the empty element for "unavailable".
    pub unavailable: bool,
    /// Wrong names that are in use, mostly from the annex tables.
    pub aka: &'static [&'static str],
    /// One line that says what the element is.
    pub about: &'static str,
    pub clause: &'static str,
}

#[derive(Clone, Copy)]
pub enum Type {
    Simple(&'static Simple),
    Complex(&'static Complex),
}

/// A type that holds elements.
pub struct Complex {
    pub name: &'static str,
    /// The releases that define the content. In other releases an `Extension` of this type takes anything.
    pub releases: Releases,
    /// The releases in which elements of other namespaces may follow the fields.
    pub vendor: Releases,
    /// Whether it holds exactly one element of any kind, as `ServiceData` does.
    pub opaque: bool,
    pub fields: &'static [Field],
}

/// A type that holds a value.
pub struct Simple {
    pub name: &'static str,
    pub base: Base,
}

/// An XSD built-in type with its facets.
#[derive(Clone, Copy)]
pub enum Base {
    String { min: usize, max: Option<usize> },
    Int { min: i32, max: i32 },
    Enum(&'static [Variant]),
    Boolean,
    Uri,
    DateTime,
    Base64,
}

/// One value of an enumeration.
pub struct Variant {
    pub number: u8,
    pub name: &'static str,
    pub releases: Releases,
    pub inferred: bool,
    /// The published XSD refuses the value although the specification lists it.
    pub refused_by_xsd: bool,
}

/// How often an element must and may occur.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Occurs {
    pub min: u32,
    /// `u32::MAX` for no bound.
    pub max: u32,
}

/// What a value means beyond its XSD type. `value` knows how to read each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueKind {
    Text,
    /// Text that receivers compare exactly.
    Key,
    Identity,
    Wildcard,
    SipUri,
    DiameterUri,
    Nai,
    Msisdn,
    E164,
    Imsi,
    Imei,
    Plmn,
    Ipv4,
    Ipv6Prefix,
    Ipv6InterfaceId,
    HostName,
    /// A domain name whose labels may begin with a digit.
    Realm,
    MacAddress,
    Ssid,
    TimeZone,
    RatType,
    NrCell,
    PriorityNamespace,
    PriorityLevel,
    AccessToken,
    AccessValue,
    Pattern,
    Method,
    LocationNumber,
    Cell,
    ServiceArea,
    LocationArea,
    RoutingArea,
    TrackingArea,
    TrackingArea5gs,
    EutranCell,
    Geographical,
    Geodetic,
    Address,
    CsgId,
    AccessMode,
    CivicAddress,
}

impl Schema {
    pub fn is_sh(&self) -> bool {
        std::ptr::eq(self, SH)
    }

    /// The schema of the other interface.
    pub fn other(&self) -> &'static Schema {
        if self.is_sh() { CX } else { SH }
    }
}

impl Field {
    pub fn is_extension(&self) -> bool {
        self.name == "Extension"
    }

    /// The field's type, if it holds elements.
    pub fn complex(&self) -> Option<&'static Complex> {
        match self.kind {
            Type::Complex(complex) => Some(complex),
            Type::Simple(_) => None,
        }
    }

    /// The field's built-in type, if it holds a value.
    pub fn base(&self) -> Option<Base> {
        match self.kind {
            Type::Simple(simple) => Some(simple.base),
            Type::Complex(_) => None,
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self.kind {
            Type::Simple(simple) => simple.name,
            Type::Complex(complex) => complex.name,
        }
    }

    /// The field's cardinality in one release.
    pub fn occurs_in(&self, release: Release) -> Occurs {
        self.formerly.filter(|(releases, _)| releases.contains(release)).map_or(self.occurs, |(_, occurs)| occurs)
    }

    /// The releases that have this field with a cardinality that satisfies `test`.
    pub fn releases_where(&self, test: impl Fn(Occurs) -> bool) -> Releases {
        let (old, old_occurs) = self.formerly.unwrap_or((Releases::NONE, self.occurs));
        let pick = |releases, occurs| if test(occurs) { releases } else { Releases::NONE };
        pick(self.releases - old, self.occurs) | pick(self.releases & old, old_occurs)
    }
}

impl Complex {
    /// The place of the field called `name` in the sequence.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    pub fn field(&self, name: &str) -> Option<&'static Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// The fields that `release` has, in order.
    pub fn fields_in(&self, release: Release) -> impl Iterator<Item = &'static Field> {
        self.fields.iter().filter(move |field| field.releases.contains(release))
    }
}
