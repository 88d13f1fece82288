//! Facts about routes: what the files list, what the paths demand, and the two together for principles.

use super::Rests::{Conflicts, Files, Flank, Paths, Points, Routes, Sections};
use super::track::is_points;
use super::{Relation, Rows, relation};
use crate::source::{Diagnostic, Result};
use crate::yard::design::Design;
use crate::yard::graph::Port;
use crate::yard::path::{Crossed, Path};
use crate::yard::route::{self, Route};
use crate::yard::subroute::Subroute;
use crate::yard::{Name, Position, Setting, TableRow};

pub(super) const LISTED: &[Relation] = &[
    relation("trainRoute", 1, Files, |d, rows| listed_where(d, rows, |_| true)),
    relation("start", 2, Files, |d, rows| rows.each(listed(d), |rows, row| rows.add(&[&row.name, &row.entry]))),
    relation("end", 2, Files, |d, rows| rows.each(listed(d), |rows, row| pairs(rows, &row.name, &row.exit))),
    relation("detectionSectionCondition", 2, Files, section_condition),
    relation("switchPositionCondition", 3, Files, |d, rows| listed_positions(d, rows, |row| &row.points)),
    relation("flankPositionCondition", 3, Files, |d, rows| listed_positions(d, rows, |row| &row.flank)),
    relation("switchCondition", 2, Files, |d, rows| {
        rows.each(listed(d), |rows, row| pairs(rows, &row.name, row.points.iter().flatten().map(|it| &it.object)))
    }),
    relation("flankElement", 2, Files, |d, rows| {
        rows.each(listed(d), |rows, row| pairs(rows, &row.name, row.flank.iter().flatten().map(|it| &it.object)))
    }),
    relation("conflictCondition", 2, Files, |d, rows| {
        rows.each(listed(d), |rows, row| pairs(rows, &row.name, row.conflicts.iter().flatten()))
    }),
    relation("listsSections", 1, Files, lists_sections),
    relation("listsPoints", 1, Files, |d, rows| listed_where(d, rows, |row| row.points.is_some())),
    relation("listsTrailingPoints", 1, Files, |d, rows| {
        listed_where(d, rows, |row| row.points.is_some() && !row.facing_points_only)
    }),
    relation("listsFlank", 1, Files, |d, rows| listed_where(d, rows, |row| row.flank.is_some())),
    relation("listsConflicts", 1, Files, |d, rows| listed_where(d, rows, |row| row.conflicts.is_some())),
];

pub(super) const PATHS: &[Relation] = &[
    relation("routeLength", 2, Paths, |d, rows| {
        rows.each(d.paths()?, |rows, (route, path)| path.length(&d.graph).iter().for_each(|it| rows.add(&[route, it])))
    }),
    relation("routePasses", 3, Paths, |d, rows| {
        let arrivals = along(d, |path| path.arrivals(&d.graph))?;
        let objects = arrivals.filter(|(_, heading)| d.graph.node(heading.node).object().is_some());
        rows.each(objects, |rows, (route, it)| rows.add(&[route, d.name(it.node), &d.graph.direction(it)]))
    }),
    relation("routeSection", 2, Paths, |d, rows| {
        let stretches = along(d, |path| path.stretches(&d.graph, &d.sections))?;
        rows.each(stretches, |rows, (route, it)| rows.add(&[route, &d.sections.get(it.section).name]))
    }),
    relation("routeSwitch", 3, Paths, |d, rows| {
        rows.each(along(d, |path| path.junctions(&d.graph))?, |rows, (route, it)| {
            it.position.iter().for_each(|position| rows.add(&[route, d.name(it.enters.node), position]));
        })
    }),
    relation("routeFacing", 2, Paths, |d, rows| {
        let facing = along(d, |path| path.junctions(&d.graph).filter(|crossed| crossed.is_facing))?;
        rows.each(facing, |rows, (route, crossed)| rows.add(&[route, d.name(crossed.enters.node)]))
    }),
    relation("routeFlank", 3, Paths, |d, rows| {
        let flanks = along(d, |path| path.flank(&d.graph).legs)?;
        rows.each(flanks, |rows, (route, it)| rows.add(&[route, d.name(it.node), &d.graph.leg_name(it).as_str()]))
    }),
    relation("flankLeg", 2, Paths, |d, rows| {
        let legs: std::collections::BTreeSet<Port> =
            along(d, |path| path.flank(&d.graph).legs)?.map(|it| it.1).collect();
        rows.each(legs, |rows, leg| rows.add(&[d.name(leg.node), &d.graph.leg_name(leg).as_str()]))
    }),
    relation("routeConflict", 2, Conflicts, |d, rows| conflicts(&route::by_layout(d)?, rows)),
];

