//! The conditions, loops and comments of a template, which decide whether the criteria inside them exist at all.

use crate::{
    check::{Element, Model},
    ifc::Verdict,
    value::template::{self, Syntax},
    xml::{FaultKind, Span, quote},
};

/// Blocks that are nested deeper than this are ignored, which keeps a lookup short.
const MAX_DEPTH: usize = 64;

/// A condition or a loop, from its opening statement to its closing one.
struct Block<'t> {
    span: Span,
    /// The opening statement, such as `{% if prod %}`.
    opening: &'t str,
    /// Whether it has several branches, of which only one comes out.
    has_alternatives: bool,
}

/// The blocks and comments of one document. A document that is no template has none.
#[derive(Default)]
pub struct TemplateBlocks<'t> {
    /// An inner block comes before the block around it.
    blocks: Vec<Block<'t>>,
    comments: Vec<Span>,
}

/// What a template's statement does: it opens a block, begins another branch of it, or closes it.
enum Statement {
    Open,
    Alternative,
    Close,
}

impl<'t> TemplateBlocks<'t> {
    /// Finds the blocks and comments in a document. A block that is never closed reaches to its end.
    pub fn of(model: &Model<'t>) -> Self {
        let text = model.tree.text;
        let (mut found, mut open) = (Self::default(), Vec::new());
        for span in placeholders(model) {
            let placeholder = &text[span.clone()];
            if placeholder.starts_with("{#") || placeholder.starts_with("<%--") {
                found.comments.push(span);
                continue;
            }
            match statement(placeholder) {
                Some(Statement::Open) if open.len() < MAX_DEPTH => {
                    open.push(Block { span: span.start..text.len(), opening: placeholder, has_alternatives: false });
                }
                Some(Statement::Alternative) => {
                    if let Some(block) = open.last_mut() {
                        block.has_alternatives = true;
                    }
                }
                Some(Statement::Close) => {
                    if let Some(block) = open.pop() {
                        found.blocks.push(Block { span: block.span.start..span.end, ..block });
                    }
                }
                _ => {}
            }
        }
        found.blocks.extend(open.into_iter().rev());
        found
    }

    /// Whether the element is inside a comment of the template, and so is in no filled-in document.
    pub fn is_commented_out(&self, element: Element) -> bool {
        let at = element.node.span().start;
        let next = self.comments.partition_point(|comment| comment.end <= at);
        self.comments.get(next).is_some_and(|comment| comment.contains(&at))
    }

    /// What the blocks around the element mean for it, or `None` if it is in no block.
    pub fn condition_of(&self, element: Element) -> Option<Condition> {
        let at = element.node.span().start;
        let mut around = self.blocks.iter().filter(|block| block.span.contains(&at));
        let block = around.clone().find(|block| block.has_alternatives).or_else(|| around.next())?;
        Some(Condition { opening: quote(block.opening), is_alternative: block.has_alternatives })
    }
}

/// The template's statement on which an element depends.
pub struct Condition {
    /// The opening statement, quoted for a message.
    pub opening: String,
    /// Whether the element is in one of several branches.
    pub is_alternative: bool,
}

impl Condition {
    /// Marks a criterion that would fire. It is undecided if another branch may come out in its place.
    pub fn qualify(&self, verdict: Verdict) -> Verdict {
        let (reason, opening) = (&verdict.reason, &self.opening);
        if !verdict.matched {
            verdict
        } else if self.is_alternative {
            Verdict::undecided(format!("{reason}, but it is in one of several branches of the template's {opening}"))
        } else {
            Verdict::new(true, format!("{reason}, if the template's {opening} puts it in"))
        }
    }
}

/// The places of all placeholders, in order. A template engine also reads those inside XML comments.
fn placeholders(model: &Model) -> Vec<Span> {
    let mut spans = template::placeholders(model.tree.text, Syntax::Free);
    let in_markup = model.tree.faults.iter().filter(|fault| fault.kind == FaultKind::Placeholder);
    spans.extend(in_markup.map(|fault| fault.span.clone()));
    spans.sort_by_key(|span| span.start);
    spans.dedup_by(|later, earlier| later.start < earlier.end);
    spans
}

/// What a placeholder does to the flow, in Jinja, Go's templates, Handlebars, ERB, JSP and FreeMarker.
fn statement(placeholder: &str) -> Option<Statement> {
    let is_expression =
        placeholder.starts_with("<%=") || !["{%", "{{", "<"].iter().any(|it| placeholder.starts_with(it));
    if is_expression {
        return None;
    }
    let code = placeholder.trim_start_matches(['{', '%', '<', '#', '-', '+', '~', ' ', '\t', '\r', '\n']);
    let is_end_tag = code.starts_with('/');
    let code = code.trim_start_matches(['/', '#']).trim_start_matches("c:");
    let (keyword, rest) = code.split_at(code.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(code.len()));
    // In `{{ list }}` and `{{ range.first }}`, the keyword is the name of a variable.
    let has_operand = rest.starts_with([' ', '(']) && rest.trim_start().starts_with(|c: char| !"}|-".contains(c));
    let opens = match keyword {
        "if" | "unless" | "for" | "forEach" | "choose" => true,
        "each" | "range" | "list" | "case" => has_operand || is_end_tag,
        "with" => placeholder.starts_with("{{"),
        _ => placeholder.starts_with("<%") && code.contains(" do "),
    };
    match keyword {
        _ if is_end_tag && opens => Some(Statement::Close),
        _ if is_end_tag => None,
        _ if opens => Some(Statement::Open),
        "else" | "elif" | "elsif" | "elseif" | "when" => Some(Statement::Alternative),
        "end" | "endif" | "endunless" | "endfor" | "endcase" => Some(Statement::Close),
        "" if code.starts_with('}') && code.contains("else") => Some(Statement::Alternative),
        "" if code.starts_with('}') && placeholder.starts_with("<%") => Some(Statement::Close),
        _ => None,
    }
}
