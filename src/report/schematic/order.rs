//! Puts tracks in an order from top to bottom in which they cross as little as can be found.
//!
//! Each vertex gets a column, and each track a slot in every column that it passes. Sweeps to the right and to the
//! left then sort each column by where its slots' neighbours are in the one before (Sugiyama's method). The two legs of
//! a switch tie. The first sweeps break ties by which leg is the left one, and later ones keep them or toss a coin.

use super::network::{Kind, Tracks};

/// Pairs of sweeps for each way of breaking ties, and how many ways are tried.
const SWEEPS: usize = 4;
const ATTEMPTS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occupant {
    Vertex(usize),
    Track(usize),
}

struct Slot {
    occupant: Occupant,
    /// The neighbouring slots on the left and on the right, each with whether it should leave above (-1) or below (1).
    sides: [Vec<(usize, i8)>; 2],
}

pub struct Order {
    /// For each node that is a vertex. All are even, so that every track has a slot between its ends.
    pub column: Vec<usize>,
    /// From top to bottom.
    pub columns: Vec<Vec<Occupant>>,
}

struct Layers {
    slots: Vec<Slot>,
    columns: Vec<Vec<usize>>,
    position: Vec<usize>,
}

impl Order {
    pub fn new(tracks: &Tracks) -> Order {
        let column = columns(tracks);
        let mut layers = Layers::new(tracks, &column);
        let (mut best, mut random) = ((layers.faults(tracks), layers.columns.clone()), fastrand::Rng::with_seed(1));
        for attempt in 0..ATTEMPTS {
            // Twice as likely to be kept as turned, since most are right already.
            let mut toss = || [0.0, 0.0, 1.0, -1.0][random.usize(..4)];
            let mut hands: Vec<f64> = layers.slots.iter().map(|_| if attempt > 1 { toss() } else { 1.0 }).collect();
            for sweep in 0..2 * SWEEPS {
                if attempt == 1 || (attempt > 1 && sweep > 0) {
                    hands.fill(0.0);
                }
                layers.sweep((sweep + attempt / 2) % 2, &hands, attempt > 1);
                let faults = layers.faults(tracks);
                if faults < best.0 {
                    best = (faults, layers.columns.clone());
                }
            }
            if best.0[0] == 0 {
                break;
            }
            layers.columns.clone_from(&best.1);
            layers.number();
        }
        let occupants = |column: &Vec<usize>| column.iter().map(|&slot| layers.slots[slot].occupant).collect();
        Order { column, columns: best.1.iter().map(occupants).collect() }
    }
}

/// Each vertex as far left as it can be, unless moving it to the right shortens more tracks than it stretches.
fn columns(tracks: &Tracks) -> Vec<usize> {
    let (mut column, mut is_loose) = (vec![0; tracks.nodes.len()], vec![false; tracks.nodes.len()]);
    let beside =
        |vertex: usize, side: usize| tracks.at[vertex][side].iter().map(move |&it| tracks.all[it].ends[side].node);
    for &vertex in &tracks.vertices {
        column[vertex] = beside(vertex, 0).map(|left| column[left] + 2).max().unwrap_or(0);
        is_loose[vertex] = tracks.at[vertex][1].len() == 1 && beside(vertex, 0).all(|left| is_loose[left]);
    }
    for &vertex in tracks.vertices.iter().rev() {
        let held = beside(vertex, 0).filter(|&left| !is_loose[left]).count();
        if tracks.at[vertex][1].len() > held {
            column[vertex] = beside(vertex, 1).map(|right| column[right] - 2).min().unwrap_or(column[vertex]);
        }
    }
    column
}

