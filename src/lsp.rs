//! The language server, for `.cnl`, `.dl`, `.prin` and `.lad` files.
//!
//! One thread answers the editor. Proofs run on another, and their verdicts are dropped as soon as any text changes.

mod check;
mod complete;
mod mention;
mod navigate;
mod position;
mod verdict;
mod workspace;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::verdict::{Proof, Remark};
use self::workspace::Workspace;
use crate::source::{Diagnostic, Result};

/// How often the server looks for verdicts while the editor is silent.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// Serves one editor on standard input and output. Says whether the editor asked it to shut down.
pub fn serve(proof_time: Duration) -> Result<bool> {
    let broken = |error: &dyn std::fmt::Display| {
        Diagnostic::new(format!("cannot talk to the editor: {error}"))
            .hint("this command is for an editor to start, and speaks the Language Server Protocol")
    };
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start().map_err(|error| broken(&error))?;
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": {"includeText": false}},
        "completionProvider": {"triggerCharacters": [" "]},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
    });
    let about = json!({"name": "railproof", "version": env!("CARGO_PKG_VERSION")});
    connection
        .initialize_finish(id, json!({"capabilities": capabilities, "serverInfo": about}))
        .map_err(|error| broken(&error))?;
    let root = parameters["rootUri"].as_str().or(parameters["workspaceFolders"][0]["uri"].as_str());
    let mut server = Server {
        connection,
        workspace: Workspace::new(root.map(position::path_of)),
        proof_time,
        proof: None,
        problems: BTreeMap::new(),
        verdicts: BTreeMap::new(),
    };
    let was_shut_down = server.run();
    drop(server);
    threads.join().map_err(|error| broken(&error))?;
    Ok(was_shut_down)
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    proof_time: Duration,
    proof: Option<Proof>,
    /// What is wrong with each open file's text.
    problems: BTreeMap<PathBuf, Vec<Remark>>,
    /// What the last proof said of each file.
    verdicts: BTreeMap<PathBuf, Vec<Remark>>,
}

impl Server {
    fn run(&mut self) -> bool {
        let mut is_shut_down = false;
        // Files are checked when the editor pauses or asks something, not after each of a burst of changes.
        let mut unchecked: Vec<PathBuf> = Vec::new();
        loop {
            let message = match self.connection.receiver.try_recv() {
                Ok(message) => message,
                Err(_) => {
                    self.check(&mut unchecked);
                    self.collect_verdicts();
                    match self.connection.receiver.recv_timeout(if self.proof.is_some() {
                        LOOK_EVERY
                    } else {
                        Duration::from_secs(3600)
                    }) {
                        Ok(message) => message,
                        Err(error) if error.is_timeout() => continue,
                        Err(_) => return is_shut_down,
                    }
                }
            };
            match message {
                Message::Request(request) if is_shut_down => {
                    let (code, text) = (ErrorCode::InvalidRequest as i32, "the server is shut down".into());
                    self.send(Response::new_err(request.id, code, text).into());
                }
                Message::Request(request) => {
                    self.check(&mut unchecked);
                    is_shut_down |= request.method == "shutdown";
                    let response = self.answer(request);
                    self.send(response.into());
                }
                Message::Notification(notification) if notification.method == "exit" => return is_shut_down,
                Message::Notification(notification) => self.notice(&notification, &mut unchecked).unwrap_or(()),
                Message::Response(_) => {}
            }
        }
    }

    fn send(&self, message: Message) {
        // If the editor has gone, the next read ends the server.
        let _ = self.connection.sender.send(message);
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let workspace = &self.workspace;
        let at = || {
            let source = workspace.source(&workspace.path_of(params["textDocument"]["uri"].as_str()?)).ok()?;
            let offset = position::offset(source.text(), &params["position"])?;
            Some((source, offset))
        };
        let with_definitions = params["context"]["includeDeclaration"].as_bool().unwrap_or(true);
        let answer = catch_unwind(AssertUnwindSafe(|| match method.as_str() {
            "textDocument/completion" => Some(at().map(|(source, at)| complete::items(workspace, &source, at))),
            "textDocument/hover" => Some(at().and_then(|(source, at)| navigate::hover(workspace, &source, at))),
            "textDocument/definition" => Some(at().map(|(source, at)| navigate::definitions(workspace, &source, at))),
            "textDocument/references" => {
                Some(at().map(|(source, at)| navigate::references(workspace, &source, at, with_definitions)))
            }
            "shutdown" => Some(None),
            _ => None,
        }));
        match answer {
            Ok(Some(result)) => Response::new_ok(id, result),
            Ok(None) => Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not supported")),
            Err(_) => Response::new_err(id, ErrorCode::InternalError as i32, "internal error: please report it".into()),
        }
    }

    fn notice(&mut self, Notification { method, params }: &Notification, unchecked: &mut Vec<PathBuf>) -> Option<()> {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str()?;
        let path = self.workspace.path_of(uri);
        match method.strip_prefix("textDocument/")? {
            "didOpen" => self.workspace.open(uri, document["text"].as_str()?, document["languageId"].as_str()),
            "didChange" => {
                params["contentChanges"].as_array()?.iter().for_each(|change| self.workspace.change(&path, change));
                self.forget_verdicts();
            }
            "didSave" => {
                self.forget_verdicts();
                self.workspace.forget_projects();
                self.proof = Proof::start(&self.workspace, &path, self.proof_time);
                unchecked.extend(self.workspace.open_files());
            }
            "didClose" => {
                self.problems.remove(&path);
                self.publish(&path);
                self.workspace.close(&path);
            }
            _ => return None,
        }
        unchecked.push(path);
        Some(())
    }

    fn check(&mut self, unchecked: &mut Vec<PathBuf>) {
        unchecked.sort();
        unchecked.dedup();
        for path in unchecked.drain(..).filter(|path| self.workspace.is_open(path)) {
            let Ok(source) = self.workspace.source(&path) else { continue };
            let internal =
                |_| vec![Diagnostic::new("internal error: this file was not checked").hint("please report it")];
            let problems =
                catch_unwind(AssertUnwindSafe(|| check::problems(&self.workspace, &source))).unwrap_or_else(internal);
            self.problems.insert(path.clone(), problems.iter().map(|problem| Remark::of(problem, &path)).collect());
            self.publish(&path);
        }
    }

    fn forget_verdicts(&mut self) {
        self.proof = None;
        std::mem::take(&mut self.verdicts).keys().for_each(|path| self.publish(path));
    }

    fn collect_verdicts(&mut self) {
        let Some(verdicts) = self.proof.as_ref().and_then(Proof::verdicts) else { return };
        (self.proof, self.verdicts) = (None, verdicts);
        self.verdicts.keys().for_each(|path| self.publish(path));
    }

    fn publish(&self, path: &Path) {
        let problems = self.problems.get(path).map_or(&[][..], Vec::as_slice);
        let verdicts = self.verdicts.get(path).into_iter().flatten().filter(|verdict| !problems.contains(verdict));
        let diagnostics: Vec<Value> = problems.iter().chain(verdicts).map(Remark::json).collect();
        let parameters = json!({"uri": self.workspace.uri_of(path), "diagnostics": diagnostics});
        self.send(Notification::new("textDocument/publishDiagnostics".into(), parameters).into());
    }
}
