//! Finds the bindings of a quantifier that can matter, by joining the yard's relations.
//!
//! Under `forall`, a binding matters only if the body can be false; under `exists`, only if it can
//! be true. Given the variables bound so far, the facts in the body narrow the objects that the
//! next variable can take. The variable with the fewest is bound first, so the work follows the
//! size of the relations and not the product of the sorts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::{Leaf, Object, Relation, Resolved, Slot, Value};
use super::{Formula, Operator};

/// The rows of one relation, indexed on each column.
pub(super) struct Table {
    rows: Vec<Vec<Object>>,
    columns: Vec<FxHashMap<Object, Vec<usize>>>,
}

impl Table {
    pub fn new(mut rows: Vec<Vec<Object>>) -> Table {
        let mut seen = FxHashSet::default();
        rows.retain(|row| seen.insert(row.clone()));
        let mut columns = vec![FxHashMap::<Object, Vec<usize>>::default(); rows.first().map_or(0, Vec::len)];
        for (position, row) in rows.iter().enumerate() {
            for (column, &object) in columns.iter_mut().zip(row) {
                column.entry(object).or_default().push(position);
            }
        }
        Table { rows, columns }
    }

    /// Where `object` stands in a sort.
    fn position(&self, object: Object) -> Option<usize> {
        self.columns.first()?.get(&object)?.first().copied()
    }
}

/// The yard's answers, and the variables that are bound at present.
pub(super) struct Join {
    pub tables: Vec<Table>,
    pub sorts: Vec<Relation>,
    pub bound: Vec<Option<Object>>,
    /// Work done, which the caller holds to a limit.
    pub steps: usize,
}

/// Every object that a variable can take, and perhaps more. `None` narrows nothing.
type Narrowed = Option<Vec<Object>>;

impl Join {
    pub fn object(&self, value: Value) -> Option<Object> {
        match value {
            Value::Slot(slot) => self.bound[slot.0],
            Value::Object(object) => Some(object),
        }
    }

    /// Whether the fact holds. Its variables must all be bound.
    pub fn holds(&self, relation: Relation, values: &[Value]) -> bool {
        match self.matching(relation, values) {
            Some(mut rows) => rows.next().is_some(),
            None => !self.tables[relation.0].rows.is_empty(),
        }
    }

    pub fn is_of_sort(&self, slot: Slot, object: Object) -> bool {
        self.sort(slot).position(object).is_some()
    }

    /// Every binding of `slots` under which `body` can have the value `wanted`, in the yard's order.
    /// `None` when there are more than `most`, or finding them takes more than `most_steps`.
    pub fn bindings(
        &mut self,
        slots: &[Slot],
        body: &Resolved,
        wanted: bool,
        most: usize,
        most_steps: usize,
    ) -> Option<Vec<Vec<Object>>> {
        let mut found = Vec::new();
        self.extend(slots, body, wanted, &mut |join| {
            if slots.iter().all(|slot| join.bound[slot.0].is_some()) {
                found.push(slots.iter().filter_map(|slot| join.bound[slot.0]).collect::<Vec<_>>());
            }
            found.len() <= most && join.steps <= most_steps
        })?;
        let order = |row: &Vec<Object>| -> Vec<_> {
            slots.iter().zip(row).map(|(&slot, &object)| self.sort(slot).position(object)).collect()
        };
        found.sort_by_cached_key(order);
        Some(found)
    }

    /// Calls `visit` on each binding, whole or partial, for as long as it returns true.
    fn extend(
        &mut self,
        slots: &[Slot],
        body: &Resolved,
        wanted: bool,
        visit: &mut dyn FnMut(&Join) -> bool,
    ) -> Option<()> {
        self.steps += 1;
        visit(self).then_some(())?;
        let open: Vec<Slot> = slots.iter().copied().filter(|slot| self.bound[slot.0].is_none()).collect();
        let choices: Vec<(Slot, Narrowed)> =
            open.into_iter().map(|slot| (slot, self.candidates(slot, body, wanted))).collect();
        let size =
            |(slot, narrowed): &(Slot, Narrowed)| narrowed.as_ref().map_or(self.sort(*slot).rows.len(), Vec::len);
        let Some((slot, narrowed)) = choices.into_iter().min_by_key(size) else { return Some(()) };
        let objects = narrowed.unwrap_or_else(|| self.sort(slot).rows.iter().map(|row| row[0]).collect());
        let finished = objects.into_iter().try_for_each(|object| {
            self.bound[slot.0] = Some(object);
            self.extend(slots, body, wanted, visit)
        });
        self.bound[slot.0] = None;
        finished
    }

