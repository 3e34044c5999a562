//! Wireshark's JSON, EK and PDML exports, which have the exact bytes of each field.

use super::{missing_last_answer, without_vendor};
use crate::{
    diameter::{
        Avp, Avps, TGPP,
        avp::{CX_USER_DATA, SH_USER_DATA},
    },
    input::{
        Found,
        document::Provenance,
        found_message,
        paste::{
            cut_off, extent,
            log::{self, Piece},
            runs::hex_bytes,
        },
    },
    xml::Span,
};

/// Whether `text` is JSON or PDML in which Wireshark has taken a Diameter message or some XML apart.
pub fn is_structured(text: &str) -> bool {
    super::structured_messages::has_messages(text)
        || memchr::memmem::find_iter(text.as_bytes(), "\"xml.").any(|at| {
            let (before, rest) = text.split_at(at);
            before.ends_with("<field name=") || rest.starts_with("\"xml.tag\":") || rest.starts_with("\"xml.tag_raw\":")
        })
}

/// Whether the XML document that begins `text` is followed by an export.
pub fn follows_document(text: &str) -> bool {
    memchr::memmem::find(text.as_bytes(), b"\"diameter").is_some()
        && extent::after_first_root(text).is_some_and(|rest| !export_lines(rest).is_empty())
}

/// The documents in the export's User-Data fields, or `None` if there are none.
pub fn fields(text: &str, provenance: &Provenance) -> Option<Vec<Piece>> {
    // `-T json -x` has each value under both names, and `-T jsonraw` only under the second.
    let mut found = ["\"", "_raw\""].iter().map(|end| documents(text, end, provenance)).find(|it| !it.is_empty())?;
    let is_cut_reported = matches!(found.last(), Some((_, Found::Document(last))) if last.is_cut_off());
    let ending = if !is_cut_off(text) {
        missing_last_answer(text, "_flags_request\":true", "_flags_request\":false")
    } else if is_cut_reported {
        None
    } else {
        Some(cut_off("the Wireshark export is cut off, so messages may be missing"))
    };
    let last = found.last()?.0;
    found.extend(ending.map(|item| (last, item)));
    Some(found.into_iter().map(|(at, item)| (at..at, vec![item])).collect())
}

/// The lines that belong to an export. Their other fields repeat the documents, and must not be read again.
pub fn export_lines(text: &str) -> Vec<Span> {
    const KEYS: [&str; 7] = ["\"diameter", "\"xml.", "\"tcp.", "\"frame", "\"layers\"", "<field ", "<pdml"];
    let lines: Vec<(Span, &str)> = log::lines(text).filter(|(_, line)| !line.trim().is_empty()).collect();
    let belongs = |index: usize| {
        let is_declaration = lines[index].1.starts_with("<?xml ") && lines[index].1.trim_end().ends_with("?>");
        let opens_pdml = is_declaration && lines.get(index + 1).is_some_and(|(_, next)| is_pdml_line(next));
        opens_pdml || is_pdml_line(lines[index].1) || is_json_line(lines[index].1)
    };
    let indices: Vec<usize> = (0..lines.len()).filter(|index| belongs(*index)).collect();
    let runs = indices.chunk_by(|index, next| index + 1 == *next);
    let is_export = |run: &&[usize]| run.iter().any(|index| KEYS.iter().any(|key| lines[*index].1.contains(key)));
    runs.filter(is_export).flatten().map(|index| lines[*index].0.clone()).collect()
}

fn is_pdml_line(line: &str) -> bool {
    const TAGS: [&str; 6] = ["field", "proto", "packet", "pdml", "?xml-stylesheet", "!-- You can find pdml"];
    let tag = line.trim_start().strip_prefix('<').map(|rest| rest.trim_start_matches('/'));
    line.contains("<field name=") || tag.is_some_and(|tag| TAGS.iter().any(|known| tag.starts_with(known)))
}

fn is_json_line(line: &str) -> bool {
    let content = line.trim();
    let is_punctuation = content.len() < 16 && content.chars().all(|c| c.is_ascii_digit() || "[]{}, ".contains(c));
    let is_member = content.starts_with('"') && (line.starts_with([' ', '\t']) || content.contains("\":"));
    is_punctuation
        || is_member
        || ["\"layers\"", "\"_index\"", "\"diameter.", "\"diameter_"].iter().any(|it| line.contains(it))
}

