//! Checks a certificate against the input files as they are now.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::refute::Refuter;
use super::{Certificate, Claimed, Entry, Subject, digests, latch_names};
use crate::model::{Cube, Lit};
use crate::principle::{ConditionId, Evaluator, Kind};

/// Why a certificate does not hold.
pub type Fault = String;

pub fn check(certificate: &Certificate, subject: Subject) -> Result<(), Fault> {
    let now = digests(subject.files);
    let gone = certificate.inputs.iter().filter(|digest| now.binary_search(digest).is_err());
    let new = now.iter().filter(|digest| !certificate.inputs.contains(digest));
    let changed: BTreeSet<&str> = gone.chain(new).map(|digest| digest.file.as_str()).collect();
    if !changed.is_empty() {
        return Err(format!("an input has changed since it was written: {}", Vec::from_iter(changed).join(", ")));
    }
    let Subject { specification, model, .. } = subject;
    let conditions = conditions(certificate, subject)?;
    let is_hit = |id: ConditionId, entry: &Entry| {
        (entry.verdict == Claimed::Proved) == (specification.principle_of(id).kind == Kind::Reachable)
    };
    let decided = conditions.into_iter().filter(|(_, entry)| entry.verdict != Claimed::Unknown);
    let (hit, never_hit): (Vec<_>, Vec<_>) = decided.partition(|&(id, entry)| is_hit(id, entry));
    if let Some(fault) = hit.par_iter().find_map_first(|&(id, entry)| replay(subject, id, entry).err()) {
        return Err(fault);
    }

    let invariant = invariant(certificate, subject)?;
    let clause = |position: usize| certificate.invariant[position].join(" | ");
    if let Some(position) = invariant.iter().position(|cube| model.system.can_start_in(cube)) {
        return Err(format!("initiation fails: `{}` can be false at power-up", clause(position)));
    }
    let entered = invariant.iter().map(|cube| cube.iter().map(|&lit| model.system.next(lit)).collect());
    let cases: Vec<Vec<Lit>> = entered.chain(never_hit.iter().map(|&(id, _)| vec![model.target(id)])).collect();
    match Refuter::new(&model.system, &invariant).first_possible(&cases)? {
        None => Ok(()),
        Some(case) if case < invariant.len() => {
            Err(format!("consecution fails: a scan can make `{}` false", clause(case)))
        }
        Some(case) => Err(format!(
            "safety fails: the invariant does not decide {}",
            specification.label(never_hit[case - invariant.len()].0)
        )),
    }
}

fn conditions<'a>(
    certificate: &'a Certificate,
    Subject { specification, .. }: Subject,
) -> Result<Vec<(ConditionId, &'a Entry)>, Fault> {
    let key = |id| (specification.principle_of(id).name.as_str(), &specification.condition(id).objects[..]);
    let mut unlisted: FxHashMap<(&str, &[String]), ConditionId> =
        specification.claims().map(|id| (key(id), id)).collect();
    let mut conditions = Vec::new();
    for entry in &certificate.conditions {
        let id = unlisted.remove(&(entry.principle.as_str(), &entry.objects[..]));
        let unknown =
            || format!("{}({}) is listed twice, or is not a condition", entry.principle, entry.objects.join(", "));
        conditions.push((id.ok_or_else(unknown)?, entry));
    }
    match unlisted.into_values().min().filter(|_| certificate.complete) {
        Some(id) => Err(format!("it leaves out {}", specification.label(id))),
        None => Ok(conditions),
    }
}

fn replay(Subject { ladder, specification, .. }: Subject, id: ConditionId, entry: &Entry) -> Result<(), Fault> {
    let label = specification.label(id);
    let record = entry.trace.as_ref().ok_or_else(|| format!("{label} has no trace"))?;
    let states = record.run(ladder, &format!("the trace of {label}")).map_err(|error| error.headline())?.replay(ladder);
    let is_shown = Evaluator::new(ladder, specification, &states).shows(id);
    if is_shown {
        Ok(())
    } else {
        Err(format!("the trace of {label} breaks an assumption, or does not end as it claims"))
    }
}

/// The cubes that the clauses rule out.
fn invariant(certificate: &Certificate, subject: Subject) -> Result<Vec<Cube>, Fault> {
    let latches: FxHashMap<String, Lit> = latch_names(subject).collect();
    let falsified = |literal: &String| {
        let name = literal.strip_prefix('!').unwrap_or(literal);
        let latch =
            latches.get(name).ok_or_else(|| format!("the invariant names `{name}`, which the model does not have"))?;
        Ok(latch.negated_if(name == literal))
    };
    certificate.invariant.iter().map(|clause| clause.iter().map(falsified).collect()).collect()
}
