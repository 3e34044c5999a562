//! Where documents begin and end in a text that may not be XML.

use std::{
    collections::HashSet,
    sync::{LazyLock, OnceLock},
};

use memchr::memmem::Finder;

use crate::{
    check,
    schema::{
        self, CX, SH,
        services::{DEFINITIONS, Namespace},
    },
    xml::Span,
};

/// The place of one document or fragment in a text.
pub struct Extent {
    pub span: Span,
    /// Whether it has an XML declaration.
    pub declared: bool,
    /// Whether its root is `Sh-Data` or `IMSSubscription`.
    pub is_document: bool,
    /// Whether its root is an element of the Sh or Cx schema.
    pub is_known: bool,
    /// Whether it is cut off before its root shows what kind of document it is.
    pub is_cut_off_early: bool,
}

/// A start tag, an end tag or the XML declaration, in a text that may still have escapes.
#[derive(Clone, Copy)]
pub struct Tag<'a> {
    pub start: usize,
    pub name: &'a str,
    pub closing: bool,
}

/// Finds the tags from the offset `from` on, except those in comments.
pub fn tags(text: &str, from: usize) -> impl Iterator<Item = Tag<'_>> {
    let mut at = from;
    std::iter::from_fn(move || {
        loop {
            let start = at + memchr::memchr(b'<', text.as_bytes().get(at..)?)?;
            let rest = &text[start + 1..];
            at = start + 1;
            if let Some(comment) = rest.strip_prefix("!--") {
                at += comment_length(comment).unwrap_or(0);
            }
            let unslashed = rest.strip_prefix('/').or_else(|| rest.strip_prefix("\\/"));
            let body = unslashed.unwrap_or(rest);
            let name = &body[..body.find(|c: char| !c.is_alphanumeric() && !"-_:.?".contains(c)).unwrap_or(body.len())];
            if name == "?xml" || name.starts_with(char::is_alphabetic) {
                return Some(Tag { start, name, closing: unslashed.is_some() });
            }
        }
    })
}

/// Gives the length of a comment whose content begins `text`, or `None` if it is never closed.
fn comment_length(text: &str) -> Option<usize> {
    let mut dashes = text.match_indices("--").map(|(at, _)| at);
    let end = dashes.find(|at| text[..*at].ends_with("<!") || text[*at..].trim_start_matches('-').starts_with('>'))?;
    let (body, after) = (&text[..end], text[end..].trim_start_matches('-').strip_prefix('>')?);
    // In a log, `-->` with words after it is an arrow, and must not hide the documents before it.
    let is_arrow = after.trim_start_matches([' ', '\t']).starts_with(char::is_alphanumeric)
        && (body.contains("</Sh-Data>") || body.contains("</IMSSubscription>"));
    if is_arrow { None } else { Some(end) }
}

/// Whether `text` starts with a declaration or a root's start tag that breaks off in its name.
pub fn is_cut_off_early(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('<') else { return false };
    let (name, after) =
        rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && !"-?".contains(c)).unwrap_or(rest.len()));
    let breaks_off = after.is_empty() || after.starts_with(['\r', '\n', '…', '[', '"']) || after.starts_with("..");
    let is_start = |whole: &&str| whole.starts_with(name) && (breaks_off || name != *whole && after.starts_with(' '));
    name.len() >= 3 && ["?xml", SH.root.name, CX.root.name].iter().any(is_start)
}

/// Whether the name of a whole document's root occurs only in the first tag, and in the end tag that ends the text.
pub fn is_one_whole_document(text: &str) -> bool {
    static ROOTS: LazyLock<[Finder; 4]> =
        LazyLock::new(|| [CX.root.name, SH.root.name, "MMTelServices", "simservs"].map(Finder::new));
    let Some(root) = tags(text, 0).find(|tag| tag.name != "?xml") else { return false };
    let Some(finder) = ROOTS.iter().find(|finder| finder.needle() == root.name.as_bytes()) else { return false };
    let content = text[root.end(text)..]
        .trim_end()
        .strip_suffix('>')
        .and_then(|it| it.strip_suffix(root.name)?.strip_suffix("</"));
    content.is_some_and(|content| finder.find(content.as_bytes()).is_none())
}

