//! The lines as a planar graph, worked out only where a walk goes.

use std::cmp::Reverse;
use std::f64::consts::TAU;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::document::Document;
use super::model::{Line, Node, Status, Vertex, points};
use crate::geometry::{Point, Segment, ring};
use crate::solve::LineId;

/// Places on a line closer than this many standard deviations of its hand are one place.
const COINCIDENT: f64 = 1e-6;
/// Headings closer than this, in radians, are one heading.
const SAME_WAY: f64 = 1e-8;

/// A node on a line.
struct Stop {
    along: f64,
    node: Node,
    point: Point,
    /// The other lines there.
    lines: SmallVec<[LineId; 4]>,
    /// Whether an older line covers the piece from here to the next stop too, and so stands for it.
    doubled: bool,
}

/// The piece of a line after one of its stops, and the way in which it is walked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct HalfEdge {
    line: LineId,
    piece: usize,
    forward: bool,
}

pub struct Arrangement<'a> {
    doc: &'a Document,
    stops: FxHashMap<LineId, Rc<[Stop]>>,
    walked: FxHashSet<HalfEdge>,
    /// The rings found so far, anticlockwise, each from its least node.
    pub rings: Vec<Vec<Vertex>>,
}

impl<'a> Arrangement<'a> {
    pub fn new(doc: &'a Document) -> Self {
        Self { doc, stops: FxHashMap::default(), walked: FxHashSet::default(), rings: Vec::new() }
    }

    /// Finds the rings on the left of `stretch`, which lies on `line`.
    pub fn walk_beside(&mut self, line: LineId, stretch: Segment, forward: bool) {
        let Some(on) = self.doc.lines.get(line).filter(|line| !line.auxiliary) else { return };
        let [a, b] = stretch.ends().map(|end| on.axis.along(end));
        let (margin, stops) = (COINCIDENT * on.seen().sigma, self.stops(line));
        let first = stops.partition_point(|stop| stop.along < a.min(b) - margin).saturating_sub(1);
        let last = stops.partition_point(|stop| stop.along <= a.max(b) + margin).min(stops.len().saturating_sub(1));
        for piece in (first..last).filter(|&piece| !stops[piece].doubled) {
            self.walk(HalfEdge { line, piece, forward });
        }
    }

    /// Goes round the face on the left of `start`, turning as far left as can be at every node.
    fn walk(&mut self, start: HalfEdge) {
        let (mut edge, mut path) = (start, Vec::new());
        while self.walked.insert(edge) {
            let stops = self.stops(edge.line);
            let (from, to) =
                (&stops[edge.piece + usize::from(!edge.forward)], &stops[edge.piece + usize::from(edge.forward)]);
            path.push(Vertex { node: from.node, point: from.point, line: edge.line });
            edge = self.next(edge, to);
        }
        if edge == start {
            let enclosing = simple_loops(path).into_iter().filter(|ring| ring::area(&points(ring)) > 0.0);
            self.rings.extend(enclosing);
        }
    }

    fn next(&mut self, edge: HalfEdge, stop: &Stop) -> HalfEdge {
        let heading =
            |line: LineId, forward: bool| self.doc.lines[line].axis.direction * if forward { 1.0 } else { -1.0 };
        let back = heading(edge.line, !edge.forward);
        let ways = stop.lines.iter().flat_map(|&line| [(line, true), (line, false)]).chain([(edge.line, edge.forward)]);
        // Lines that lie on one another are ordered by age, the same from every side, or walks would run together.
        let clockwise = |line: LineId, forward: bool| {
            let out = heading(line, forward);
            let turn = out.cross(back).atan2(out.dot(back));
            let wraps = if turn.abs() < SAME_WAY { line > edge.line } else { turn < 0.0 };
            (((turn + if wraps { TAU } else { 0.0 }) / SAME_WAY).round() as i64, Reverse(line))
        };
        let mut ways: SmallVec<[_; 9]> =
            ways.map(|(line, forward)| (clockwise(line, forward), line, forward)).collect();
        ways.sort_unstable();
        let onward = ways.into_iter().find_map(|(_, line, forward)| self.leaving(line, stop, forward));
        onward.unwrap_or(HalfEdge { forward: !edge.forward, ..edge })
    }

