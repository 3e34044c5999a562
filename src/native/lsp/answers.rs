//! Diagnostics, hover, completion, formatting and the outline, in the protocol's types.

use lsp_types::{
    ClientCapabilities, CompletionItem, CompletionItemKind, DiagnosticSeverity, DocumentSymbol, DocumentSymbolResponse,
    Documentation, Hover, HoverContents, InsertTextFormat, Location, MarkupContent, MarkupKind, NumberOrString,
    Position, SymbolInformation, SymbolKind, TextEdit,
};

use super::OpenFile;
use crate::{Diagnostic, Entry, Error, Options, Release, Severity, Style, assist::Completion};

/// A longer text is cut short in the outline.
const MAX_DETAIL: usize = 200;

impl OpenFile {
    pub fn diagnostics(&self, options: &Options) -> Vec<lsp_types::Diagnostic> {
        self.document.check(options).diagnostics.iter().map(|diagnostic| self.diagnostic(diagnostic)).collect()
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
        let severity = match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Note => DiagnosticSeverity::INFORMATION,
        };
        let help = diagnostic.help.as_ref().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
        lsp_types::Diagnostic {
            range: self.positions.range(&diagnostic.span),
            severity: Some(severity),
            code: Some(NumberOrString::String(diagnostic.rule.into())),
            source: Some("shdata".into()),
            message: format!("{}{help}\nsee: {}", diagnostic.message, diagnostic.clause),
            ..Default::default()
        }
    }

    /// Plain text, because the meaning quotes the document, which must not become a link or an image.
    pub fn hover(&self, position: Position) -> Option<Hover> {
        let hover = self.document.hover(self.positions.offset(position))?;
        let meaning = hover.meaning.map(|meaning| format!(": {meaning}")).unwrap_or_default();
        let value = format!("{}{meaning}\n\n{}\n\n{} · {}", hover.name, hover.about, hover.releases, hover.clause);
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::PlainText, value });
        Some(Hover { contents, range: Some(self.positions.range(&hover.span)) })
    }

    pub fn completions(
        &self,
        position: Position,
        options: &Options,
        client: &ClientCapabilities,
    ) -> Vec<CompletionItem> {
        let found = self.document.complete(self.positions.offset(position), options.release.unwrap_or(Release::LATEST));
        let (before, rest) = self.document.text().split_at(found.replaces.start);
        let line = before.rsplit(['\r', '\n']).next().unwrap_or_default();
        let indentation = &line[..line.len() - line.trim_start().len()];
        // The editor compares the replaced text, which may begin with the bracket, with `filter_text`.
        let bracket = if rest[..found.replaces.len()].starts_with('<') { "<" } else { "" };
        let item = |(index, completion): (usize, &Completion)| {
            let (text_before, text_after) = &completion.insert;
            // Editors indent the lines of a snippet themselves.
            let (format, text) = if takes_snippets(client) == Some(true) {
                (InsertTextFormat::SNIPPET, format!("{text_before}$0{text_after}"))
            } else {
                let text = format!("{text_before}{text_after}").replace('\n', &format!("\n{indentation}"));
                (InsertTextFormat::PLAIN_TEXT, text)
            };
            let is_element = text_before.starts_with('<');
            CompletionItem {
                label: completion.label.clone(),
                kind: Some(if is_element { CompletionItemKind::FIELD } else { CompletionItemKind::ENUM_MEMBER }),
                detail: Some(completion.detail.clone()),
                documentation: Some(Documentation::String(completion.about.into())),
                sort_text: Some(format!("{index:04}")),
                filter_text: Some(format!("{bracket}{}", completion.label)),
                insert_text_format: Some(format),
                text_edit: Some(TextEdit::new(self.positions.range(&found.replaces), text).into()),
                ..Default::default()
            }
        };
        found.items.iter().enumerate().map(item).collect()
    }

    pub fn formatting(&self) -> Result<Vec<TextEdit>, Error> {
        Ok(self.positions.edits_to(&self.document.format(Style::Indented)?))
    }

    pub fn outline(&self, client: &ClientCapabilities) -> DocumentSymbolResponse {
        let symbols: Vec<DocumentSymbol> = self.document.explain().iter().map(|entry| self.symbol(entry)).collect();
        if takes_nested_symbols(client) == Some(true) {
            return symbols.into();
        }
        let mut list = Vec::new();
        self.flatten(symbols, None, &mut list);
        list.into()
    }

    #[expect(deprecated, reason = "the protocol's type cannot be built without its old field")]
    fn symbol(&self, entry: &Entry) -> DocumentSymbol {
        let line = entry.to_string();
        let detail = line[entry.name.len()..].trim_start_matches([':', ' ']).replace(['\r', '\n'], " ");
        DocumentSymbol {
            name: entry.name.clone(),
            detail: Some(detail.chars().take(MAX_DETAIL).collect()),
            kind: if entry.value.is_some() { SymbolKind::FIELD } else { SymbolKind::STRUCT },
            tags: None,
            deprecated: None,
            range: self.positions.range(&entry.element_span),
            selection_range: self.positions.range(&entry.span),
            children: Some(entry.children.iter().map(|child| self.symbol(child)).collect()),
        }
    }

    /// Adds `symbols` and all that are inside them to `list`, for editors that take no tree.
    #[expect(deprecated, reason = "the protocol's type cannot be built without its old field")]
    fn flatten(&self, symbols: Vec<DocumentSymbol>, container: Option<&str>, list: &mut Vec<SymbolInformation>) {
        for symbol in symbols {
            list.push(SymbolInformation {
                name: symbol.name.clone(),
                kind: symbol.kind,
                tags: None,
                deprecated: None,
                location: Location::new(self.uri.clone(), symbol.range),
                container_name: container.map(String::from),
            });
            self.flatten(symbol.children.unwrap_or_default(), Some(&symbol.name), list);
        }
    }
}

fn takes_snippets(client: &ClientCapabilities) -> Option<bool> {
    client.text_document.as_ref()?.completion.as_ref()?.completion_item.as_ref()?.snippet_support
}

fn takes_nested_symbols(client: &ClientCapabilities) -> Option<bool> {
    client.text_document.as_ref()?.document_symbol.as_ref()?.hierarchical_document_symbol_support
}
