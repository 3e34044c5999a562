//! Indents or minifies. Only blanks between elements change.

use super::{layout, require_well_formed};
use crate::{
    check::{self, Kind, Options},
    error::Error,
    xml::{self, Node, Span, Token, Tokens, Tree},
};

/// How to lay a document out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// One element on each line, and two spaces for each level.
    Indented,
    /// Everything on one line.
    Minified,
}

/// Lays a document out in `style`. Values, `ServiceData` and vendors' elements stay byte for byte.
pub fn format(text: &str, style: Style) -> Result<String, Error> {
    let tree = xml::parse(text);
    require_well_formed(&tree)?;
    let analysis = check::analyse(&tree, &Options::default());
    if analysis.kind == Kind::Unknown {
        return Err(Error::unknown_kind());
    }
    let model = &analysis.model;
    let is_structure = |node: Node| match model.element(node.id) {
        Some(element) => element.field.complex().is_some_and(|complex| !complex.opaque),
        None if node.local_name() == "ServiceData" || !node.has_children() => false,
        // A wrapper around the document is laid out too.
        None => node.binding().is_none() || node.ancestors().all(|above| model.element(above.id).is_none()),
    };
    Ok(Printer::print(&tree, style, &is_structure))
}

/// XML of any kind, indented for reading. `None` if it is not well-formed.
pub fn indent_any(text: &str) -> Option<String> {
    let tree = xml::parse(text);
    if tree.roots().next().is_none() || tree.faults.iter().any(|fault| fault.kind != xml::FaultKind::Namespace) {
        return None;
    }
    Some(Printer::print(&tree, Style::Indented, &|node| node.has_children()).trim_end().replace('\r', ""))
}

/// Writes a tree again with new white space between its elements.
struct Printer<'a> {
    text: &'a str,
    out: String,
    /// Empty when minifying.
    line_end: &'a str,
    /// Whether the white space inside an element may be changed.
    is_structure: &'a dyn Fn(Node) -> bool,
}

impl Printer<'_> {
    fn print(tree: &Tree, style: Style, is_structure: &dyn Fn(Node) -> bool) -> String {
        let line_end = if style == Style::Indented { layout::line_end(tree.text) } else { "" };
        let mut printer =
            Printer { text: tree.text, out: String::with_capacity(tree.text.len()), line_end, is_structure };
        printer.content(0..tree.text.len(), tree.roots(), 0);
        printer.out + line_end
    }

    /// Writes `children`, and the comments between them in `span`, each on a new line.
    fn content<'t>(&mut self, span: Span, children: impl Iterator<Item = Node<'t>>, depth: usize) {
        let (mut at, mut first) = (span.start, true);
        for child in children.map(Some).chain([None]) {
            let gap = &self.text[at..child.map_or(span.end, |child| child.span().start)];
            let mut breaks = 0;
            for (token, raw) in Tokens::new(gap).map(|(token, span)| (token, &gap[span])) {
                if token == Token::Text {
                    breaks += raw.matches('\n').count().max(raw.matches('\r').count());
                    continue;
                }
                // A comment that follows on the same line stays there.
                if token == Token::Comment
                    && breaks == 0
                    && !first
                    && gap.contains(['\n', '\r'])
                    && !self.line_end.is_empty()
                {
                    self.out.push(' ');
                } else {
                    self.new_line(depth, breaks > 1 && !first);
                }
                self.out.push_str(raw);
                (breaks, first) = (0, false);
            }
            let Some(child) = child else { break };
            self.new_line(depth, breaks > 1 && !first);
            self.element(child, depth);
            (at, first) = (child.span().end, false);
        }
    }

    /// Writes one element. Its content is copied unchanged unless it is only elements.
    fn element(&mut self, node: Node, depth: usize) {
        let (span, content) = (node.span(), node.content_span());
        if !(self.is_structure)(node) || node.first_text().is_some() || node.has_cdata() {
            return self.out.push_str(&self.text[span]);
        }
        self.out.push_str(&self.text[span.start..content.start]);
        let length = self.out.len();
        self.content(content.clone(), node.children(), depth + 1);
        if self.out.len() > length {
            self.new_line(depth, false);
        }
        self.out.push_str(&self.text[content.end..span.end]);
    }

    /// Starts a line at `depth`, after an empty one if the original had one there.
    fn new_line(&mut self, depth: usize, after_empty_line: bool) {
        if !self.out.is_empty() && !self.line_end.is_empty() {
            self.out.push_str(&self.line_end.repeat(1 + usize::from(after_empty_line)));
            self.out.push_str(&"  ".repeat(depth));
        }
    }
}