    fn sort(&self, slot: Slot) -> &Table {
        &self.tables[self.sorts[slot.0].0]
    }

    /// As [`Self::narrow`], within the slot's sort and without repeats.
    fn candidates(&mut self, slot: Slot, body: &Resolved, wanted: bool) -> Narrowed {
        let mut objects = self.narrow(slot, body, wanted)?;
        objects.retain(|&object| self.is_of_sort(slot, object));
        objects.sort_unstable();
        objects.dedup();
        Some(objects)
    }

    /// The objects for `slot` with which the yard leaves it possible that `formula` is `wanted`.
    fn narrow(&mut self, slot: Slot, formula: &Resolved, wanted: bool) -> Narrowed {
        self.steps += 1;
        let (operator, operands) = match formula {
            Formula::Const(_) => return None,
            Formula::Atom(leaf) => return self.narrow_leaf(slot, leaf, wanted),
            Formula::Apply(operator, operands) => (*operator, operands),
        };
        let needs_all = match operator {
            Operator::Not => return self.narrow(slot, &operands[0], !wanted),
            Operator::Prev | Operator::Once => return self.narrow(slot, &operands[0], wanted),
            Operator::And => wanted,
            Operator::Or | Operator::Implies => !wanted,
            _ => return None,
        };
        let is_premise = |position: usize| operator == Operator::Implies && position + 1 < operands.len();
        let parts = operands
            .iter()
            .enumerate()
            .map(|(position, operand)| self.narrow(slot, operand, wanted != is_premise(position)));
        if needs_all {
            parts.flatten().min_by_key(Vec::len)
        } else {
            parts.collect::<Option<Vec<_>>>().map(|parts| parts.concat())
        }
    }

    fn narrow_leaf(&mut self, slot: Slot, leaf: &Leaf, wanted: bool) -> Narrowed {
        let this = Value::Slot(slot);
        match leaf {
            Leaf::Fact(relation, values) if wanted => {
                let mut rows = self.matching(*relation, values)?;
                match values.iter().position(|&value| value == this) {
                    Some(column) => Some(rows.map(|row| row[column]).collect()),
                    None => rows.next().is_none().then(Vec::new),
                }
            }
            Leaf::Equal(left, right) if wanted && (*left == this || *right == this) => {
                self.object(*left).or(self.object(*right)).map(|object| vec![object])
            }
            Leaf::Quantified { universal, slots, body } if *universal != wanted => {
                self.narrow_through(slot, slots, body, wanted)
            }
            _ => None,
        }
    }

    /// Narrows `slot` through the variables of an inner quantifier, one of whose bindings must do.
    fn narrow_through(&mut self, slot: Slot, inner: &[Slot], body: &Resolved, wanted: bool) -> Narrowed {
        if let Some(objects) = self.narrow(slot, body, wanted) {
            return Some(objects);
        }
        let (link, objects) = inner.iter().find_map(|&link| {
            self.bound[link.0].is_none().then(|| Some((link, self.candidates(link, body, wanted)?)))?
        })?;
        let parts = objects.into_iter().map(|object| {
            self.bound[link.0] = Some(object);
            self.narrow_through(slot, inner, body, wanted)
        });
        let parts: Option<Vec<_>> = parts.collect();
        self.bound[link.0] = None;
        parts.map(|parts| parts.concat())
    }

    /// The rows that agree with the bound values. `None` when no value is bound.
    fn matching<'a>(
        &'a self,
        relation: Relation,
        values: &'a [Value],
    ) -> Option<impl Iterator<Item = &'a Vec<Object>>> {
        let table = &self.tables[relation.0];
        let listed = |(column, &value): (usize, &Value)| {
            let object = self.object(value)?;
            Some(table.columns.get(column).and_then(|index| index.get(&object)).map_or(&[][..], Vec::as_slice))
        };
        let shortest = values.iter().enumerate().filter_map(listed).min_by_key(|positions| positions.len())?;
        let agrees = move |row: &&Vec<Object>| {
            values.iter().zip(*row).all(|(&value, &object)| self.object(value).is_none_or(|bound| bound == object))
        };
        Some(shortest.iter().map(|&position| &table.rows[position]).filter(agrees))
    }
}
