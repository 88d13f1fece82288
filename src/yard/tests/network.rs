//! Random networks with loops and reversing loops, written in both versions of railML and searched naively.

use fastrand::Rng;

/// A track, and whether at its high end.
type End = (usize, bool);

#[derive(Clone)]
pub struct Thing {
    pub id: String,
    pub at: u32,
    /// For a signal, whether it faces up, and its function.
    pub signal: Option<(bool, Option<&'static str>)>,
}

#[derive(Clone)]
pub struct Network {
    /// Each track's length, and what stands on it.
    pub tracks: Vec<(u32, Vec<Thing>)>,
    /// Toe, left, right.
    switches: Vec<[End; 3]>,
    joints: Vec<[End; 2]>,
    /// Each free end, and whether it is open.
    ends: Vec<(End, bool)>,
}

impl Network {
    pub fn random(random: &mut Rng) -> Network {
        let mut network = Network { tracks: Vec::new(), switches: Vec::new(), joints: Vec::new(), ends: Vec::new() };
        for track in 0..random.usize(3..12) {
            let length = random.u32(20..300);
            let mut places: Vec<u32> = (1..length).collect();
            random.shuffle(&mut places);
            let thing = |(index, &at): (usize, &u32)| {
                let function = [None, None, Some("home"), Some("exit")][random.usize(..4)];
                let signal = random.bool().then(|| (random.bool(), function));
                Thing { id: format!("{}{track}x{index}", if signal.is_some() { 's' } else { 'd' }), at, signal }
            };
            network.tracks.push((length, places[..length as usize % 5].iter().enumerate().map(thing).collect()));
        }
        let mut free: Vec<End> = (0..network.tracks.len()).flat_map(|track| [(track, false), (track, true)]).collect();
        random.shuffle(&mut free);
        while let Some(end) = free.pop() {
            match random.u8(..10) {
                0..5 if free.len() >= 2 => network.switches.push([end, free.remove(0), free.remove(0)]),
                5..7 if !free.is_empty() => network.joints.push([end, free.remove(0)]),
                _ => network.ends.push((end, random.u8(..3) > 0)),
            }
        }
        network
    }

    fn position(&self, (track, high): End) -> u32 {
        if high { self.tracks[track].0 } else { 0 }
    }

