//! The editor's open files, and the projects that they belong to.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde_json::Value;

use super::position::{self, real};
use crate::cnl::{self, Document};
use crate::layout::rule_file;
use crate::principle::library;
use crate::project::{Project, Request};
use crate::source::{Inputs, Result, Source, output};
use crate::yard::Yard;

const PROJECT_FILE: &str = "railproof.toml";

/// How far below the editor's folder, and among how many folders, projects are looked for.
const DEEPEST: usize = 3;
const MOST_FOLDERS: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Sentences,
    Datalog,
    Principles,
    Ladder,
    Prolog,
    Settings,
    Other,
}

struct Buffer {
    uri: String,
    source: Arc<Source>,
    format: Format,
}

/// The files that a project names: paths, or `builtin:NAME`.
pub(super) struct Listing {
    pub file: PathBuf,
    pub ladder: Vec<PathBuf>,
    pub yard: Vec<PathBuf>,
    pub principles: Vec<PathBuf>,
    pub rules: Vec<PathBuf>,
    /// As they were last saved.
    loaded: OnceCell<Result<Project>>,
    loaded_yard: OnceCell<Option<Yard>>,
}

pub(super) struct Workspace {
    root: Option<PathBuf>,
    buffers: BTreeMap<PathBuf, Buffer>,
    projects: RefCell<BTreeMap<PathBuf, Option<Rc<Listing>>>>,
    /// Holds copies of built-in files, so that the editor has something to open.
    built_in: OnceCell<Option<tempfile::TempDir>>,
}

impl Format {
    fn of_ending(ending: &str) -> Format {
        match ending.to_lowercase().as_str() {
            "cnl" | "railcnl" => Format::Sentences,
            "dl" | "datalog" => Format::Datalog,
            "prin" => Format::Principles,
            "lad" => Format::Ladder,
            "pl" => Format::Prolog,
            "toml" => Format::Settings,
            _ => Format::Other,
        }
    }

    fn of_name(name: &str) -> Format {
        if cnl::is_named_so(name) {
            Format::Sentences
        } else {
            Format::of_ending(name.rsplit('.').next().unwrap_or(""))
        }
    }
}

impl Workspace {
    pub fn new(root: Option<PathBuf>) -> Workspace {
        Workspace { root, buffers: BTreeMap::new(), projects: RefCell::default(), built_in: OnceCell::new() }
    }

    pub fn path_of(&self, uri: &str) -> PathBuf {
        let open = self.buffers.iter().find(|(_, buffer)| buffer.uri == uri);
        open.map_or_else(|| real(&position::path_of(uri)), |(path, _)| path.clone())
    }

    pub fn uri_of(&self, path: &Path) -> String {
        self.buffers.get(path).map_or_else(|| position::uri_of(path), |buffer| buffer.uri.clone())
    }

    /// A URI at which the editor can open a source, even a built-in one.
    pub fn uri_to_open(&self, source: &Source) -> Option<String> {
        let Some(name) = source.name().strip_prefix("builtin:") else {
            return Some(self.uri_of(&real(source.name().as_ref())));
        };
        let folder = self.built_in.get_or_init(|| tempfile::Builder::new().prefix("railproof-builtin-").tempdir().ok());
        let ending = if self.format(source) == Format::Principles { ".prin" } else { "" };
        let path = folder.as_ref()?.path().join(format!("{}{ending}", name.trim_end_matches(".prin")));
        (path.exists() || output::write_file(&path, source.text().as_bytes()).is_ok()).then(|| position::uri_of(&path))
    }

    pub fn open(&mut self, uri: &str, text: &str, language: Option<&str>) {
        let path = self.path_of(uri);
        let source = Source::new(path.to_string_lossy(), position::normalised(text));
        let format = Some(Format::of_name(source.name())).filter(|format| *format != Format::Other);
        let format = format.unwrap_or_else(|| Format::of_ending(language.unwrap_or_default()));
        self.buffers.insert(path, Buffer { uri: uri.to_owned(), source, format });
    }

    pub fn change(&mut self, path: &Path, change: &Value) {
        let Some((buffer, new)) = self.buffers.get_mut(path).zip(change["text"].as_str()) else { return };
        let old = buffer.source.text();
        let [start, end] = ["start", "end"].map(|end| position::offset(old, &change["range"][end]));
        let text = start
            .zip(end)
            .map_or(new.to_owned(), |(start, end)| format!("{}{new}{}", &old[..start], &old[end.max(start)..]));
        buffer.source = Source::new(buffer.source.name(), position::normalised(&text));
    }

    pub fn close(&mut self, path: &Path) {
        self.buffers.remove(path);
    }

    pub fn is_open(&self, path: &Path) -> bool {
        self.buffers.contains_key(path)
    }

    pub fn open_files(&self) -> Vec<PathBuf> {
        self.buffers.keys().cloned().collect()
    }

