//! The language server, driven by a small client and by Neovim.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Desk, repository};

const PROJECT: [(&str, &str); 5] = [
    (
        "railproof.toml",
        "ladder = \"s.lad\"\nyard = \"yard.pl\"\nprinciples = \"s.prin\"\nrules = \"r.dl\"\n[naming]\n\"lit(S)\" = \"{S}.HR\"\n",
    ),
    ("s.lad", "input Spår, B;\n// Clears when the track is free.\nS1.HR := Spår & B;\n"),
    ("yard.pl", "lamp('S1').\n"),
    (
        "s.prin",
        "principle safe \"Only when clear\"\n  forall s in lamp: lit(s) -> Spår;\nprinciple dark \"Never\" !S1.HR;\n",
    ),
    ("r.dl", "%| rule: Unnamed\nunnamed(S) :- lamp(S), mainSignal(S), \\+ name(S, _).\n"),
];

struct Editor {
    desk: Desk,
    server: Child,
    output: BufReader<ChildStdout>,
}

impl Editor {
    fn start(files: &[(&str, &str)]) -> Editor {
        let desk = Desk::with(files);
        let mut server = desk.command(&["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut editor = Editor { output: BufReader::new(server.stdout.take().unwrap()), desk, server };
        editor.request("initialize", json!({"capabilities": {}}));
        editor.send(Notification::new("initialized".into(), json!({})).into());
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.desk.path("").canonicalize().unwrap().display())
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Message {
        Message::read(&mut self.output).unwrap().expect("the server has ended")
    }

    fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.send(Request::new(1.into(), method.into(), parameters).into());
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result.unwrap();
            }
        }
    }

    fn ask(&mut self, method: &str, name: &str, line: usize, character: usize) -> Value {
        let position = json!({"line": line, "character": character});
        self.request(
            &format!("textDocument/{method}"),
            json!({"textDocument": {"uri": self.uri(name)}, "position": position}),
        )
    }

    fn labels(&mut self, name: &str, line: usize, character: usize) -> Vec<String> {
        let items = self.ask("completion", name, line, character);
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }

    /// Each location as `file:line:character`.
    fn places(&mut self, method: &str, name: &str, line: usize, character: usize) -> Vec<String> {
        let place = |it: &Value| {
            let (file, start) = (it["uri"].as_str().unwrap().rsplit('/').next().unwrap(), &it["range"]["start"]);
            format!("{file}:{}:{}", start["line"], start["character"])
        };
        self.ask(method, name, line, character).as_array().unwrap().iter().map(place).collect()
    }

    /// Tells the server of a file, and gives the file's next diagnostics.
    fn tell(&mut self, method: &str, name: &str, text: &str) -> Vec<String> {
        let document = json!({"uri": self.uri(name), "text": text, "version": 1});
        let parameters = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.send(Notification::new(format!("textDocument/{method}"), parameters).into());
        self.diagnostics(name)
    }

    fn open(&mut self, name: &str) -> Vec<String> {
        self.tell("didOpen", name, &self.desk.read(name))
    }

    /// Each as `line:character severity message`.
    fn diagnostics(&mut self, name: &str) -> Vec<String> {
        loop {
            if let Message::Notification(Notification { params, .. }) = self.receive()
                && params["uri"] == self.uri(name)
            {
                let describe = |it: &Value| {
                    let start = &it["range"]["start"];
                    format!(
                        "{}:{} {} {}",
                        start["line"],
                        start["character"],
                        it["severity"],
                        it["message"].as_str().unwrap()
                    )
                };
                return params["diagnostics"].as_array().unwrap().iter().map(describe).collect();
            }
        }
    }

    fn stop(mut self) {
        self.request("shutdown", Value::Null);
        self.send(Notification::new("exit".into(), Value::Null).into());
        assert!(self.server.wait().unwrap().success());
    }
}

#[track_caller]
fn begin_with(found: &[String], beginnings: &[&str]) {
    let agree =
        found.len() == beginnings.len() && found.iter().zip(beginnings).all(|(it, start)| it.starts_with(start));
    assert!(agree, "{found:#?}");
}

#[test]
fn sentences_get_diagnostics_and_exactly_the_next_words() {
    let text = "[🚂 å] Et signal må ha høyed 4m.\r\nEt signal bør være større \r\n\r\nEt signal må ha et navn.";
    let mut editor = Editor::start(&[]);
    begin_with(
        &editor.tell("didOpen", "r.cnl", text),
        &["0:23 1 the sentence cannot go on with `høyed`", "1:19 1 the sentence ends too soon"],
    );
    assert_eq!(editor.labels("r.cnl", 1, 26), ["enn"]);
    assert!(editor.labels("r.cnl", 3, 0).contains(&"Avstanden".to_owned()));
    let hover = editor.ask("hover", "r.cnl", 3, 5)["contents"]["value"].to_string();
    assert!(hover.contains("class signal = signal(X)") && hover.contains("A signal must have a name."), "{hover}");
    begin_with(&editor.places("definition", "r.cnl", 3, 5), &["vocabulary.cnl:"]);
    let defined = "A signal which has a code is a coded signal.\nA coded signal must have a name.";
    begin_with(&editor.tell("didChange", "r.cnl", defined), &[]);
    assert_eq!(editor.places("definition", "r.cnl", 1, 4), ["r.cnl:0:31"]);
    assert_eq!(editor.places("references", "r.cnl", 1, 4), ["r.cnl:0:31", "r.cnl:1:2"]);
    editor.stop();
}

