//! Wireshark's text export, which shows a document as a tree of tokens or as its first bytes.

use super::{missing_last_answer, without_vendor};
use crate::{
    diameter::{
        Avp, Avps,
        avp::{CX_USER_DATA, SH_USER_DATA},
    },
    input::{
        Document, Found,
        document::Trail,
        paste::{
            extent,
            log::{self, Piece},
            runs::hex_bytes,
        },
        seen,
    },
    xml::Span,
};

const XML_TREE: &str = "eXtensible Markup Language";
const VALUE_IS_CUT: &str =
    "Wireshark has cut off the value; copy it as a hex stream, export as JSON, or open the capture";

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
        let value = if line.contains("-User-Data") { value(line, trail) } else { unknown_avp(line, trail) };
        let is_blank = line.trim().is_empty();
        after_value = value.is_some() || (after_value && (is_blank || line.trim() == XML_TREE));
        in_export |= is_frame_heading(line) || line.starts_with("Diameter Protocol");
        in_export &= !is_blank && (indentation(line) > 0 || !extent::is_xml(line));
        if value.is_some() || line.contains("-User-Data(") || (in_export && indentation(line) > 0) {
            pictures.lines.push(span.clone());
        }
        pictures.found.extend(value.map(|value| (span, vec![value])));
    }
    if let Some((_, last)) = pictures.found.last_mut() {
        last.extend(missing_last_answer(text, "= Request: Set", "= Request: Not set"));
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
    let mut trail =
        trail.then("Wireshark's text, which shows neither layout, leading blanks nor a cut between packets");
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
        trail = trail.cut_off(VALUE_IS_CUT);
    }
    (is_field && !data.is_empty() && hex.trim_end_matches(['…', '.']).bytes().all(|it| it.is_ascii_hexdigit()))
        .then(|| Found::Document(seen::user_data(&Avp { id, flags: 0, size: 0, data: &data, missing: 0 }, &trail)))
}

/// The heading of an AVP that Wireshark does not know, as in `AVP: Unknown(702) l=76 f=-M- val=3c3f…`.
fn unknown_avp(line: &str, trail: &Trail) -> Option<Found> {
    let (code, rest) = line.split_once("AVP: Unknown(")?.1.split_once(") l=")?;
    let (code, length): (u32, u32) = (code.parse().ok()?, rest.split(' ').next()?.parse().ok()?);
    let data = hex_bytes(rest.split_once(" val=")?.1).0;
    // The length counts a vendor id that stands in the header, which the value leaves out.
    let length = length.checked_sub(if rest.contains(" f=V") { 4 } else { 0 })?;
    let bytes = [&code.to_be_bytes()[..], &(length & 0xff_ffff).to_be_bytes(), &data].concat();
    let avp = Avps(&bytes).next().filter(Avp::is_user_data)?;
    let trail = trail.then("Wireshark's text");
    let trail = if avp.missing > 0 { trail.cut_off(VALUE_IS_CUT) } else { trail };
    Some(without_vendor(&Avp { missing: 0, ..avp }, &trail))
}
