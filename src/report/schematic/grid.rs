//! Gives each vertex a column and each track a row, and turns those into lines.

use std::collections::{BTreeMap, BTreeSet};

use super::draw::Rooms;
use super::network::{Kind, Tracks};
use super::order::Order;
use super::{Spot, geometry};

/// Half the distance between two parallel tracks. A crossover takes the half row between them.
const HALF_ROW: i32 = 29;
/// A longer crossover would run through the signals beside it, and so has a flat in its middle.
const LONGEST_SLOPE: i32 = 4 * HALF_ROW;

pub struct Grid {
    /// For each node that is a vertex.
    column: Vec<usize>,
    row: Vec<i32>,
    /// The row of each track.
    level: Vec<i32>,
    /// The least distance of each column from the one before.
    gaps: Vec<i32>,
}

impl Grid {
    /// The order of the file's own x and y. `None` if it does not draw every vertex, or not from left to right.
    pub fn from_file(tracks: &Tracks) -> Option<Grid> {
        let mut spots = vec![[0.0; 2]; tracks.nodes.len()];
        for &vertex in &tracks.vertices {
            let nearest = |side: usize| {
                let mut items = tracks.all[*tracks.at[vertex][side].first()?]
                    .items
                    .iter()
                    .filter_map(|it| tracks.nodes[it.0].drawn);
                if side == 0 { items.next_back() } else { items.next() }
            };
            let is_end = tracks.at[vertex].iter().any(Vec::is_empty);
            spots[vertex] = tracks.nodes[vertex].drawn.or_else(|| nearest(0).or(nearest(1)).filter(|_| is_end))?;
        }
        let levels: Vec<Option<f64>> = (0..tracks.all.len()).map(|track| drawn_level(tracks, track, &spots)).collect();
        let along = |axis: usize| tracks.vertices.iter().map(|&vertex| spots[vertex][axis]).collect::<Vec<f64>>();
        let (xs, ys) = (distinct(along(0)), distinct([along(1), levels.iter().flatten().copied().collect()].concat()));
        let rank = |values: &[f64], value: f64| values.partition_point(|&other| other < value);
        let row: Vec<i32> = spots.iter().map(|spot| 2 * rank(&ys, spot[1]) as i32).collect();
        let level = |(track, level): (&super::network::Track, Option<f64>)| {
            level.map_or((row[track.ends[0].node] + row[track.ends[1].node]) / 2, |y| 2 * rank(&ys, y) as i32)
        };
        // The file's proportions hold where the labels leave them free, at about one row's height for each column.
        let scale = f64::from(2 * HALF_ROW) * xs.len() as f64 / (xs[xs.len() - 1] - xs[0]);
        let mut grid = Grid {
            column: spots.iter().map(|spot| rank(&xs, spot[0])).collect(),
            level: tracks.all.iter().zip(levels).map(level).collect(),
            row,
            gaps: [0].into_iter().chain(xs.windows(2).map(|pair| ((pair[1] - pair[0]) * scale) as i32)).collect(),
        };
        // Files differ on whether y rises up the page. The hands of the switches tell.
        let agreement = |(track, &level): (&super::network::Track, &i32)| {
            let turn = |end: usize| i32::from(track.ends[end].hand) * (level - grid.row[track.ends[end].node]).signum();
            turn(0) - turn(1)
        };
        if tracks.all.iter().zip(&grid.level).map(agreement).sum::<i32>() < 0 {
            grid.row.iter_mut().chain(&mut grid.level).for_each(|row| *row = -*row);
        }
        tracks.all.iter().all(|track| grid.column[track.ends[0].node] < grid.column[track.ends[1].node]).then_some(grid)
    }

    pub fn from_topology(tracks: &Tracks) -> Grid {
        let Order { column, line_of_track, line_of_vertex, component, above, .. } = Order::new(tracks);
        let mut attached = vec![Vec::new(); tracks.all.len()];
        let mut is_crossover = vec![false; tracks.all.len()];
        for (index, track) in tracks.all.iter().enumerate() {
            let (own, ends) = (line_of_track[index], track.ends.map(|end| line_of_vertex[end.node]));
            for other in ends.into_iter().filter(|&other| other != own) {
                attached[own].push(other);
                attached[other].push(own);
            }
            let has_signal = track.items.iter().any(|&(node, _)| matches!(tracks.nodes[node].kind, Kind::Signal(_)));
            let lies_between = above.contains(&[ends[0], own]) != above.contains(&[ends[1], own]);
            is_crossover[own] |= !ends.contains(&own) && lies_between && !has_signal;
        }
        let mut rows = rows(above, &attached, &is_crossover);
        let mut parts: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        line_of_track.iter().for_each(|&line| _ = parts.entry(component[line]).or_default().insert(line));
        let mut top = 0;
        for lines in parts.values() {
            let shift = top - lines.iter().map(|&line| rows[line]).min().unwrap_or(0);
            lines.iter().for_each(|&line| rows[line] += shift);
            top = lines.iter().map(|&line| rows[line]).max().unwrap_or(0) + 2;
        }
        Grid {
            row: line_of_vertex.iter().map(|&line| rows[line]).collect(),
            level: line_of_track.iter().map(|&line| rows[line]).collect(),
            gaps: vec![HALF_ROW; column.iter().max().map_or(0, |last| last + 1)],
            column,
        }
    }

    /// The line of each track: as close together as they can be, unless that makes them cross.
    pub fn lines(&self, tracks: &Tracks, rooms: &Rooms) -> Vec<Vec<Spot>> {
        let tight = self.spread(tracks, rooms, true);
        if geometry::crossings(&tight, geometry::CLEARANCE) == 0 { tight } else { self.spread(tracks, rooms, false) }
    }

