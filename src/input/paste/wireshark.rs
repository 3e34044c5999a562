//! Wireshark's exports: JSON and PDML, which have the bytes, and text, which has only a picture of them.

use super::{
    cut_off, extent,
    log::{self, Piece},
    runs::hex_bytes,
    some,
};
use crate::{
    diameter::{
        Avp,
        avp::{CX_USER_DATA, SH_USER_DATA},
    },
    input::{Document, Found, document::Trail, seen},
    xml::Span,
};

const XML_TREE: &str = "eXtensible Markup Language";

/// Whether `text` is JSON or PDML in which Wireshark has taken some XML apart.
pub fn is_structured(text: &str) -> bool {
    memchr::memmem::find_iter(text.as_bytes(), "\"xml.").any(|at| {
        let (before, rest) = text.split_at(at);
        before.ends_with("<field name=") || rest.starts_with("\"xml.tag\":") || rest.starts_with("\"xml.tag_raw\":")
    })
}

/// The values of the fields `diameter.Cx-User-Data` and `diameter.Sh-User-Data`.
pub fn fields(text: &str, trail: &Trail) -> Option<Vec<Found>> {
    // `-T json -x` has each value under both names, and `-T jsonraw` only under the second.
    let mut found = values(text, "User-Data\"", trail).or_else(|| values(text, "User-Data_raw\"", trail))?;
    if is_cut_off(text) && !matches!(found.last(), Some(Found::Document(last)) if last.is_cut_off()) {
        found.push(cut_off("the Wireshark export is cut off, so messages may be missing"));
    }
    Some(found)
}

/// Whether whole packets were exported, but are not all there. A few lines copied from an export are not cut off.
fn is_cut_off(text: &str) -> bool {
    if !text.contains("\"layers\"") {
        return text.contains("<pdml") && !text.contains("</pdml>");
    }
    let (mut depth, mut in_string, mut bytes) = (0_isize, false, text.bytes());
    while let Some(byte) = bytes.next().filter(|_| depth >= 0) {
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

fn values(text: &str, key_end: &str, trail: &Trail) -> Option<Vec<Found>> {
    let mut found = Vec::new();
    for at in memchr::memmem::find_iter(text.as_bytes(), key_end) {
        let (before, after) = (&text[..at], &text[at + key_end.len()..]);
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

/// What a text export shows of its documents.
#[derive(Default)]
pub struct Pictures {
    pub found: Vec<Piece>,
    /// The lines of the export, in which other fields repeat parts of the documents.
    pub lines: Vec<Span>,
}

fn is_split_declaration(line: &str) -> bool {
    line.trim() == "<?xml"
}

fn is_frame_heading(line: &str) -> bool {
    line.strip_prefix("Frame ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

pub fn has_trees(text: &str) -> bool {
    let begins_tree = text.trim_start().lines().next().is_some_and(is_split_declaration) && text.contains("  </");
    begins_tree
        || memchr::memmem::find(text.as_bytes(), XML_TREE.as_bytes()).is_some()
            && text.lines().any(is_split_declaration)
}

/// Each User-Data from its XML tree or, where Wireshark made none, from the line of its value.
pub fn pictures(text: &str, trail: &Trail) -> Pictures {
    let has_trees = has_trees(text);
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let (mut pictures, mut lines) = (Pictures::default(), log::lines(text).peekable());
    let (mut in_export, mut after_value) = (false, false);
    while let Some((mut span, line)) = lines.next() {
        if has_trees && is_split_declaration(line) {
            let is_inside = |(_, next): &(Span, &str)| {
                let is_deeper = next.trim().is_empty() || indentation(next) > indentation(line);
                // An unindented document after an indented tree is another one.
                let is_tag = next.trim_start().starts_with('<') && (indentation(next) > 0 || indentation(line) == 0);
                is_deeper || (is_tag && !is_split_declaration(next))
            };
            let tokens = std::iter::from_fn(|| lines.next_if(is_inside)).inspect(|(place, _)| span.end = place.end);
            let document = tree(tokens.map(|(_, token)| token).filter(|token| !token.trim().is_empty()), trail);
            pictures.found.pop_if(|_| after_value);
            // The bodies of SIP messages are shown in the same way.
            if std::mem::take(&mut after_value) || extent::tags(&document.text, 0).any(|tag| tag.is_known()) {
                pictures.found.push((span.clone(), vec![Found::Document(document)]));
            }
            pictures.lines.push(span);
            continue;
        }
        let value = line.contains("-User-Data").then(|| value(line, trail)).flatten();
        let is_blank = line.trim().is_empty();
        after_value = value.is_some() || (after_value && (is_blank || line.trim() == XML_TREE));
        in_export |= is_frame_heading(line) || line.starts_with("Diameter Protocol");
        in_export &= !is_blank && (indentation(line) > 0 || !extent::is_xml(line));
        if value.is_some() || line.contains("-User-Data(") || (in_export && indentation(line) > 0) {
            pictures.lines.push(span.clone());
        }
        pictures.found.extend(value.map(|value| (span, vec![value])));
    }
    pictures
}

/// Drops the pictures of frames that Wireshark has also dumped, since the dump has them byte for byte.
pub fn drop_dumped(pictures: &mut Vec<Piece>, text: &str, rows: &[Span]) {
    let headings: Vec<usize> =
        log::lines(text).filter(|(_, it)| is_frame_heading(it)).map(|(it, _)| it.start).collect();
    let dumps: Vec<usize> = rows.iter().map(|row| row.start).filter(|at| text[*at..].starts_with("0000  ")).collect();
    pictures.retain(|(span, _)| {
        let next = |places: &[usize]| places.get(places.partition_point(|at| *at < span.start)).copied();
        next(&dumps).is_none_or(|dump| next(&headings).is_some_and(|heading| heading < dump))
    });
}

/// An XML tree after its `<?xml`: one token to a line, and each end tag indented like a child.
fn tree<'a>(lines: impl Iterator<Item = &'a str>, trail: &Trail) -> Document {
    let (mut xml, mut shortened, mut in_tag) = (String::from("<?xml"), false, true);
    for line in lines {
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
    trail.document(xml)
}

/// The line of a value, which has only its first bytes.
fn value(line: &str, trail: &Trail) -> Option<Found> {
    let (name, hex) = line.trim().trim_start_matches("[truncated]").split_once(": ")?;
    let is_cut = hex.ends_with(['…', '.']) || name.ends_with(']') || line.contains("[truncated]");
    let is_field = ["Cx-User-Data", "Sh-User-Data"].iter().any(|field| name.starts_with(field));
    let data = hex_bytes(hex).0;
    let id = if name.starts_with("Cx") { CX_USER_DATA } else { SH_USER_DATA };
    let mut trail = trail.then("Wireshark's text");
    if is_cut {
        trail = trail
            .cut_off("Wireshark has cut off the value; copy it as a hex stream, export as JSON, or open the capture");
    }
    (is_field && !data.is_empty() && hex.trim_end_matches(['…', '.']).bytes().all(|it| it.is_ascii_hexdigit()))
        .then(|| Found::Document(seen::user_data(&Avp { id, flags: 0, size: 0, data: &data, missing: 0 }, &trail)))
}
