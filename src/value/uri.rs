//! SIP (RFC 3261), tel (RFC 3966) and Diameter (RFC 6733) URIs, and wildcarded identities (TS 23.003).

use super::{Flaw, bad_escape, ere, host, is_digits, require_characters};
use crate::{
    fast_path::FastPath,
    xml::{Span, quote},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Sip,
    Sips,
    Tel,
}

/// A SIP or tel URI, perhaps wildcarded.
#[derive(Debug, PartialEq, Eq)]
pub struct Uri<'a> {
    pub text: &'a str,
    pub scheme: Scheme,
    /// The user of a SIP URI, or the number of a tel URI.
    pub user: &'a str,
    /// The host and any port. It is empty in a tel URI, and in a SIP URI that has only a number.
    pub host_port: &'a str,
    /// The text from the first `;` after the host or the number.
    pub parameters: &'a str,
    /// The pattern between the outer pair of `!`.
    pub wildcard: Option<Span>,
}

impl<'a> Uri<'a> {
    /// Parses a SIP or tel URI, which may be wildcarded.
    pub fn parse(text: &'a str) -> Result<Self, Flaw> {
        if FastPath::Uri.is_on()
            && let Some(uri) = Self::parse_plain(text)
        {
            return Ok(uri);
        }
        Self::parse_any(text)
    }

    /// The fast path for `sip:user@host:port`, a part of that, or `tel:+digits`. It gives `None` for anything else.
    fn parse_plain(text: &'a str) -> Option<Self> {
        let uri = |scheme, user, host_port| Self { text, scheme, user, host_port, parameters: "", wildcard: None };
        if let Some(digits) = text.strip_prefix("tel:+") {
            return is_digits(digits).then(|| uri(Scheme::Tel, &text["tel:".len()..], ""));
        }
        let rest = text.strip_prefix("sip:")?;
        let end =
            rest.bytes().position(|byte| !byte.is_ascii_alphanumeric() && !matches!(byte, b'+' | b'-' | b'.' | b'_'));
        let (user, host_port) = match end.filter(|end| *end > 0 && rest.as_bytes()[*end] == b'@') {
            Some(at) => (&rest[..at], &rest[at + 1..]),
            None => ("", rest),
        };
        if host::is_plain(host_port) { Some(uri(Scheme::Sip, user, host_port)) } else { None }
    }

