//! The language server: the session with one editor. All that it knows of documents comes from `Document`.

mod answers;
mod fixes;
mod positions;

use std::{collections::HashMap, io};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response, ResponseError};
use lsp_types::{
    ClientCapabilities, CodeActionKind, CodeActionOptions, CompletionOptions, InitializeResult, OneOf,
    PublishDiagnosticsParams, ServerCapabilities, ServerInfo, TextDocumentSyncKind, Uri,
    notification::{self, Notification as _},
    request::{self, Request as _},
};

use self::positions::Positions;
use crate::{Document, Options};

/// A file that the editor has open.
struct OpenFile {
    uri: Uri,
    version: i32,
    document: Document,
    positions: Positions,
    /// It has changed since its diagnostics were sent.
    needs_check: bool,
}

struct Session<'a> {
    connection: &'a Connection,
    options: &'a Options,
    client: ClientCapabilities,
    files: HashMap<String, OpenFile>,
}

/// Serves the editor on standard input and output until it ends the session. Gives whether it did so in order.
pub fn serve(options: &Options) -> io::Result<bool> {
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start().map_err(io::Error::other)?;
    // Capabilities that cannot be read count as absent, so that an unusual editor still gets the basics.
    let client = serde_json::from_value(parameters["capabilities"].clone()).unwrap_or_default();
    connection.initialize_finish(id, serde_json::to_value(introduction())?).map_err(io::Error::other)?;
    let was_shut_down = Session { connection: &connection, options, client, files: HashMap::new() }.run()?;
    drop(connection);
    threads.join()?;
    Ok(was_shut_down)
}

fn introduction() -> InitializeResult {
    let kinds = vec![CodeActionKind::QUICKFIX, fixes::FIX_ALL];
    let capabilities = ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        code_action_provider: Some(CodeActionOptions { code_action_kinds: Some(kinds), ..Default::default() }.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec!["<".into()]),
            ..Default::default()
        }),
        hover_provider: Some(true.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        ..Default::default()
    };
    let server_info = ServerInfo { name: "shdata".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    InitializeResult { capabilities, server_info: Some(server_info) }
}

impl Session<'_> {
    fn run(&mut self) -> io::Result<bool> {
        while let Some(message) = self.next_message()? {
            match message {
                Message::Request(request) => {
                    if self.connection.handle_shutdown(&request).map_err(io::Error::other)? {
                        return Ok(true);
                    }
                    self.send(Response { response_result: self.answer(&request), id: request.id })?;
                }
                Message::Notification(notification) if notification.method == notification::Exit::METHOD => break,
                Message::Notification(notification) => self.take_notification(notification)?,
                Message::Response(_) => {}
            }
        }
        Ok(false)
    }

    /// Files are checked only while no message waits, so that fast typing does not queue a check for each key.
    fn next_message(&mut self) -> io::Result<Option<Message>> {
        if let Ok(message) = self.connection.receiver.try_recv() {
            return Ok(Some(message));
        }
        for file in self.files.values().filter(|file| file.needs_check) {
            let diagnostics =
                if file.document.is_of_known_kind() { file.diagnostics(self.options) } else { Vec::new() };
            self.publish(PublishDiagnosticsParams::new(file.uri.clone(), diagnostics, Some(file.version)))?;
        }
        for file in self.files.values_mut() {
            file.needs_check = false;
        }
        Ok(self.connection.receiver.recv().ok())
    }

    fn take_notification(&mut self, notification: Notification) -> io::Result<()> {
        if let Some(opened) = parameters_of::<notification::DidOpenTextDocument>(&notification) {
            self.set_text(opened.text_document.uri, opened.text_document.version, opened.text_document.text);
        } else if let Some(mut changed) = parameters_of::<notification::DidChangeTextDocument>(&notification) {
            // The server asks for whole texts, so the last change has all that counts.
            if let Some(change) = changed.content_changes.pop() {
                self.set_text(changed.text_document.uri, changed.text_document.version, change.text);
            }
        } else if let Some(closed) = parameters_of::<notification::DidCloseTextDocument>(&notification) {
            self.files.remove(closed.text_document.uri.as_str());
            self.publish(PublishDiagnosticsParams::new(closed.text_document.uri, Vec::new(), None))?;
        }
        Ok(())
    }

    fn set_text(&mut self, uri: Uri, version: i32, text: String) {
        let positions = Positions::new(&text);
        let document = Document::new(positions.text());
        self.files.insert(uri.as_str().into(), OpenFile { uri, version, document, positions, needs_check: true });
    }

    fn answer(&self, request: &Request) -> Result<serde_json::Value, ResponseError> {
        let (options, client) = (self.options, &self.client);
        match request.method.as_str() {
            request::HoverRequest::METHOD => self.ask::<request::HoverRequest>(request, |file, parameters| {
                Ok(file.hover(parameters.text_document_position_params.position))
            }),
            request::Completion::METHOD => self.ask::<request::Completion>(request, |file, parameters| {
                Ok(Some(file.completions(parameters.text_document_position.position, options, client).into()))
            }),
            request::CodeActionRequest::METHOD => self
                .ask::<request::CodeActionRequest>(request, |file, parameters| {
                    Ok(Some(file.code_actions(&parameters, options)))
                }),
            request::Formatting::METHOD => {
                self.ask::<request::Formatting>(request, |file, _| file.formatting().map(Some))
            }
            request::DocumentSymbolRequest::METHOD => {
                self.ask::<request::DocumentSymbolRequest>(request, |file, _| Ok(Some(file.outline(client))))
            }
            other => Err(refusal(ErrorCode::MethodNotFound, format!("shdata does not answer {other}"))),
        }
    }

    /// Runs `work` on the file that a request names. A file that is closed, or is XML of another kind, gets `null`.
    fn ask<R: request::Request>(
        &self,
        request: &Request,
        work: impl FnOnce(&OpenFile, R::Params) -> Result<R::Result, crate::Error>,
    ) -> Result<serde_json::Value, ResponseError> {
        let parameters =
            serde_json::from_value(request.params.clone()).map_err(|error| refusal(ErrorCode::InvalidParams, error))?;
        let file = request.params["textDocument"]["uri"].as_str().and_then(|uri| self.files.get(uri));
        let Some(file) = file.filter(|file| file.document.is_of_known_kind()) else {
            return Ok(serde_json::Value::Null);
        };
        let result = work(file, parameters).map_err(|error| refusal(ErrorCode::RequestFailed, error))?;
        serde_json::to_value(result).map_err(|error| refusal(ErrorCode::InternalError, error))
    }

    fn publish(&self, diagnostics: PublishDiagnosticsParams) -> io::Result<()> {
        self.send(Notification::new(notification::PublishDiagnostics::METHOD.into(), diagnostics))
    }

    fn send(&self, message: impl Into<Message>) -> io::Result<()> {
        self.connection.sender.send(message.into()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

/// The parameters of a notification, if it is of the kind `N` and they can be read.
fn parameters_of<N: notification::Notification>(notification: &Notification) -> Option<N::Params> {
    if notification.method != N::METHOD {
        return None;
    }
    serde_json::from_value(notification.params.clone()).ok()
}

fn refusal(code: ErrorCode, why: impl ToString) -> ResponseError {
    ResponseError { code: code as i32, message: why.to_string(), data: None }
}