#[test]
fn names_lead_across_the_files_of_a_project() {
    let mut editor = Editor::start(&PROJECT);
    ["s.lad", "s.prin", "r.dl"].iter().for_each(|name| begin_with(&editor.open(name), &[]));
    assert_eq!(editor.places("definition", "s.prin", 2, 25), ["s.lad:2:0"]);
    assert_eq!(editor.places("definition", "s.prin", 1, 21), ["railproof.toml:5:1"]);
    assert_eq!(editor.places("definition", "s.prin", 1, 15), ["yard.pl:0:0"]);
    assert_eq!(editor.places("definition", "s.prin", 1, 24), ["s.prin:1:9"]);
    assert_eq!(editor.places("references", "s.lad", 2, 10), ["s.lad:0:6", "s.lad:2:9", "s.prin:1:30"]);
    assert_eq!(editor.places("references", "s.lad", 2, 16), ["s.lad:0:12", "s.lad:2:16"]);
    assert!(editor.places("definition", "r.dl", 1, 25)[0].starts_with("concepts.dl:"));
    assert!(editor.ask("hover", "s.prin", 2, 25).to_string().contains("Clears when the track is free"));
    assert!(editor.ask("hover", "r.dl", 1, 42).to_string().contains("`name(X, N)`"));
    for (name, label) in
        [("s.lad", "S1.HR"), ("s.prin", "lit"), ("s.prin", "Spår"), ("r.dl", "trainDetector"), ("r.dl", "distance")]
    {
        assert!(editor.labels(name, 1, 0).contains(&label.to_owned()), "{name}: {label}");
    }
    begin_with(&editor.tell("didChange", "s.prin", "principle p \"å\" Spor;"), &["0:16 1 "]);
    begin_with(&editor.tell("didChange", "r.dl", "p('å', X) :- signl(X)."), &["0:13 1 unknown predicate `signl/1`"]);
    begin_with(&editor.tell("didChange", "s.lad", "Å := & B;"), &["0:5 1 expected"]);
    editor.stop();
}

#[test]
fn verdicts_come_on_save_and_go_when_the_text_changes() {
    let mut editor = Editor::start(&PROJECT);
    editor.open("s.prin");
    editor.open("s.lad");
    let mut verdicts = editor.tell("didSave", "s.prin", "");
    while verdicts.is_empty() {
        verdicts = editor.diagnostics("s.prin");
    }
    begin_with(&verdicts, &["0:0 3 proved: 1 of 1", "2:0 1 violated in 1 of 1"]);
    let change =
        json!({"textDocument": {"uri": editor.uri("s.lad")}, "contentChanges": [{"text": "S1.HR := B | Spår;"}]});
    editor.send(Notification::new("textDocument/didChange".into(), change).into());
    begin_with(&editor.diagnostics("s.prin"), &[]);
    editor.stop();
}

#[test]
fn a_half_typed_file_never_ends_the_server() {
    let sentences = ("r.cnl", "class m = f(X) # å\n no: en m\n[§1] n: Et signal (som har «Å») må ha høyde 4,5m.");
    let mut editor = Editor::start(&PROJECT);
    for (name, text) in [PROJECT[1], PROJECT[3], ("q.dl", "/* å */ p('ø', X) :- X is 1.5, \"å\"."), sentences] {
        editor.tell("didOpen", name, "");
        for (end, _) in text.char_indices() {
            let problems = editor.tell("didChange", name, &text[..end]);
            assert!(problems.iter().all(|problem| !problem.contains("internal error")), "{}", &text[..end]);
            editor.ask(["completion", "hover", "references"][end % 3], name, text[..end].matches('\n').count(), end);
        }
    }
    editor.stop();
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_gets_diagnostics_and_completions() {
    let desk = Desk::with(&[("spår 1.cnl", "Et signal må være større \n\nEt signal må ha høyed 4m.\n")]);
    let script = format!("luafile {}", repository("tests/fixtures/neovim.lua").display());
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "--clean", "-n", "spår 1.cnl", "-c", &script, "-c", "qa!"]).current_dir(desk.path(""));
    let output = neovim
        .env("RAILPROOF", env!("CARGO_BIN_EXE_railproof"))
        .env("XDG_CACHE_HOME", desk.path("cache"))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert_eq!(text, "at større\nat høyed\nnext enn\n", "{}", String::from_utf8_lossy(&output.stderr));
}
