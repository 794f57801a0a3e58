//! One adjustment of part of a drawing: it sets up the network, offers it constraints one at a time (Meidow's greedy
//! search, table 2), and writes the result back.

use std::collections::BTreeSet;

use super::document::{Document, Record};
use super::model::{Constraint, ConstraintId, Line, Origin, Status};
use super::scope::Scope;
use crate::geometry::{Axis, Point, Segment, UncertainLine};
use crate::solve::{JunctionId, LineId, Misfit, Network, NetworkLine, Reach, Relation};

/// A corner within a stroke is where its sides cross. They have said that already, so it counts this many times less.
const CORNER_VARIANCE: f64 = 25.0;
/// An end further than this many standard deviations from its junction was trimmed, and says nothing.
const TRIMMED: f64 = 3.5;
/// Keeps a junction that nothing else places from floating, in standard deviations of the hand.
const LOOSE: f64 = 30.0;
/// No relation may shrink a line to less than this share of its drawn length, and no typed value to less than that.
pub const SHORTEST: f64 = 0.2;
const SHORTEST_TYPED: f64 = 0.005;
/// A junction within this many standard deviations of a line lies on it.
const ON_LINE: f64 = 2e-8;
/// A move below this many standard deviations is rounding error, and is not written.
const STILL: f64 = 1e-10;

/// Where the lines and junctions of a scope are observed to be.
pub trait Observer {
    fn line(&self, id: LineId, line: &Line) -> UncertainLine;
    fn reaches(&self, doc: &Document, junction: JunctionId) -> Vec<Reach>;
}

/// The original observations. Feeding adjusted lines back in would let error drift and hide conflicts.
pub struct Drawn;

impl Observer for Drawn {
    fn line(&self, _: LineId, line: &Line) -> UncertainLine {
        line.seen().line
    }

    fn reaches(&self, doc: &Document, junction: JunctionId) -> Vec<Reach> {
        let (point, mut reaches, mut sigma) = (doc.junctions[junction], Vec::new(), 0.0_f64);
        for line in doc.lines_at(junction, Status::is_present).into_iter().map(|id| &doc.lines[id]) {
            let seen = line.seen();
            sigma = sigma.max(seen.sigma);
            for end in (0..2).filter(|&end| line.ends[end] == Some(junction)) {
                let (tip, variance) = (seen.ends[end].point, seen.ends[end].along_variance);
                let axis = Axis { origin: tip, ..seen.line.axis };
                let factor = match axis.along(point).powi(2) < TRIMMED * TRIMMED * variance {
                    true if seen.corners[end].is_empty() => 1.0,
                    true => CORNER_VARIANCE,
                    false => LOOSE * LOOSE,
                };
                reaches.push(Reach { axis, variance: factor * variance });
            }
        }
        if reaches.len() < 2 {
            reaches.extend(Reach::around(point, (LOOSE * sigma).powi(2)));
        }
        reaches
    }
}

/// The network of a scope, with the required constraints in it.
pub fn network(
    doc: &Document,
    scope: &Scope,
    also: &[JunctionId],
    observer: &impl Observer,
) -> (Network, Vec<JunctionId>) {
    let mut network = Network::default();
    for &id in &scope.free {
        let line = &doc.lines[id];
        network.add_line(id, NetworkLine { observed: observer.line(id, line), axis: line.axis, held: false });
    }
    let constraints = constraints_of(doc, &scope.free);
    let mut junctions: BTreeSet<JunctionId> = also.iter().copied().collect();
    junctions.extend(constraints.iter().filter_map(|&id| doc.constraints[id].relation.junction()));
    scope.held.iter().for_each(|&line| hold(&mut network, doc, line));

    let mut placed = Vec::new();
    for &junction in &junctions {
        doc.lines_at(junction, |_| true).into_iter().for_each(|line| hold(&mut network, doc, line));
        let mut held = doc.lines_at(junction, Status::holds);
        held.retain(|line| network.line(*line).held);
        let crossed = held.iter().any(|&line| network.axis(held[0]).crossing(network.axis(line)).is_some());
        // A new junction of two held lines has yet to be put where they cross.
        let is_on = |&line: &LineId| {
            network.axis(line).across(doc.junctions[junction]).abs() < ON_LINE * doc.lines[line].seen().sigma
        };
        let pinned = crossed && held.iter().all(is_on);
        network.add_junction(junction, doc.junctions[junction], (!pinned).then(|| observer.reaches(doc, junction)));
        if !pinned {
            held.into_iter().for_each(|line| network.require(Relation::Through { line, junction }));
            placed.push(junction);
        }
    }
    for Constraint { relation, status, .. } in constraints.into_iter().map(|id| doc.constraints[id]) {
        relation.lines().into_iter().for_each(|line| hold(&mut network, doc, line));
        if status == Status::Required {
            network.require(relation);
        }
    }
    (network, placed)
}