    /// The editor's text of a file, or else the saved one.
    pub fn source(&self, path: &Path) -> Result<Arc<Source>> {
        let path = if self.is_open(path) { path.to_owned() } else { real(path) };
        self.buffers.get(&path).map_or_else(|| Inputs::default().text(&path), |buffer| Ok(Arc::clone(&buffer.source)))
    }

    pub fn format(&self, source: &Source) -> Format {
        match (self.buffers.get(Path::new(source.name())), Format::of_name(source.name())) {
            (Some(buffer), _) => buffer.format,
            (None, Format::Other) if source.name().starts_with("builtin:") => Format::Principles,
            (None, format) => format,
        }
    }

    pub fn document(&self, source: &Arc<Source>) -> Document {
        Document::read(source, &|path| self.source(path))
    }

    pub fn forget_projects(&mut self) {
        self.projects.get_mut().clear();
    }

    /// The project that names a file: the nearest above it, or else the first under the editor's folder.
    pub fn project(&self, source: &Source) -> Option<Rc<Listing>> {
        let path = Path::new(source.name());
        let find = || {
            let folders =
                path.ancestors().skip(1).map(Path::to_owned).chain(self.root.iter().flat_map(|root| folders(root)));
            let mut listings = folders.filter_map(|folder| Listing::read(&folder.join(PROJECT_FILE)));
            listings.find(|listing| listing.names(path)).map(Rc::new)
        };
        self.projects.borrow_mut().entry(path.to_owned()).or_insert_with(find).clone()
    }

    /// The files whose names `source` can use, or that can use its own, in order and with itself among them.
    pub fn related(&self, source: &Arc<Source>) -> Vec<Arc<Source>> {
        let inputs = Inputs::default();
        let is_rules = matches!(self.format(source), Format::Datalog | Format::Sentences);
        let mut sources: Vec<Arc<Source>> = is_rules.then(|| rule_file::concepts(&inputs)).into_iter().collect();
        if let Some(project) = self.project(source) {
            let settings = [project.file.clone()];
            let lists = if is_rules {
                vec![&project.rules[..]]
            } else {
                vec![&project.principles[..], &project.ladder, &settings]
            };
            let prolog = project.yard.iter().filter(|path| Format::of_name(&path.to_string_lossy()) == Format::Prolog);
            for path in lists.into_iter().flatten().chain(prolog) {
                match path.to_string_lossy().strip_prefix("builtin:") {
                    Some(_) if is_rules => sources.splice(1..1, rule_file::layout_rules(&inputs)).for_each(drop),
                    Some(name) => sources.extend(library::sources(&inputs, name).unwrap_or_default()),
                    None if path.is_dir() => {
                        sources.extend(entries(path).iter().filter_map(|path| self.source(path).ok()))
                    }
                    None => sources.extend(self.source(path).ok()),
                }
            }
        }
        sources.push(Arc::clone(source));
        let mut names = std::collections::BTreeSet::new();
        sources.retain(|source| self.format(source) != Format::Other && names.insert(source.name().to_owned()));
        sources
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}

/// `root` and the folders under it, shallowest first.
fn folders(root: &Path) -> Vec<PathBuf> {
    let (mut folders, mut done) = (vec![root.to_owned()], 0);
    for _ in 0..DEEPEST {
        let deeper = folders[done..].iter().flat_map(|folder| entries(folder)).filter(|path| path.is_dir());
        let deeper: Vec<PathBuf> = deeper.take(MOST_FOLDERS).collect();
        done = folders.len();
        folders.extend(deeper);
    }
    folders
}

impl Listing {
    fn read(file: &Path) -> Option<Listing> {
        let table: toml::Table = Inputs::default().text(file).ok()?.text().parse().ok()?;
        let folder = file.parent()?;
        let paths = |key: &str| {
            let values = table.get(key).map(|value| value.as_array().cloned().unwrap_or_else(|| vec![value.clone()]));
            let path = |name: &str| {
                if name.starts_with("builtin:") { name.into() } else { real(&folder.join(name.replace('\\', "/"))) }
            };
            values.iter().flatten().filter_map(toml::Value::as_str).map(path).collect()
        };
        Some(Listing {
            file: real(file),
            ladder: paths("ladder"),
            yard: paths("yard"),
            principles: paths("principles"),
            rules: paths("rules"),
            loaded: OnceCell::new(),
            loaded_yard: OnceCell::new(),
        })
    }

    fn names(&self, path: &Path) -> bool {
        let lists = [&self.ladder, &self.yard, &self.principles, &self.rules];
        self.file == path || lists.into_iter().flatten().any(|listed| path.starts_with(listed))
    }

    pub fn request(&self) -> Request {
        Request { target: self.file.clone(), ..Request::default() }
    }

    pub fn loaded(&self) -> &Result<Project> {
        self.loaded.get_or_init(|| Project::load(&self.request()))
    }

    pub fn loaded_yard(&self) -> Option<&Yard> {
        self.loaded_yard.get_or_init(|| Yard::load(&Inputs::default(), &self.yard).ok()).as_ref()
    }
}