/// Gives the text after the end of the first element.
pub fn after_first_root(text: &str) -> Option<&str> {
    let root = tags(text, 0).find(|tag| tag.name != "?xml")?;
    let end = format!("</{}>", root.name);
    let rest = &text[memchr::memmem::find(text.as_bytes(), end.as_bytes())? + end.len()..];
    // That end tag may belong to a document inside `ServiceData`, so `end_of` decides if more text follows.
    if rest.trim().is_empty() { Some(rest) } else { Some(&text[end_of(text, root, true).ok()?..]) }
}

impl Tag<'_> {
    fn local_name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or(self.name)
    }

    /// Whether it names `Sh-Data` or `IMSSubscription`, even with a typing error.
    fn is_root(&self) -> bool {
        [SH, CX].iter().any(|schema| self.name == schema.root.name)
            || [SH, CX].iter().any(|schema| is_typo_of(self.local_name(), schema.root.name))
    }

    /// Whether it names an Sh or Cx element that has child elements, or telephony services.
    pub fn is_known(&self) -> bool {
        static NAMES: OnceLock<HashSet<&str>> = OnceLock::new();
        let names = || {
            let fields = [SH, CX].into_iter().flat_map(|schema| schema.routes()).filter_map(|route| route.target());
            let parents = fields.filter(|field| field.complex().is_some() && !field.is_extension()).map(|it| it.name);
            // Other vocabularies have a `rule` too, so that one counts only with its usual prefix.
            let services = DEFINITIONS.iter().filter(|it| it.is_root && it.namespace != Namespace::Policy);
            parents.chain(services.map(|definition| definition.name)).collect()
        };
        self.is_root()
            || matches!(self.name, "cp:rule" | "cp:ruleset")
            || NAMES.get_or_init(names).contains(self.local_name())
            || check::CARRIED.iter().any(|part| is_typo_of(self.local_name(), part))
    }

    /// Gives the offset just after its `>`, or that of the next `<` if that comes first.
    fn end(&self, text: &str) -> usize {
        let rest = &text.as_bytes()[self.start + 1..];
        memchr::memchr2(b'<', b'>', rest).map_or(text.len(), |at| self.start + 1 + at + usize::from(rest[at] == b'>'))
    }
}

/// Whether `written` is `name` in another case or with a typing error. A plural is a vendor's list of such elements.
fn is_typo_of(written: &str, name: &'static str) -> bool {
    let is_near = written.len().abs_diff(name.len()) <= 3 && !written.ends_with(['s', '.']);
    is_near && schema::did_you_mean(written, [(name, ())]).is_some()
}

/// Whether `name` is that of an Sh or Cx element with child elements.
pub fn is_known_name(name: &str) -> bool {
    Tag { start: 0, name, closing: false }.is_known()
}

/// The first tag from `at` on that begins a document or a fragment.
fn first_tag(text: &str, at: usize) -> Option<Tag<'_>> {
    let mut previous: Option<Tag> = None;
    for tag in tags(text, at) {
        // An element of any name is a root if its first child is one that only a root has.
        if let Some(parent) = previous.filter(|parent| !parent.closing && !tag.closing && begins_root(tag))
            && !text[..parent.end(text)].ends_with("/>")
            && text[parent.end(text)..tag.start].trim().is_empty()
        {
            return Some(parent);
        }
        if !tag.closing && (tag.name == "?xml" || tag.is_known()) {
            return Some(tag);
        }
        previous = Some(tag);
    }
    None
}

/// Whether the tag opens a value that stands directly in `Sh-Data` or `IMSSubscription`.
pub fn begins_root(tag: Tag) -> bool {
    let field = |schema: &schema::Schema| schema.root.complex()?.field(tag.name)?.base();
    field(SH).or_else(|| field(CX)).is_some()
}

/// Whether `text` has an XML declaration, or an Sh or Cx element.
pub fn is_xml(text: &str) -> bool {
    tags(text, 0).any(|tag| tag.name == "?xml" || tag.is_known())
}

