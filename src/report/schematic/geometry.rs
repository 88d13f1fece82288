//! Lines whose x only rises.

use super::Spot;

/// A line that ends nearer than this to another would seem to join it.
pub const CLEARANCE: i32 = 20;

/// The spot of `line` at `x`.
pub fn at(line: &[Spot], x: i32) -> Spot {
    let after = line.partition_point(|spot| spot[0] < x).clamp(1, line.len() - 1);
    let ([x0, y0], [x1, y1]) = (line[after - 1], line[after]);
    [x, y0 + (i64::from(y1 - y0) * i64::from(x - x0) / i64::from(x1 - x0).max(1)) as i32]
}

/// The part of `line` from one x to another.
pub fn between(line: &[Spot], from: i32, to: i32) -> Vec<Spot> {
    let inner = line.iter().copied().filter(|spot| from < spot[0] && spot[0] < to);
    [at(line, from)].into_iter().chain(inner).chain([at(line, to)]).collect()
}

/// How many pairs of lines cross, or have an end that they do not share within `clearance` of the other.
pub fn crossings(lines: &[Vec<Spot>], clearance: i32) -> usize {
    let mut sorted: Vec<&[Spot]> = lines.iter().map(Vec::as_slice).collect();
    sorted.sort_by_key(|line| line[0][0]);
    let crossed = |(index, line): (usize, &&[Spot])| {
        let overlapping = sorted[index + 1..].iter().take_while(|other| other[0][0] <= line[line.len() - 1][0]);
        overlapping.filter(|other| meet(line, other, clearance)).count()
    };
    sorted.iter().enumerate().map(crossed).sum()
}

fn meet(one: &[Spot], other: &[Spot], clearance: i32) -> bool {
    let ends = |line: &[Spot]| [line[0], line[line.len() - 1]];
    let (from, to) = (one[0][0].max(other[0][0]), ends(one)[1][0].min(ends(other)[1][0]));
    let is_shared = |x: i32| ends(one).iter().any(|end| end[0] == x && ends(other).contains(end));
    let gap = |x: i32| at(one, x)[1] - at(other, x)[1];
    let bends = one.iter().chain(other).map(|spot| spot[0]).chain([(from + to) / 2]);
    let mut sides = bends.filter(|&x| from <= x && x <= to && !is_shared(x)).map(|x| gap(x).signum());
    sides.next().is_some_and(|first| first == 0 || sides.any(|side| side != first))
        || [from, to].into_iter().any(|x| !is_shared(x) && gap(x).abs() < clearance)
}
