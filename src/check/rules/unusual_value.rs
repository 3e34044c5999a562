use crate::{
    check::{Draft, Element, Site, findings::Findings},
    schema::ValueKind,
    value::{
        self, host,
        packed::{AreaKind, Packed},
    },
    xml::quote,
};

rule! {
    /// A value can be read, but is not what its source specification leads one to expect.
    ///
    /// This covers an `MMEName` that is no host name, a `TWAN-BSSID` that is no MAC address, a `TWAN-SSID` of more
    /// than 32 bytes, a `TWANOperatorName` that is no realm, an `AccessValue` that would need quotes in a header
    /// field, spare bits set in an E-UTRAN cell, a node number longer than an ISDN address, a
    /// confidence above 100, and a `UserCSGInformation` without exactly one `CSGId`.
    "unusual-value", Lint, Warning, super::SIMPLE_TYPES
}

pub fn check_text(site: &Site, text: &str, out: &mut Findings) -> bool {
    let quoted = text.len() >= 2 && text.starts_with('"') && text.ends_with('"');
    let expected = match site.field.value {
        ValueKind::HostName if host::host_name(text).is_err() => "a Diameter identity, which is a host name",
        ValueKind::Realm if !host::is_realm(text) => "a realm such as `wlan.example.org` (TS 23.003 clause 19.8)",
        ValueKind::Ssid if !(1..=32).contains(&text.len()) => "the name of a WLAN, which has 1 to 32 bytes",
        ValueKind::MacAddress if !host::is_mac_address(text) => "a MAC address such as `00-00-5E-00-53-01`",
        ValueKind::AccessValue if !quoted && value::token(text).is_err() && host::host_and_port(text).is_err() => {
            "a token, a host or a string in double quotes"
        }
        _ => return true,
    };
    let is_access = site.field.value == ValueKind::AccessValue;
    let clause = if is_access { super::invalid_access_info::RULE.clause_for(site.schema) } else { site.field.clause };
    let found = if text.is_empty() { "is empty".into() } else { format!("is {}", quote(text)) };
    out.report(&RULE, site, || {
        Draft::new(site.node.value_span(), format!("`{}` {found}; expected {expected}", site.field.name)).clause(clause)
    });
    false
}

pub fn check_packed(site: &Site, packed: &Packed, out: &mut Findings) {
    let message = match packed {
        Packed::Area(area) if area.kind == AreaKind::EutranCell && area.code >> 28 != 0 => {
            "the four spare bits before the 28-bit cell identity are set; it may be shifted or mispacked"
        }
        Packed::Address(address) if address.digits.len() > 16 => {
            "a node's number is an ISDN address, of 9 bytes at most"
        }
        Packed::Geodetic(geodetic) if geodetic.confidence > 100 => "the confidence is above 100 per cent",
        _ => return,
    };
    out.report(&RULE, site, || Draft::new(site.node.value_span(), message));
}

pub fn check_csg_count(information: Element, out: &mut Findings) {
    if information.all("CSGId").count() != 1 && information.is_sound() {
        let message = "the table gives `UserCSGInformation` exactly one `CSGId`, although the XSD takes any number";
        out.report(&RULE, &information, || {
            Draft::new(information.node.name_span(), message).clause(super::COMPLEX_TYPES[0])
        });
    }
}
