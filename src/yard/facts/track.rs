//! Facts about the directed track graph and its detection sections.

use super::Rests::Layout;
use super::{Relation, Rows, relation};
use crate::source::Result;
use crate::yard::design::Design;
use crate::yard::graph::{NodeId, Port};
use crate::yard::length::Length;
use crate::yard::partition::Partition;
use crate::yard::path::DETECTOR_BEFORE_EXIT;
use crate::yard::plan::Role;
use crate::yard::section::Section;

pub(super) const RELATIONS: &[Relation] = &[
    relation("next", 5, Layout, next),
    relation("passable", 2, Layout, |d, rows| directed(d, rows, &|_| true)),
    relation("faces", 2, Layout, |d, rows| directed(d, rows, &|heading| d.graph.faces(heading))),
    relation("opposite", 3, Layout, opposite),
    relation("switchFacing", 2, Layout, |d, rows| directed(d, rows, &|heading| d.graph.exits(heading).count() > 1)),
    relation("switchTrailing", 2, Layout, |d, rows| directed(d, rows, &|heading| is_trailing(d, heading))),
    relation("entering", 2, Layout, |d, rows| directed(d, rows, &|it| is_open_end(d, it) && !d.graph.faces(it))),
    relation("leaving", 2, Layout, |d, rows| directed(d, rows, &|it| is_open_end(d, it) && d.graph.faces(it))),
    relation("leg", 5, Layout, leg),
    relation("legsMeet", 4, Layout, legs_meet),
    relation("onSingleLine", 1, Layout, |d, rows| {
        let bridges = d.graph.bridges();
        let signals = objects(d).filter(|&node| d.graph.node(node).role().is_stop_signal());
        rows.names(signals.filter(|&node| bridges[d.graph.edge_id(Port { node, leg: 0 }).0]).map(|node| d.name(node)))
    }),
    relation("component", 2, Layout, component),
    relation("listedSection", 1, Layout, |d, rows| {
        rows.names(d.sections.all.iter().filter(|section| section.is_listed).map(|section| &section.name))
    }),
    relation("sectionLimit", 2, Layout, |d, rows| {
        rows.each(&d.sections.all, |rows, it| it.limits.iter().for_each(|&limit| rows.add(&[&it.name, d.name(limit)])))
    }),
    relation("sectionLength", 2, Layout, |d, rows| {
        rows.each(&d.sections.all, |rows, it| it.length.iter().for_each(|length| rows.add(&[&it.name, length])))
    }),
    relation("gap", 2, Layout, gap),
    relation("sectionOf", 2, Layout, |d, rows| in_section(d, rows, &|_| true)),
    relation("lies_in", 2, Layout, |d, rows| in_section(d, rows, &|node| is_points(d, node))),
    relation("adjacent", 2, Layout, adjacent),
    relation("approach", 2, Layout, approach),
];

pub(super) fn is_points(design: &Design, node: NodeId) -> bool {
    design.graph.node(node).junction().is_some_and(|junction| junction.normal.is_some())
}

fn objects(design: &Design) -> impl Iterator<Item = NodeId> {
    design.graph.node_ids().filter(|&node| design.graph.node(node).object().is_some())
}

fn headings(design: &Design) -> impl Iterator<Item = Port> {
    objects(design).flat_map(|node| design.graph.ports(node))
}

fn directed(design: &Design, rows: &mut Rows, wanted: &dyn Fn(Port) -> bool) -> Result<()> {
    let headings = headings(design).filter(|&heading| wanted(heading));
    rows.each(headings, |rows, heading| rows.add(&[design.name(heading.node), &design.graph.direction(heading)]))
}

fn is_open_end(design: &Design, heading: Port) -> bool {
    *design.graph.node(heading.node).role() == Role::OpenEnd
}

fn is_trailing(design: &Design, heading: Port) -> bool {
    let passages = &design.graph.node(heading.node).passages;
    design.graph.exits(heading).any(|(exit, _)| passages.iter().filter(|passage| passage.to == exit.leg).count() > 1)
}

fn next(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    for from in headings(design) {
        for (to, run) in graph.exits(from).filter_map(|(exit, _)| graph.next_object(exit)) {
            let (leaving, arriving) = (graph.direction(from), graph.direction(to));
            rows.add(&[design.name(from.node), &leaving, design.name(to.node), &arriving, &run]);
        }
    }
    Ok(())
}

