//! Wireshark's exports: JSON and PDML, which have the bytes, and text, which has only a picture of them.

use super::{runs::hex_bytes, some};
use crate::{
    diameter::{Avp, CX_USER_DATA, SH_USER_DATA},
    input::{Found, document::Trail, seen},
};

const XML_TREE: &str = "eXtensible Markup Language";

/// Whether `text` is JSON or PDML in which Wireshark has taken some XML apart.
pub fn is_structured(text: &str) -> bool {
    ["<field name=\"xml.", "\"xml.tag\":"]
        .iter()
        .any(|mark| memchr::memmem::find(text.as_bytes(), mark.as_bytes()).is_some())
}

/// The values of the fields `diameter.Cx-User-Data` and `diameter.Sh-User-Data`.
pub fn fields(text: &str, trail: &Trail) -> Option<Vec<Found>> {
    let mut found = Vec::new();
    for at in memchr::memmem::find_iter(text.as_bytes(), "User-Data\"") {
        let (before, after) = (&text[..at], &text[at + "User-Data\"".len()..]);
        let name = before.rsplit(['"', '\n']).next().unwrap_or_default();
        if !name.starts_with("diameter") || name.contains(' ') {
            continue;
        }
        let is_pdml = before[..before.len() - name.len()].ends_with("<field name=\"");
        let trail = trail.then(if is_pdml { "Wireshark's PDML" } else { "Wireshark's JSON" });
        let (values, size) = if is_pdml {
            let tag = after.split('<').next().unwrap_or(after);
            let size = attribute(tag, "size").and_then(|(size, _)| size.parse::<usize>().ok());
            (vec![attribute(tag, "value").or_else(|| attribute(tag, "show")).unwrap_or(("", false))], size)
        } else {
            (json_strings(after), None)
        };
        for (hex, closed) in values {
            let data = hex_bytes(hex).0;
            let missing = size.map_or(0, |size| size.saturating_sub(data.len()));
            let trail = if closed || missing > 0 {
                trail.clone()
            } else {
                trail.clone().cut_off("the export is cut off inside User-Data")
            };
            let id = if name.contains("Cx") { CX_USER_DATA } else { SH_USER_DATA };
            found.push(Found::Document(seen::user_data(&Avp { id, flags: 0, size: 0, data: &data, missing }, &trail)));
        }
    }
    some(found)
}

/// A quoted value at the start of `text`, and whether its closing quote is there.
fn quoted(text: &str) -> (&str, bool) {
    text.split_once('"').map_or((text, false), |(value, _)| (value, true))
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<(&'a str, bool)> {
    Some(quoted(tag.split_once(&format!(" {name}=\""))?.1))
}

/// The string, or the array of strings, after a key.
fn json_strings(after_key: &str) -> Vec<(&str, bool)> {
    let rest = after_key.trim_start_matches(|c: char| c.is_whitespace() || c == ':');
    match rest.strip_prefix('[') {
        Some(array) => array
            .split(']')
            .next()
            .unwrap_or(array)
            .split(',')
            .filter_map(|it| Some(quoted(it.trim().strip_prefix('"')?)))
            .collect(),
        None => rest.strip_prefix('"').map(quoted).into_iter().collect(),
    }
}

/// The XML trees of a text export: one token to a line, and each end tag indented like a child.
pub fn trees(text: &str, trail: &Trail) -> Option<Vec<Found>> {
    let is_split_declaration = |line: &str| line.trim() == "<?xml";
    let begins_tree = text.trim_start().lines().next().is_some_and(is_split_declaration) && text.contains("  </");
    if !begins_tree && memchr::memmem::find(text.as_bytes(), XML_TREE.as_bytes()).is_none() {
        return None;
    }
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let (mut found, mut lines) = (Vec::new(), text.lines().filter(|line| !line.trim().is_empty()).peekable());
    while let Some(first) = lines.find(|line| is_split_declaration(line)) {
        let (mut xml, mut shortened) = (String::from("<?xml"), false);
        let mut in_tag = true;
        let is_inside = |line: &&str| {
            indentation(line) > indentation(first)
                || (line.trim_start().starts_with('<') && !is_split_declaration(line))
        };
        while let Some(line) = lines.next_if(is_inside) {
            let token = line.trim_start();
            shortened |= token.starts_with("[truncated]") || token.starts_with("[…]");
            let token = token.trim_start_matches("[truncated]").trim_start_matches("[…]");
            if in_tag && token != "?>" {
                xml.push(' ');
            }
            // Wireshark spells a line break out.
            let may_break = token.starts_with("<!") || token.ends_with("\\n") || token.contains("\\n ");
            xml.push_str(&if may_break {
                token.replace("\\r", "").replace("\\n", "\n").replace("\\t", "\t")
            } else {
                token.into()
            });
            in_tag = (in_tag || token.starts_with('<')) && !token.trim_end().ends_with('>');
        }
        let mut trail = trail.then("Wireshark's text, which keeps neither layout nor leading blanks");
        if shortened {
            trail = trail.cut_off("Wireshark has cut off a long value; export as JSON, or open the capture");
        }
        found.push(Found::Document(trail.document(xml)));
    }
    // The bodies of SIP messages are shown in the same way.
    found.retain(
        |item| matches!(item, Found::Document(it) if super::extent::tags(&it.text, 0).any(|tag| tag.is_known())),
    );
    some(found)
}

/// A text export without the XML tree, where the value's line has only its first bytes.
pub fn shortened(text: &str, trail: &Trail) -> Option<Vec<Found>> {
    let value = |line: &str| {
        let (name, hex) = line.trim().trim_start_matches("[truncated]").split_once(": ")?;
        let is_cut = hex.ends_with(['…', '.']) || name.ends_with(']') || line.contains("[truncated]");
        let is_field = ["Cx-User-Data", "Sh-User-Data"].iter().any(|field| name.starts_with(field));
        let data = hex_bytes(hex).0;
        let id = if name.starts_with("Cx") { CX_USER_DATA } else { SH_USER_DATA };
        let mut trail = trail.then("Wireshark's text");
        if is_cut {
            trail = trail.cut_off(
                "Wireshark has cut off the value; copy it as a hex stream, export as JSON, or open the capture",
            );
        }
        (is_field && !data.is_empty() && hex.trim_end_matches(['…', '.']).bytes().all(|it| it.is_ascii_hexdigit()))
            .then(|| Found::Document(seen::user_data(&Avp { id, flags: 0, size: 0, data: &data, missing: 0 }, &trail)))
    };
    some(text.lines().filter(|line| line.contains("-User-Data")).filter_map(value).collect())
}
