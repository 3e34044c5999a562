//! The notation of the HSS's tables, and of the messages in conversations.
//!
//! A request is `PEER COMMAND` and its AVPs, as `Name=value` or `Name(children)`. `~` stands for `example.org`, and
//! `0x` begins bytes. Some AVPs go without a name:
//!
//! | Word | AVP |
//! |---|---|
//! | `sip:…`, `tel:…` | Public-Identity; on Sh inside User-Identity |
//! | `+1555…` | MSISDN inside User-Identity |
//! | `alice@~` | User-Name |
//! | a number | Data-Reference, Server-Assignment-Type or User-Authorization-Type |
//! | `features=3` | Supported-Features |
//! | `<…` | User-Data, to the end of the line |
//!
//! Mandatory AVPs that a request leaves out get a usual value. What comes back is the result (`e` marks an
//! Experimental-Result-Code) and the AVPs beyond the common ones, then ` | PEER COMMAND …` for each push. A document is
//! shown in `{}`, without `Extension` and `Sh-IMS-Data`. In an expectation, `...` matches anything.

use shdata::internal::{
    diameter::{
        Avp, Avps, Body, CX, Message, Origin, SH, application_of, avp,
        dictionary::{self, Format},
    },
    hss::features,
};

pub const DOMAIN: &str = "example.org";

/// Returns whether `found` matches `pattern`. A `...` matches within one message only.
pub fn matches_pattern(found: &str, pattern: &str) -> bool {
    fn matches_one(found: &str, pattern: &str) -> bool {
        let Some((start, rest)) = pattern.split_once("...") else { return found == pattern };
        let tail = found.strip_prefix(start);
        tail.is_some_and(|tail| (0..=tail.len()).filter_map(|at| tail.get(at..)).any(|tail| matches_one(tail, rest)))
    }
    let (found, patterns): (Vec<_>, Vec<_>) = (found.split(" | ").collect(), pattern.split(" | ").collect());
    found.len() == patterns.len() && found.iter().zip(patterns).all(|(found, it)| matches_one(found, it))
}

/// An `Sh-Data` whose `content` is `depth` levels of `Extension` down in `Sh-IMS-Data`.
pub fn ims_data(depth: usize, content: &str) -> String {
    let (open, close) = ("<Extension>".repeat(depth), "</Extension>".repeat(depth));
    format!("<Sh-Data><Sh-IMS-Data>{open}{content}{close}</Sh-IMS-Data></Sh-Data>")
}

/// A `RepositoryData`. `data` is its whole `ServiceData`, or nothing.
pub fn entry(name: &str, sequence: u32, data: &str) -> String {
    let keys = format!("<ServiceIndication>{name}</ServiceIndication><SequenceNumber>{sequence}</SequenceNumber>");
    format!("<RepositoryData>{keys}{data}</RepositoryData>")
}

/// Returns a PUR that writes one repository entry. `head` is the peer, the command and the user.
pub fn write(head: &str, name: &str, sequence: u32, data: &str) -> String {
    format!("{head} 0 <Sh-Data>{}</Sh-Data>", entry(name, sequence, data))
}

/// A PUR of one DSAI.
pub fn set_dsai(head: &str, tag: &str, value: u8) -> String {
    format!(
        "{head} 19 {}",
        ims_data(2, &format!("<DSAI><DSAI-Tag>{tag}</DSAI-Tag><DSAI-Value>{value}</DSAI-Value></DSAI>"))
    )
}

pub fn expand(text: &str) -> String {
    text.replace('~', DOMAIN)
}

pub fn origin(peer: &str) -> Origin {
    Origin { host: format!("{peer}.{DOMAIN}"), realm: DOMAIN.into() }
}

pub fn request(line: &str, serial: u64) -> Message {
    let [peer, name, mut rest] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line} is too short") };
    let command = (300..310).find(|code| name.starts_with(dictionary::command(*code).unwrap().0)).unwrap();
    let mut body = read_avps(&mut rest, command);
    let usual = match name {
        "UAR" => "Visited-Network-Identifier=~",
        "SAR" => "Server-Name=sip:PEER.~ User-Data-Already-Available=0",
        "MAR" => "Server-Name=sip:PEER.~ SIP-Number-Auth-Items=1",
        "SNR" => "Subs-Req-Type=0",
        _ => "",
    };
    let usual = read_avps(&mut expand(&format!("Destination-Realm=~ {usual}")).replace("PEER", peer).as_str(), command);
    body.append(&Body::copy(usual.avps().filter(|it| body.avps().get(it.id).is_none())));
    origin(peer).request(command, serial, &body)
}