/// Makes sure that the network knows a line, as held if it is new to it.
fn hold(network: &mut Network, doc: &Document, id: LineId) {
    if !network.has_line(id) {
        let line = &doc.lines[id];
        network.add_line(id, NetworkLine { observed: line.seen().line, axis: line.axis, held: true });
    }
}

/// The constraints on any of `lines`, oldest first.
pub fn constraints_of(doc: &Document, lines: &[LineId]) -> Vec<ConstraintId> {
    let mut ids: Vec<ConstraintId> =
        lines.iter().flat_map(|&line| doc.constraints_on(line)).map(|(id, _)| id).collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}

pub struct Adjustment<'a> {
    pub doc: &'a mut Document,
    pub scope: Scope,
    pub network: Network,
    /// The junctions that may move.
    junctions: Vec<JunctionId>,
    /// How many lines are collapsed already, and so cannot be blamed on the next relation.
    collapsed: usize,
}

impl<'a> Adjustment<'a> {
    /// Adjusts a scope under its required constraints, and promotes the redundant ones that no longer follow from
    /// those. `also` names junctions to place even if none of their lines is free.
    pub fn new(doc: &'a mut Document, scope: Scope, also: &[JunctionId], observer: &impl Observer) -> Option<Self> {
        let (mut network, junctions) = network(doc, &scope, also, observer);
        if !network.adjust(&[], |_| true) {
            return None;
        }
        let collapsed = collapsed(doc, &scope, &network, SHORTEST);
        let mut adjustment = Self { doc, scope, network, junctions, collapsed };
        // Each rank test costs as much as the network is large, so far from the edit only what has ceased to hold is tried.
        let near = constraints_of(adjustment.doc, adjustment.scope.nearest());
        for id in constraints_of(adjustment.doc, &adjustment.scope.free) {
            let Constraint { relation, status, .. } = adjustment.doc.constraints[id];
            if status == Status::Redundant && (near.binary_search(&id).is_ok() || !adjustment.network.holds(relation)) {
                adjustment.retry(id, |_, _| true);
            }
        }
        Some(adjustment)
    }

    /// Lets relations refer to a line outside the scope, which stays put.
    pub fn consult(&mut self, line: LineId) {
        hold(&mut self.network, self.doc, line);
    }

    /// Enforces a relation if it is independent and `accept` takes its misfit and variance, and says how it stands.
    /// None means that it was not accepted.
    pub fn offer(&mut self, relation: Relation, accept: impl FnOnce(f64, f64) -> bool) -> Option<Status> {
        match self.network.misfit(relation) {
            Misfit::Implied => Some(Status::Redundant),
            Misfit::Contradicted => Some(Status::Conflicting),
            Misfit::Open { value, variance } => accept(value, variance).then(|| {
                let is_typed = relation.dimension().is_some();
                let shortest = if is_typed { SHORTEST_TYPED } else { SHORTEST };
                let sound = |network: &Network| collapsed(self.doc, &self.scope, network, shortest) <= self.collapsed;
                let holds = if is_typed {
                    self.network.reach(&[relation], sound)
                } else {
                    self.network.adjust(&[relation], sound)
                };
                if holds { Status::Required } else { Status::Conflicting }
            }),
        }
    }

