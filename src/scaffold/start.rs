//! Starts a project around a ladder that exists, with a naming list and a yard proposed from its relays' names.

use std::path::{Component, Path, PathBuf};

use super::names::{self, Entry, Guess};
use super::{Draft, PROJECT_FILE, YARD_FILE, quoted, stem};
use crate::ladder::{self, ReadOptions};
use crate::source::{Diagnostic, Inputs, Result};
use crate::yard::prolog::Term;

const YARD_HEAD: &str = "% The objects below were guessed from the names of the relays. Check them against the plan.\n";

const YARD_TAIL: &str = "
% No name says how the objects are related. Add that here, or list a railML layout or a control table beside this
% file in railproof.toml. `railproof explain builtin:all` says what each predicate means.
%
% entry('R1', 'S1').            runs_over('R1', 'T2').
% needs_normal('R1', 'P1').     needs_reverse('R2', 'P1').
% lies_in('P1', 'T2').          approach('S1', 'T1').
";

/// The project that is to stand in `folder`.
pub fn from_ladder(path: &Path, folder: &Path, free_blocks: &[String]) -> Result<Draft> {
    let options = ReadOptions { free_blocks: free_blocks.to_vec(), folder: None };
    let ladder = ladder::read(&Inputs::default(), path, &options)?.ladder;
    let guesses = names::guess(&ladder);
    let relative = seen_from(folder, path).ok_or_else(|| {
        Diagnostic::new(format!("{}: this path cannot be written in {PROJECT_FILE}", path.display()))
            .hint("rename the file or its folders so that the path is valid Unicode")
    })?;
    let mut settings = format!("name = {}\nladder = {}\n", quoted(&stem(path)), quoted(&relative));
    if !free_blocks.is_empty() {
        let blocks: Vec<String> = free_blocks.iter().map(|block| quoted(block)).collect();
        settings += &format!("free_blocks = [{}]\n", blocks.join(", "));
    }
    let entries = || guesses.iter().flat_map(|guess| &guess.entries);
    let naming: String = entries().map(naming_line).collect();
    let mut draft = Draft::default();
    draft.add(
        PROJECT_FILE,
        format!(
            "{settings}yard = \"{YARD_FILE}\"
principles = [\"builtin:all\"]

# Guessed from the names of the relays. Check each entry, and above all its polarity: `!` marks a relay that is on
# when the predicate is false. `railproof explain builtin:all` lists every entry that the principles can use.
[naming]
{naming}"
        ),
    );
    draft.add(YARD_FILE, [YARD_HEAD, &guesses.iter().map(objects).collect::<String>(), YARD_TAIL].concat());
    let proposed = entries().filter(|entry| entry.lacking.is_empty()).count();
    let counts = guesses.iter().map(|guess| format!("{}s: {}, ", guess.sort, guess.objects.len()));
    draft.summary = format!("{}naming entries: {proposed}", counts.collect::<String>());
    if proposed == 0 {
        let warning = Diagnostic::new(format!("{}: no relay has a name that railproof knows", path.display()));
        draft.warnings.push(warning.hint("write [naming] by hand, as in `\"normal(P)\" = \"{P}.NLR\"`").warning());
    }
    Ok(draft)
}

/// The way to `file` from `folder`, which need not exist yet, with `/` between its parts.
fn seen_from(folder: &Path, file: &Path) -> Option<String> {
    let (folder, file) = (real(&std::path::absolute(folder).ok()?)?, file.canonicalize().ok()?);
    let within = |(up, ancestor)| Some((up, file.strip_prefix(ancestor).ok()?));
    // On another drive there is no way but the whole path.
    let Some((up, down)) = folder.ancestors().enumerate().find_map(within) else {
        return file.to_str().map(Into::into);
    };
    let parts: Option<Vec<&str>> = down.iter().map(|part| part.to_str()).collect();
    Some("../".repeat(up) + &parts?.join("/"))
}

/// An absolute path with its links followed, as far as it exists.
fn real(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| match path.components().next_back()? {
        Component::ParentDir => real(path.parent()?)?.parent().map(Path::to_owned),
        last => Some(real(path.parent()?)?.join(last)),
    })
}

/// An entry that some objects lack would stop the project from loading, so it is only a comment.
fn naming_line(Entry { key, formula, lacking }: &Entry) -> String {
    const NAMED: usize = 5;
    let line = format!("{} = {}", quoted(key), quoted(formula));
    let some: Vec<String> = lacking.iter().take(NAMED).map(|object| quoted(object)).collect();
    match lacking.len() {
        0 => format!("{line}\n"),
        count => {
            let rest = if count > NAMED { format!(" and {} more", count - NAMED) } else { String::new() };
            format!("# {line}   # first add entries for {}{rest}, which have no such relay\n", some.join(", "))
        }
    }
}

fn objects(Guess { sort, objects, .. }: &Guess) -> String {
    let facts: String = objects.iter().map(|object| format!("{sort}({}).\n", Term::atom(object))).collect();
    if facts.is_empty() { facts } else { format!("\n{facts}") }
}
