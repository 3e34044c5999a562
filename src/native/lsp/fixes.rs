//! Quick fixes and "fix all", as the protocol's code actions.

use std::collections::HashMap;

use lsp_types::{CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit};

use super::OpenFile;
use crate::{Diagnostic, Fixes, Options};

pub const FIX_ALL: CodeActionKind = CodeActionKind::new("source.fixAll.shdata");
/// The edits of each quick fix take a reading of the whole text, so a large selection gets only its first ones.
const MAX_QUICK_FIXES: usize = 20;

impl OpenFile {
    pub fn code_actions(&self, parameters: &CodeActionParams, options: &Options) -> Vec<CodeActionOrCommand> {
        let only = parameters.context.only.as_deref();
        let (start, end) = (self.positions.offset(parameters.range.start), self.positions.offset(parameters.range.end));
        let report = self.document.check(options);
        let is_selected = |diagnostic: &&Diagnostic| diagnostic.span.start <= end && start <= diagnostic.span.end;
        let selected: Vec<_> = report.diagnostics.iter().filter(|it| it.fix.is_some()).filter(is_selected).collect();

        let mut actions = Vec::new();
        if is_wanted(&CodeActionKind::QUICKFIX, only) {
            actions.extend(selected.iter().take(MAX_QUICK_FIXES).filter_map(|it| self.quick_fix(it, options)));
        }
        // Some editors ask after every move of the cursor, and fixing everything is too much work for that.
        let is_asked_for = only.is_some() || !selected.is_empty();
        if is_wanted(&FIX_ALL, only) && is_asked_for {
            actions.extend(self.fix_all(options));
        }
        actions.into_iter().map(CodeActionOrCommand::CodeAction).collect()
    }

    fn quick_fix(&self, diagnostic: &Diagnostic, options: &Options) -> Option<CodeAction> {
        let fix = diagnostic.fix.as_ref()?;
        let edits = self.document.edits(diagnostic, options).ok()?;
        let edits = edits.into_iter().map(|edit| TextEdit::new(self.positions.range(&edit.span), edit.text)).collect();
        let caution = if fix.safe { "" } else { " (may change the meaning)" };
        Some(CodeAction {
            diagnostics: Some(vec![self.diagnostic(diagnostic)]),
            is_preferred: Some(fix.safe),
            ..self.action(format!("shdata: {}{caution}", fix.title), CodeActionKind::QUICKFIX, edits)
        })
    }

    fn fix_all(&self, options: &Options) -> Option<CodeAction> {
        let fixed = self.document.fix(options, Fixes::Safe).ok()?;
        if fixed.applied.is_empty() {
            return None;
        }
        let which = if fixed.stopped_early { "the first" } else { "all" };
        let title = format!("shdata: apply {which} safe fixes ({})", fixed.applied.len());
        Some(self.action(title, FIX_ALL, self.positions.edits_to(&fixed.text)))
    }

    #[expect(clippy::mutable_key_type, reason = "the protocol's type is a map by URI")]
    fn action(&self, title: String, kind: CodeActionKind, edits: Vec<TextEdit>) -> CodeAction {
        let changes = HashMap::from([(self.uri.clone(), edits)]);
        CodeAction { title, kind: Some(kind), edit: Some(WorkspaceEdit::new(changes)), ..Default::default() }
    }
}

/// Whether the editor asks for every kind, for this one, or for one above it such as `source`.
fn is_wanted(kind: &CodeActionKind, only: Option<&[CodeActionKind]>) -> bool {
    let covers = |wanted: &CodeActionKind| format!("{}.", kind.as_str()).starts_with(&format!("{}.", wanted.as_str()));
    only.is_none_or(|only| only.iter().any(covers))
}
