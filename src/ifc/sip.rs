//! A SIP request, taken apart as TS 29.228 annex F needs it (RFC 3261 section 7).

use crate::{value, xml::quote};

/// Multipart bodies inside each other past this number are not opened.
const MAX_NESTING: usize = 8;

/// The compact header names, each with its long name.
#[rustfmt::skip]
const COMPACT: [(&str, &str); 20] = [
    ("a", "Accept-Contact"), ("b", "Referred-By"), ("c", "Content-Type"), ("d", "Request-Disposition"),
    ("e", "Content-Encoding"), ("f", "From"), ("i", "Call-ID"), ("j", "Reject-Contact"), ("k", "Supported"),
    ("l", "Content-Length"), ("m", "Contact"), ("n", "Identity-Info"), ("o", "Event"), ("r", "Refer-To"),
    ("s", "Subject"), ("t", "To"), ("u", "Allow-Events"), ("v", "Via"), ("x", "Session-Expires"), ("y", "Identity"),
];
/// The headers that are usual in an IMS request and have no compact name.
#[rustfmt::skip]
const USUAL: [&str; 41] = [
    "Accept", "Accept-Encoding", "Accept-Language", "Alert-Info", "Allow", "Authorization", "Call-Info",
    "Content-Disposition", "CSeq", "Date", "Diversion", "Expires", "Feature-Caps", "Geolocation", "History-Info",
    "Max-Forwards", "Min-SE", "P-Access-Network-Info", "P-Asserted-Identity", "P-Asserted-Service",
    "P-Called-Party-ID", "P-Charging-Function-Addresses", "P-Charging-Vector", "P-Early-Media",
    "P-Preferred-Identity", "P-Preferred-Service", "P-Served-User", "P-Visited-Network-ID", "Path", "Priority",
    "Privacy", "Proxy-Authorization", "Proxy-Require", "Reason", "Record-Route", "Recv-Info", "Require",
    "Resource-Priority", "Route", "Security-Verify", "User-Agent",
];
/// The headers whose value is free text, in which a comma separates nothing.
const FREE_TEXT: [&str; 6] = ["Date", "Subject", "Organization", "User-Agent", "Server", "Retry-After"];
/// The headers that have one value, even if it holds commas (RFC 3261 section 7.3.1).
const ONE_VALUE: [&str; 6] =
    ["Authorization", "Proxy-Authorization", "WWW-Authenticate", "Proxy-Authenticate", "From", "To"];

#[derive(Debug)]
pub struct Request {
    pub method: String,
    pub uri: String,
    pub headers: Vec<Header>,
    /// The type and the value of each line of every SDP in the body.
    pub sdp: Vec<(String, String)>,
    /// The body as it is sent, with CRLF after each line.
    pub body: String,
}

#[derive(Debug)]
pub struct Header {
    /// The name as written, except that a compact name is replaced by the long one.
    pub name: String,
    pub values: Vec<String>,
    pub written_name: String,
    /// The text after the colon as it is sent, with the line ends of folded lines.
    pub written_value: String,
}

impl Request {
    /// Parses the first SIP message in `text`, which must be a request.
    pub fn parse(text: &str) -> Result<Self, String> {
        let lines: Vec<&str> =
            text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r')).collect();
        let is_start_line = |line: &&str| request_line(line).is_some() || line.trim_start().starts_with("SIP/2.0 ");
        let Some(start) = lines.iter().position(is_start_line) else {
            return Err("there is no request line, such as `INVITE sip:user@example.org SIP/2.0`".into());
        };
        let Some((method, uri)) = request_line(lines[start]) else {
            return Err("this is a SIP response; filter criteria apply to requests".into());
        };
        // Pasted text is often indented as a whole, so the indentation of the request line is removed from every line.
        let margin = &lines[start][..lines[start].len() - lines[start].trim_start().len()];
        let lines: Vec<&str> =
            lines[start + 1..].iter().map(|line| line.strip_prefix(margin).unwrap_or(line)).collect();
        let (fields, body) = fields(&lines).map_err(|index| {
            format!(
                "line {} is no header field, and no empty line comes before it: {}",
                start + index + 2,
                quote(lines[index])
            )
        })?;
        let mut sdp = Vec::new();
        gather_sdp(&fields, body, 0, &mut sdp);
        let body_lines = body.iter().rposition(|line| !line.is_empty()).map_or(0, |last| last + 1);
        let body = body[..body_lines].iter().flat_map(|line| [line, "\r\n"]).collect();
        let header = |(written_name, written_value): (String, String)| {
            let name = long_name(&written_name).to_owned();
            Header { values: values(&name, &written_value), name, written_name, written_value }
        };
        Ok(Self {
            method: method.into(),
            uri: uri.into(),
            headers: fields.into_iter().map(header).collect(),
            sdp,
            body,
        })
    }