    /// The general way to parse, which also says what is wrong.
    fn parse_any(text: &'a str) -> Result<Self, Flaw> {
        let written = text.split_once(':').map_or("", |(scheme, _)| scheme);
        let known = [("sip", Scheme::Sip), ("sips", Scheme::Sips), ("tel", Scheme::Tel)];
        let Some((_, scheme)) = known.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(written)) else {
            return Err(Flaw::new(if text.is_empty() {
                "it is empty"
            } else {
                "it must begin with `sip:`, `sips:` or `tel:`"
            }));
        };
        let mut uri = Self { text, scheme, user: "", host_port: "", parameters: "", wildcard: None };
        match scheme {
            Scheme::Tel => uri.read_tel(written.len() + 1)?,
            _ => uri.read_sip(written.len() + 1)?,
        }
        Ok(uri)
    }

    /// Parses a URI that must be wildcarded.
    pub fn parse_wildcard(text: &'a str) -> Result<Self, Flaw> {
        let uri = Self::parse(text)?;
        match uri.wildcard {
            Some(_) => Ok(uri),
            None => Err(Flaw::new("it has no pattern between two `!`, as in `sip:chat-!.*!@example.org`")),
        }
    }

    /// Parses the URI of a server: a SIP URI with a host and no wildcard.
    pub fn parse_server(text: &'a str) -> Result<Self, Flaw> {
        let has_scheme = |scheme: &str| text.get(..scheme.len()).is_some_and(|it| it.eq_ignore_ascii_case(scheme));
        if !text.is_empty() && !has_scheme("sip:") && !has_scheme("sips:") {
            return Err(Flaw::new("it must begin with `sip:` or `sips:`"));
        }
        let uri = Self::parse(text)?;
        if uri.lacks_domain() {
            return Err(Flaw::new("it has a number where the host belongs"));
        }
        if let Some(pattern) = uri.wildcard.clone() {
            uri.require_escaped(pattern, "the user part", ALLOWED_IN_USER)?;
        }
        Ok(uri)
    }

    /// Reads what follows the scheme of a SIP URI, from the offset `start`.
    fn read_sip(&mut self, start: usize) -> Result<(), Flaw> {
        let text = self.text;
        let is_port = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()) && !rest.contains('@');
        if ["sip:", "tel:"].iter().any(|scheme| text[start..].strip_prefix(scheme).is_some_and(|rest| !is_port(rest))) {
            return Err(Flaw::at(start..start + "sip:".len(), "it has a second scheme"));
        }
        // RFC 3261 needs a host, but phones register with such identities, and CSCFs serve them.
        let end = text.find(';').unwrap_or(text.len());
        if !text.contains('@') && is_digits(text[start..end].strip_prefix('+').unwrap_or(&text[start..end])) {
            self.user = &text[start..end];
            return self.read_parameters(end..text.len());
        }
        let mut host_start = start;
        if let Some(at) = text.rfind('@') {
            self.user = &text[start..at];
            if self.user.is_empty() || self.user.starts_with(':') {
                return Err(Flaw::at(at..at + 1, "the user before `@` is missing"));
            }
            for part in self.find_wildcard(start..at)? {
                self.require_escaped(part, "the user part", ALLOWED_IN_USER)?;
            }
            host_start = at + 1;
        }
        let host_end = text[host_start..].find([';', '?']).map_or(text.len(), |at| host_start + at);
        self.host_port = &text[host_start..host_end];
        host::host_and_port(self.host_port).map_err(|flaw| flaw.shifted(host_start))?;
        let headers = text[host_end..].find('?').map_or(text.len(), |at| host_end + at);
        self.read_parameters(host_end..headers)?;
        if let Some(list) = text.get(headers + 1..) {
            self.require_escaped(headers + 1..text.len(), "a header", "[]/?:+$=&")?;
            if !list.split('&').all(|header| header.split_once('=').is_some_and(|(name, _)| !name.is_empty())) {
                return Err(Flaw::at(headers..text.len(), "a header after `?` is written `name=value`"));
            }
        }
        Ok(())
    }

    /// Reads what follows the scheme of a tel URI, from the offset `start`.
    fn read_tel(&mut self, start: usize) -> Result<(), Flaw> {
        let text = self.text;
        let first_parameter = text.find(';').unwrap_or(text.len());
        // A `;` between the two `!` is part of the wildcard's pattern.
        let is_in_wildcard = text[..first_parameter].matches('!').count() == 1;
        let search_from = if is_in_wildcard { text.rfind('!').unwrap_or(start) } else { start };
        let end = text[search_from..].find(';').map_or(text.len(), |at| search_from + at);
        self.user = &text[start..end];
        let global = self.user.starts_with('+');
        let is_digit = |c: char| c.is_ascii_digit() || (!global && (c.is_ascii_hexdigit() || matches!(c, '*' | '#')));
        for part in self.find_wildcard(start + usize::from(global)..end)? {
            // An `xs:anyURI` can hold a second `#` only as an escape.
            let number = if global { text[part.clone()].into() } else { text[part.clone()].replace("%23", "###") };
            require_characters(&number, "the number", |c| is_digit(c) || is_visual_separator(c))
                .map_err(|flaw| flaw.shifted(part.start))?;
        }
        if self.wildcard.is_none() && !self.user.contains(is_digit) {
            return Err(Flaw::new("the number has no digits"));
        }
        self.read_parameters(end..text.len())?;
        match self.phone_context().map(|context| (context, context.strip_prefix('+'))) {
            None => Ok(()),
            Some((_, Some(prefix)))
                if prefix.contains(|c: char| c.is_ascii_digit())
                    && prefix.chars().all(|c| c.is_ascii_digit() || is_visual_separator(c)) =>
            {
                Ok(())
            }
            Some((context, _)) => host::host_name(context)
                .map_err(|_| Flaw::at(end..text.len(), "`phone-context` takes a domain name, or `+` and digits")),
        }
    }

    /// Notes a wildcard in `span`, and gives the literal parts on both sides.
    fn find_wildcard(&mut self, span: Span) -> Result<[Span; 2], Flaw> {
        let part = &self.text[span.clone()];
        let Some((first, last)) = part.find('!').zip(part.rfind('!')).filter(|(first, last)| first < last) else {
            return Ok([span.clone(), span.end..span.end]);
        };
        let pattern = span.start + first + 1..span.start + last;
        ere::check(&self.text[pattern.clone()]).map_err(|flaw| {
            Flaw { reason: format!("in its wildcard, {}", flaw.reason), ..flaw }.shifted(pattern.start)
        })?;
        self.wildcard = Some(pattern.clone());
        Ok([span.start..pattern.start - 1, pattern.end + 1..span.end])
    }

    fn read_parameters(&mut self, span: Span) -> Result<(), Flaw> {
        self.parameters = &self.text[span.clone()];
        let mut start = span.start + 1;
        for parameter in self.parameters.split(';').skip(1) {
            // An ISDN subaddress takes any URI character (RFC 3966 section 3).
            let extra = if parameter.starts_with("isub=") { "/?:@&=+$," } else { "[]/:&+$=" };
            self.require_escaped(start..start + parameter.len(), "a parameter", extra)?;
            if parameter.split('=').any(str::is_empty) || parameter.matches('=').count() > 1 {
                return Err(Flaw::at(start - 1..start + parameter.len(), "a parameter is `;name` or `;name=value`"));
            }
            start += parameter.len() + 1;
        }
        Ok(())
    }

    /// Refuses any character in `span` that is not unreserved, an escape or in `extra`. `part` names the span.
    fn require_escaped(&self, span: Span, part: &str, extra: &str) -> Result<(), Flaw> {
        let text = &self.text[span.clone()];
        require_characters(text, part, |c| c.is_ascii_alphanumeric() || "-_.!~*'()%".contains(c) || extra.contains(c))
            .and(
                bad_escape(text)
                    .map_or(Ok(()), |at| Err(Flaw::at(at..at + 1, "`%` must be followed by two hex digits"))),
            )
            .map_err(|flaw| flaw.shifted(span.start))
    }

    /// Whether it is `sip:` and a number, with no `@` and domain.
    pub fn lacks_domain(&self) -> bool {
        self.scheme != Scheme::Tel && self.host_port.is_empty()
    }

    pub fn phone_context(&self) -> Option<&'a str> {
        self.parameters.split(';').find_map(|parameter| {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            if name.eq_ignore_ascii_case("phone-context") { Some(value) } else { None }
        })
    }

    /// Whether the text between the two `!` has operators, and so can only be meant as a pattern.
    pub fn is_surely_wildcard(&self) -> bool {
        let has_operator = |pattern: Span| self.text[pattern].contains(|c| ".*+?[({|^$\\".contains(c));
        self.wildcard.clone().is_some_and(|pattern| self.scheme == Scheme::Tel || has_operator(pattern))
    }

    /// The form in which identities are compared: without parameters, escapes or visual separators.
    pub fn canonical(&self) -> String {
        match self.scheme {
            Scheme::Tel if self.wildcard.is_some() => format!("tel:{}", self.user),
            Scheme::Tel => {
                let number = self.user.replace(is_visual_separator, "");
                ["tel:", &number, ";", self.phone_context().unwrap_or_default()].concat().to_ascii_lowercase()
            }
            scheme => {
                let user = percent_encoding::percent_decode_str(self.user).decode_utf8_lossy();
                let name = if scheme == Scheme::Sips { "sips" } else { "sip" };
                let mut text = [name, ":", &user, "@", self.host_port].concat();
                let host = text.len() - self.host_port.len();
                text[host..].make_ascii_lowercase();
                text
            }
        }
    }
}

