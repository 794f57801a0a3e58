//! The nodes along a line or a curve. All that pass through a point give it one name, and the very same coordinates.
//!
//! Curves meet at exact points, with the vertices of their polylines between. Two that run within a hair of each other
//! may then have polylines that cross where they do not. Those crossings are nodes too, so that every face is valid.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::curve::{Bond, CurveId, Entity};
use super::document::Document;
use super::model::{Line, Node, Status};
use crate::geometry::contact::{self, Contact};
use crate::geometry::{Point, Rect, Segment, Shape};
use crate::solve::LineId;

/// Places closer than this many standard deviations of the hand are one place.
pub const COINCIDENT: f64 = 1e-6;

/// Where two touch is known only to the root of the rounding error, so their contacts within this many are one.
const TOUCHING: f64 = 1e-2;

/// Stops further apart than this in a curve's parameter are two, even where it has come back to the same place.
const ADJACENT: f64 = 1e-3;

/// A node on a line or a curve.
#[derive(Clone)]
pub struct Stop {
    /// The distance along a line's axis, or a curve's parameter.
    pub along: f64,
    pub node: Node,
    pub point: Point,
    /// What else is there.
    pub others: SmallVec<[Entity; 4]>,
    /// Whether something else covers the piece from here to the next stop too, and so stands for it.
    pub doubled: bool,
}

/// Finds stops, and keeps what it has found.
pub struct Stops<'a> {
    doc: &'a Document,
    stops: FxHashMap<Entity, Rc<[Stop]>>,
    /// The same without grazes.
    exact: FxHashMap<Entity, Rc<[Stop]>>,
    contacts: FxHashMap<(CurveId, Entity), Rc<[Contact]>>,
}

impl<'a> Stops<'a> {
    pub fn new(doc: &'a Document) -> Self {
        Self { doc, stops: FxHashMap::default(), exact: FxHashMap::default(), contacts: FxHashMap::default() }
    }

    /// In order. A closed curve has its first again at the end.
    pub fn on(&mut self, entity: Entity) -> Rc<[Stop]> {
        if let Some(stops) = self.stops.get(&entity) {
            return stops.clone();
        }
        let (doc, mut stops) = (self.doc, self.exact(entity));
        let near = match entity {
            _ if stops.len() < 2 => Vec::new(),
            Entity::Line(id) => {
                doc.curve_index.along(doc.lines[id].segment, 0.0).into_iter().map(Entity::Curve).collect()
            }
            Entity::Curve(id) => doc.entities_within(doc.curves[id].flat.bounds),
        };
        let near = near.into_iter().filter(|&other| doc.bounds_faces(other));
        let grazes: Vec<Stop> = near.flat_map(|other| self.grazes(entity, other)).collect();
        let doubled: Vec<usize> =
            (1..stops.len()).filter(|&to| self.is_doubled(entity, &stops[to - 1], &stops[to])).collect();
        if !grazes.is_empty() || !doubled.is_empty() {
            let mut all = [&stops[..], &grazes].concat();
            doubled.into_iter().for_each(|to| all[to - 1].doubled = true);
            all.sort_by(|a, b| a.along.total_cmp(&b.along));
            stops = all.into();
        }
        self.stops.insert(entity, stops.clone());
        stops
    }

    /// Whether a line, or an older curve, goes straight between the same two stops of a curve.
    fn is_doubled(&mut self, on: Entity, from: &Stop, to: &Stop) -> bool {
        let outranks = |other: &&Entity| on.curve().is_some() && (other.line().is_some() || **other < on);
        from.others.iter().filter(outranks).filter(|other| to.others.contains(other)).any(|&other| {
            let joins =
                |pair: &[Stop]| [[from.node, to.node], [to.node, from.node]].contains(&[pair[0].node, pair[1].node]);
            self.exact(other).windows(2).any(joins)
        })
    }