/// Parses AVPs up to the end of the text or of the group. Within a group, `command` is 0.
pub fn read_avps(text: &mut &str, command: u32) -> Body {
    let mut body = Body::default();
    loop {
        *text = text.trim_start();
        if text.starts_with('<') {
            let id = if application_of(command) == Some(CX) { avp::CX_USER_DATA } else { avp::SH_USER_DATA };
            return body.with(id, *text);
        }
        let (word, rest) = text.split_at(text.find([' ', '(', ')']).unwrap_or(text.len()));
        *text = rest.get(usize::from(word.is_empty() || rest.starts_with('('))..).unwrap_or_default();
        match word {
            "" => return body,
            name if rest.starts_with('(') => body = body.with(definition(name).id, read_avps(text, 0)),
            word => body.append(&read_word(word, command)),
        }
    }
}

pub fn definition(name: &str) -> &'static dictionary::Definition {
    dictionary::definitions().iter().rfind(|it| it.name == name).unwrap_or_else(|| panic!("there is no AVP {name}"))
}

fn read_word(word: &str, command: u32) -> Body {
    let of_user = |body| if application_of(command) == Some(SH) { Body::of(avp::USER_IDENTITY, body) } else { body };
    if word.starts_with("sip:") || word.starts_with("tel:") {
        return of_user(Body::of(avp::PUBLIC_IDENTITY, word));
    }
    if let Some(digits) = word.strip_prefix('+') {
        let digit = |pair: &[u8], at: usize| pair.get(at).map_or(0xf, |digit| digit - b'0');
        let packed: Vec<u8> = digits.as_bytes().chunks(2).map(|pair| digit(pair, 1) << 4 | digit(pair, 0)).collect();
        return of_user(Body::of(avp::MSISDN, packed));
    }
    let Some((name, value)) = word.split_once('=') else {
        return match (word.parse::<u32>(), command) {
            (Err(_), _) => Body::of(avp::USER_NAME, word),
            (Ok(number), 300 | 302) => Body::of(avp::USER_AUTHORIZATION_TYPE, number),
            (Ok(number), 301) => Body::of(avp::SERVER_ASSIGNMENT_TYPE, number),
            (Ok(number), _) => Body::of(avp::DATA_REFERENCE, number),
        };
    };
    if name == "features" {
        return features::list(value.parse().unwrap());
    }
    let definition = definition(name);
    match value.strip_prefix("0x") {
        Some(digits) => Body::of(definition.id, hex::decode(digits).unwrap()),
        None if is_number(definition.format) => Body::of(definition.id, value.parse::<u32>().unwrap()),
        None => Body::of(definition.id, value),
    }
}

fn is_number(format: Format) -> bool {
    matches!(format, Format::Unsigned | Format::Enumerated | Format::Flags | Format::Time)
}

fn show_avps(avps: Avps) -> String {
    avps.map(show_avp).collect::<Vec<_>>().join(" ")
}

pub fn show_avp(avp: Avp) -> String {
    let (name, format) = (dictionary::name(avp.id), dictionary::avp(avp.id).map_or(Format::Octets, |it| it.format));
    let text = avp.text().filter(|text| !text.contains(char::is_control) && format != Format::Tbcd);
    let document = avp.text().and_then(|text| roxmltree::Document::parse(text).ok());
    let document = document.map(|it| show_children(it.root_element()));
    match (format, text) {
        (Format::Grouped, _) => format!("{name}({})", show_avps(avp.children())),
        (Format::UserData, _) if document.is_some() => format!("{{{}}}", document.unwrap_or_default()),
        _ if is_number(format) && avp.data.len() == 4 => format!("{name}={}", avp.unsigned().unwrap()),
        (_, Some(text)) if matches!(avp.id, avp::PUBLIC_IDENTITY | avp::USER_NAME) && !text.is_empty() => text.into(),
        (_, Some(text)) => format!("{name}={text}"),
        (_, None) => format!("{name}=0x{}", hex::encode(avp.data)),
    }
}

fn show_children(parent: roxmltree::Node) -> String {
    let show = |node: roxmltree::Node| match node.tag_name().name() {
        "Extension" | "Sh-IMS-Data" => show_children(node),
        "ServiceData" => node.document().input_text()[node.range()].to_owned(),
        "IMSPublicIdentity" | "Identity" => node.text().unwrap_or_default().to_owned(),
        name if node.first_element_child().is_some() => format!("{name}({})", show_children(node)),
        name => format!("{name}={}", node.text().unwrap_or_default().trim()),
    };
    let shown = parent.children().filter(|it| it.is_element()).map(show).filter(|it| !it.is_empty());
    shown.collect::<Vec<_>>().join(" ")
}