/// What a SIP user and password may hold beside the unreserved characters.
const ALLOWED_IN_USER: &str = "&=+$,;?/:";

fn is_visual_separator(c: char) -> bool {
    matches!(c, '-' | '.' | '(' | ')')
}

/// Checks a DiameterURI (RFC 6733 section 4.3.1).
pub fn check_diameter(text: &str) -> Result<(), Flaw> {
    let lower = text.to_ascii_lowercase();
    let Some(rest) = lower.strip_prefix("aaa://").or_else(|| lower.strip_prefix("aaas://")) else {
        return Err(Flaw::new(if text.is_empty() {
            "it is empty"
        } else {
            "it must begin with `aaa://` or `aaas://`"
        }));
    };
    let mut at = text.len() - rest.len();
    let mut parts = rest.split(';');
    let host_port = parts.next().unwrap_or_default();
    host::host_and_port(host_port).map_err(|flaw| flaw.shifted(at))?;
    at += host_port.len();
    let mut order =
        [("transport", ["tcp", "sctp", "udp"]), ("protocol", ["diameter", "radius", "tacacs+"])].into_iter();
    for part in parts {
        let span = at..at + 1 + part.len();
        let (name, value) = part.split_once('=').unwrap_or((part, ""));
        match order.find(|(known, _)| *known == name) {
            None => return Err(Flaw::at(span, "only `;transport=` and then `;protocol=` may follow the host")),
            Some((_, values)) if !values.contains(&value) => {
                return Err(Flaw::at(span, format!("the {name} is {}, not {}", values.join(" or "), quote(value))));
            }
            Some(_) => at = span.end,
        }
    }
    Ok(())
}