impl Layers {
    fn new(tracks: &Tracks, column: &[usize]) -> Layers {
        let columns = vec![Vec::new(); column.iter().max().map_or(0, |last| last + 1)];
        let mut layers = Layers { slots: Vec::new(), columns, position: Vec::new() };
        let mut slot_of = vec![0; column.len()];
        tracks.vertices.iter().for_each(|&it| slot_of[it] = layers.add(Occupant::Vertex(it), column[it]));
        let mut by_branch: Vec<usize> = (0..tracks.all.len()).collect();
        by_branch.sort_by_key(|&track| tracks.all[track].ends.iter().all(|end| !end.is_branch));
        for index in by_branch {
            let [left, right] = tracks.all[index].ends;
            let passed = (column[left.node] + 1..column[right.node]).map(|at| layers.add(Occupant::Track(index), at));
            let chain: Vec<usize> =
                [slot_of[left.node]].into_iter().chain(passed).chain([slot_of[right.node]]).collect();
            for (at, pair) in chain.windows(2).enumerate() {
                layers.slots[pair[0]].sides[1].push((pair[1], if at == 0 { left.hand } else { 0 }));
                layers.slots[pair[1]].sides[0].push((pair[0], if at + 2 == chain.len() { -right.hand } else { 0 }));
            }
        }
        layers.number();
        layers
    }

    fn add(&mut self, occupant: Occupant, column: usize) -> usize {
        self.columns[column].push(self.slots.len());
        self.slots.push(Slot { occupant, sides: Default::default() });
        self.slots.len() - 1
    }

    fn number(&mut self) {
        self.position.resize(self.slots.len(), 0);
        for column in &self.columns {
            column.iter().enumerate().for_each(|(position, &slot)| self.position[slot] = position);
        }
    }

    /// Sorts each column by its neighbours on `side`. `hands` says how much each slot's own legs mind their order.
    fn sweep(&mut self, side: usize, hands: &[f64], any_order: bool) {
        for step in 0..self.columns.len() {
            let at = if side == 0 { step } else { self.columns.len() - 1 - step };
            let key = |slot: usize| {
                let pull = |&(other, _): &(usize, i8)| {
                    let legs = self.slots[other].sides[1 - side].iter().enumerate();
                    let leg = legs
                        .filter(|(_, leg)| leg.0 == slot)
                        .map(|(at, leg)| if any_order { at as f64 } else { leg.1.into() });
                    self.position[other] as f64 + 0.1 * hands[other] * leg.sum::<f64>()
                };
                let neighbours = &self.slots[slot].sides[side];
                (!neighbours.is_empty()).then(|| neighbours.iter().map(pull).sum::<f64>() / neighbours.len() as f64)
            };
            let keys: Vec<Option<f64>> = self.columns[at].iter().map(|&slot| key(slot)).collect();
            let mut sorted: Vec<(f64, usize)> =
                keys.iter().zip(&self.columns[at]).filter_map(|(key, &slot)| Some(((*key)?, slot))).collect();
            sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
            // A slot with no neighbour on that side stays where it is.
            let places = self.columns[at].iter_mut().zip(keys).filter(|(_, key)| key.is_some());
            places.zip(sorted).for_each(|((place, _), (_, slot))| *place = slot);
            self.columns[at].iter().enumerate().for_each(|(position, &slot)| self.position[slot] = position);
        }
    }

    /// How many pairs of tracks cross, and how many switches are drawn with the wrong hand.
    fn faults(&self, tracks: &Tracks) -> [usize; 2] {
        let (mut crossings, mut mirrored) = (0, 0);
        for column in &self.columns {
            let mut reached: Vec<usize> = Vec::new();
            for slot in column.iter().map(|&slot| &self.slots[slot]) {
                let onward = || slot.sides[1].iter().map(|&(other, _)| self.position[other]);
                crossings +=
                    onward().map(|to| reached.len() - reached.partition_point(|&other| other <= to)).sum::<usize>();
                onward().for_each(|to| reached.insert(reached.partition_point(|&other| other <= to), to));
                let [left, right] = slot.sides.each_ref().map(|legs| {
                    let is_wrong =
                        |a: &(usize, i8), b: &(usize, i8)| a.1 < b.1 && self.position[a.0] > self.position[b.0];
                    legs.iter().any(|a| legs.iter().any(|b| is_wrong(a, b)))
                });
                match slot.occupant {
                    Occupant::Vertex(node) if tracks.nodes[node].kind == Kind::Crossing => {
                        crossings += usize::from(left != right)
                    }
                    _ => mirrored += usize::from(left || right),
                }
            }
        }
        [crossings, mirrored]
    }
}