fn opposite(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    let pairs = headings(design).flat_map(|heading| graph.exits(heading).map(move |(back, _)| (heading, back)));
    rows.each(pairs, |rows, (it, back)| rows.add(&[design.name(it.node), &graph.direction(it), &graph.direction(back)]))
}

fn leg(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    for port in headings(design).filter(|port| graph.node(port.node).junction().is_some()) {
        if let Some((to, run)) = graph.next_object(port) {
            rows.add(&[
                design.name(port.node),
                &graph.leg_name(port).as_str(),
                design.name(to.node),
                &graph.direction(to),
                &run,
            ]);
        }
    }
    Ok(())
}

fn legs_meet(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    let is_junction = |port: &Port| graph.node(port.node).junction().is_some();
    for from in headings(design).filter(is_junction) {
        if let Some(to) = graph.next_object(from).map(|(to, _)| to).filter(is_junction) {
            rows.add(&[
                design.name(from.node),
                &graph.leg_name(from).as_str(),
                design.name(to.node),
                &graph.leg_name(to).as_str(),
            ]);
        }
    }
    Ok(())
}

/// Each component goes by the track that comes first in the file.
fn component(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    let mut groups = Partition::new(graph.edges.len());
    let first_edge = |node| graph.edge_id(Port { node, leg: 0 }).0;
    for port in graph.node_ids().flat_map(|node| graph.ports(node)) {
        groups.join(first_edge(port.node), graph.edge_id(port).0);
    }
    let tracks = graph.edges.iter().enumerate().map(|(index, edge)| (design.key(edge.track), index));
    let members = objects(design).map(|node| (design.name(node), first_edge(node))).chain(tracks);
    rows.each(members, |rows, (key, edge)| rows.add(&[key, design.key(graph.edges[groups.leader(edge)].track)]))
}

fn beside<'a>(design: &'a Design, node: NodeId) -> impl Iterator<Item = &'a Section> {
    let sections = design.graph.ports(node).filter_map(|port| design.sections.of_edge(design.graph.edge_id(port)));
    sections.map(|section| design.sections.get(section))
}

/// The limits of each stretch that lies between two listed sections and is not listed itself.
fn gap(design: &Design, rows: &mut Rows) -> Result<()> {
    for section in design.sections.all.iter().filter(|section| !section.is_listed) {
        let limits = || section.limits.iter().copied();
        let between = limits().filter(|&limit| beside(design, limit).any(|other| other.is_listed)).count();
        if between > 1 && limits().all(|limit| *design.graph.node(limit).role() != Role::OpenEnd) {
            limits().for_each(|limit| rows.add(&[&section.name, design.name(limit)]));
        }
    }
    Ok(())
}

fn in_section(design: &Design, rows: &mut Rows, wanted: &dyn Fn(NodeId) -> bool) -> Result<()> {
    let nodes = objects(design).filter(|&node| wanted(node) && *design.graph.node(node).role() != Role::Detector);
    rows.each(nodes, |rows, node| beside(design, node).take(1).for_each(|it| rows.add(&[design.name(node), &it.name])))
}

/// The section in which a train waits at each stop signal.
fn approach(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    for heading in headings(design).filter(|&it| graph.node(it.node).role().is_stop_signal() && graph.faces(it)) {
        let back = std::iter::successors(Some(heading), |&port| {
            let mut exits = graph.exits(graph.across(port)).map(|(exit, _)| exit);
            exits.next().filter(|&exit| exit != heading && graph.node(exit.node).junction().is_none())
        });
        let mut run = Length::ZERO;
        let waits_on = back.take(graph.edges.len()).find(|&port| {
            run = run + graph.edge(port).length;
            run > DETECTOR_BEFORE_EXIT
        });
        let section = design.sections.of_edge(graph.edge_id(waits_on.unwrap_or(heading)));
        section.iter().for_each(|&it| rows.add(&[design.name(heading.node), &design.sections.get(it).name]));
    }
    Ok(())
}

fn adjacent(design: &Design, rows: &mut Rows) -> Result<()> {
    for node in objects(design) {
        for (a, b) in beside(design, node).flat_map(|a| beside(design, node).map(move |b| (a, b))) {
            if a.name != b.name {
                rows.add(&[&a.name, &b.name]);
            }
        }
    }
    Ok(())
}