    /// Gives every value of every header with this long name.
    pub fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers
            .iter()
            .filter(move |it| it.name.eq_ignore_ascii_case(name))
            .flat_map(|it| &it.values)
            .map(String::as_str)
    }

    /// Gives the part of the Request-URI that a `RequestURI` pattern is matched against, or `None` if it is neither a
    /// SIP nor a tel URI.
    pub fn uri_subject(&self) -> Option<&str> {
        let (scheme, rest) = self.uri.split_once(':')?;
        match scheme.to_ascii_lowercase().as_str() {
            "tel" => Some(rest),
            "sip" | "sips" => rest.split_once('@').map_or(rest, |(_, host)| host).split([';', '?']).next(),
            _ => None,
        }
    }

    /// Whether it starts a dialog or stands alone. Only such a request meets filter criteria (TS 24.229 clause 5.4.3).
    pub fn is_initial(&self) -> bool {
        let has_tag = |to: &str| to.rsplit('>').next().unwrap_or(to).to_ascii_lowercase().contains(";tag=");
        let follows_another = matches!(self.method.as_str(), "ACK" | "BYE" | "CANCEL" | "PRACK" | "UPDATE");
        self.method == "REGISTER" || !(follows_another || self.values("To").any(has_tag))
    }

    /// Whether a REGISTER asks for an expiry of 0.
    pub fn deregisters(&self) -> bool {
        let parameters =
            self.values("Contact").flat_map(|contact| contact.rsplit('>').next().unwrap_or(contact).split(';'));
        let mut own =
            parameters.filter_map(|it| it.split_once('=')).filter(|(name, _)| name.eq_ignore_ascii_case("expires"));
        own.next().map(|(_, seconds)| seconds).or_else(|| self.values("Expires").next()) == Some("0")
    }
}

/// The method and the Request-URI, if `line` is a request line.
pub fn request_line(line: &str) -> Option<(&str, &str)> {
    let mut words = line.split_whitespace();
    let (method, uri, version) = (words.next()?, words.next()?, words.next()?);
    let is_valid = version.eq_ignore_ascii_case("SIP/2.0") && words.next().is_none() && value::token(method).is_ok();
    if is_valid { Some((method, uri)) } else { None }
}

/// The URI in a header's value, without the display name and the header's parameters.
pub fn address(value: &str) -> &str {
    match value.rsplit_once('<').and_then(|(_, rest)| rest.split_once('>')) {
        Some((uri, _)) => uri,
        None => value.split(';').next().unwrap_or(value),
    }
}

/// Spells out a compact header name (RFC 3261 section 7.3.3), and leaves any other as it is.
pub fn long_name(name: &str) -> &str {
    COMPACT.iter().find(|(letter, _)| letter.eq_ignore_ascii_case(name)).map_or(name, |(_, long)| long)
}

pub(super) fn headers_with_compact_names() -> impl Iterator<Item = &'static str> {
    COMPACT.iter().map(|(_, long)| *long)
}

pub(super) fn known_headers() -> impl Iterator<Item = &'static str> {
    headers_with_compact_names().chain(USUAL)
}

