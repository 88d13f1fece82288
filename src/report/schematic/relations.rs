//! What a diagram asks of a yard. It does without any relation that the yard lacks or cannot list.

use indexmap::{IndexMap, IndexSet};

use crate::yard::{Argument, Question, Row, Yard};

/// A route or a subroute.
#[derive(Default)]
pub struct Way {
    pub entry: Option<String>,
    /// In running order, if the yard lists them so.
    pub sections: IndexSet<String>,
    /// Whether it needs each of its points normal.
    pub lies: IndexMap<String, bool>,
    /// A route's subroutes.
    pub uses: Vec<String>,
}

#[derive(Default)]
pub struct Relations {
    pub routes: IndexMap<String, Way>,
    pub subroutes: IndexMap<String, Way>,
    /// Pairs of sections.
    pub connected: Vec<Row>,
    pub leads_to: Vec<Row>,
    pub lies_in: Vec<Row>,
    pub stands_between: Vec<Row>,
}

const OF_WAYS: [&str; 8] =
    ["entry", "runs_over", "needs_normal", "needs_reverse", "uses", "in_section", "over_normal", "over_reverse"];
const OF_TRACK: [(&str, usize); 5] =
    [("connected", 2), ("adjacent", 2), ("leads_to", 2), ("lies_in", 2), ("stands_between", 3)];

impl Relations {
    pub fn ask(yard: &Yard, about_track: bool) -> Relations {
        let known = yard.predicates();
        let has = |&(name, arity): &(&str, usize)| known.iter().any(|it| it.name == name && it.arity == arity);
        if about_track && !OF_TRACK[..3].iter().any(has) {
            return Relations::default();
        }
        let wanted = OF_WAYS.map(|name| (name, 2)).into_iter().chain(OF_TRACK.into_iter().filter(|_| about_track));
        let question =
            |(name, arity): (&str, usize)| Question { predicate: name.into(), arguments: vec![Argument::Any; arity] };
        let questions: Vec<Question> = wanted.filter(has).map(question).collect();
        let alone = |question| yard.answer(std::slice::from_ref(question)).unwrap_or_default().concat();
        let answers = yard.answer(&questions).unwrap_or_else(|_| questions.iter().map(alone).collect());
        Relations::new(questions.iter().map(|question| question.predicate.as_str()).zip(answers).collect())
    }

    fn new(mut rows: IndexMap<&str, Vec<Row>>) -> Relations {
        let mut take = |name: &str| rows.swap_remove(name).unwrap_or_default();
        let mut relations = Relations {
            connected: [take("connected"), take("adjacent")].concat(),
            leads_to: take("leads_to"),
            lies_in: take("lies_in"),
            stands_between: take("stands_between"),
            ..Relations::default()
        };
        for name in OF_WAYS {
            let is_of_subroutes = name.starts_with("over_") || name == "in_section";
            let ways = if is_of_subroutes { &mut relations.subroutes } else { &mut relations.routes };
            for [way, object] in take(name).into_iter().filter_map(|row| <[String; 2]>::try_from(row).ok()) {
                let way = ways.entry(way).or_default();
                match name {
                    "entry" => way.entry = Some(object),
                    "runs_over" | "in_section" => _ = way.sections.insert(object),
                    "uses" => way.uses.push(object),
                    _ => _ = way.lies.insert(object, name.ends_with("normal")),
                }
            }
        }
        for route in relations.routes.values_mut() {
            for subroute in route.uses.iter().filter_map(|name| relations.subroutes.get(name)) {
                route.sections.extend(subroute.sections.iter().cloned());
                route.lies.extend(subroute.lies.iter().map(|(points, &lie)| (points.clone(), lie)));
            }
        }
        relations
    }
}
