//! `report.sarif` (SARIF 2.1.0), which code review tools show at the rung or object concerned.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::document::{Document, Entry, Finding};
use crate::datalog::Severity;
use crate::project::{Ending, Verdict};
use crate::source::{Place, sha256};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

struct Log<'a> {
    document: &'a Document<'a>,
    here: PathBuf,
    /// The title of each rule that has a result.
    rules: IndexMap<&'a str, &'a str>,
}

pub fn render(document: &Document) -> String {
    let mut log = Log { document, here: std::env::current_dir().unwrap_or_default(), rules: IndexMap::new() };
    let open = document.entries().filter(|entry| entry.verdict != Verdict::Proved);
    let mut results: Vec<Value> = open.map(|entry| log.condition(entry)).collect();
    results.extend(document.findings.iter().map(|finding| log.finding(finding)));
    for waiver in document.waivers.iter().filter(|waiver| waiver.is_stale()) {
        let mut result = log.result(
            ["stale_waiver", "A waiver has expired or matches nothing"],
            "warning",
            &waiver.message,
            &waiver.label,
        );
        result["locations"] = json!([log.location(&waiver.file, waiver.line, None)]);
        results.push(result);
    }
    let scope = &document.scope;
    let assumed = scope.assumptions.iter().map(|it| ("note", format!("Assumed, {}: {}", it.name, it.text)));
    let notices = (scope.not_checked.iter().map(|it| format!("{}: {}", it.name, it.text)))
        .chain(scope.vacuity.iter().chain(&scope.warnings).cloned())
        .map(|text| ("warning", text));
    let notices: Value =
        assumed.chain(notices).map(|(level, text)| json!({ "level": level, "message": message(&text) })).collect();
    let rule = |(id, title): (&&str, &&str)| json!({ "id": id, "shortDescription": { "text": if title.is_empty() { id } else { title } } });
    let artifacts: IndexMap<String, &String> =
        scope.inputs.iter().map(|input| (log.uri(&input.path), &input.sha256)).collect();
    let artifact = |(uri, hash)| json!({ "location": { "uri": uri }, "hashes": { "sha-256": hash } });
    let has_finished = document.results.proof.is_none_or(|outcome| outcome.ending == Ending::Finished);
    let mut run = json!({
        "tool": { "driver": { "name": "railproof", "version": document.version, "rules": log.rules.iter().map(rule).collect::<Value>() } },
        "invocations": [{ "executionSuccessful": has_finished, "toolExecutionNotifications": notices }],
        "artifacts": artifacts.into_iter().map(artifact).collect::<Value>(),
    });
    run["results"] = results.into();
    let mut whole = json!({ "$schema": SCHEMA, "version": "2.1.0" });
    whole["runs"] = vec![run].into();
    whole.to_string() + "\n"
}

/// In SARIF, `[text](target)` is a link.
fn message(text: &str) -> Value {
    let has_link = text.contains("](");
    json!({ "text": if has_link { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text.into() } })
}

impl<'a> Log<'a> {
    /// `identity` stays the same when lines move, so that tools can follow the result from one release to the next.
    fn result(&mut self, [rule, title]: [&'a str; 2], level: &str, text: &str, identity: &str) -> Value {
        json!({
            "ruleId": rule,
            "ruleIndex": self.rules.insert_full(rule, title).0,
            "level": level,
            "message": message(text),
            "partialFingerprints": { "railproof/v1": sha256(format!("{rule} {identity}").as_bytes()) },
        })
    }

    fn condition(&mut self, entry: &'a Entry) -> Value {
        let (level, word) =
            if entry.verdict == Verdict::Violated { ("error", "violated") } else { ("warning", "unknown") };
        let text = format!("{} is {word}. {}", entry.label, self.document.complaint(entry));
        let mut result = self.result([&entry.principle.name, &entry.principle.title], level, &text, &entry.label);
        result["properties"] = json!({ "verdict": entry.verdict, "objects": entry.objects });
        let at = |place: &Place, text: Option<&str>| self.location(place.file(), place.line(), text);
        result["locations"] = json!([at(&entry.principle.place, None)]);
        let rungs = self.document.results.proof.map_or(&[][..], |outcome| &outcome.project.ladder.rungs);
        if let Some((exhibit, rung)) = self.document.exhibit(entry).and_then(|it| Some((it, it.last_rung?))) {
            result["locations"] = json!([at(&rungs[rung.index()].place, None)]);
            result["relatedLocations"] = json!([at(&entry.principle.place, Some("The principle"))]);
            let steps = exhibit.cause.iter().filter(|line| !line.background).filter_map(|line| {
                Some(json!({ "location": at(&rungs[line.rung? - 1].place, Some(&line.sentence())) }))
            });
            if let steps @ [_, ..] = &steps.collect::<Vec<Value>>()[..] {
                result["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps }] }]);
            }
        }
        suppressed(result, entry.waiver.as_deref())
    }

    fn finding(&mut self, finding: &'a Finding) -> Value {
        let found = finding.found;
        let level = if found.severity == Severity::Info { "note".into() } else { found.severity.to_string() };
        let mut result = self.result([&found.rule, ""], &level, &found.message, &found.objects.join(" "));
        result["properties"] = json!({ "objects": found.objects, "phases": found.phases });
        let mut places = found.places.iter().map(|place| self.location(&place.file, place.line, Some(&place.object)));
        // Review tools drop a result that has no place, so one about derived objects stands at the top of a file.
        let any_file = || self.document.scope.inputs.iter().find(|input| !input.path.starts_with("builtin:"));
        result["locations"] =
            places.next().or_else(|| Some(self.location(&any_file()?.path, 1, None))).into_iter().collect();
        result["relatedLocations"] = places.collect();
        suppressed(result, finding.waiver.as_deref())
    }

    fn location(&self, file: &str, line: usize, text: Option<&str>) -> Value {
        let place = json!({ "artifactLocation": { "uri": self.uri(file) }, "region": { "startLine": line.max(1) } });
        let mut location = json!({ "physicalLocation": place });
        text.into_iter().for_each(|text| location["message"] = message(text));
        location
    }

    /// Relative to the working folder where it can be, since that is the checkout in CI.
    fn uri(&self, file: &str) -> String {
        let path = Path::new(file).strip_prefix(&self.here).unwrap_or(Path::new(file));
        let mut parts: Vec<String> = Vec::new();
        for component in path.components() {
            match component {
                Component::CurDir | Component::RootDir => {}
                Component::ParentDir if parts.last().is_some_and(|last| last != "..") => _ = parts.pop(),
                other => parts.push(other.as_os_str().to_string_lossy().into()),
            }
        }
        let mut uri = String::from(if path.is_absolute() { "file:///" } else { "" });
        for byte in parts.join("/").bytes() {
            match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
                true => uri.push(char::from(byte)),
                false => _ = write!(uri, "%{byte:02X}"),
            }
        }
        uri
    }
}

fn suppressed(mut result: Value, waiver: Option<&str>) -> Value {
    let suppression = |terms| json!({ "kind": "external", "status": "accepted", "justification": terms });
    result["suppressions"] = waiver.into_iter().map(suppression).collect();
    result
}
