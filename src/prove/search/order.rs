//! Which nodes to decide first: those that the present query has seen in conflicts, most active first.

use crate::model::Lit;

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    activity: f32,
    position: u32,
    /// The last query in which the node was in a conflict.
    query: u32,
    was_negated: bool,
}

pub(super) struct Order {
    entries: Vec<Entry>,
    heap: Vec<u32>,
    increment: f32,
    query: u32,
    is_warm: bool,
}

impl Default for Order {
    fn default() -> Self {
        Order { entries: Vec::new(), heap: Vec::new(), increment: 1.0, query: 1, is_warm: false }
    }
}

impl Order {
    pub fn grow(&mut self, nodes: usize) {
        self.entries.resize(nodes, Entry { activity: 0.0, position: ABSENT, query: 0, was_negated: true });
    }

    /// Starts a new query.
    pub fn cool(&mut self) {
        self.heap.drain(..).for_each(|node| self.entries[node as usize].position = ABSENT);
        self.query += 1;
        self.is_warm = false;
    }

    pub fn bump(&mut self, lit: Lit) {
        self.is_warm = true;
        let entry = &mut self.entries[lit.node()];
        (entry.activity, entry.query) = (entry.activity + self.increment, self.query);
        let position = entry.position;
        if position != ABSENT {
            self.raise(position as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment *= 1.05;
        if self.increment > 1e30 {
            self.entries.iter_mut().for_each(|entry| entry.activity *= 1e-30);
            self.increment *= 1e-30;
        }
    }

    /// Whether the present query has had no conflict.
    pub fn is_cold(&self) -> bool {
        !self.is_warm
    }

    /// Notes that `lit` has lost its value.
    #[inline]
    pub fn release(&mut self, lit: Lit) {
        let entry = &mut self.entries[lit.node()];
        entry.was_negated = lit.is_negated();
        if entry.query == self.query && entry.position == ABSENT {
            self.heap.push(lit.node() as u32);
            self.raise(self.heap.len() - 1);
        }
    }

    /// The most active node without a value, with the sign that it last had.
    pub fn hottest(&mut self, values: &[i8]) -> Option<Lit> {
        while !self.heap.is_empty() {
            let node = self.heap.swap_remove(0) as usize;
            self.entries[node].position = ABSENT;
            self.lower();
            if values[Lit::of(node).index()] == 0 {
                return Some(Lit::of(node).negated_if(self.entries[node].was_negated));
            }
        }
        None
    }

    fn activity(&self, position: usize) -> f32 {
        self.entries[self.heap[position] as usize].activity
    }

    fn put(&mut self, position: usize, node: u32) {
        self.heap[position] = node;
        self.entries[node as usize].position = position as u32;
    }

    fn raise(&mut self, mut position: usize) {
        let (node, activity) = (self.heap[position], self.activity(position));
        while position > 0 && self.activity((position - 1) / 2) < activity {
            self.put(position, self.heap[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.put(position, node);
    }

    /// Moves the top of the heap down to its place.
    fn lower(&mut self) {
        let Some(&node) = self.heap.first() else { return };
        let (mut position, activity) = (0, self.activity(0));
        while 2 * position + 1 < self.heap.len() {
            let left = 2 * position + 1;
            let child = left + usize::from(left + 1 < self.heap.len() && self.activity(left + 1) > self.activity(left));
            if self.activity(child) <= activity {
                break;
            }
            self.put(position, self.heap[child]);
            position = child;
        }
        self.put(position, node);
    }
}
