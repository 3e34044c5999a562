//! The documents of the examples menu. The page opens on the first.

pub const EXAMPLES: [(&str, &str); 7] = [
    ("Cx: VoLTE subscriber", include_str!("../../examples/volte-profile.xml")),
    ("Cx: wildcarded PSI", include_str!("../../examples/wildcarded-psi.xml")),
    ("Sh: repository data", include_str!("../../examples/repository-data.xml")),
    ("Sh: CS and EPS location", include_str!("../../examples/location.xml")),
    ("Fragment: iFC for SMS", include_str!("../../examples/sms-criterion.xml")),
    ("Sh: common mistakes", include_str!("../../examples/mistakes.xml")),
    ("Sh: telephony services", include_str!("../../examples/telephony-services.xml")),
];

/// The simulator's requests. It opens on the first.
pub const REQUESTS: [(&str, &str); 5] = [
    ("Voice call", include_str!("../../examples/sip/voice-call.sip")),
    ("Video call", include_str!("../../examples/sip/video-call.sip")),
    ("Registration", include_str!("../../examples/sip/register.sip")),
    ("SMS", include_str!("../../examples/sip/sms.sip")),
    ("Presence", include_str!("../../examples/sip/presence.sip")),
];

pub const CAPTURE: &[u8] = include_bytes!("../../examples/trouble.pcap");
