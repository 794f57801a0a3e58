//! The lines and curves as a planar graph, worked out only where a walk goes.

use std::cmp::Reverse;
use std::f64::consts::TAU;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::curve::{CurveId, Entity};
use super::document::Document;
use super::model::{Vertex, points};
use super::stops::{COINCIDENT, Stop, Stops};
use crate::geometry::{Segment, Vec2, angle, ring};
use crate::solve::LineId;

/// Headings closer than this, in radians, are one heading.
const SAME_WAY: f64 = 1e-8;

/// The piece of a line or curve after one of its stops, and the way in which it is walked.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct HalfEdge {
    on: Entity,
    piece: usize,
    forward: bool,
}

pub struct Arrangement<'a> {
    doc: &'a Document,
    stops: Stops<'a>,
    walked: FxHashSet<HalfEdge>,
    /// The rings found so far, anticlockwise, each from its least node.
    pub rings: Vec<Vec<Vertex>>,
}

impl<'a> Arrangement<'a> {
    pub fn new(doc: &'a Document) -> Self {
        Self { doc, stops: Stops::new(doc), walked: FxHashSet::default(), rings: Vec::new() }
    }

    /// Finds the rings on the left of `stretch`, which lies on `line`.
    pub fn walk_beside(&mut self, line: LineId, stretch: Segment, forward: bool) {
        let Some(on) = self.doc.lines.get(line).filter(|line| line.bounds_faces()) else { return };
        let [a, b] = stretch.ends().map(|end| on.axis.along(end));
        let (margin, stops) = (COINCIDENT * on.seen().sigma, self.stops.on(line.into()));
        let first = stops.partition_point(|stop| stop.along < a.min(b) - margin).saturating_sub(1);
        let last = stops.partition_point(|stop| stop.along <= a.max(b) + margin).min(stops.len().saturating_sub(1));
        for piece in (first..last).filter(|&piece| !stops[piece].doubled) {
            self.walk(HalfEdge { on: line.into(), piece, forward });
        }
    }

    /// Finds the rings on both sides of a curve.
    pub fn walk_round(&mut self, curve: CurveId) {
        if self.doc.curves.has(curve) && self.doc.bounds_faces(curve.into()) {
            let stops = self.stops.on(curve.into());
            for piece in (0..stops.len().saturating_sub(1)).filter(|&piece| !stops[piece].doubled) {
                [true, false].into_iter().for_each(|forward| self.walk(HalfEdge { on: curve.into(), piece, forward }));
            }
        }
    }

    /// Goes round the face on the left of `start`, turning as far left as can be at every node.
    fn walk(&mut self, start: HalfEdge) {
        let (mut edge, mut path) = (start, Vec::new());
        while self.walked.insert(edge) {
            let stops = self.stops.on(edge.on);
            let (from, to) =
                (&stops[edge.piece + usize::from(!edge.forward)], &stops[edge.piece + usize::from(edge.forward)]);
            path.push(Vertex { node: from.node, point: from.point, on: edge.on });
            edge = match edge.on {
                Entity::Curve(_) if to.others.is_empty() => {
                    let pieces = stops.len() - 1;
                    HalfEdge { piece: (edge.piece + if edge.forward { 1 } else { pieces - 1 }) % pieces, ..edge }
                }
                Entity::Curve(_) => self.next(edge, to, from.point - to.point),
                Entity::Line(id) => self.next(edge, to, self.heading(id, !edge.forward)),
            };
        }
        if edge == start && !path.is_empty() {
            let enclosing = simple_loops(path).into_iter().filter(|ring| ring::area(&points(ring)) > 0.0);
            self.rings.extend(enclosing);
        }
    }

    fn heading(&self, line: LineId, forward: bool) -> Vec2 {
        self.doc.lines[line].axis.direction * if forward { 1.0 } else { -1.0 }
    }

    fn next(&mut self, edge: HalfEdge, stop: &Stop, back: Vec2) -> HalfEdge {
        let (reverse, mut ways) = (HalfEdge { forward: !edge.forward, ..edge }, SmallVec::<[_; 9]>::new());
        for on in stop.others.iter().copied().chain([edge.on]) {
            match on {
                // Which piece of a line it is can wait, for finding the stops of a long one is work.
                Entity::Line(id) => {
                    let both = [true, false].into_iter().filter(|&forward| on != edge.on || forward == edge.forward);
                    ways.extend(both.map(|forward| (self.heading(id, forward), HalfEdge { on, piece: 0, forward })));
                }
                Entity::Curve(_) => {
                    let stops = self.stops.on(on);
                    for (piece, pair) in stops.windows(2).enumerate().filter(|(_, pair)| !pair[0].doubled) {
                        let span = pair[1].point - pair[0].point;
                        ways.extend(
                            (pair[0].node == stop.node).then_some((span, HalfEdge { on, piece, forward: true })),
                        );
                        ways.extend(
                            (pair[1].node == stop.node).then_some((-span, HalfEdge { on, piece, forward: false })),
                        );
                    }
                    ways.retain(|way| way.1.on.line().is_some() || way.1 != reverse);
                }
            }
        }
        // Lines that lie on one another are ordered by age, the same from every side, or walks would run together.
        let clockwise = |out: Vec2, on: Entity| {
            let turn = angle(out, back);
            let wraps = if turn.abs() < SAME_WAY { on > edge.on } else { turn < 0.0 };
            (((turn + if wraps { TAU } else { 0.0 }) / SAME_WAY).round() as i64, Reverse(on))
        };
        let mut ways: SmallVec<[_; 9]> = ways.into_iter().map(|(out, way)| (clockwise(out, way.on), way)).collect();
        ways.sort_unstable();
        let onward = ways.into_iter().find_map(|(_, way)| match way.on {
            Entity::Line(line) => self.leaving(line, stop, way.forward),
            Entity::Curve(_) => Some(way),
        });
        onward.unwrap_or(reverse)
    }

    /// The half-edge of `line` that leaves a node, unless the line reaches no other node that way.
    fn leaving(&mut self, line: LineId, stop: &Stop, forward: bool) -> Option<HalfEdge> {
        let on = &self.doc.lines[line];
        if stop.point == on.segment.ends()[usize::from(forward)] {
            return None;
        }
        let (along, stops) = (on.axis.along(stop.point), self.stops.on(line.into()));
        let near = stops.partition_point(|other| other.along < along);
        let at = (near.saturating_sub(1)..stops.len().min(near + 1)).find(|&at| stops[at].node == stop.node)?;
        let piece = if forward { (at + 1 < stops.len()).then_some(at)? } else { at.checked_sub(1)? };
        (!stops[piece].doubled).then_some(HalfEdge { on: line.into(), piece, forward })
    }
}

/// Cuts a closed walk where it meets itself. What only goes there and back is dropped, and each loop starts at its
/// least node.
pub fn simple_loops(walk: Vec<Vertex>) -> Vec<Vec<Vertex>> {
    let (mut loops, mut open) = (Vec::new(), Vec::<Vertex>::with_capacity(walk.len()));
    let mut places = FxHashMap::default();
    for vertex in walk {
        if let Some(&at) = places.get(&vertex.node) {
            let closed = open.split_off(at);
            closed.iter().for_each(|vertex| _ = places.remove(&vertex.node));
            loops.push(closed);
        }
        places.insert(vertex.node, open.len());
        open.push(vertex);
    }
    loops.push(open);
    loops.retain(|ring| ring.len() > 2);
    for ring in &mut loops {
        let least = (0..ring.len()).min_by_key(|&at| ring[at].node).unwrap_or(0);
        ring.rotate_left(least);
    }
    loops
}
