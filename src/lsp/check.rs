//! What is wrong with a file as it stands in the editor.

use std::sync::Arc;

use super::workspace::{Format, Workspace};
use crate::datalog::Predicate;
use crate::layout::rule_file::{self, RuleText};
use crate::principle::{self, Specification, parse};
use crate::source::{Diagnostic, Result, Source};
use crate::{cnl, ladder, layout};

/// Above this size of a project's ladder, grounding its principles is too slow to do as one types, and waits for a save.
const LARGEST_LADDER_BYTES: u64 = 300_000;

pub(super) fn problems(workspace: &Workspace, source: &Arc<Source>) -> Vec<Diagnostic> {
    if let Err(error) = ladder::refuse_if_confidential(source) {
        return vec![error];
    }
    let checked = match workspace.format(source) {
        Format::Ladder => ladder::lad::read(source).map(|ladder| ladder.warnings),
        Format::Principles => principles(workspace, source),
        Format::Datalog => rules(workspace, source, RuleText::Datalog(Arc::clone(source))).map(|()| Vec::new()),
        Format::Sentences => Ok(sentences(workspace, source)),
        Format::Prolog | Format::Settings | Format::Other => Ok(Vec::new()),
    };
    checked.unwrap_or_else(|error| vec![error])
}

fn sentences(workspace: &Workspace, source: &Arc<Source>) -> Vec<Diagnostic> {
    let document = workspace.document(source);
    let more = match cnl::compile(&document) {
        Ok(compiled) => {
            rules(workspace, source, RuleText::Sentences(Arc::clone(source), compiled)).err().into_iter().collect()
        }
        Err(errors) => errors,
    };
    document.diagnostics.into_iter().chain(more).collect()
}

/// Checks `text`, which was made from `source`, together with the project's other rules.
fn rules(workspace: &Workspace, source: &Arc<Source>, text: RuleText) -> Result<()> {
    let mut given = layout::given_predicates();
    if let Some(project) = workspace.project(source) {
        let in_prolog = project.loaded_yard().into_iter().flat_map(|yard| yard.prolog_predicates());
        given.extend(in_prolog.map(|predicate| Predicate::new(&*predicate.name, predicate.arity)));
    }
    let mut own = Some(text);
    let text = |other: Arc<Source>| match workspace.format(&other) {
        _ if other.name() == source.name() => own.take(),
        Format::Datalog | Format::Sentences => RuleText::new(other, &|path| workspace.source(path)).ok(),
        _ => None,
    };
    let texts: Vec<RuleText> = workspace.related(source).into_iter().filter_map(text).collect();
    rule_file::program(&texts, &given).map(drop)
}

/// The warnings, if there is no error.
fn principles(workspace: &Workspace, source: &Arc<Source>) -> Result<Vec<Diagnostic>> {
    parse::statements(source)?;
    let Some(listing) = workspace.project(source) else { return Ok(Vec::new()) };
    if listing.ladder.iter().any(|path| path.metadata().is_ok_and(|file| file.len() > LARGEST_LADDER_BYTES)) {
        return Ok(Vec::new());
    }
    let project = match listing.loaded() {
        Ok(project) => project,
        // The saved text was at fault, and has been changed since.
        Err(Diagnostic { place: Some(place), .. }) if is_in(place, source) && place.source.text() != source.text() => {
            return Ok(Vec::new());
        }
        Err(error) => return Err(error.clone()),
    };
    let files = workspace.related(source).into_iter().filter(|file| workspace.format(file) == Format::Principles);
    let statements: Vec<_> = files.map(|file| parse::statements(&file)).collect::<Result<Vec<_>>>()?.concat();
    let mut specification = Specification::default();
    principle::ground(&statements, &mut project.ladder.clone(), &project.naming, &project.yard, &mut specification)?;
    specification.warnings.retain(|warning| warning.place.as_ref().is_some_and(|place| is_in(place, source)));
    Ok(specification.warnings)
}

fn is_in(place: &crate::source::Place, source: &Source) -> bool {
    super::position::real(place.file().as_ref()) == std::path::Path::new(source.name())
}
