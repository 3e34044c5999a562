//! Patterns, keys and tokens. The words of the standards stay, so that a trigger still shows what it is for.

use super::{Pseudonyms, pseudonyms::with_escapes_as_letters};
use crate::value::{host, registry::SIP_METHODS};

/// The words of SIP's and SDP's standard fields and values, and of the usual service indications and access types.
const STANDARD_WORDS: &str = "3gpp 3gpp2 accept access adsl alert allow amr anonymous answer application asserted audio \
    authorization avp avpf barring binary call called calling camel cdiv cf cfb cfnl cfnr cfnrc cfu charging chat \
    communication conf conference contact content cpim cpm cs cseq data date dialog dialstring disposition diversion \
    dsl early emergency encoding esnet eth ets event events evs expires factory fdd feature fiber flash forwarding \
    forwards from ft geolocation geran gr gsma header history html http iari icsi id identity ieee im image immediate \
    ims inactive info information ip ip4 ip6 ipcall isdn isfocus json language length location lr match max media \
    message messaging mixed mmtel mode msg msrp multipart mwi network none notification nr odb oma orig override \
    party path phone pidf plain pmi preferred presence priority privacy pstn rcs rcse reason record recv recvonly ref \
    refer referred reg regstate reject replaces request require resource route routine rtp rtpmap savp sdp sendonly \
    sendrecv served service services sescase session simservs sip sips sms smsip sos state subject subscription \
    summary supported t38 tcp tdd tel telephony term text tls to transport type udp udptl unreg urn user agent ussd \
    utran vdsl vector via video visited vnd voice voicemail volte vowifi watcher winfo wlan wps xml true false \
    112 911 802";

impl Pseudonyms {
    /// Replaces every word, number and host that is not standard. A pattern keeps its operators.
    pub(crate) fn keeping_standard_words(&mut self, text: &str, is_pattern: bool) -> String {
        // A single letter is an SDP line or a compact header name, and up to two digits are a count or a version.
        if text.trim_matches(['^', '$']).chars().count() <= 1 {
            return text.into();
        }
        let keeps_digits = text.chars().filter(char::is_ascii_digit).count() <= 2;
        let text = with_escapes_as_letters(text);
        let (mut result, mut rest) = (String::new(), text.as_str());
        while let Some(first) = rest.chars().next() {
            let (new, length) = match self.operator(rest, is_pattern) {
                Some(operator) => operator,
                None if first.is_alphanumeric() => {
                    let (run, after) = rest.split_at(run_length(rest));
                    (self.run(run, result.ends_with('@'), after, keeps_digits), run.len())
                }
                None => (first.into(), first.len_utf8()),
            };
            result += &new;
            rest = &rest[length..];
        }
        result
    }

    /// Replaces words that are joined by dots and hyphens, as a host, as a number, or one by one.
    fn run(&mut self, run: &str, follows_at_sign: bool, after: &str, keeps_digits: bool) -> String {
        let plain = run.replace('\\', "");
        let words: Vec<&str> = plain.split(['.', '-']).collect();
        let is_user = after.starts_with('@');
        // As in `P-Asserted-Identity`, `g.3gpp` and `a=sendonly`.
        let allows_letters = after.starts_with('=') || words.iter().any(|word| is_standard(word));
        let stays = |names: &Self, word: &str| {
            let is_count = word.bytes().all(|byte| byte.is_ascii_digit()) && keeps_digits;
            // A standard word can be somebody's name too. On its own, `Max` is no part of `Max-Forwards`.
            let stands_alone = words.len() == 1 && word.len() > 2 && !SIP_METHODS.contains(&word);
            let is_name = (is_user || stands_alone) && (names.is_known(word) || word.eq_ignore_ascii_case("max"));
            (is_standard(word) || is_count || (word.len() == 1 && allows_letters)) && !is_name
        };
        if words.iter().all(|word| stays(self, word)) && !follows_at_sign {
            return run.into();
        }
        let is_domain = words.len() > 1 && host::host_name(&plain).is_ok() && !is_user;
        if is_domain && plain.contains('.') || host::ipv4(&plain).is_ok() {
            let host = self.host(&plain);
            return if plain.len() < run.len() { host.replace('.', "\\.") } else { host };
        }
        if !run.contains(char::is_alphabetic) {
            return self.number(run);
        }
        let mut result = String::new();
        for piece in run.split_inclusive(|c: char| !c.is_alphanumeric()) {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            let is_kept = word.is_empty() || (word.len() > 1 && stays(self, word));
            result += &if is_kept { piece.into() } else { self.word(word) + &piece[word.len()..] };
        }
        result
    }

