//! Puts each label and pin at the nearest place where it covers nothing.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Label, Role, Schematic, Shape, Spot, Symbol, TEXT_HEIGHT, geometry};
use crate::report::circuit::CHARACTER;

/// The side of the squares by which obstacles are looked up.
const CELL: i32 = 64;

pub struct Wish {
    pub text: String,
    pub width: i32,
    pub object: String,
    pub role: Role,
    /// What it names.
    pub anchor: Spot,
    /// The best place for it. The next best is the mirror of that in the track.
    pub near: Spot,
    /// How far it may slide along the track and still be understood.
    pub slack: i32,
}

pub fn width(text: &str) -> i32 {
    // Outside the alphabets, characters tend to be twice as wide.
    text.chars().map(|character| if character < '\u{2e80}' { CHARACTER } else { 2 * CHARACTER }).sum()
}

/// One pin for each spot, with the findings whose first drawn object is there.
pub fn pins(anchors: &BTreeMap<String, Spot>, findings: &[Vec<String>]) -> Vec<Wish> {
    let mut at: BTreeMap<Spot, (&String, Vec<usize>)> = BTreeMap::new();
    for (index, objects) in findings.iter().enumerate() {
        if let Some((object, &spot)) = objects.iter().find_map(|object| anchors.get_key_value(object)) {
            at.entry(spot).or_insert((object, Vec::new())).1.push(index + 1);
        }
    }
    let pin = |(anchor, (object, numbers)): (Spot, (&String, Vec<usize>))| {
        let shown: Vec<String> = numbers.iter().take(2).map(usize::to_string).collect();
        let text = shown.join(",") + if numbers.len() > 2 { "+" } else { "" };
        let width = width(&text) + 8;
        let near = [anchor[0] - width / 2, anchor[1] - 16];
        Wish { text, width, object: object.clone(), role: Role::Pin(numbers, anchor), anchor, near, slack: 120 }
    };
    at.into_iter().map(pin).collect()
}

/// Rectangles, each by two corners.
#[derive(Default)]
struct Obstacles(FxHashMap<Spot, Vec<[Spot; 2]>>);

impl Obstacles {
    fn cells([low, high]: [Spot; 2]) -> impl Iterator<Item = Spot> {
        let span = move |axis: usize| low[axis].div_euclid(CELL)..=high[axis].div_euclid(CELL);
        span(0).flat_map(move |x| span(1).map(move |y| [x, y]))
    }

    fn add(&mut self, area: [Spot; 2]) {
        Obstacles::cells(area).for_each(|cell| self.0.entry(cell).or_default().push(area));
    }

    fn add_around(&mut self, [x, y]: Spot, [wide, high]: Spot) {
        self.add([[x - wide, y - high], [x + wide, y + high]]);
    }

    fn is_free(&self, area: [Spot; 2]) -> bool {
        let overlaps =
            |other: &[Spot; 2]| (0..2).all(|axis| area[0][axis] < other[1][axis] && other[0][axis] < area[1][axis]);
        !Obstacles::cells(area).filter_map(|cell| self.0.get(&cell)).flatten().any(overlaps)
    }

    fn of(schematic: &Schematic) -> Obstacles {
        let mut obstacles = Obstacles::default();
        for pair in schematic.pieces.iter().flat_map(|piece| piece.points.windows(2)) {
            let [[x0, y0], [x1, y1]] = [pair[0], pair[1]];
            match y0 == y1 {
                true => obstacles.add([[x0, y0 - 4], [x1, y0 + 4]]),
                false => (x0..=x1).step_by(3).for_each(|x| obstacles.add_around(geometry::at(pair, x), [3, 4])),
            }
        }
        for symbol in &schematic.symbols {
            match symbol.shape {
                Shape::Signal { rightward } => {
                    let [foot, elbow, lamp] = Symbol::signal(symbol.at, rightward);
                    obstacles.add_around([foot[0], (foot[1] + elbow[1]) / 2], [1, 8]);
                    obstacles.add_around([(elbow[0] + lamp[0]) / 2, lamp[1]], [8, 1]);
                    obstacles.add_around(lamp, [7, 7]);
                }
                Shape::Points(_) => {}
                _ => obstacles.add_around(symbol.at, [3, 6]),
            }
        }
        obstacles
    }
}

/// A label for which there is no room nearby is left out.
pub fn place(schematic: &mut Schematic, mut wishes: Vec<Wish>) {
    let mut obstacles = Obstacles::of(schematic);
    wishes.sort_by_key(|wish| match wish.role {
        Role::Points | Role::Other => (0, wish.near[0] + wish.width / 2 == wish.anchor[0]),
        Role::Section => (1, false),
        Role::Pin(..) => (2, false),
    });
    for wish in wishes {
        let area = |[x, y]: Spot| [[x - 2, y - TEXT_HEIGHT / 2], [x + wish.width + 2, y + TEXT_HEIGHT / 2]];
        let (rise, tiers) = (wish.near[1] - wish.anchor[1], if matches!(wish.role, Role::Pin(..)) { 6 } else { 2 });
        let mut offsets = Vec::new();
        for (tier, slide) in (0..tiers).flat_map(|tier| (0..=wish.slack).step_by(4).map(move |slide| (tier, slide))) {
            let y = rise + rise.signum() * tier * (TEXT_HEIGHT + 1);
            let cost = slide + tier * if tiers > 2 { 12 } else { 60 };
            offsets.extend([
                (cost, [slide, y]),
                (cost, [-slide, y]),
                (cost + 10, [slide, -y]),
                (cost + 10, [-slide, -y]),
            ]);
        }
        offsets.sort_by_key(|&(cost, _)| cost);
        let mut places = offsets.into_iter().map(|(_, [x, y])| [wish.near[0] + x, wish.anchor[1] + y]);
        if let Some(at) = places.find(|&at| obstacles.is_free(area(at))) {
            obstacles.add(area(at));
            schematic.labels.push(Label {
                at,
                width: wish.width,
                text: wish.text,
                object: wish.object,
                role: wish.role,
            });
        }
    }
}