/// Whether an export of whole packets breaks off. A few lines copied from an export do not count as cut off.
fn is_cut_off(text: &str) -> bool {
    if !text.contains("\"layers\"") {
        return text.contains("<pdml") && !text.contains("</pdml>");
    }
    // In EK, each packet is an index line and then a line with its layers.
    if text.rfind("{\"index\":") > text.rfind("\"layers\"") {
        return true;
    }
    let (mut depth, mut in_string, mut bytes) = (0_isize, false, text.bytes());
    while depth >= 0
        && let Some(byte) = bytes.next()
    {
        match byte {
            b'\\' if in_string => _ = bytes.next(),
            b'"' => in_string = !in_string,
            b'\n' => in_string = false,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth -= 1,
            _ => {}
        }
    }
    depth != 0
}

/// One value of a field.
struct Value<'a> {
    /// Where its field is in the text.
    at: usize,
    /// The field's name, without the end that was searched for.
    name: &'a str,
    hex: &'a str,
    /// Whether its closing quote is there.
    is_closed: bool,
    /// The number of bytes, which only PDML states.
    size: Option<usize>,
    format: &'static str,
}

/// Gives each document with its offset in the text. `key_end` is the text that follows the name of a field.
fn documents(text: &str, key_end: &str, provenance: &Provenance) -> Vec<(usize, Found)> {
    let provenance_of = |value: &Value, missing: usize| {
        let provenance = provenance.with_step(value.format);
        if value.is_closed || missing > 0 {
            provenance
        } else {
            provenance.cut_off("the export is cut off inside User-Data")
        }
    };
    let mut found = Vec::new();
    for value in values(text, &format!("User-Data{key_end}")) {
        let data = hex_bytes(value.hex).0;
        let missing = value.size.map_or(0, |size| size.saturating_sub(data.len()));
        let id = if value.name.contains("Cx") { CX_USER_DATA } else { SH_USER_DATA };
        let avp = Avp { id, flags: 0, size: 0, data: &data, missing };
        found.push((value.at, Found::Document(found_message::user_data(&avp, &provenance_of(&value, missing)))));
    }
    for value in values(text, &format!("avp{key_end}")) {
        let bytes = hex_bytes(value.hex).0;
        if let Some(avp) = Avps(&bytes).next().filter(|avp| avp.is_user_data() && avp.id.0 != TGPP) {
            found.push((value.at, without_vendor(&avp, &provenance_of(&value, avp.missing))));
        }
    }
    found.sort_by_key(|(at, _)| *at);
    found
}

/// The values of the Diameter fields whose names end in `name_end`.
fn values<'a>(text: &'a str, name_end: &str) -> Vec<Value<'a>> {
    let mut found = Vec::new();
    for at in memchr::memmem::find_iter(text.as_bytes(), name_end) {
        let (before, after) = (&text[..at], &text[at + name_end.len()..]);
        let name = before.rsplit(['"', '\n']).next().unwrap_or_default();
        if !name.starts_with("diameter") || name.contains(' ') {
            continue;
        }
        if before[..before.len() - name.len()].ends_with("<field name=\"") {
            let tag = after.split('<').next().unwrap_or(after);
            let size = attribute(tag, "size").and_then(|(size, _)| size.parse().ok());
            let (hex, is_closed) = attribute(tag, "value").or_else(|| attribute(tag, "show")).unwrap_or(("", false));
            found.push(Value { at, name, hex, is_closed, size, format: "Wireshark's PDML" });
            continue;
        }
        let is_ek = name.starts_with("diameter_");
        let format =
            if is_ek { "Wireshark's EK, which does not show a cut between packets" } else { "Wireshark's JSON" };
        let strings = json_strings(after).into_iter();
        found.extend(strings.map(|(hex, is_closed)| Value { at, name, hex, is_closed, size: None, format }));
    }
    found
}

/// A quoted value at the start of `text`, and whether its closing quote is there.
fn quoted(text: &str) -> (&str, bool) {
    text.split_once('"').map_or((text, false), |(value, _)| (value, true))
}

/// Gives the value of an attribute in a PDML tag, and whether its closing quote is there.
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