    /// What takes the place of the escape, count or bracket expression at the start of `text`, and how long that is.
    pub(super) fn operator(&mut self, text: &str, is_pattern: bool) -> Option<(String, usize)> {
        let kept = |length: usize| Some((text[..length].to_owned(), length));
        match text.as_bytes() {
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => kept(3),
            _ if !is_pattern => None,
            [b'{', rest @ ..] => {
                let end = rest.iter().take(8).position(|byte| *byte == b'}')?;
                let is_count = |count: &str| count.len() <= 3 && count.bytes().all(|byte| byte.is_ascii_digit());
                if text[1..=end].splitn(2, ',').all(is_count) { kept(end + 2) } else { None }
            }
            [b'[', ..] => self.bracket_expression(text),
            [b'\\', b'd' | b'D' | b'w' | b'W' | b's' | b'S' | b'b' | b'B', ..] => kept(2),
            [b'\\', b'0'..=b'9', ..] => Some(("\\1".into(), 2)),
            [b'\\', ..] => {
                let escaped = text[1..].chars().next()?;
                Some((format!("\\{}", if escaped.is_alphanumeric() { 'x' } else { escaped }), 1 + escaped.len_utf8()))
            }
            _ => None,
        }
    }

    /// Ranges and named classes stay. Single characters do not, since `[Jj][Aa][Nn][Ee]` spells a name.
    fn bracket_expression(&mut self, text: &str) -> Option<(String, usize)> {
        const LONGEST: usize = 200;
        const CLASSES: &str = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit";
        let opening = ["[^]", "[]", "[^", "["].into_iter().find(|opening| text.starts_with(opening))?;
        let (mut result, mut at) = (opening.to_owned(), opening.len());
        while at < LONGEST {
            let rest = &text[at..];
            let named = CLASSES.split(' ').map(|name| format!("[:{name}:]")).find(|class| rest.starts_with(class));
            let next: Vec<char> = rest.chars().take(4).collect();
            let (new, length) = match next[..] {
                [] => return None,
                [']', ..] => return Some((result + "]", at + 1)),
                _ if named.is_some() => named.map(|class| (class.clone(), class.len()))?,
                [from, '-', to, ..] if from != to && to != ']' => {
                    (format!("{from}-{to}"), from.len_utf8() + 1 + to.len_utf8())
                }
                ['\\', class @ ('d' | 'w' | 's'), ..] => (format!("\\{class}"), 2),
                [a, b, c, ..] if [a, b, c].iter().all(|it| it.is_alphabetic()) && next.get(3) != Some(&'-') => {
                    let word = rest.split(|c: char| !c.is_alphabetic()).next()?;
                    (self.word(word), word.len())
                }
                [single, ..] if single.is_alphabetic() => ("x".into(), single.len_utf8()),
                [single, ..] if single.is_numeric() => ("9".into(), single.len_utf8()),
                [other, ..] => (other.into(), other.len_utf8()),
            };
            result += &new;
            at += length;
        }
        None
    }
}

fn is_standard(word: &str) -> bool {
    STANDARD_WORDS.split(' ').chain(SIP_METHODS.iter().copied()).any(|known| known.eq_ignore_ascii_case(word))
}

/// The length of the words at the start of `text` that dots and hyphens join. A pattern may escape those.
fn run_length(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(char::is_alphanumeric);
        let joined = [".", "-", "\\.", "\\-"].iter().find_map(|joint| rest.strip_prefix(joint));
        match joined {
            Some(next) if next.starts_with(char::is_alphanumeric) => rest = next,
            _ => return text.len() - rest.len(),
        }
    }
}