    /// Offers a stored constraint that is not required, and notes its new status. Says whether it holds.
    pub fn retry(&mut self, id: ConstraintId, accept: impl FnOnce(f64, f64) -> bool) -> bool {
        let constraint = self.doc.constraints[id];
        let status = self.offer(constraint.relation, accept).unwrap_or(Status::Conflicting);
        if status != constraint.status {
            self.doc.set_status(id, status);
        }
        status.holds()
    }

    /// Stores a relation that was offered.
    pub fn record(&mut self, relation: Relation, status: Status, origin: Origin) {
        self.doc.add_constraint(relation, status, origin);
    }

    /// Writes the adjusted geometry back, and trims and extends the lines to their junctions. Gives those lines.
    pub fn finish(self, also: &[LineId]) -> BTreeSet<LineId> {
        let Self { doc, scope, network, junctions, .. } = self;
        // What seemed to follow at a degenerate configuration may have ceased to when a later relation left it.
        for id in constraints_of(doc, &scope.free) {
            if doc.constraints[id].status == Status::Redundant && !network.holds(doc.constraints[id].relation) {
                doc.set_status(id, Status::Conflicting);
            }
        }
        let mut lines: BTreeSet<LineId> = scope.free.iter().chain(also).copied().collect();
        for &id in &junctions {
            let through = doc.lines_at(id, Status::holds);
            let sigma = through.iter().map(|&line| doc.lines[line].seen().sigma).fold(f64::INFINITY, f64::min);
            if network.point(id).distance(doc.junctions[id]) > STILL * sigma {
                doc.put(Record::Junction(id, Some(network.point(id))));
            }
            // A held line is trimmed or extended too, where the junction is its end or has slid past it.
            let bounds = |line: &Line| {
                line.ends.contains(&Some(id)) || line.segment.distance(doc.junctions[id]) > ON_LINE * sigma
            };
            lines.extend(through.into_iter().filter(|&line| bounds(&doc.lines[line])));
        }
        for &id in &lines {
            let line = &doc.lines[id];
            let moved = |axis: &Axis| {
                let still = STILL * line.seen().sigma;
                line.segment.ends().iter().any(|&end| (axis.across(end) - line.axis.across(end)).abs() > still)
            };
            let axis = network.has_line(id).then(|| network.axis(id)).filter(moved).unwrap_or(line.axis);
            let segment = extent(doc, id, axis);
            doc.edit_line(id, |line| (line.axis, line.segment) = (axis, segment));
        }
        lines
    }
}

/// A line on `axis`, from end to end and over all its junctions.
pub fn extent(doc: &Document, id: LineId, axis: Axis) -> Segment {
    let line = &doc.lines[id];
    let junctions: Vec<JunctionId> = doc.junctions_on(id).collect();
    let [from, to] = [0, 1].map(|end| match line.ends[end].filter(|junction| junctions.contains(junction)) {
        Some(junction) => doc.junctions[junction],
        None => axis.project(line.seen().ends[end].point),
    });
    let places = junctions.iter().map(|&junction| doc.junctions[junction]).chain([from, to]);
    let order = |a: &Point, b: &Point| axis.along(*a).total_cmp(&axis.along(*b));
    Segment(places.clone().min_by(order).unwrap_or(from), places.max_by(order).unwrap_or(to))
}

/// How many lines of the scope the network has shrunk too far or turned end for end. One that has vanished counts twice.
fn collapsed(doc: &Document, scope: &Scope, network: &Network, shortest: f64) -> usize {
    let harm = |&id: &LineId| {
        let line = &doc.lines[id];
        let [from, to] = [0, 1].map(|end| line.ends[end].map_or(line.seen().ends[end].point, |end| network.point(end)));
        let share = network.axis(id).direction.dot(to - from) / line.seen().segment().length();
        usize::from(share < shortest) + usize::from(share.abs() < 1e-6)
    };
    scope.free.iter().map(harm).sum()
}
