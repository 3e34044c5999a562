//! Wireshark's text export, which shows a document as a tree of tokens or as its first bytes.

use super::{missing_last_answer, without_vendor};
use crate::{
    diameter::{
        Avp, Avps,
        avp::{CX_USER_DATA, SH_USER_DATA},
    },
    input::{
        Document, Found,
        document::Provenance,
        found_message,
        paste::{
            extent,
            log::{self, Piece},
            runs::hex_bytes,
        },
    },
    xml::Span,
};

const XML_TREE: &str = "eXtensible Markup Language";
const VALUE_IS_CUT: &str =
    "Wireshark has cut off the value; copy it as a hex stream, export as JSON, or open the capture";

/// The documents that a text export shows, and the lines that the export takes.
#[derive(Default)]
pub struct TextExport {
    pub found: Vec<Piece>,
    /// The lines of the export, in which other fields repeat parts of the documents.
    pub lines: Vec<Span>,
}

/// Whether the line is only `<?xml`, which is how Wireshark begins the tree of a document.
fn is_split_declaration(line: &str) -> bool {
    line.trim() == "<?xml"
}

pub(super) fn is_frame_heading(line: &str) -> bool {
    line.strip_prefix("Frame ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// Whether the text shows a document as Wireshark's tree of XML tokens.
pub fn has_trees(text: &str) -> bool {
    let begins_tree = text.trim_start().lines().next().is_some_and(is_split_declaration) && text.contains("  </");
    begins_tree
        || memchr::memmem::find(text.as_bytes(), XML_TREE.as_bytes()).is_some()
            && text.lines().any(is_split_declaration)
}

/// Reads each User-Data from its XML tree or, if Wireshark shows none, from the line with its value.
pub fn read_text_export(text: &str, provenance: &Provenance) -> TextExport {
    let has_trees = has_trees(text);
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let (mut export, mut lines) = (TextExport::default(), log::lines(text).peekable());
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
            let document = tree(tokens.map(|(_, token)| token).filter(|token| !token.trim().is_empty()), provenance);
            // The tree shows more of the document than the line with its value, and replaces it.
            if after_value {
                export.found.pop();
            }
            // The bodies of SIP messages are shown in the same way.
            if std::mem::take(&mut after_value) || extent::tags(&document.text, 0).any(|tag| tag.is_known()) {
                export.found.push((span.clone(), vec![Found::Document(document)]));
            }
            export.lines.push(span);
            continue;
        }
        let value = if line.contains("-User-Data") { value(line, provenance) } else { unknown_avp(line, provenance) };
        let is_blank = line.trim().is_empty();
        after_value = value.is_some() || (after_value && (is_blank || line.trim() == XML_TREE));
        in_export |= is_frame_heading(line) || line.starts_with("Diameter Protocol");
        in_export &= !is_blank && (indentation(line) > 0 || !extent::is_xml(line));
        if value.is_some() || line.contains("-User-Data(") || (in_export && indentation(line) > 0) {
            export.lines.push(span.clone());
        }
        export.found.extend(value.map(|value| (span, vec![value])));
    }
    if let Some((_, last)) = export.found.last_mut() {
        last.extend(missing_last_answer(text, "= Request: Set", "= Request: Not set"));
    }
    export
}

/// Drops the documents of frames that the export also has as a hex dump, since the dump has the exact bytes.
pub fn drop_dumped(export: &mut Vec<Piece>, text: &str, rows: &[Span]) {
    let headings: Vec<usize> =
        log::lines(text).filter(|(_, it)| is_frame_heading(it)).map(|(it, _)| it.start).collect();
    let dumps: Vec<usize> = rows.iter().map(|row| row.start).filter(|at| text[*at..].starts_with("0000  ")).collect();
    export.retain(|(span, _)| {
        let next = |places: &[usize]| places.get(places.partition_point(|at| *at < span.start)).copied();
        next(&dumps).is_none_or(|dump| next(&headings).is_some_and(|heading| heading < dump))
    });
}

/// Rebuilds a document from the lines of its tree after `<?xml`, which have one token each.
fn tree<'a>(lines: impl Iterator<Item = &'a str>, provenance: &Provenance) -> Document {
    let (mut xml, mut shortened, mut in_tag) = (String::from("<?xml"), false, true);
    for line in lines {
        let token = line.trim_start();
        shortened |= token.starts_with("[truncated]") || token.starts_with("[…]");
        let token = token.trim_start_matches("[truncated]").trim_start_matches("[…]");
        if in_tag && token != "?>" {
            xml.push(' ');
        }
        // Wireshark shows a line break as `\n`.
        let may_break = token.starts_with("<!") || token.ends_with("\\n") || token.contains("\\n ");
        xml.push_str(&if may_break {
            token.replace("\\r", "").replace("\\n", "\n").replace("\\t", "\t")
        } else {
            token.into()
        });
        in_tag = (in_tag || token.starts_with('<')) && !token.trim_end().ends_with('>');
    }
    let mut provenance =
        provenance.with_step("Wireshark's text, which shows neither layout, leading blanks nor a cut between packets");
    if shortened {
        provenance = provenance.cut_off("Wireshark has cut off a long value; export as JSON, or open the capture");
    }
    provenance.document(xml)
}

/// Reads the line with the value of a User-Data AVP, which may show only its first bytes.
fn value(line: &str, provenance: &Provenance) -> Option<Found> {
    let (name, hex) = line.trim().trim_start_matches("[truncated]").split_once(": ")?;
    let is_cut = hex.ends_with(['…', '.']) || name.ends_with(']') || line.contains("[truncated]");
    let is_field = ["Cx-User-Data", "Sh-User-Data"].iter().any(|field| name.starts_with(field));
    let data = hex_bytes(hex).0;
    let id = if name.starts_with("Cx") { CX_USER_DATA } else { SH_USER_DATA };
    let mut provenance = provenance.with_step("Wireshark's text");
    if is_cut {
        provenance = provenance.cut_off(VALUE_IS_CUT);
    }
    let is_hex = hex.trim_end_matches(['…', '.']).bytes().all(|byte| byte.is_ascii_hexdigit());
    if !is_field || data.is_empty() || !is_hex {
        return None;
    }
    Some(Found::Document(found_message::user_data(
        &Avp { id, flags: 0, size: 0, data: &data, missing: 0 },
        &provenance,
    )))
}

/// Reads User-Data from the heading of an AVP that Wireshark does not know, such as `AVP: Unknown(702) l=76 f=-M-
/// val=3c3f…`.
fn unknown_avp(line: &str, provenance: &Provenance) -> Option<Found> {
    let (code, rest) = line.split_once("AVP: Unknown(")?.1.split_once(") l=")?;
    let (code, length): (u32, u32) = (code.parse().ok()?, rest.split(' ').next()?.parse().ok()?);
    let data = hex_bytes(rest.split_once(" val=")?.1).0;
    // The length counts a vendor id that stands in the header, which the value leaves out.
    let length = length.checked_sub(if rest.contains(" f=V") { 4 } else { 0 })?;
    let bytes = [&code.to_be_bytes()[..], &(length & 0xff_ffff).to_be_bytes(), &data].concat();
    let avp = Avps(&bytes).next().filter(Avp::is_user_data)?;
    let provenance = provenance.with_step("Wireshark's text");
    let provenance = if avp.missing > 0 { provenance.cut_off(VALUE_IS_CUT) } else { provenance };
    Some(without_vendor(&Avp { missing: 0, ..avp }, &provenance))
}