    fn exact(&mut self, entity: Entity) -> Rc<[Stop]> {
        if let Some(stops) = self.exact.get(&entity) {
            return stops.clone();
        }
        let stops: Rc<[Stop]> = match entity {
            Entity::Line(id) => self.on_line(id).into(),
            Entity::Curve(id) => self.on_curve(id).into(),
        };
        self.exact.insert(entity, stops.clone());
        stops
    }

    /// The stops on one where its polyline crosses the other's, or itself, between their exact stops.
    fn grazes(&mut self, on: Entity, other: Entity) -> Vec<Stop> {
        let (first, second) = (on.min(other), on.max(other));
        if on == other && !on.curve().is_some_and(|id| matches!(self.doc.curves[id].shape(), Shape::Spline(_))) {
            return Vec::new();
        }
        let (Entity::Curve(id), a, b) = (first, self.exact(first), self.exact(second)) else { return Vec::new() };
        let [own, its] = [&a, &b].map(|stops| stops.iter().map(|stop| stop.point).collect::<Vec<_>>());
        let apart = |&(i, j, _): &(usize, usize, Point)| {
            let shares = |stop: &Stop| stop.node == b[j].node || stop.node == b[j + 1].node;
            (on != other || i < j)
                && !shares(&a[i])
                && !shares(&a[i + 1])
                && Segment(own[i], own[i + 1]).crosses(Segment(its[j], its[j + 1]))
        };
        let mut crossings: Vec<_> = contact::meetings(&own, &its).into_iter().filter(apart).collect();
        crossings.retain(|&(i, j, _)| {
            !self.is_doubled(first, &a[i], &a[i + 1]) && !self.is_doubled(second, &b[j], &b[j + 1])
        });
        let stops = crossings.into_iter().zip(0..).flat_map(|((i, j, point), at)| {
            // A line's stops come and go, and must not change the point's last bits.
            let exact =
                second.line().and_then(|line| self.doc.lines[line].axis.crossing(Segment(own[i], own[i + 1]).axis()));
            let point = exact.unwrap_or(point);
            let sides = [(first, &a[i], &a[i + 1]), (second, &b[j], &b[j + 1])];
            sides.into_iter().filter(move |side| side.0 == on).map(move |(_, from, to)| {
                let along =
                    from.along + (to.along - from.along) * from.point.distance(point) / from.point.distance(to.point);
                Stop {
                    along,
                    node: Node::Graze(id, second, at),
                    point,
                    others: smallvec![other],
                    doubled: from.doubled,
                }
            })
        });
        stops.collect()
    }

