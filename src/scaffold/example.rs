//! Makes a whole example project from a railML layout.

use std::collections::BTreeSet;
use std::path::Path;

use super::scheme::Scheme;
use super::{Draft, PROJECT_FILE, YARD_FILE, quoted, reference, stem};
use crate::principle::library;
use crate::project::{Project, Request};
use crate::source::{Diagnostic, Inputs, Result, Source};
use crate::yard::design::Design;
use crate::yard::plan::JunctionKind;
use crate::yard::route::{self, Route};
use crate::yard::search::Exits;
use crate::yard::{Argument, Question, Yard, table};

const LAYOUT_FILE: &str = "layout.railml";
const TABLE_FILE: &str = "control-table.csv";
const LADDER_FILE: &str = "interlocking.lad";

const YARD: &str = "\
% What the principles need beyond the layout and the control table. Add your own facts here.

% A route calls its flank points as well as those on its path.
calls_normal(R, P) :- needs_normal(R, P) ; flank_normal(R, P).
calls_reverse(R, P) :- needs_reverse(R, P) ; flank_reverse(R, P).

% For builtin:trains.
dead_end(R) :- exit(R, End), bufferStop(End).
";

pub fn from_layout(path: &Path) -> Result<Draft> {
    let inputs = Inputs::default();
    let original = Yard::load(&inputs, &[path.to_owned()])?;
    let refusal = |cause: &str| Diagnostic::new(format!("{}: {cause}", path.display()));
    if !original.station.has_layout() {
        return Err(refusal("this is not a railML layout").hint("`railproof init` starts a project from a ladder"));
    }
    // Any question about routes is refused if the track is broken. Asked here, the error names the user's own file.
    original.answer(&[Question { predicate: "route".into(), arguments: vec![Argument::Any] }])?;
    let mut draft = Draft::default();
    let routes = control_table(&original.finished(), &mut draft.warnings)?;
    if routes.is_empty() {
        return Err(refusal("the layout has no route over a detection section")
            .hint("it needs main or shunting signals with a direction, and train detectors"));
    }
    draft.add(LAYOUT_FILE, inputs.bytes(path)?);
    draft.add(TABLE_FILE, table::to_csv(&routes));
    draft.add(YARD_FILE, YARD);

    let trial = tempfile::tempdir()
        .map_err(|error| refusal(&format!("cannot make a temporary folder: {error}")).hint("check TMPDIR"))?;
    let first = draft.write(&trial.path().join("yard"))?;
    let scheme = Scheme::of(&Yard::load(&inputs, &first)?)?;
    let (ladder, rungs) = reference::ladder(&scheme, Source::new(path.display().to_string(), "").place(0..0))?;
    draft.add(LADDER_FILE, ladder);
    draft.add(PROJECT_FILE, project_file(&stem(path), &["all"]));
    draft.write(trial.path())?;
    let principles = with_conditions(&Project::load(&Request { target: trial.path().into(), ..Request::default() })?);
    draft.add(PROJECT_FILE, project_file(&stem(path), &principles));
    draft.summary = format!(
        "routes: {}, signals: {}, points: {}, sections: {}, rungs: {rungs}",
        scheme.routes.len(),
        scheme.signals.len(),
        scheme.points.len(),
        scheme.sections.len()
    );
    Ok(draft)
}

/// The routes that the layout lists or, if it lists none, every route to a signal or the end of a track.
fn control_table(design: &Design, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Route>> {
    let mut warn = |object: &str, cause: String, hint: &str| {
        let warning = Diagnostic::new(cause).hint(hint).warning();
        warnings.push(Diagnostic { place: design.place_of(object).cloned(), ..warning });
    };
    let mut paths = match design.station.lists_routes() {
        true => design.paths()?.to_vec(),
        false => design.derive_paths(Exits::SignalsAndTrackEnds)?,
    };
    paths.retain(|(name, path)| {
        let is_detected = design.station.lists_routes() || !path.stretches(&design.graph, &design.sections).is_empty();
        if !is_detected {
            let cause = format!("route {name} is left out: it runs over no detection section");
            warn(design.name(path.entry()), cause, "nothing could tell its signal that the line is clear");
        }
        is_detected
    });
    let routes = route::from_paths(design, &paths);
    for node in design.graph.node_ids() {
        if design.graph.node(node).junction().is_some_and(|it| it.kind == JunctionKind::Switch && it.ways.len() > 2) {
            let cause = format!("{} has more than two ways, and the ladder drives only two lies", design.name(node));
            warn(design.name(node), cause, "every way but the normal one counts as reverse; model it as two switches");
        }
    }
    Ok(routes)
}

/// The built-in principles that ask something of this station.
fn with_conditions(project: &Project) -> Vec<&'static str> {
    let specification = &project.specification;
    let conditions = specification.conditions.iter();
    let names: BTreeSet<&str> =
        conditions.map(|condition| &*specification.principle(condition.principle).name).collect();
    library::names_for(&|name| names.contains(name))
}

fn project_file(name: &str, principles: &[&str]) -> String {
    let principles: String = principles.iter().map(|name| format!("    \"builtin:{name}\",\n")).collect();
    format!(
        "# AN EXAMPLE, NOT FOR SERVICE. `railproof scaffold` made this project from a layout.
name = {}
ladder = \"{LADDER_FILE}\"
yard = [\"{LAYOUT_FILE}\", \"{TABLE_FILE}\", \"{YARD_FILE}\"]
rules = [\"builtin:layout\"]

# The built-in principles that have a condition in this station. With \"builtin:all\", verify lists the others.
principles = [
{principles}]

[naming]
{}",
        quoted(&format!("{name} (an example, not for service)")),
        reference::NAMING
    )
}