    /// Each switch stands at the very end of its toe's track, which continues as the left branch.
    pub fn version_2(&self) -> String {
        let name = |(track, high): End| format!("c{track}{}", if high { 'h' } else { 'l' });
        let end_element = |end: End| {
            let pairs = self.joints.iter().copied().chain(self.switches.iter().map(|&[toe, left, _]| [toe, left]));
            let partner = pairs.flat_map(|[a, b]| [(a, b), (b, a)]).find(|&(a, _)| a == end).map(|(_, b)| name(b));
            let partner =
                partner.or(self.switches.iter().position(|it| it[2] == end).map(|switch| format!("k{switch}")));
            match (partner, self.ends.contains(&(end, true))) {
                (Some(partner), _) => format!(r#"<connection id="{}" ref="{partner}"/>"#, name(end)),
                (None, true) => format!(r#"<openEnd id="{}"/>"#, name(end)),
                (None, false) => format!(r#"<bufferStop id="{}"/>"#, name(end)),
            }
        };
        let mut text = String::from("<infrastructure><tracks>\n");
        for (track, (length, things)) in self.tracks.iter().enumerate() {
            let (begin, end) = (end_element((track, false)), end_element((track, true)));
            text += &format!(r#"<track id="t{track}"><trackTopology><trackBegin>{begin}</trackBegin>"#);
            text += &format!("<trackEnd pos=\"{length}\">{end}</trackEnd><connections>\n");
            for (switch, &[toe, _, right]) in self.switches.iter().enumerate().filter(|(_, it)| it[0].0 == track) {
                let (at, right, orientation) =
                    (self.position(toe), name(right), if toe.1 { "outgoing" } else { "incoming" });
                text += &format!(r#"<switch id="w{switch}" pos="{at}"><connection id="k{switch}" ref="{right}" "#);
                text += &format!("course=\"right\" orientation=\"{orientation}\"/></switch>\n");
            }
            text += "</connections></trackTopology><ocsElements>\n";
            for Thing { id, at, signal } in things {
                text += &match signal {
                    Some((up, function)) => {
                        let (dir, function) = (if *up { "up" } else { "down" }, function.unwrap_or_default());
                        format!(
                            "<signal id=\"{id}\" pos=\"{at}\" dir=\"{dir}\" type=\"main\" function=\"{function}\"/>\n"
                        )
                    }
                    None => format!("<trainDetector id=\"{id}\" pos=\"{at}\"/>\n"),
                };
            }
            text += "</ocsElements></track>\n";
        }
        text + "</tracks></infrastructure>\n"
    }

    pub fn version_3(&self) -> String {
        let relation = |id: String, a: End, b: End, navigability: &str| {
            let (on_a, on_b) = (u8::from(a.1), u8::from(b.1));
            format!(
                r#"<netRelation id="{id}" positionOnA="{on_a}" positionOnB="{on_b}" navigability="{navigability}">"#
            ) + &format!("<elementA ref=\"t{}\"/><elementB ref=\"t{}\"/></netRelation>\n", a.0, b.0)
        };
        let mut text = String::from("<railML version=\"3.1\">\n");
        for (track, (length, things)) in self.tracks.iter().enumerate() {
            text += &format!("<netElement id=\"t{track}\" length=\"{length}\"/>\n");
            for Thing { id, at, signal } in things {
                let spot = format!(r#"<spotLocation netElementRef="t{track}" pos="{at}""#);
                text += &match signal {
                    Some((up, function)) => {
                        let (direction, function) =
                            (if *up { "normal" } else { "reverse" }, function.unwrap_or("main"));
                        format!(r#"<signalIS id="{id}">{spot} applicationDirection="{direction}"/></signalIS>"#)
                            + &format!("<signalIL function=\"{function}\"><refersTo ref=\"{id}\"/></signalIL>\n")
                    }
                    None => format!("<trainDetectionElement id=\"{id}\">{spot}/></trainDetectionElement>\n"),
                };
            }
        }
        for (index, &[toe, left, right]) in self.switches.iter().enumerate() {
            text += &(relation(format!("l{index}"), toe, left, "Both")
                + &relation(format!("r{index}"), right, toe, "Both"));
            text += &relation(format!("n{index}"), left, right, "None");
            text +=
                &format!(r#"<switchIS id="w{index}" continueCourse="left"><leftBranch netRelationRef="l{index}"/>"#);
            text += &format!("<rightBranch netRelationRef=\"r{index}\"/></switchIS>\n");
        }
        text.extend(self.joints.iter().enumerate().map(|(index, &[a, b])| relation(format!("j{index}"), a, b, "Both")));
        for &(end, is_open) in &self.ends {
            let (tag, side) = (if is_open { "border" } else { "bufferStop" }, if end.1 { 'h' } else { 'l' });
            let spot = format!(r#"<spotLocation netElementRef="t{}" intrinsicCoord="{}"/>"#, end.0, u8::from(end.1));
            text += &format!("<{tag} id=\"c{}{side}\" isOpenEnd=\"{is_open}\">{spot}</{tag}>\n", end.0);
        }
        text + "</railML>\n"
    }

    /// The ends by which a train that leaves at `end` can enter another track, each with its switch's position.
    fn onward(&self, end: End) -> Vec<(End, String)> {
        let joints = self.joints.iter().map(|&[a, b]| (a, b, String::new()));
        let ways = self.switches.iter().enumerate().flat_map(|(index, &[toe, left, right])| {
            [(toe, left, format!(" w{index}:left")), (toe, right, format!(" w{index}:right"))]
        });
        let both_ways = joints.chain(ways).flat_map(|(a, b, lie)| [(a, b, lie.clone()), (b, a, lie)]);
        both_ways.filter(|way| way.0 == end).map(|(_, to, lie)| (to, lie)).collect()
    }

    /// Every run from a thing, in one direction, to the first thing that `stops` it: that thing, the points on the
    /// way, and the distance. No run covers the same track twice.
    fn runs(
        &self,
        track: usize,
        from: &Thing,
        up: bool,
        stops: fn(&Thing, bool) -> bool,
    ) -> Vec<(&Thing, String, u32)> {
        let mut found = Vec::new();
        let mut open = vec![(track, from.at, up, String::new(), 0, Vec::<(usize, u32, u32)>::new())];
        while let Some((track, at, up, points, run, mut covered)) = open.pop() {
            let ahead = self.tracks[track].1.iter().filter(|it| it.at != at && (it.at > at) == up && stops(it, up));
            let stop = ahead.min_by_key(|it| it.at.abs_diff(at));
            let to = stop.map_or(self.position((track, up)), |thing| thing.at);
            let (low, high) = (at.min(to), at.max(to));
            if covered.iter().any(|&(other, from, to)| other == track && from < high && low < to) {
                continue;
            }
            covered.push((track, low, high));
            let run = run + high - low;
            found.extend(stop.map(|thing| (thing, points.clone(), run)));
            for (end, lie) in self.onward((track, up)).into_iter().filter(|_| stop.is_none()) {
                open.push((end.0, self.position(end), !end.1, points.clone() + &lie, run, covered.clone()));
            }
        }
        found
    }

    fn things(&self) -> impl Iterator<Item = (usize, &Thing)> {
        self.tracks.iter().enumerate().flat_map(|(track, (_, things))| things.iter().map(move |thing| (track, thing)))
    }

    /// Each route as `entry exit points...`, sorted.
    pub fn routes(&self) -> Vec<String> {
        let mut routes = Vec::new();
        for (track, entry) in self.things() {
            let Some((up, _)) = entry.signal else { continue };
            let runs = self.runs(track, entry, up, |thing, up| thing.signal.is_some_and(|signal| signal.0 == up));
            routes.extend(runs.into_iter().map(|(exit, points, _)| format!("{} {}{points}", entry.id, exit.id)));
        }
        routes.sort();
        routes
    }

    /// Each pair of adjacent detectors less than `least` apart, as `first second distance`, sorted.
    pub fn short_sections(&self, least: u32) -> Vec<String> {
        let mut short = Vec::new();
        for (track, from) in self.things().filter(|(_, thing)| thing.signal.is_none()) {
            let runs = [true, false].map(|up| self.runs(track, from, up, |thing, _| thing.signal.is_none())).concat();
            short.extend(
                runs.into_iter().filter(|it| from.id < it.0.id && it.2 < least).map(|it| (&from.id, &it.0.id, it.2)),
            );
        }
        short.sort();
        short.dedup_by_key(|(from, to, _)| (*from, *to));
        short.into_iter().map(|(from, to, run)| format!("{from} {to} {run}")).collect()
    }
}