    fn on_line(&mut self, id: LineId) -> Vec<Stop> {
        let (doc, line) = (self.doc, &self.doc.lines[id]);
        let stop = |node, point, others| Stop { along: line.axis.along(point), node, point, others, doubled: false };
        let (mut stops, mut met, mut twins) = (Vec::new(), FxHashSet::default(), Vec::new());
        let bounding = |junction| -> SmallVec<[Entity; 4]> {
            let lines = doc.lines_at(junction, Status::holds).into_iter();
            lines.filter(|&other| other != id && doc.lines[other].bounds_faces()).map(Entity::Line).collect()
        };
        for junction in doc.junctions_on(id) {
            let others = bounding(junction);
            met.extend(others.iter().filter_map(|it| it.line()));
            if !others.is_empty() {
                stops.push(stop(Node::Junction(junction), doc.junctions[junction], others));
            }
        }
        let margin = COINCIDENT * line.seen().sigma;
        for other in doc.line_index.along(line.segment, margin).into_iter().filter(|&other| other != id) {
            // Both lines must arrive at the same bits, so both compute from the older one.
            let (older, newer) = (id.min(other), id.max(other));
            let (a, b) = (&doc.lines[older], &doc.lines[newer]);
            let margin = COINCIDENT * a.seen().sigma.min(b.seen().sigma);
            match a.axis.crossing(b.axis) {
                _ if !a.bounds_faces() || !b.bounds_faces() => {}
                None => twins.extend((a.axis.across(b.segment.0).abs() < margin).then_some(other)),
                Some(point) if !met.contains(&other) && reaches(a, point, margin) && reaches(b, point, margin) => {
                    stops.push(stop(Node::Crossing(older, newer), point, smallvec![other.into()]));
                }
                Some(_) => {}
            }
        }
        // Where lines that lie on this one meet end to end, nothing need cross it.
        for junction in twins.iter().flat_map(|&twin| doc.junctions_on(twin)) {
            let (point, others) = (doc.junctions[junction], bounding(junction));
            let are_twins = others.iter().all(|it| it.line().is_some_and(|it| twins.contains(&it)));
            if others.len() > 1
                && are_twins
                && !doc.junctions_on(id).any(|it| it == junction)
                && reaches(line, point, margin)
            {
                stops.push(stop(Node::Junction(junction), point, others));
            }
        }
        let curves = doc.curve_index.along(line.segment, margin);
        for &curve in curves.iter().filter(|&&it| doc.bounds_faces(it.into())) {
            let found = self.named_contacts(curve, id.into());
            stops.extend(found.map(|(node, contact)| stop(node, contact.point, smallvec![curve.into()])));
            // A curve that is tied to touch one line touches those that lie on that one too.
            for &twin in &twins {
                let found = self.named_contacts(curve, twin.into()).filter(|it| reaches(line, it.1.point, margin));
                stops.extend(found.map(|(node, it)| stop(node, it.point, smallvec![curve.into(), twin.into()])));
            }
        }

        let mut merged = self.merged(id.into(), stops, !curves.is_empty());
        for twin in twins {
            let shared: Vec<usize> =
                (0..merged.len()).filter(|&at| reaches(&doc.lines[twin], merged[at].point, margin)).collect();
            for &at in &shared {
                let stop = &mut merged[at];
                if !stop.others.contains(&twin.into()) {
                    stop.others.push(twin.into());
                    (stop.node, stop.point) = self.name(id.into(), stop);
                }
                stop.doubled |= twin < id && Some(&at) != shared.last();
            }
        }
        merged
    }

    fn on_curve(&mut self, id: CurveId) -> Vec<Stop> {
        let (doc, flat, own) = (self.doc, &self.doc.curves[id].flat, Entity::Curve(id));
        let (closed, mut stops) = (flat.shape.is_closed(), Vec::new());
        for other in doc.entities_within(flat.bounds).into_iter().filter(|&other| doc.bounds_faces(other)) {
            let (first, second) = other.curve().filter(|&other| other < id).map_or((id, other), |other| (other, own));
            for (node, Contact { point, along }) in self.named_contacts(first, second) {
                let sides = [Entity::Curve(first), second].into_iter().zip(along).filter(|&(it, _)| it == own);
                // Just short of the seam is at the seam.
                let alongs = sides.map(|(_, u)| if closed && u > 1.0 - 1e-9 { u - 1.0 } else { u });
                stops.extend(alongs.map(|along| Stop { along, node, point, others: smallvec![other], doubled: false }));
            }
        }
        let mut stops = self.merged(own, stops, true);

        // An end that dangles bounds nothing, and a vertex just beside a node would only make a needle.
        let nodes: Vec<(f64, Point)> = stops.iter().map(|stop| (stop.along, stop.point)).collect();
        // Nor has it any where it runs straight from node to node, as a line may too.
        let is_straight = Vec::from_iter(nodes.windows(2).map(|pair| {
            let [from, to] = [0, 1].map(|end| flat.steps.partition_point(|&u| u < pair[end].0));
            flat.points[from..to]
                .iter()
                .all(|&it| Segment(pair[0].1, pair[1].1).distance(it) < COINCIDENT * doc.sigma(own))
        }));
        let bends =
            flat.steps.iter().zip(&flat.points).zip(0..).take(flat.steps.len() - 1).filter(|((u, point), _)| {
                let next = nodes.partition_point(|node| node.0 < **u);
                let is_clear =
                    |at: usize| nodes.is_empty() || nodes[at % nodes.len()].1.distance(**point) > flat.tolerance;
                (closed || (1..nodes.len()).contains(&next))
                    && is_straight.get(next.wrapping_sub(1)) != Some(&true)
                    && is_clear(next)
                    && is_clear((next + nodes.len()).max(1) - 1)
            });
        stops.extend(bends.map(|((&along, &point), at)| Stop {
            along,
            node: Node::Bend(id, at),
            point,
            others: smallvec![],
            doubled: false,
        }));
        stops.sort_by(|a, b| a.along.total_cmp(&b.along));
        stops.extend(stops.first().filter(|_| closed).map(|first| Stop { along: first.along + 1.0, ..first.clone() }));
        stops
    }