pub(super) const FOR_PRINCIPLES: &[Relation] = &[
    relation("route", 1, Routes, |d, rows| rows.names(d.routes()?.iter().map(|route| &route.name))),
    relation("entry", 2, Routes, |d, rows| rows.each(d.routes()?, |rows, it| rows.add(&[&it.name, &it.entry]))),
    relation("exit", 2, Routes, |d, rows| rows.each(d.routes()?, |rows, it| pairs(rows, &it.name, &it.exit))),
    relation("section", 1, Sections, |d, rows| {
        let of_listed = listed(d).flat_map(|row| row.sections.iter().flatten());
        rows.names(d.sections.all.iter().map(|section| &section.name).chain(of_listed))
    }),
    relation("point", 1, Points, point),
    relation("runs_over", 2, Sections, |d, rows| {
        rows.each(d.routes()?, |rows, it| pairs(rows, &it.name, &it.sections))
    }),
    relation("needs", 2, Points, |d, rows| {
        rows.each(d.routes()?, |rows, it| pairs(rows, &it.name, it.points.iter().map(|it| &it.0)))
    }),
    relation("needs_position", 3, Points, |d, rows| {
        rows.each(d.routes()?, |rows, it| it.points.iter().for_each(|(points, lie)| rows.add(&[&it.name, points, lie])))
    }),
    relation("needs_normal", 2, Points, |d, rows| lying(d, rows, true, |route| route.points.clone())),
    relation("needs_reverse", 2, Points, |d, rows| lying(d, rows, false, |route| route.points.clone())),
    relation("conflicts", 2, Conflicts, |d, rows| conflicts(d.routes()?, rows)),
    relation("flank", 2, Flank, |d, rows| {
        rows.each(d.routes()?, |rows, it| pairs(rows, &it.name, it.flank.iter().map(|setting| &setting.object)))
    }),
    relation("flank_signal", 2, Flank, |d, rows| {
        let is_signal = |it: &&Setting| {
            it.position.is_none()
                && d.node_named(&it.object).is_none_or(|node| d.graph.node(node).role().is_stop_signal())
        };
        rows.each(d.routes()?, |rows, it| pairs(rows, &it.name, it.flank.iter().filter(is_signal).map(|it| &it.object)))
    }),
    relation("flank_normal", 2, Flank, |d, rows| lying(d, rows, true, flank_points)),
    relation("flank_reverse", 2, Flank, |d, rows| lying(d, rows, false, flank_points)),
    relation("subroute", 1, Paths, |d, rows| rows.names(d.subroutes()?.iter().map(|subroute| &subroute.name))),
    relation("uses", 2, Paths, |d, rows| {
        rows.each(d.subroutes()?, |rows, it| it.routes.iter().for_each(|route| rows.add(&[route, &it.name])))
    }),
    relation("in_section", 2, Paths, |d, rows| {
        rows.each(d.subroutes()?, |rows, it| rows.add(&[&it.name, &d.sections.get(it.section).name]))
    }),
    relation("crosses", 2, Paths, |d, rows| over(d, rows, &|_| true)),
    relation("over_normal", 2, Paths, |d, rows| over(d, rows, &|crossed| is_normal(d, crossed))),
    relation("over_reverse", 2, Paths, |d, rows| over(d, rows, &|crossed| !is_normal(d, crossed))),
    relation("leads_to", 2, Paths, |d, rows| rows.each(d.subroutes()?, |rows, it| pairs(rows, &it.name, &it.leads_to))),
    relation("continues", 1, Paths, |d, rows| {
        rows.names(d.subroutes()?.iter().filter(|it| !it.leads_to.is_empty()).map(|it| &it.name))
    }),
    relation("rivals", 2, Paths, rivals),
];

fn pairs<'a>(rows: &mut Rows, first: &Name, seconds: impl IntoIterator<Item = &'a Name>) {
    seconds.into_iter().for_each(|second| rows.add(&[first, second]));
}

fn listed<'a>(design: &'a Design) -> impl Iterator<Item = &'a TableRow> {
    design.listed.iter().map(|listed| &listed.row)
}

fn listed_where(design: &Design, rows: &mut Rows, wanted: fn(&TableRow) -> bool) -> Result<()> {
    rows.names(listed(design).filter(|row| wanted(row)).map(|row| &row.name))
}

