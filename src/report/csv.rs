//! `results.csv`: a row for each condition, finding, omission and stale waiver, for spreadsheets.

use super::document::Document;
use super::text;

pub fn render(document: &Document) -> Vec<u8> {
    // Without the byte-order mark, Excel misreads every letter outside ASCII.
    let mut writer = csv::Writer::from_writer(Vec::from("\u{feff}"));
    let mut row = |cells: [&str; 7]| writer.write_record(cells.map(text::cell)).expect("memory takes every row");
    row(["kind", "name", "objects", "result", "method", "message", "waiver"]);
    let word = |value: serde_json::Result<serde_json::Value>| value.ok().and_then(|it| it.as_str().map(str::to_owned));
    for entry in document.entries() {
        let [verdict, method] = [serde_json::to_value(entry.verdict), serde_json::to_value(entry.method)].map(word);
        let is_proved = entry.verdict == crate::project::Verdict::Proved;
        row([
            "condition",
            &entry.principle.name,
            &entry.objects.join(", "),
            &verdict.unwrap_or_default(),
            &method.unwrap_or_default(),
            &if is_proved { String::new() } else { document.complaint(entry) },
            entry.waiver.as_deref().unwrap_or_default(),
        ]);
    }
    for finding in &document.findings {
        let (found, waiver) = (finding.found, finding.waiver.as_deref().unwrap_or_default());
        row([
            "finding",
            &found.rule,
            &found.objects.join(", "),
            &found.severity.to_string(),
            "",
            &found.message,
            waiver,
        ]);
    }
    document.scope.assumptions.iter().for_each(|it| row(["assumption", &it.name, "", "assumed", "", &it.text, ""]));
    document.scope.not_checked.iter().for_each(|it| row(["omission", &it.name, "", "not checked", "", &it.text, ""]));
    for waiver in document.waivers.iter().filter(|waiver| waiver.is_stale()) {
        let state = word(serde_json::to_value(waiver.state)).unwrap_or_default();
        row(["waiver", &waiver.label, "", &state, "", &waiver.message, &waiver.reason]);
    }
    writer.into_inner().expect("memory takes every row")
}