    /// In order, with those that coincide made one. Lines may pass through one point, or lie on one another, without a
    /// constraint that says so.
    fn merged(&mut self, on: Entity, mut stops: Vec<Stop>, near_curves: bool) -> Vec<Stop> {
        stops.sort_by(|a, b| a.along.total_cmp(&b.along));
        let margin = COINCIDENT * self.doc.sigma(on);
        let coincide = |a: &Stop, b: &Stop| match on {
            Entity::Line(_) => b.along - a.along < margin,
            Entity::Curve(_) => b.along - a.along < ADJACENT && a.point.distance(b.point) < margin,
        };
        let mut merged: Vec<Stop> = Vec::with_capacity(stops.len());
        for stop in stops {
            match merged.last_mut().filter(|last| coincide(last, &stop)) {
                Some(last) => {
                    last.others.extend(stop.others);
                    (last.node, last.point) = self.name(on, last);
                }
                None => merged.push(stop),
            }
        }
        // Two that touch at a point have no contact there of their own, but may both have one with a third.
        for stop in merged.iter_mut().filter(|_| near_curves) {
            let (doc, known) = (self.doc, stop.others.len());
            let near = doc.entities_within(Rect::from_points(stop.point, stop.point).inflate(margin, margin));
            let passes = |&it: &Entity| {
                let reach = COINCIDENT * doc.sigma(it).min(doc.sigma(on));
                it != on
                    && !stop.others.contains(&it)
                    && doc.bounds_faces(it)
                    && doc.flat(it).locate(stop.point, reach).is_some()
            };
            stop.others.extend(near.into_iter().filter(passes).collect::<Vec<_>>());
            // The other may be meeting itself there, which names the place.
            if stop.others.len() > known || stop.others.iter().any(|it| it.curve().is_some()) {
                (stop.node, stop.point) = self.name(on, stop);
            }
        }
        // Two that were just too far apart may have come by one name.
        merged.dedup_by(|next, last| {
            let is_same = next.node == last.node && (on.line().is_some() || next.along - last.along < ADJACENT);
            if is_same {
                last.others.extend(next.others.drain(..).filter(|it| !last.others.contains(it)).collect::<Vec<_>>());
            }
            is_same
        });
        merged
    }

    /// The least of the nodes that coincide at a stop.
    fn name(&mut self, on: Entity, stop: &Stop) -> (Node, Point) {
        let (doc, margin) = (self.doc, 2.0 * COINCIDENT * self.doc.sigma(on));
        let mut all: SmallVec<[Entity; 6]> = stop.others.iter().copied().chain([on]).collect();
        all.sort_unstable();
        all.dedup();
        let lines: SmallVec<[LineId; 6]> = all.iter().filter_map(|it| it.line()).collect();
        let junctions = lines.iter().filter(|_| lines.len() > 1).flat_map(|&line| doc.junctions_on(line));
        if let Some(junction) = junctions.filter(|&it| doc.junctions[it].distance(stop.point) < margin).min() {
            return (Node::Junction(junction), doc.junctions[junction]);
        }
        let crossing = |&other: &LineId| {
            Some((Node::Crossing(lines[0], other), doc.lines[lines[0]].axis.crossing(doc.lines[other].axis)?))
        };
        let contact = || {
            let pairs = (0..all.len()).flat_map(|at| all[at..].iter().map(move |&other| (at, other)));
            let mut found =
                pairs.filter_map(|(at, other)| Some(self.named_contacts(all[at].curve()?, other))).flatten();
            found.find(|(_, it)| it.point.distance(stop.point) < margin).map(|(node, it)| (node, it.point))
        };
        lines.iter().skip(1).find_map(crossing).or_else(contact).unwrap_or((stop.node, stop.point))
    }