fn listed_positions(design: &Design, rows: &mut Rows, list: fn(&TableRow) -> &Option<Vec<Setting>>) -> Result<()> {
    for (row, setting) in listed(design).flat_map(|row| list(row).iter().flatten().map(move |setting| (row, setting))) {
        setting.position.iter().for_each(|position| rows.add(&[&row.name, &setting.object, position]));
    }
    Ok(())
}

/// A section that the file lists under several ids also counts under the first.
fn section_condition(design: &Design, rows: &mut Rows) -> Result<()> {
    for (row, name) in listed(design).flat_map(|row| row.sections.iter().flatten().map(move |name| (row, name))) {
        let first = design.sections.find(name).map(|section| &design.sections.get(section).name);
        pairs(rows, &row.name, [name].into_iter().chain(first));
    }
    Ok(())
}

/// No route counts if the layout knows none of the sections by the names that they give.
fn lists_sections(design: &Design, rows: &mut Rows) -> Result<()> {
    let mut names = listed(design).flat_map(|row| row.sections.iter().flatten()).peekable();
    let are_known = names.peek().is_none() || names.any(|name| design.sections.find(name).is_some());
    rows.names(listed(design).filter(|row| are_known && row.sections.is_some()).map(|row| &row.name))
}

fn along<'a, I: IntoIterator>(
    design: &'a Design,
    items: impl Fn(&'a Path) -> I,
) -> Result<impl Iterator<Item = (&'a Name, I::Item)>> {
    Ok(design.paths()?.iter().flat_map(move |(route, path)| items(path).into_iter().map(move |item| (route, item))))
}

fn conflicts(routes: &[Route], rows: &mut Rows) -> Result<()> {
    rows.each(routes, |rows, route| pairs(rows, &route.name, route.conflicts.iter().map(|&other| &routes[other].name)))
}

fn point(design: &Design, rows: &mut Rows) -> Result<()> {
    let on_graph = design.graph.node_ids().filter(|&node| is_points(design, node)).map(|node| design.name(node));
    let settings = listed(design).flat_map(|row| row.points.iter().chain(&row.flank).flatten());
    rows.names(on_graph.chain(settings.filter(|setting| setting.position.is_some()).map(|setting| &setting.object)))
}

fn flank_points(route: &Route) -> Vec<(Name, Position)> {
    route.flank.iter().filter_map(|setting| Some((setting.object.clone(), setting.position?))).collect()
}

fn lying(
    design: &Design,
    rows: &mut Rows,
    wants_normal: bool,
    points: fn(&Route) -> Vec<(Name, Position)>,
) -> Result<()> {
    for route in design.routes()? {
        for (points, position) in points(route) {
            let normal = design.node_named(&points).and_then(|node| design.graph.node(node).junction()?.normal);
            let is_normal = match (position, normal) {
                (Position::Normal | Position::Reverse, _) => position == Position::Normal,
                (_, Some(normal)) => position == normal,
                (_, None) => return Err(unknown_lie(design, route, &points, position)),
            };
            if is_normal == wants_normal {
                rows.add(&[&route.name, &points]);
            }
        }
    }
    Ok(())
}

fn unknown_lie(design: &Design, route: &Route, points: &str, position: Position) -> Diagnostic {
    let error =
        Diagnostic::new(format!("route {} needs {points} {position}, and nothing says if that is normal", route.name))
            .hint("write normal or reverse in the table, or add a railML layout that has these points to the yard");
    match listed(design).find(|row| row.name == route.name).and_then(|row| row.place.clone()) {
        Some(place) => error.at(place),
        None => error,
    }
}

fn is_normal(design: &Design, crossed: &Crossed) -> bool {
    design.graph.node(crossed.enters.node).junction().is_some_and(|junction| junction.normal == crossed.position)
}

fn over(design: &Design, rows: &mut Rows, wanted: &dyn Fn(&Crossed) -> bool) -> Result<()> {
    rows.each(design.subroutes()?, |rows, subroute| {
        let points = subroute.junctions.iter().filter(|crossed| crossed.position.is_some() && wanted(crossed));
        pairs(rows, &subroute.name, points.map(|crossed| design.name(crossed.enters.node)));
    })
}

fn rivals(design: &Design, rows: &mut Rows) -> Result<()> {
    let mut subroutes: Vec<&Subroute> = design.subroutes()?.iter().collect();
    subroutes.sort_by_key(|subroute| subroute.section);
    for together in subroutes.chunk_by(|a, b| a.section == b.section) {
        for one in together {
            pairs(rows, &one.name, together.iter().map(|other| &other.name).filter(|&other| *other != one.name));
        }
    }
    Ok(())
}
