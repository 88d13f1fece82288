//! Entry points for the fuzzers in `fuzz/`. Any input may be refused, but none may panic or hang.

use std::path::{Path, PathBuf};

use crate::cnl::Regulation;
use crate::layout::{self, RuleFile};
use crate::model::{Model, Start};
use crate::project::{Project, Request};
use crate::source::{Inputs, Result, Source, limits};
use crate::yard::Yard;

const LADDER: &str = "a.SET := a.REQ & T1.TR | a.SET; P1.NLR := !a.SET; S1.HR := ton(a.SET, 2 s); vX := A & B;";
const YARD: &str = "route(a). point('P1'). section('T1'). needs(a, 'P1'). lies_in('P1', 'T1').";
const SETTINGS: &str = "ladder = \"x.lad\"\nyard = \"x.pl\"\nprinciples = \"x.prin\"
[naming]\n\"set(R)\" = \"{R}.SET\"\n\"normal(P)\" = \"{P}.NLR\"\n\"occupied(T)\" = \"!{T}.TR\"";
const PRINCIPLES: &str = "principle p \"\" forall r in route, p in point: needs(r, p) & set(r) -> normal(p);";

/// Reads `bytes` as the file `name`, in a small project whose other files are sound.
pub fn read(name: &str, bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).expect("a scratch file");
    let is_of_project = matches!(name, "x.prin" | "railproof.toml" | "waivers.toml" | "run.json");
    for (name, text) in [("x.lad", LADDER), ("x.pl", YARD), ("railproof.toml", SETTINGS), ("x.prin", PRINCIPLES)] {
        if is_of_project {
            write(name, text.as_bytes());
        }
    }
    write(name, bytes);
    let work = || attempt(folder.path(), name).unwrap_or_else(|error| drop(error.render(false)));
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, work).expect("a thread");
    });
}

fn attempt(folder: &Path, name: &str) -> Result<()> {
    let (path, inputs) = (folder.join(name), Inputs::default());
    let load = |target: PathBuf| {
        let project = Project::load(&Request { target, ..Request::default() })?;
        Model::new(&project.ladder, &project.specification, Start::PowerUp);
        Ok(project)
    };
    match name {
        "ladder" => load(path).map(drop),
        "x.prin" | "railproof.toml" => load(folder.into()).map(drop),
        "waivers.toml" => load(folder.into())?.read_waivers(&[path]),
        "run.json" => {
            load(folder.into()).and_then(|project| project.read_run(&path, None).map(|run| drop(project.simulate(run))))
        }
        "x.pl" | "x.railml" | "x.csv" => Yard::load(&inputs, &[path]).map(|yard| drop(yard.prolog_text())),
        "x.dl" | "x.cnl" => layout::rules(&inputs, &[RuleFile::Path(path)]).map(drop),
        _ => Source::decode(name, &inputs.bytes(&path)?).map(|source| drop(Regulation::read(&source))),
    }
}

#[cfg(test)]
mod tests {
    /// Each folder is named after the file that its inputs stand for.
    #[test]
    fn inputs_that_once_failed_no_longer_do() {
        let entries = |folder: &std::path::Path| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut count = 0;
        for folder in entries(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/fuzz").as_ref()) {
            for input in entries(&folder) {
                super::read(folder.file_name().unwrap().to_str().unwrap(), &std::fs::read(input).unwrap());
                count += 1;
            }
        }
        assert!(count > 0);
    }
}
