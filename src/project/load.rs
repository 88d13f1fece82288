//! Reads everything that a command names, and grounds the principles.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Waivers;
use super::settings::{self, Settings};
use crate::ladder::{self, Claims, Ladder, LadderFile, ReadOptions, tptp};
use crate::layout::{self, RuleFile};
use crate::principle::parse::{self, Body, Statement, Word};
use crate::principle::{self, Atom, Formula, Kind, Naming, Specification, cond, library, swansea};
use crate::source::{Diagnostic, InputFile, Inputs, Result, Source};
use crate::yard::Yard;

/// What the user has asked to be read.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// A project's file or folder, or a ladder.
    pub target: PathBuf,
    /// Formulas that must always hold, beside any principles.
    pub checks: Vec<String>,
    /// Further principles: files, folders or `builtin:NAME`.
    pub principles: Vec<PathBuf>,
    /// PLCopen blocks whose outputs are to be free inputs, beside those that a project lists.
    pub free_blocks: Vec<String>,
}

impl Request {
    /// The file that the target stands for.
    pub fn target_file(&self) -> PathBuf {
        if self.target.is_dir() { self.target.join(settings::FILE_NAME) } else { self.target.clone() }
    }
}

pub struct Project {
    pub name: String,
    pub ladder: Ladder,
    pub yard: Yard,
    pub naming: Naming,
    pub specification: Specification,
    /// Layout rules: paths, or `builtin:NAME`.
    pub rules: Vec<PathBuf>,
    pub limits: BTreeMap<String, f64>,
    pub waiver_files: Vec<PathBuf>,
    /// None until [`Self::read_waivers`].
    pub waivers: Waivers,
    pub inputs: Inputs,
    /// The inputs that the proofs depend on: not layout rules, waivers or templates, which are read later.
    pub proof_files: Vec<InputFile>,
}

impl Project {
    /// It may have no principle: see [`Self::require_principles`].
    pub fn load(request: &Request) -> Result<Project> {
        let target = &request.target_file();
        let is_project = target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let options = ReadOptions { free_blocks: request.free_blocks.clone(), folder: None };
        let (mut project, mut paths) = if is_project {
            Project::read(target, options)?
        } else {
            (Project::of_ladder(target, &options)?, Vec::new())
        };
        paths.extend(request.principles.iter().cloned());
        let mut statements = Vec::new();
        for source in sources(&project.inputs, &paths)? {
            ladder::refuse_if_confidential(&source)?;
            if tptp::recognises(source.text()) {
                swansea::add_tptp(
                    &mut project.specification,
                    &stem(Path::new(source.name())),
                    &source,
                    &mut project.ladder,
                )?;
            } else if cond::recognises(source.text()) {
                cond::add(&mut project.specification, &source, &project.ladder)?;
            } else {
                statements.extend(parse::statements(&source)?);
            }
        }
        for (position, formula) in request.checks.iter().enumerate() {
            let name = if request.checks.len() == 1 { "check".into() } else { format!("check_{}", position + 1) };
            statements.push(check(name, formula)?);
        }
        principle::ground(
            &statements,
            &mut project.ladder,
            &project.naming,
            &project.yard,
            &mut project.specification,
        )?;
        project.require_distinct_names()?;
        project.ladder.warnings.extend(super::unused::warnings(&project.ladder, &project.specification));
        project.proof_files = project.inputs.files();
        Ok(project)
    }

    fn of_ladder(path: &Path, options: &ReadOptions) -> Result<Project> {
        let inputs = Inputs::default();
        let file = ladder::read(&inputs, path, options)?;
        Ok(Project::new(stem(path), file, Yard::load(&inputs, &[])?, inputs))
    }

    /// The project, and the paths of its principles.
    fn read(path: &Path, mut options: ReadOptions) -> Result<(Project, Vec<PathBuf>)> {
        if !path.exists() {
            let error = Diagnostic::new(format!("{}: there is no such file", path.display()));
            return Err(error.hint("name a project or a ladder; `railproof init` starts a project"));
        }
        let (inputs, folder) = (Inputs::default(), path.parent().unwrap_or(Path::new("")));
        let source = inputs.text(path)?;
        let settings = Settings::parse(&source)?;
        // A project written on Windows must open elsewhere.
        let resolve = |name: &String| {
            if name.starts_with("builtin:") { name.into() } else { folder.join(name.replace('\\', "/")) }
        };
        let paths = |names: &settings::Paths| names.as_slice().iter().map(resolve).collect::<Vec<PathBuf>>();
        let (ladder_path, naming) = (resolve(settings.ladder.get_ref()), settings.naming(&source)?);
        options.free_blocks.extend(settings.free_blocks.iter().cloned());
        options.folder = Some(folder.to_owned());
        let (file, yard) = rayon::join(
            || ladder::read(&inputs, &ladder_path, &options),
            || Yard::load(&inputs, &paths(&settings.yard)),
        );
        let mut project =
            Project::new(settings.name.clone().unwrap_or_else(|| stem(&ladder_path)), file?, yard?, inputs);
        project.ladder.scan_time = settings.scan_time(&source)?;
        Ok((
            Project {
                naming,
                rules: paths(&settings.rules),
                waiver_files: paths(&settings.waivers),
                limits: settings.limits,
                ..project
            },
            paths(&settings.principles),
        ))
    }

