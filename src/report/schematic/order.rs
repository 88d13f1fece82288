//! Decides which tracks lie above which, so that none cross unless they must.
//!
//! Tracks that run straight on through junctions make a line, which is drawn flat over some columns and joins other
//! lines at its ends. A third line is crossed exactly if it lies between two that join. So with a variable for each
//! pair of lines that says which is above, "no crossing" is a set of equalities (as in Randerath's test of level
//! planarity). The hands of the switches are further wishes. A SAT solver adds transitivity, and grants the wishes in
//! their order as far as they agree.

use std::collections::{BTreeMap, BTreeSet};

use varisat::{ExtendFormula, Lit, Solver};

use super::network::{Kind, Tracks};
use crate::yard::partition::Partition;

/// Beyond this many triples of lines side by side, transitivity is left to chance.
const MOST_TRIPLES: usize = 500_000;
/// How many times the solver may be asked. Any wishes that are left go unheard.
const MOST_QUESTIONS: usize = 400;

pub struct Order {
    /// For each node that is a vertex.
    pub column: Vec<usize>,
    /// A line goes by the number of its first track.
    pub line_of_track: Vec<usize>,
    pub line_of_vertex: Vec<usize>,
    /// For each line, the first of those that track joins it to.
    pub component: Vec<usize>,
    /// Each pair of lines that share a column and a component, the upper first.
    pub above: BTreeSet<[usize; 2]>,
    crossings: usize,
}

/// Two literals that should be equal.
type Wish = [Lit; 2];

impl Order {
    pub fn new(tracks: &Tracks) -> Order {
        let compact = Order::in_columns(tracks, columns(tracks, 1));
        if compact.crossings == 0 {
            return compact;
        }
        // A siding may have been too long for the loop that it lies in.
        let roomy = Order::in_columns(tracks, columns(tracks, tracks.vertices.len() as i64));
        if roomy.crossings < compact.crossings { roomy } else { compact }
    }

    fn in_columns(tracks: &Tracks, column: Vec<usize>) -> Order {
        let (mut line_of_track, mut line_of_vertex) = (vec![0; tracks.all.len()], vec![0; tracks.nodes.len()]);
        let mut joined = Partition::new(tracks.all.len());
        for &vertex in &tracks.vertices {
            let straight =
                |side: usize| tracks.at[vertex][side].iter().copied().min_by_key(|&it| tracks.port(it, side).is_branch);
            tracks.at[vertex][1].iter().for_each(|&track| line_of_track[track] = track);
            line_of_vertex[vertex] = straight(0).map(|track| line_of_track[track]).or(straight(1)).unwrap_or(0);
            straight(1).into_iter().for_each(|track| line_of_track[track] = line_of_vertex[vertex]);
            tracks.at[vertex].iter().flatten().for_each(|&track| joined.join(track, line_of_vertex[vertex]));
        }
        let component = (0..tracks.all.len()).map(|line| joined.leader(line)).collect();
        let mut order =
            Order { column, line_of_track, line_of_vertex, component, above: BTreeSet::new(), crossings: 0 };
        order.solve(tracks);
        order
    }

    /// For each component and column, the lines that are there.
    fn present(&self, tracks: &Tracks) -> BTreeMap<[usize; 2], BTreeSet<usize>> {
        let mut present: BTreeMap<[usize; 2], BTreeSet<usize>> = BTreeMap::new();
        for (track, &line) in tracks.all.iter().zip(&self.line_of_track) {
            for column in self.column[track.ends[0].node]..=self.column[track.ends[1].node] {
                present.entry([self.component[line], column]).or_default().insert(line);
            }
        }
        present
    }

    fn solve(&mut self, tracks: &Tracks) {
        let (mut solver, present) = (Solver::new(), self.present(tracks));
        let (yes, mut pairs) = (solver.new_lit(), BTreeMap::<[usize; 2], Lit>::new());
        solver.add_clause(&[yes]);
        let (mut seen, mut triples) = (BTreeSet::new(), 0);
        for lines in present.values() {
            for &new in lines {
                if !seen.insert(new) {
                    continue;
                }
                let older: Vec<usize> =
                    lines.iter().copied().filter(|&line| line != new && seen.contains(&line)).collect();
                for (at, &one) in older.iter().enumerate() {
                    let is_above = solver.new_lit();
                    pairs.extend([([new, one], is_above), ([one, new], !is_above)]);
                    for &other in older[..at].iter().take(MOST_TRIPLES.saturating_sub(triples)) {
                        let ring = [is_above, pairs[&[one, other]], pairs[&[other, new]]];
                        solver.add_clause(&ring);
                        solver.add_clause(&ring.map(|lit| !lit));
                    }
                    triples += at;
                }
            }
        }
        let mut wishes: [Vec<Wish>; 3] = Default::default();
        for &vertex in &tracks.vertices {
            let main = self.line_of_vertex[vertex];
            self.wish_at(
                tracks,
                vertex,
                &present[&[self.component[main], self.column[vertex]]],
                &pairs,
                yes,
                &mut wishes,
            );
        }
        let truths = grant(&mut solver, &wishes.concat(), pairs.len() / 2 + 1);
        let holds = |lit: Lit| truths[lit.index()] == lit.is_positive();
        self.above = pairs.iter().filter(|(_, lit)| holds(**lit)).map(|(&pair, _)| pair).collect();
        self.crossings = wishes[0].iter().filter(|&&[one, other]| holds(one) != holds(other)).count();
    }