    /// Unless `is_tight`, each slope ends before the next column, and so cannot cut a track that is in order there.
    fn spread(&self, tracks: &Tracks, rooms: &Rooms, is_tight: bool) -> Vec<Vec<Spot>> {
        let run = |track: usize, end: usize| {
            (self.level[track] - self.row[tracks.all[track].ends[end].node]).abs() * HALF_ROW * 3 / 5
        };
        let column = |track: usize, end: usize| self.column[tracks.all[track].ends[end].node];
        let is_slope = |track: usize| {
            let [left, right] = tracks.all[track].ends.map(|end| self.row[end.node]);
            is_tight && (left - right).abs() == 2 && left + right == 2 * self.level[track]
        };
        let mut arriving = vec![Vec::new(); self.gaps.len()];
        let mut runs = vec![[0; 2]; self.gaps.len()];
        for track in 0..tracks.all.len() {
            arriving[column(track, 1)].push(track);
            (0..2).for_each(|end| runs[column(track, end)][end] = runs[column(track, end)][end].max(run(track, end)));
        }
        let mut x = vec![0; self.gaps.len()];
        for at in 1..x.len() {
            let gap = if is_tight { 0 } else { runs[at - 1][0] + runs[at][1] + HALF_ROW / 2 };
            let slopes = |track: usize| if is_slope(track) { 0 } else { run(track, 0) + run(track, 1) };
            let needed = arriving[at].iter().map(|&track| x[column(track, 0)] + slopes(track) + rooms.length(track));
            x[at] = needed.fold(x[at - 1] + gap.max(self.gaps[at]), i32::max);
        }
        let line = |track: usize| {
            let [left, right] =
                [0, 1].map(|end| [x[column(track, end)], self.row[tracks.all[track].ends[end].node] * HALF_ROW]);
            let y = self.level[track] * HALF_ROW;
            let mut line = vec![left, [left[0] + run(track, 0), y], [right[0] - run(track, 1), y], right];
            if is_slope(track) && right[0] - left[0] < LONGEST_SLOPE {
                line.drain(1..3);
            }
            line.dedup();
            line
        };
        (0..tracks.all.len()).map(line).collect()
    }
}

fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// The y along which the file draws a track. `None` for a slope from one end to the other.
fn drawn_level(tracks: &Tracks, track: usize, spots: &[[f64; 2]]) -> Option<f64> {
    let track = &tracks.all[track];
    let [left, right] = track.ends.map(|end| spots[end.node][1]);
    let of_items = track.items.iter().filter_map(|&(node, _)| Some(tracks.nodes[node].drawn?[1]));
    let is_dead_end = |node: usize| tracks.at[node].iter().any(Vec::is_empty);
    let of_ends = track.ends.iter().filter(|end| is_dead_end(end.node)).map(|end| spots[end.node][1]);
    let mut ys: Vec<f64> =
        of_items.chain(of_ends).chain(track.links.iter().filter_map(|it| tracks.links[it.0].level)).collect();
    ys.retain(|&y| y <= left.min(right) || y >= left.max(right));
    ys.sort_by(f64::total_cmp);
    ys.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0])
}

/// The row of each line. It starts as high as it can be, and then moves towards the lines that it joins.
fn rows(above: BTreeSet<[usize; 2]>, attached: &[Vec<usize>], is_crossover: &[bool]) -> Vec<i32> {
    let mut waiting = vec![0; attached.len()];
    above.iter().for_each(|&[_, lower]| waiting[lower] += 1);
    // Lines that do cross are each above the other. Taking the least burdened first settles it.
    let mut queue: BTreeSet<(usize, usize)> = waiting.iter().copied().zip(0..).collect();
    let mut place = BTreeMap::new();
    while let Some((_, line)) = queue.pop_first() {
        place.insert(line, place.len());
        for &[_, lower] in above.range([line, 0]..[line + 1, 0]) {
            if queue.remove(&(waiting[lower], lower)) {
                waiting[lower] -= 1;
                queue.insert((waiting[lower], lower));
            }
        }
    }
    let mut bounds: Vec<[Vec<(usize, i32)>; 2]> = vec![Default::default(); attached.len()];
    for [a, b] in above.into_iter().filter(|[a, b]| a != b) {
        let (upper, lower) = if place[&a] < place[&b] { (a, b) } else { (b, a) };
        let distance = if is_crossover[a] || is_crossover[b] { 1 } else { 2 };
        bounds[lower][0].push((upper, distance));
        bounds[upper][1].push((lower, distance));
    }
    let mut lines: Vec<usize> = (0..attached.len()).collect();
    lines.sort_by_key(|line| place[line]);
    let mut rows = vec![0; attached.len()];
    let highest =
        |rows: &[i32], line: usize| bounds[line][0].iter().map(|&(upper, distance)| rows[upper] + distance).max();
    lines.iter().for_each(|&line| rows[line] = highest(&rows, line).unwrap_or(0));
    for &line in lines.iter().rev().chain(&lines).cycle().take(8 * lines.len()) {
        let mut joined: Vec<i32> = attached[line].iter().map(|&other| rows[other]).collect();
        joined.sort_unstable();
        let wanted = if joined.is_empty() {
            rows[line]
        } else {
            (joined[joined.len() / 2] + joined[(joined.len() - 1) / 2]) / 2
        };
        let lowest = bounds[line][1].iter().map(|&(lower, distance)| rows[lower] - distance).min();
        rows[line] = wanted.min(lowest.unwrap_or(i32::MAX)).max(highest(&rows, line).unwrap_or(i32::MIN));
    }
    rows
}