    /// `other` is a line, or a curve that is not older.
    fn named_contacts(&mut self, curve: CurveId, other: Entity) -> impl Iterator<Item = (Node, Contact)> + use<> {
        let found =
            self.contacts.entry((curve, other)).or_insert_with(|| contacts(self.doc, curve, other).into()).clone();
        (0..found.len()).map(move |at| (Node::Contact(curve, other, at as u32), found[at]))
    }
}

/// Where a curve and something else, or the curve and itself, end on each other, touch and cross.
fn contacts(doc: &Document, id: CurveId, other: Entity) -> Vec<Contact> {
    let (own, its) = (&doc.curves[id].flat, doc.flat(other));
    let margin = COINCIDENT * doc.sigma(id.into()).min(doc.sigma(other));
    if other == id.into() {
        let [from, to] = own.shape.ends();
        let looped = (!own.shape.is_closed() && from.distance(to) < margin)
            .then_some(Contact { point: from, along: [0.0, 1.0] });
        let crossings = if matches!(own.shape, Shape::Spline(_)) { own.crossings(own) } else { Vec::new() };
        let once = crossings.into_iter().filter(|it| it.along[0] < it.along[1] && it.point.distance(from) > margin);
        return looped.into_iter().chain(once).collect();
    }
    if !own.bounds.overlaps(its.bounds) {
        return Vec::new();
    }
    let tips = |shape: &Shape| shape.ends().into_iter().zip([0.0, 1.0]).take(if shape.is_closed() { 0 } else { 2 });
    let own_tips =
        tips(&own.shape).filter_map(|(point, u)| Some(Contact { point, along: [u, its.locate(point, margin)?.0] }));
    let its_tips =
        tips(&its.shape).filter_map(|(point, v)| Some(Contact { point, along: [own.locate(point, margin)?.0, v] }));
    let corners =
        other.line().into_iter().flat_map(|line| doc.junctions_on(line)).map(|junction| doc.junctions[junction]);
    let pairs =
        [(Some(id), other), (other.curve(), id.into())].into_iter().filter_map(|(a, b)| Some((&doc.curves[a?], b)));
    let touches = pairs.flat_map(|(curve, to)| {
        curve.bonds().filter_map(move |bond| match bond {
            Bond::Tangent { other, near } if other == to => {
                Some(contact::touch(curve.shape(), &doc.shape(to), near).point)
            }
            _ => None,
        })
    });
    let shared = corners.chain(touches);
    let shared = shared.filter_map(|point| {
        Some(Contact { point, along: [own.locate(point, margin)?.0, its.locate(point, margin)?.0] })
    });

    let mut found: Vec<Contact> = Vec::new();
    for contact in its_tips.chain(own_tips).chain(shared).chain(own.crossings(&its)) {
        if found.iter().all(|old| old.point.distance(contact.point) > margin * TOUCHING / COINCIDENT) {
            found.push(contact);
        }
    }
    found
}

/// Whether a line reaches a point on its axis.
fn reaches(line: &Line, point: Point, margin: f64) -> bool {
    (line.axis.along(line.segment.0) - margin..=line.axis.along(line.segment.1) + margin)
        .contains(&line.axis.along(point))
}