    /// The half-edge of `line` that leaves a node, unless the line reaches no other node that way.
    fn leaving(&mut self, line: LineId, stop: &Stop, forward: bool) -> Option<HalfEdge> {
        let on = &self.doc.lines[line];
        if stop.point == on.segment.ends()[usize::from(forward)] {
            return None;
        }
        let (along, stops) = (on.axis.along(stop.point), self.stops(line));
        let near = stops.partition_point(|other| other.along < along);
        let at = (near.saturating_sub(1)..stops.len().min(near + 1)).find(|&at| stops[at].node == stop.node)?;
        let piece = if forward { (at + 1 < stops.len()).then_some(at)? } else { at.checked_sub(1)? };
        (!stops[piece].doubled).then_some(HalfEdge { line, piece, forward })
    }

    fn stops(&mut self, line: LineId) -> Rc<[Stop]> {
        self.stops.entry(line).or_insert_with(|| stops(self.doc, line).into()).clone()
    }
}

/// The nodes on a line, in order.
fn stops(doc: &Document, id: LineId) -> Vec<Stop> {
    let line = &doc.lines[id];
    let stop = |node, point, lines| Stop { along: line.axis.along(point), node, point, lines, doubled: false };
    let (mut stops, mut met, mut twins) = (Vec::new(), FxHashSet::default(), Vec::new());
    for junction in doc.junctions_on(id) {
        let mut lines = doc.lines_at(junction, Status::holds);
        lines.retain(|other| *other != id && !doc.lines[*other].auxiliary);
        met.extend(lines.iter().copied());
        if !lines.is_empty() {
            stops.push(stop(Node::Junction(junction), doc.junctions[junction], lines[..].into()));
        }
    }
    let margin = COINCIDENT * line.seen().sigma;
    for other in doc.line_index.along(line.segment, margin).into_iter().filter(|&other| other != id) {
        // Both lines must arrive at the same bits, so both compute from the older one.
        let (older, newer) = (id.min(other), id.max(other));
        let (a, b) = (&doc.lines[older], &doc.lines[newer]);
        let margin = COINCIDENT * a.seen().sigma.min(b.seen().sigma);
        match a.axis.crossing(b.axis) {
            _ if a.auxiliary || b.auxiliary => {}
            None => twins.extend((a.axis.across(b.segment.0).abs() < margin).then_some(other)),
            Some(point) if !met.contains(&other) && reaches(a, point, margin) && reaches(b, point, margin) => {
                stops.push(stop(Node::Crossing(older, newer), point, smallvec![other]));
            }
            Some(_) => {}
        }
    }
    stops.sort_by(|a, b| a.along.total_cmp(&b.along));

    // Lines may pass through one point, or lie on one another, without a constraint that says so. Each must give such
    // a point the same name.
    let mut merged: Vec<Stop> = Vec::with_capacity(stops.len());
    for stop in stops {
        match merged.last_mut().filter(|last| stop.along - last.along < margin) {
            Some(last) => {
                last.lines.extend(stop.lines);
                (last.node, last.point) = name(doc, id, last, margin);
            }
            None => merged.push(stop),
        }
    }
    for twin in twins {
        let shared: Vec<usize> =
            (0..merged.len()).filter(|&at| reaches(&doc.lines[twin], merged[at].point, margin)).collect();
        for &at in &shared {
            let stop = &mut merged[at];
            if !stop.lines.contains(&twin) {
                stop.lines.push(twin);
                (stop.node, stop.point) = name(doc, id, stop, margin);
            }
            stop.doubled |= twin < id && Some(&at) != shared.last();
        }
    }
    merged
}

/// Whether a line reaches a point on its axis.
fn reaches(line: &Line, point: Point, margin: f64) -> bool {
    (line.axis.along(line.segment.0) - margin..=line.axis.along(line.segment.1) + margin)
        .contains(&line.axis.along(point))
}

/// The least of the nodes that coincide at a stop.
fn name(doc: &Document, line: LineId, stop: &Stop, margin: f64) -> (Node, Point) {
    let mut lines: SmallVec<[LineId; 6]> = stop.lines.iter().copied().chain([line]).collect();
    lines.sort_unstable();
    let junctions = lines.iter().flat_map(|&line| doc.junctions_on(line));
    if let Some(junction) =
        junctions.filter(|&junction| doc.junctions[junction].distance(stop.point) < 2.0 * margin).min()
    {
        return (Node::Junction(junction), doc.junctions[junction]);
    }
    let crossing = |&other: &LineId| {
        Some((Node::Crossing(lines[0], other), doc.lines[lines[0]].axis.crossing(doc.lines[other].axis)?))
    };
    lines[1..].iter().find_map(crossing).unwrap_or((stop.node, stop.point))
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
