//! Makes a certificate from a result, and checks one against the files that it names.

use std::path::Path;

use super::verify::supervise;
use super::{Decision, Options, Outcome, Project, Request, Verdict, Watcher};
use crate::certificate::{self, Certificate, Claimed, Entry, Location, Subject};
use crate::model::{Cube, Lit, Model, Start};
use crate::prove::{Finding, Goal, Problem, Purpose, Strategy};
use crate::source::Result;

/// How a certificate records a block that the command line left free.
const FREE_BLOCK: &str = "--free-block=";

impl Project {
    fn subject<'a>(&'a self, model: &'a Model) -> Subject<'a> {
        Subject { ladder: &self.ladder, specification: &self.specification, model, files: &self.proof_files }
    }
}

impl Outcome {
    /// Gives the proofs of plain induction an invariant, by proving them again. One that this cannot do in
    /// time becomes unknown, as there is no evidence for it.
    pub fn find_invariant(&mut self, options: &Options, watcher: Watcher) {
        let rests_on_invariant =
            |decision: &&mut Decision| decision.verdict != Verdict::Unknown && decision.trace.is_none();
        let decisions: Vec<&mut Decision> = self.decisions.iter_mut().filter(rests_on_invariant).collect();
        let goals = decisions
            .iter()
            .map(|decision| Goal { target: self.model.target(decision.condition), purpose: Purpose::Verdict });
        let problem = Problem { goals: goals.collect(), strategy: Strategy::Auto, candidates: Vec::new() };
        let (findings, _) = supervise(self.model.system.clone(), problem, options.deadline, watcher);
        for (decision, finding) in decisions.into_iter().zip(findings.goals) {
            assert!(!matches!(finding, Finding::Reached(..)), "two engines disagree");
            if !matches!(finding, Finding::Unreachable(_)) {
                (decision.verdict, decision.method) = (Verdict::Unknown, None);
            }
        }
        self.invariant = findings.invariant;
    }

    /// The certificate as it is to be stored in `folder`.
    pub fn certificate(&self, request: &Request, folder: &Path) -> Certificate {
        let Project { ladder, specification, .. } = &self.project;
        let entry = |decision: &Decision| Entry {
            principle: specification.principle_of(decision.condition).name.clone(),
            objects: specification.condition(decision.condition).objects.clone(),
            verdict: match decision.verdict {
                Verdict::Proved => Claimed::Proved,
                Verdict::Violated => Claimed::Violated,
                Verdict::Unknown => Claimed::Unknown,
            },
            trace: decision.record(ladder),
        };
        let (target, entries) =
            (Location::new(&request.target_file(), folder), self.decisions.iter().map(entry).collect());
        let mut certificate = Certificate::new(self.project.subject(&self.model), target, entries, &self.invariant);
        certificate.principles = request.principles.iter().map(|path| Location::new(path, folder)).collect();
        certificate.checks.clone_from(&request.checks);
        certificate.options = request.free_blocks.iter().map(|kind| format!("{FREE_BLOCK}{kind}")).collect();
        certificate
    }

    /// The part of the invariant that speaks of coils alone, as `.prin` text.
    pub fn invariant_text(&self) -> String {
        let Project { ladder, specification, .. } = &self.project;
        let of_coils = self.invariant.iter().filter(|cube| cube.iter().all(|&latch| self.model.is_coil(latch)));
        let statement = |(position, cube): (usize, &Cube)| {
            let literal = |&lit: &Lit| {
                format!("{}{}", if lit.is_negated() { "" } else { "!" }, self.model.name(ladder, specification, lit))
            };
            format!(
                "invariant found_{} \"Found by railproof\" {};\n",
                position + 1,
                cube.iter().map(literal).collect::<Vec<_>>().join(" | ")
            )
        };
        of_coils.enumerate().map(statement).collect()
    }
}

pub struct Recheck {
    pub certificate: Certificate,
    /// Why it does not hold.
    pub fault: Option<String>,
    /// How many conditions the project has.
    pub conditions: usize,
}

pub fn recheck(folder: &Path) -> Result<Recheck> {
    let certificate = Certificate::read(folder)?;
    let project = Project::load(&Request {
        target: certificate.target.find(folder),
        checks: certificate.checks.clone(),
        principles: certificate.principles.iter().map(|location| location.find(folder)).collect(),
        free_blocks: certificate
            .options
            .iter()
            .filter_map(|flag| Some(flag.strip_prefix(FREE_BLOCK)?.into()))
            .collect(),
    })?;
    Ok(project.recheck(certificate))
}

impl Project {
    pub(super) fn recheck(&self, certificate: Certificate) -> Recheck {
        let model = Model::new(&self.ladder, &self.specification, Start::PowerUp);
        let fault = certificate::check(&certificate, self.subject(&model)).err();
        Recheck { certificate, fault, conditions: self.specification.claims().count() }
    }
}
