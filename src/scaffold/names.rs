//! Guesses, from the names of a ladder's relays, which objects it works and what each relay says of them.
//!
//! A name is taken to be an object and a code, such as `P12.NLR`, `12NWZ` or `TR_AB`. A pattern is
//! a code with its separator and side, and its objects are those whose names it fits.

use std::collections::{BTreeMap, BTreeSet};

use crate::ladder::Ladder;

/// A predicate of the library, and the codes for it with the likeliest first. `!` marks a relay that is on when the
/// predicate is false.
type Meaning = (&'static str, &'static [&'static str]);

/// Each sort, with its variable. Its objects are those that have a relay for its first meaning.
const SORTS: [(&str, char, &[Meaning]); 5] = [
    (
        "point",
        'P',
        &[
            ("normal", &["NLR", "NWZR", "NWZ", "NWR", "NL", "NLP"]),
            ("reverse", &["RLR", "RWZR", "RWZ", "RWR", "RL", "RLP"]),
            ("detected_normal", &["NWKR", "NWCR", "NWC", "NWK", "NKR", "NWPR", "NWP"]),
            ("detected_reverse", &["RWKR", "RWCR", "RWC", "RWK", "RKR", "RWPR", "RWP"]),
            ("sensed_normal", &["NK"]),
            ("sensed_reverse", &["RK"]),
            ("keyed_normal", &["KN"]),
            ("keyed_reverse", &["KR"]),
        ],
    ),
    ("section", 'T', &[("occupied", &["!TR", "!TPR", "!TPSR", "!TP", "!T", "OCC", "!CLR"])]),
    ("route", 'R', &[("set", &["SET", "RLR", "RS"]), ("requested", &["REQ"])]),
    ("subroute", 'U', &[("locked", &["!USR", "!US"])]),
    (
        "signal",
        'S',
        &[
            ("proceed", &["HR", "H"]),
            ("approach_locked", &["!ALSR", "!ASR", "!ALS", "!AS"]),
            ("cancelled", &["CAN"]),
            ("green", &["DR"]),
            ("alight", &["ECR"]),
        ],
    ),
];

/// The objects of one sort, and the `[naming]` entries for them.
pub struct Guess {
    pub sort: &'static str,
    pub objects: BTreeSet<String>,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub key: String,
    pub formula: String,
    /// The objects that have no such relay.
    pub lacking: Vec<String>,
}

/// The text before an object's name and after it.
type Pattern<'a> = (&'a str, &'a str);

pub fn guess(ladder: &Ladder) -> Vec<Guess> {
    let names: Vec<&str> = ladder.relays().filter(|(_, relay)| !relay.internal).map(|(_, it)| &*it.name).collect();
    // X.SET beside X.RESET works a latch, and X is no route.
    let mut not_routes: BTreeSet<&str> = names.iter().filter_map(|name| Some(split(name, "RESET")?.1)).collect();
    let mut guesses = Vec::new();
    for (sort, variable, meanings) in SORTS {
        let mut objects = best(&names, meanings[0].1, &|object| sort != "route" || !not_routes.contains(object))
            .map_or_else(BTreeSet::new, |it| it.2);
        // NLR and RLR are also the relays of a route. Points are what has detection, if anything has.
        if sort == "point"
            && let Some((.., detected)) = best(&names, meanings[2].1, &|object| objects.contains(object))
        {
            objects = detected;
        }
        let entry = |&(predicate, codes): &Meaning| {
            let (code, (before, after), fitting) = best(&names, codes, &|object| objects.contains(object))?;
            let name = format!("{before}{{{variable}}}{after}");
            let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_.{}".contains(c));
            let name = if is_plain { name } else { format!("'{name}'") };
            Some(Entry {
                key: format!("{predicate}({variable})"),
                formula: if code.starts_with('!') { format!("!{name}") } else { name },
                lacking: objects.difference(&fitting).map(|&object| object.to_owned()).collect(),
            })
        };
        let entries = meanings.iter().filter_map(entry).collect();
        guesses.push(Guess { sort, objects: objects.iter().map(|&object| object.to_owned()).collect(), entries });
        not_routes.extend(objects.into_iter().filter(|_| sort == "point"));
    }
    guesses
}

/// The code and the pattern that fit the most wanted objects, and those objects.
fn best<'a>(
    names: &[&'a str],
    codes: &[&'static str],
    is_wanted: &dyn Fn(&str) -> bool,
) -> Option<(&'static str, Pattern<'a>, BTreeSet<&'a str>)> {
    let mut patterns: BTreeMap<(usize, Pattern), BTreeSet<&str>> = BTreeMap::new();
    for (rank, code) in codes.iter().enumerate() {
        let readings = names.iter().filter_map(|name| split(name, code.trim_start_matches('!')));
        for (pattern, object) in readings.filter(|(_, object)| is_wanted(object)) {
            patterns.entry((rank, pattern)).or_default().insert(object);
        }
    }
    let ((rank, pattern), objects) =
        patterns.into_iter().min_by_key(|(_, objects)| std::cmp::Reverse(objects.len()))?;
    Some((codes[rank], pattern, objects))
}

/// Reads `name` as an object with `code` after or before it, in any letter case.
fn split<'a>(name: &'a str, code: &str) -> Option<(Pattern<'a>, &'a str)> {
    const SEPARATORS: [char; 5] = ['.', '_', '-', ' ', '/'];
    let is_code = |text: &str| text.eq_ignore_ascii_case(code);
    if let Some((head, _)) = name.split_at_checked(name.len().checked_sub(code.len())?).filter(|it| is_code(it.1)) {
        let object = head.trim_end_matches(SEPARATORS);
        // With no separator, only the end of a number or a bracket shows where the code begins.
        let is_parted = object.len() < head.len() || object.ends_with(|c: char| c.is_ascii_digit() || c == ')');
        if is_parted && !object.is_empty() {
            return Some((("", &name[object.len()..]), object));
        }
    }
    let (_, tail) = name.split_at_checked(code.len()).filter(|it| is_code(it.0))?;
    let object = tail.trim_start_matches(SEPARATORS);
    (object.len() < tail.len() && !object.is_empty()).then(|| ((&name[..name.len() - object.len()], ""), object))
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn a_code_is_found_only_where_it_is_parted_from_the_object() {
        assert_eq!(split("P12.NLR", "NLR"), Some((("", ".NLR"), "P12")));
        assert_eq!(split("p12__nlr", "NLR"), Some((("", "__nlr"), "p12")));
        assert_eq!(split("12NWZ", "NWZ"), Some((("", "NWZ"), "12")));
        assert_eq!(split("TR_AB", "TR"), Some((("TR_", ""), "AB")));
        for name in ["S1.HHR", "HR", ".HR", "HRX", "éR"] {
            assert_eq!(split(name, "HR"), None, "{name}");
        }
    }
}