/// Finds where each document or fragment in `text` begins and ends.
pub fn extents(text: &str) -> Vec<Extent> {
    let (mut found, mut at) = (Vec::new(), 0);
    let mut nesting = true;
    while let Some(first) = first_tag(text, at) {
        let declared = first.name == "?xml";
        // After a declaration that is cut off, the next tag belongs to something else.
        let is_its_root = |tag: &Tag| {
            let line = text[first.start..tag.start].split('\n').next().unwrap_or_default();
            let is_cut = line.split_once("?>").is_none_or(|(_, rest)| rest.starts_with(['.', '…']));
            tag.name != "?xml" && (tag.is_known() || !is_cut || text[first.start..tag.start].trim_end().ends_with("?>"))
        };
        let root = if declared { tags(text, first.start + 1).next().filter(is_its_root) } else { Some(first) };
        let mut ending = root.map(|root| end_of(text, root, nesting));
        if nesting && ending == Some(Err(text.len())) {
            // Nesting is turned off, so that many cut-off documents do not each search to the end of the text.
            nesting = false;
            ending = root.map(|root| end_of(text, root, nesting));
        }
        let end = match ending {
            Some(Ok(end)) => end,
            Some(Err(limit)) => cut_end(text, first.start, limit),
            None => cut_end(text, first.start, tags(text, first.start + 1).next().map_or(text.len(), |tag| tag.start)),
        };
        // Prose that only mentions an element has words after it.
        let after = &text[first.end(text).min(end)..];
        let words = after.trim_start_matches([' ', '\t']);
        let says_cut = words.get(..5).is_some_and(|it| it.eq_ignore_ascii_case("trunc"));
        let is_prose = (words.len() < after.len() && words.starts_with(char::is_alphabetic) && !says_cut)
            || words.starts_with([',', ';', ':', '?', ')', '`', '\'']);
        let is_closed = matches!(ending, Some(Ok(_)));
        let mentioned = !is_closed && is_prose;
        if mentioned {
            at = first.start + 1;
            continue;
        }
        let start = if declared {
            comment_before(&text[at..first.start]).map_or(first.start, |start| at + start)
        } else {
            first.start
        };
        let (is_document, is_known) =
            (root.is_some_and(|root| root.is_root()), root.is_some_and(|root| root.is_known()));
        let is_cut_off_early = !is_closed
            && root.is_none_or(|root| {
                let name = root.name.trim_end_matches('.');
                let is_apart = declared && !text[first.end(text).min(root.start)..root.start].trim().is_empty();
                is_apart || [SH, CX].iter().any(|schema| schema.root.name.starts_with(name))
            });
        found.push(Extent { span: start..end, declared, is_document, is_known, is_cut_off_early });
        at = end;
    }
    found
}

/// Gives the end of the element that `root` opens. If it is not closed, the error is the start of the next document.
/// With `nesting`, a document inside `ServiceData` does not count as the next one.
fn end_of(text: &str, root: Tag, nesting: bool) -> Result<usize, usize> {
    let is_empty = |tag: &Tag| text[..tag.end(text)].ends_with("/>");
    if is_empty(&root) {
        return Ok(root.end(text));
    }
    let mut opaque = 0_usize;
    for tag in tags(text, root.start + 1) {
        match (tag.local_name(), tag.closing) {
            (_, true) if tag.name == root.name && opaque == 0 => return Ok(tag.end(text)),
            ("ServiceData", true) => opaque = opaque.saturating_sub(1),
            ("ServiceData", false) if nesting && !is_empty(&tag) => opaque += 1,
            (name, false)
                if opaque == 0 && (name == "?xml" || tag.name == root.name || (tag.is_root() && root.is_known())) =>
            {
                return Err(tag.start);
            }
            _ => {}
        }
    }
    Err(text.len())
}

/// Gives the end of a cut-off document that begins at `start`: the end of its last line with a tag before `limit`.
fn cut_end(text: &str, start: usize, limit: usize) -> usize {
    let own_line = match text[start..limit].rfind('\n') {
        Some(at) if limit < text.len() => start + at,
        _ => limit,
    };
    let last = tags(&text[..own_line], start).last().map_or(start, |tag| tag.start);
    text[last..own_line].find(['\r', '\n']).map_or(own_line, |at| last + at)
}

/// Gives the start of a comment that stands right at the end of `before`.
fn comment_before(before: &str) -> Option<usize> {
    let end = before.rfind("-->")?;
    let gap = &before[end..];
    if gap.contains('<') || gap.trim_end().lines().count() > 2 {
        return None;
    }
    before[..end].rfind("<!--")
}
