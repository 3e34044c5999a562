//! Values that other specifications and IANA list.

/// RAT-Type, TS 29.212 clause 5.3.31.
#[rustfmt::skip]
pub const RAT_TYPES: &[(i64, &str)] = &[
    (0, "WLAN"), (1, "VIRTUAL"), (2, "TRUSTED-N3GA"), (3, "WIRELINE"), (4, "WIRELINE-CABLE"), (5, "WIRELINE-BBF"),
    (1000, "UTRAN"), (1001, "GERAN"), (1002, "GAN"), (1003, "HSPA_EVOLUTION"), (1004, "EUTRAN"),
    (1005, "EUTRAN-NB-IoT"), (1006, "NR"), (1007, "LTE-M"), (1008, "NR-U"),
    (1011, "EUTRAN(LEO)"), (1012, "EUTRAN(MEO)"), (1013, "EUTRAN(GEO)"), (1014, "EUTRAN(OTHERSAT)"),
    (1021, "EUTRAN-NB-IoT(LEO)"), (1022, "EUTRAN-NB-IoT(MEO)"), (1023, "EUTRAN-NB-IoT(GEO)"),
    (1024, "EUTRAN-NB-IoT(OTHERSAT)"),
    (1031, "LTE-M(LEO)"), (1032, "LTE-M(MEO)"), (1033, "LTE-M(GEO)"), (1034, "LTE-M(OTHERSAT)"),
    (1035, "NR(LEO)"), (1036, "NR(MEO)"), (1037, "NR(GEO)"), (1038, "NR(OTHERSAT)"),
    (1039, "NR-REDCAP"), (1040, "NR-EREDCAP"),
    (2000, "CDMA2000_1X"), (2001, "HRPD"), (2002, "UMB"), (2003, "EHRPD"),
];

/// The name of a RAT-Type value.
pub fn rat_type(number: i64) -> Option<&'static str> {
    RAT_TYPES.iter().find(|(known, _)| *known == number).map(|(_, name)| *name)
}

#[rustfmt::skip]
pub const SIP_METHODS: &[&str] = &[
    "INVITE", "REGISTER", "MESSAGE", "SUBSCRIBE", "PUBLISH", "OPTIONS", "REFER", "NOTIFY", "INFO", "UPDATE", "PRACK",
    "ACK", "BYE", "CANCEL",
];

/// The Resource-Priority namespaces with a plain name (RFC 4412, 7135 and 8101).
pub const PRIORITY_NAMESPACES: &[&str] = &["wps", "ets", "q735", "dsn", "drsn", "esnet", "mcpttp", "mcpttq"];

/// The levels of a Resource-Priority namespace. Names are compared without case.
pub fn priority_levels(namespace: &str) -> Option<&'static [&'static str]> {
    const NAMED: &[&str] = &["routine", "priority", "immediate", "flash", "flash-override", "flash-override-override"];
    const NUMBERS: &[&str] = &["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15"];
    let namespace = namespace.to_ascii_lowercase();
    match (namespace.as_str(), namespace.split_once("-00000")) {
        ("dsn", _) => Some(&NAMED[..5]),
        ("drsn", _) => Some(NAMED),
        ("wps" | "ets" | "q735" | "esnet", _) => Some(&NUMBERS[..5]),
        ("mcpttp" | "mcpttq", _) => Some(NUMBERS),
        // RFC 5478
        (_, Some(("dsn" | "drsn" | "rts" | "crts", digit))) if NUMBERS[..10].contains(&digit) => Some(&NUMBERS[..10]),
        _ => None,
    }
}
