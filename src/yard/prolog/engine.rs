//! Runs Scryer on a compiled program, within an inference limit.

use scryer_prolog::{LeafAnswer, Machine, MachineBuilder, StreamConfig};

use super::compile::compile;
use super::term::applied;
use super::{DefinitionId, Program, Term};
use crate::source::{Diagnostic, Place};

/// One search may take this many inferences, and more for each clause that is loaded.
const INFERENCES: usize = 2_000_000;
const INFERENCES_PER_CLAUSE: usize = 100;

/// For each argument, the objects to try in turn, or `None` to leave it unbound.
pub type Choices<'a> = [Option<&'a [Term]>];

/// Why a search gave no answer, and in which clause if that was traced.
pub struct Failure {
    why: Term,
    limit: usize,
    place: Option<Place>,
}

pub struct Engine<'a> {
    program: &'a Program,
    roots: Vec<DefinitionId>,
    tracing: bool,
    /// Started when first needed, and never used again after a failure.
    running: Option<Running>,
}

struct Running {
    machine: Machine,
    limit: usize,
    places: Vec<Place>,
}

impl<'a> Engine<'a> {
    /// An engine that can be asked about `roots`.
    pub fn new(program: &'a Program, roots: Vec<DefinitionId>) -> Self {
        Engine { program, roots, tracing: false, running: None }
    }

    pub fn ask(&mut self, id: DefinitionId, choices: &Choices<'_>) -> Result<Vec<Vec<Term>>, Failure> {
        let root = self.roots.iter().position(|&root| root == id).expect("only roots are asked about");
        let mut running = self.running.take().unwrap_or_else(|| self.start());
        let lists = choices.iter().enumerate().filter_map(|(index, objects)| {
            Some(Term::Compound("-".into(), vec![Term::Var(index), Term::list((*objects)?.to_vec(), Term::nil())]))
        });
        let lists = Term::list(lists.collect(), Term::nil());
        let row = applied("row", (0..choices.len()).map(Term::Var));
        // A load that fails leaves nothing defined, and an exception that escapes breaks the machine.
        let query = format!("catch((loaded(_), ask({root}, {row}, {lists}, {}, Reply)), _, fail).", running.limit);
        let (mut rows, mut done, mut failed) = (Vec::new(), false, None);
        for answer in running.machine.run_query(query) {
            let Ok(LeafAnswer::LeafAnswer { mut bindings, .. }) = answer else { continue };
            match bindings.remove("Reply").and_then(from_scryer) {
                Some(Term::Atom(name)) if name == "done" => done = true,
                Some(Term::Atom(_)) => rows.push(Vec::new()),
                Some(Term::Compound(name, row)) if name == "row" => rows.push(row),
                Some(Term::Compound(_, parts)) => failed = Some(parts),
                _ => failed = Some(vec![Term::atom("overflow")]),
            }
        }
        if done && failed.is_none() {
            self.running = Some(running);
            return Ok(rows);
        }
        let mut parts = failed.unwrap_or_default().into_iter();
        let why = parts.next().unwrap_or_else(|| Term::atom("not_loaded"));
        let place = match parts.next() {
            Some(Term::Integer(clause)) => running.places.get(clause as usize).cloned(),
            _ => None,
        };
        Err(Failure { why, limit: running.limit, place })
    }

    /// Runs a search that failed once more, slowly, to find the clause at fault.
    pub fn explain(&self, id: DefinitionId, choices: &Choices<'_>, failure: Failure) -> Diagnostic {
        let mut tracer = Engine { tracing: true, ..Engine::new(self.program, vec![id]) };
        let traced = tracer.ask(id, choices).err().filter(|traced| traced.why == failure.why);
        let (predicate, definition) = self.program.definition(id);
        let asked = format!("`{}/{}`", predicate.name, predicate.arity);
        let error = |cause: String, hint: &str| Diagnostic::new(cause).hint(hint);
        let diagnostic = match failure.why.goal() {
            Some(("limit", [])) => error(
                format!("{asked} does not finish within the limit of {} inferences: it may loop", failure.limit),
                "look for a rule that calls itself first, or follows a cycle without a list of the places visited",
            ),
            Some(("unbound", [row])) => error(
                format!("an answer of {asked} is not ground: {}", row.name().replacen("row", &predicate.name, 1)),
                "bind every argument in the body; a name that starts with a capital needs single quotes",
            ),
            Some(("refused", [name, Term::Integer(arity)])) => self.program.unknown(&name.name(), *arity as usize),
            Some(("thrown", [ball])) => {
                error(format!("{asked} throws `{}`", ball.name()), "mend what it reports, or catch it in the yard")
            }
            Some(("error", [cause])) => error(
                format!("{asked} raises the error `{}`", cause.name()),
                "check that each goal's inputs are bound before it, and are of the right type",
            ),
            Some(("overflow", [])) => error(
                format!("{asked} computes a number that is too large"),
                "an integer may have 128 bits, and 63 in an answer; a power or a shift may be at most 1024",
            ),
            _ => error(format!("Scryer Prolog cannot load the clauses that {asked} needs"), "split very long clauses"),
        };
        let first_rule = definition.clauses.iter().find(|clause| !clause.is_ground_fact());
        let place = traced.and_then(|traced| traced.place).or_else(|| first_rule.map(|clause| clause.place.clone()));
        Diagnostic { place, ..diagnostic }
    }

    fn start(&self) -> Running {
        let compiled = compile(self.program, &self.roots, self.tracing);
        let mut machine = MachineBuilder::new().with_streams(StreamConfig::in_memory()).build();
        machine.consult_module_string("user", compiled.text);
        Running { machine, limit: INFERENCES + INFERENCES_PER_CLAUSE * compiled.clauses, places: compiled.places }
    }
}

/// `None` for a variable, or a number that a [`Term`] cannot hold.
fn from_scryer(term: scryer_prolog::Term) -> Option<Term> {
    use scryer_prolog::Term as Scryer;
    let each = |terms: Vec<Scryer>| terms.into_iter().map(from_scryer).collect::<Option<Vec<_>>>();
    Some(match term {
        Scryer::Atom(name) => Term::Atom(name),
        Scryer::Integer(value) => Term::Integer(value.try_into().ok()?),
        Scryer::Float(value) => Term::float(value),
        Scryer::String(text) => Term::characters(&text),
        Scryer::List(items) => Term::list(each(items)?, Term::nil()),
        Scryer::Compound(name, arguments) => Term::Compound(name, each(arguments)?),
        _ => return None,
    })
}
