//! How Kamailio trims the values of an SPT when it reads a profile.

use crate::ifc::sip;

/// The most bytes of a Request-URI, and of a pattern for it or for a header. Past that, the test finds nothing.
pub const MAX_LENGTH: usize = 255;

const BLANKS: [char; 2] = [' ', '\t'];

/// The headers that Kamailio's parser knows by name, beside those that have a compact name.
#[rustfmt::skip]
const PARSED_HEADERS: [&str; 34] = [
    "Accept", "Accept-Language", "Allow", "Authorization", "Call-Info", "Content-Disposition", "CSeq", "Date",
    "Diversion", "Expires", "Max-Forwards", "Min-Expires", "Min-SE", "Organization",
    "P-Asserted-Identity", "P-Preferred-Identity", "Path", "Priority", "Privacy", "Proxy-Authenticate",
    "Proxy-Authorization", "Proxy-Require", "Reason", "Record-Route", "Remote-Party-ID", "Require", "Retry-After",
    "Route", "Server", "SIP-If-Match", "Subscription-State", "Unsupported", "User-Agent", "WWW-Authenticate",
];

/// Removes the blanks that Kamailio removes from a value: those at its start, but no line breaks.
pub fn value(written: &str) -> &str {
    written.trim_start_matches(BLANKS)
}

/// Removes the blanks and each pair of double quotes around `Content`. A missing `Content` gives an empty text.
pub fn content(written: Option<&str>) -> &str {
    let mut content = written.unwrap_or_default().trim_matches(BLANKS);
    while content.starts_with('"') && content.ends_with('"') {
        content = content.get(1..content.len() - 1).unwrap_or_default();
    }
    content
}

/// The long name of the header that `written` names, if Kamailio's parser knows that header.
pub fn parsed_header(written: &str) -> Option<&'static str> {
    let name = written.split(':').next().unwrap_or_default().trim_end_matches(BLANKS);
    // RFC 8224 withdrew this compact name.
    if name.eq_ignore_ascii_case("n") {
        return None;
    }
    let name = sip::long_name(name);
    sip::headers_with_compact_names().chain(PARSED_HEADERS).find(|known| known.eq_ignore_ascii_case(name))
}