    /// Adds the wishes that nothing crosses, that the switch has its true hand, and that a branch of unknown hand rises.
    fn wish_at(
        &self,
        tracks: &Tracks,
        vertex: usize,
        present: &BTreeSet<usize>,
        above: &BTreeMap<[usize; 2], Lit>,
        yes: Lit,
        [uncrossed, handed, tidy]: &mut [Vec<Wish>; 3],
    ) {
        let main = self.line_of_vertex[vertex];
        let legs = |side: usize| {
            tracks.at[vertex][side].iter().map(move |&it| (self.line_of_track[it], tracks.port(it, side).hand))
        };
        let branches: Vec<usize> = legs(0).chain(legs(1)).map(|(line, _)| line).filter(|&line| line != main).collect();
        for &branch in &branches {
            let others = present.iter().filter(|&&line| line != main && !branches.contains(&line));
            uncrossed.extend(others.map(|&other| [above[&[other, main]], above[&[other, branch]]]));
            tidy.push([above[&[branch, main]], yes]);
        }
        if let (Kind::Crossing, &[before, after]) = (tracks.nodes[vertex].kind, &branches[..]) {
            return uncrossed.push([above[&[before, main]], above[&[main, after]]]);
        }
        for side in 0..2 {
            for (one, hand) in legs(side) {
                let to_its_right = legs(side).filter(|&(other, its_hand)| other != one && its_hand > hand);
                handed
                    .extend(to_its_right.map(|(other, _)| [above[&[one, other]], if side == 1 { yes } else { !yes }]));
            }
        }
    }
}

/// The value of each of the first `variables`, with as many of the earlier wishes granted as can be.
fn grant(solver: &mut Solver, wishes: &[Wish], variables: usize) -> Vec<bool> {
    // Most conflicts are between equalities alone, and those are found without the solver.
    let mut equal = Partition::new(2 * variables);
    let mut switches = Vec::new();
    for &[one, other] in wishes {
        let leader = equal.leader(one.code());
        if leader != equal.leader(other.code()) && leader != equal.leader((!other).code()) {
            equal.join(one.code(), other.code());
            equal.join((!one).code(), (!other).code());
            let switch = solver.new_lit();
            solver.add_clause(&[!switch, one, !other]);
            solver.add_clause(&[!switch, !one, other]);
            switches.push(switch);
        }
    }
    let (mut truths, mut batches) = (vec![true; variables], vec![&switches[..]]);
    for _ in 0..MOST_QUESTIONS {
        let Some(batch) = batches.pop() else { break };
        solver.assume(batch);
        if solver.solve().unwrap_or(false) {
            let model = solver.model().unwrap_or_default();
            model.iter().filter(|lit| lit.index() < variables).for_each(|lit| truths[lit.index()] = lit.is_positive());
            batch.iter().for_each(|&switch| solver.add_clause(&[switch]));
        } else if batch.len() > 1 {
            batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]);
        }
    }
    truths
}

/// Each vertex as far left as it can be, unless moving it to the right shortens more tracks than it stretches.
/// A track takes `stride` columns at least, but one that leads only to dead ends takes exactly one.
fn columns(tracks: &Tracks, stride: i64) -> Vec<usize> {
    let mut is_dead_end = vec![false; tracks.all.len()];
    let (mut pending, mut hanging) = (tracks.vertices.clone(), Vec::new());
    while let Some(vertex) = pending.pop() {
        let legs = (0..2).flat_map(|side| tracks.at[vertex][side].iter().map(move |&track| (track, side)));
        if let [(track, side)] = legs.filter(|&(track, _)| !is_dead_end[track]).collect::<Vec<_>>()[..] {
            is_dead_end[track] = true;
            hanging.push((vertex, tracks.all[track].ends[side].node, if side == 0 { 1 } else { -1 }));
            pending.push(tracks.all[track].ends[side].node);
        }
    }
    let beside = |vertex: usize, side: usize| {
        let through = tracks.at[vertex][side].iter().filter(|&&track| !is_dead_end[track]);
        through.map(move |&track| tracks.all[track].ends[side].node)
    };
    let mut column = vec![0; tracks.nodes.len()];
    for &vertex in &tracks.vertices {
        column[vertex] = beside(vertex, 0).map(|left| column[left] + stride).max().unwrap_or(0);
    }
    for &vertex in tracks.vertices.iter().rev().filter(|&&it| beside(it, 1).count() > beside(it, 0).count()) {
        column[vertex] = beside(vertex, 1).map(|right| column[right] - stride).min().unwrap_or(0);
    }
    hanging.into_iter().rev().for_each(|(vertex, parent, step)| column[vertex] = column[parent] + step);
    let used: Vec<i64> = column.iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
    column.iter().map(|at| used.partition_point(|other| other < at)).collect()
}