/// Whether this is the long or the compact name of a header that is usual in an IMS request.
pub fn is_known_header(name: &str) -> bool {
    let name = long_name(name);
    known_headers().any(|known| known.eq_ignore_ascii_case(name))
}

/// Names and values as they are written.
type Fields = Vec<(String, String)>;

/// The header fields with their folded lines, and the body. Fails with the index of a line that is not a header.
fn fields<'a>(lines: &'a [&'a str]) -> Result<(Fields, &'a [&'a str]), usize> {
    let mut fields: Fields = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        match (fields.last_mut(), line.split_once(':')) {
            _ if line.trim().is_empty() => return Ok((fields, &lines[index + 1..])),
            (Some((_, value)), _) if line.starts_with([' ', '\t']) => value.extend(["\r\n", line]),
            (_, Some((name, value))) if value::token(name.trim()).is_ok() => {
                fields.push((name.trim().into(), value.into()))
            }
            _ => return Err(index),
        }
    }
    Ok((fields, &[]))
}

/// Splits a header's text into its values. A run of blanks becomes one, and blanks around separators are removed.
fn values(name: &str, field: &str) -> Vec<String> {
    let is_among = |names: &[&str]| names.iter().any(|it| it.eq_ignore_ascii_case(name));
    let field = field.split_whitespace().collect::<Vec<_>>().join(" ");
    if is_among(&FREE_TEXT) {
        return vec![field];
    }
    let (mut values, mut value) = (Vec::new(), String::new());
    let (mut quoted, mut escaped, mut bracketed) = (false, false, false);
    let mut chars = field.chars().peekable();
    while let Some(c) = chars.next() {
        let next = chars.peek().copied().unwrap_or(' ');
        match c {
            _ if quoted => (quoted, escaped) = (escaped || c != '"', !escaped && c == '\\'),
            '"' => quoted = true,
            '<' | '>' => bracketed = c == '<',
            ',' if !bracketed && !is_among(&ONE_VALUE) => {
                values.push(std::mem::take(&mut value));
                continue;
            }
            ' ' if value.is_empty() || value.ends_with([';', '=', '/', ':', ',', '>']) || ";=/:,".contains(next) => {
                continue;
            }
            ' ' if value.ends_with('"') && next == '<' => continue,
            _ => {}
        }
        value.push(c);
    }
    values.push(value);
    values
}

/// Adds the lines of every SDP in `body` to `sdp`, and opens multipart bodies to find them.
fn gather_sdp(head: &Fields, body: &[&str], depth: usize, sdp: &mut Vec<(String, String)>) {
    let content_type = head
        .iter()
        .find(|(name, _)| long_name(name).eq_ignore_ascii_case("Content-Type"))
        .map(|(_, value)| value.as_str());
    let mut parameters = content_type.unwrap_or_default().split(';');
    let media_type = parameters.next().unwrap_or_default().replace(char::is_whitespace, "").to_ascii_lowercase();
    if media_type == "application/sdp" {
        let lines = body.iter().filter_map(|line| line.split_once('=')).filter(|(kind, _)| kind.len() == 1);
        sdp.extend(lines.map(|(kind, value)| (kind.into(), value.into())));
    } else if media_type.starts_with("multipart/") && depth < MAX_NESTING {
        let boundary = parameters
            .filter_map(|it| it.split_once('='))
            .find(|(name, _)| name.trim().eq_ignore_ascii_case("boundary"));
        let delimiter = format!("--{}", boundary.map_or("", |(_, value)| value.trim().trim_matches('"')));
        let end =
            body.iter().position(|line| line.trim_end().strip_prefix(&delimiter) == Some("--")).unwrap_or(body.len());
        for (head, body) in
            body[..end].split(|line| line.trim_end() == delimiter).skip(1).filter_map(|part| fields(part).ok())
        {
            gather_sdp(&head, body, depth + 1, sdp);
        }
    }
}
