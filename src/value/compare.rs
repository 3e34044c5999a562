//! Comparing URIs: with a wildcard (TS 23.003 clause 13), and with each other (RFC 3261 section 19.1.4).

use super::{
    pattern::Pattern,
    uri::{Scheme, Uri},
};

impl Uri<'_> {
    /// The user or number, or a part of it, in the form that is compared.
    pub fn plain(&self, user: &str) -> String {
        match self.scheme {
            Scheme::Tel => user.chars().filter(|c| !"-.()".contains(*c)).collect(),
            _ => percent_encoding::percent_decode_str(user).decode_utf8_lossy().into(),
        }
    }

    /// The part of the user of `asked` that this wildcard's pattern has to match. `None` if the text around it differs.
    pub fn middle(&self, asked: &Uri) -> Option<String> {
        let (before, after) = (self.user.split('!').next()?, self.user.rsplit('!').next()?);
        Some(asked.plain(asked.user).strip_prefix(&self.plain(before))?.strip_suffix(&self.plain(after))?.to_owned())
    }

    /// Whether the user of `asked` is in this wildcard's range, whatever the scheme and the host.
    pub fn pattern_fits(&self, asked: &Uri) -> bool {
        let pattern = || self.wildcard.clone().and_then(|span| Pattern::whole(&self.text[span], false).ok());
        self.middle(asked).is_some_and(|middle| pattern().is_some_and(|pattern| pattern.matches(&middle)))
    }

    /// Whether `asked` is in this wildcard's range.
    pub fn covers(&self, asked: &Uri) -> bool {
        self.scheme == asked.scheme && self.host_port.eq_ignore_ascii_case(asked.host_port) && self.pattern_fits(asked)
    }

    /// The text that the user part of every URI in this wildcard's range begins with.
    pub fn fixed_start(&self) -> String {
        let pattern = self.wildcard.clone().map_or("", |span| &self.text[span]);
        let plain = pattern.bytes().take_while(u8::is_ascii_alphanumeric).count();
        let last_may_go = pattern[plain..].starts_with(['*', '?', '{', '+']);
        let fixed = if pattern.contains('|') { 0 } else { plain.saturating_sub(usize::from(last_may_go)) };
        self.plain(self.user.split('!').next().unwrap_or_default()) + &pattern[..fixed]
    }

    /// The value of the URI parameter `name`. It is empty for a parameter without one.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameter_pairs().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn parameter_pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parameters.split(';').skip(1).map(|parameter| parameter.split_once('=').unwrap_or((parameter, "")))
    }

    /// Whether two URIs name the same server. Texts that are not SIP URIs must be equal.
    pub fn same_server(a: &str, b: &str) -> bool {
        const NEEDED_IN_BOTH: [&str; 5] = ["user", "ttl", "method", "maddr", "transport"];
        let agrees = |one: &Uri, other: &Uri| {
            one.parameter_pairs().all(|(name, value)| match other.parameter(name) {
                Some(theirs) => theirs.eq_ignore_ascii_case(value),
                None => !NEEDED_IN_BOTH.iter().any(|needed| needed.eq_ignore_ascii_case(name)),
            })
        };
        let both = || Uri::parse(a).ok().zip(Uri::parse(b).ok());
        a == b || both().is_some_and(|(a, b)| a.canonical() == b.canonical() && agrees(&a, &b) && agrees(&b, &a))
    }

    /// The host, without the port.
    pub fn host(&self) -> &str {
        self.host_port
            .rsplit_once(':')
            .filter(|(_, port)| !port.ends_with(']'))
            .map_or(self.host_port, |(host, _)| host)
    }
}