    fn new(name: String, LadderFile { ladder, claims, .. }: LadderFile, yard: Yard, inputs: Inputs) -> Project {
        let specification = own_claims(&ladder, &claims);
        Project {
            name,
            ladder,
            yard,
            naming: Naming::default(),
            specification,
            rules: Vec::new(),
            limits: BTreeMap::new(),
            waiver_files: Vec::new(),
            waivers: Waivers::default(),
            inputs,
            proof_files: Vec::new(),
        }
    }

    /// Reads the project's waivers, and those of `more` files.
    pub fn read_waivers(&mut self, more: &[PathBuf]) -> Result<()> {
        self.waivers.read(&self.inputs, &[&self.waiver_files, more].concat())
    }

    /// `None` if the project lists no layout rules.
    pub fn check_layout(&self) -> Result<Option<layout::Outcome>> {
        let named = |path: &PathBuf| RuleFile::named(&path.to_string_lossy(), Path::new(""));
        let rules: Vec<RuleFile> = self.rules.iter().map(named).collect();
        (!rules.is_empty()).then(|| layout::check(&self.yard, &self.inputs, &rules, &self.limits)).transpose()
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.ladder.warnings.iter().chain(&self.yard.warnings).chain(&self.specification.warnings)
    }

    /// With nothing to prove, a pass would mean nothing.
    pub fn require_principles(&self, request: &Request) -> Result<()> {
        let mut claims =
            self.specification.principles.iter().filter(|principle| principle.kind != Kind::Assume).peekable();
        let Some(&first) = claims.peek() else {
            let error = Diagnostic::new(format!("{}: there is no principle to check", request.target.display()));
            return Err(error.hint(
                "list a file with a `principle` under `principles` in railproof.toml, or use --principles or --check",
            ));
        };
        if claims.all(|principle| !principle.missing.is_empty()) {
            let error = first.place.error(format!(
                "no principle can be checked: `{}` lacks {}",
                first.name,
                first.missing.join(", ")
            ));
            return Err(error.hint("add these to [naming] or to the yard; `railproof explain` says what each means"));
        }
        Ok(())
    }

    fn require_distinct_names(&self) -> Result<()> {
        let mut places = BTreeMap::new();
        self.specification.principles.iter().try_for_each(|principle| {
            match places.insert(&principle.name, &principle.place) {
                Some(other) => Err(principle
                    .place
                    .error(format!("the name `{}` is taken, at {other}", principle.name))
                    .hint("rename one of them")),
                None => Ok(()),
            }
        })
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The bad states and constraints of an AIGER file.
fn own_claims(ladder: &Ladder, claims: &Claims) -> Specification {
    let mut specification = Specification::default();
    for (coils, kind, title) in
        [(&claims.constraints, Kind::Assume, "A constraint"), (&claims.bad, Kind::Principle, "A bad state")]
    {
        for &coil in coils {
            let (relay, is_on) = (ladder.relay(coil), Formula::Atom(Atom::Relay(coil)));
            let principle =
                specification.add_principle(&relay.name, &format!("{title} of the circuit"), kind, relay.place.clone());
            specification.add_condition(principle, Vec::new(), if kind == Kind::Assume { is_on } else { !is_on });
        }
    }
    specification
}

/// Each file once, in the order given. A folder stands for its files, by name.
fn sources(inputs: &Inputs, paths: &[PathBuf]) -> Result<Vec<Arc<Source>>> {
    let mut sources = Vec::new();
    for path in paths {
        match path.to_str().and_then(|path| path.strip_prefix("builtin:")) {
            Some(name) => sources.extend(library::sources(inputs, name)?),
            None => files(path, 0)?.iter().try_for_each(|file| inputs.text(file).map(|source| sources.push(source)))?,
        }
    }
    let mut names = BTreeSet::new();
    sources.retain(|source| names.insert(source.name().to_owned()));
    Ok(sources)
}

/// Every file under `path` is read, whatever its extension, but for those that editors and systems leave behind.
fn files(path: &Path, depth: usize) -> Result<Vec<PathBuf>> {
    const DEEPEST: usize = 8;
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let error = |cause: &dyn std::fmt::Display| {
        Diagnostic::new(format!("{}: cannot list it: {cause}", path.display()))
            .hint("name a folder that holds only principles")
    };
    if depth > DEEPEST {
        return Err(error(&format!("folders are nested more than {DEEPEST} deep")));
    }
    let entries = path
        .read_dir()
        .and_then(|entries| entries.collect::<std::io::Result<Vec<_>>>())
        .map_err(|cause| error(&cause))?;
    let is_litter =
        |name: &str| name.starts_with('.') || name.ends_with('~') || matches!(name, "Thumbs.db" | "desktop.ini");
    let mut entries: Vec<PathBuf> = entries
        .iter()
        .filter(|entry| !is_litter(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.path())
        .collect();
    entries.sort();
    Ok(entries.iter().map(|entry| files(entry, depth + 1)).collect::<Result<Vec<_>>>()?.concat())
}

fn check(name: String, formula: &str) -> Result<Statement> {
    let source = Source::new("--check", formula);
    let place = source.place(0..formula.len());
    Ok(Statement {
        name: Word { text: name, place: place.clone(), quoted: false },
        parameters: Vec::new(),
        title: formula.into(),
        explanation: String::new(),
        body: Body::Claim { kind: Kind::Principle, after: 0, tolerate: 0, formula: parse::formula(&source, false)? },
        place,
    })
}
