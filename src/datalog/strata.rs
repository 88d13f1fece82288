//! Puts relations in layers, each of which reads only itself and those below.

use std::collections::VecDeque;

use super::monotone;
use super::relation::{Literal, Relation, RelationId, Role};
use crate::source::Result;

/// The strongly connected components of "reads", lowest first.
#[derive(Clone)]
pub(super) struct Strata {
    pub layers: Vec<Vec<RelationId>>,
    layer_of: Vec<usize>,
}

impl Strata {
    /// Tarjan's algorithm, with its own stack because a chain of predicates may be long.
    pub fn new(relations: &[Relation]) -> Strata {
        const NONE: usize = usize::MAX;
        let mut strata = Strata { layers: Vec::new(), layer_of: vec![NONE; relations.len()] };
        let mut lowest = vec![NONE; relations.len()];
        let mut open: Vec<RelationId> = Vec::new();
        for root in 0..relations.len() {
            let mut path = Vec::new();
            let mut entering = (lowest[root] == NONE).then_some(root);
            loop {
                if let Some(id) = entering.take() {
                    lowest[id] = open.len();
                    path.push((id, open.len(), relations[id].reads().peekable()));
                    open.push(RelationId(id));
                }
                let Some((id, position, reads)) = path.last_mut() else { break };
                match reads.peek() {
                    Some(&RelationId(read)) if lowest[read] == NONE => entering = Some(read),
                    Some(&RelationId(read)) => {
                        if strata.layer_of[read] == NONE {
                            lowest[*id] = lowest[*id].min(lowest[read]);
                        }
                        reads.next();
                    }
                    None => {
                        if lowest[*id] == *position {
                            let layer = open.split_off(*position);
                            layer.iter().for_each(|member| strata.layer_of[member.0] = strata.layers.len());
                            strata.layers.push(layer);
                        }
                        path.pop();
                    }
                }
            }
        }
        strata
    }

    pub fn together(&self, one: RelationId, other: RelationId) -> bool {
        self.layer_of[one.0] == self.layer_of[other.0]
    }

    /// Refuses recursion that has no least solution.
    pub fn check(&self, relations: &[Relation]) -> Result<()> {
        for (id, relation) in relations.iter().enumerate().map(|(id, relation)| (RelationId(id), relation)) {
            for clause in &relation.clauses {
                for (literal, place) in &clause.body {
                    let Some(read) = literal.relation().filter(|&read| self.together(id, read)) else { continue };
                    let through = match (literal, &relations[read.0]) {
                        (_, Relation { role: Role::Inner, fold: Some(_), .. }) => "an aggregate",
                        (Literal::Lacks(..), _) => "negation",
                        _ => continue,
                    };
                    let cycle = self.cycle(relations, id, read);
                    let hint = "what is negated or aggregated must not depend on the clause that does so";
                    return Err(place.error(format!("a cycle through {through}: {cycle}")).hint(hint));
                }
                monotone::check(relation, clause, relations, &|read| self.together(id, read))?;
            }
        }
        Ok(())
    }

    /// The names along a shortest cycle in which `reader` reads `read`.
    fn cycle(&self, relations: &[Relation], reader: RelationId, read: RelationId) -> String {
        let mut reached_from = vec![None; relations.len()];
        let mut queue = VecDeque::from([read]);
        while let Some(at) = queue.pop_front() {
            for next in relations[at.0].reads().filter(|&next| next != read && self.together(next, read)) {
                if reached_from[next.0].is_none() {
                    reached_from[next.0] = Some(at);
                    queue.push_back(next);
                }
            }
        }
        let back = std::iter::successors(Some(reader), |at| reached_from[at.0]).map(|at| &relations[at.0]);
        let named = back.filter(|relation| relation.role != Role::Inner);
        let mut names: Vec<String> = named.map(|relation| format!("`{}`", relation.name)).collect();
        names.reverse();
        let last = names.len().min(1);
        names.rotate_right(last);
        names.extend(names.first().cloned());
        names.join(" needs ")
    }
}

/// Which relations the `wanted` ones rest on, themselves included.
pub(super) fn needed(relations: &[Relation], wanted: impl IntoIterator<Item = RelationId>) -> Vec<bool> {
    let mut needed = vec![false; relations.len()];
    let mut waiting: Vec<RelationId> = wanted.into_iter().collect();
    while let Some(id) = waiting.pop() {
        if !std::mem::replace(&mut needed[id.0], true) {
            waiting.extend(relations[id.0].reads());
        }
    }
    needed
}
