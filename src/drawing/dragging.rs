//! Moving a corner, a wall, a curve or a building by hand, with its constraints kept.

use std::collections::BTreeSet;

use super::adjustment::{Adjustment, Observer, constraints_of};
use super::curve::{CurveId, Entity};
use super::document::{Document, Record};
use super::model::{Hold, Line, Node, Origin, Status};
use super::scope::Scope;
use super::{Drawing, Refusal, bending, curving, following, joining, tracing};
use crate::geometry::{Axis, Point, Segment, UncertainLine, Vec2, bounds};
use crate::infer::Mark;
use crate::raster::Edge;
use crate::solve::{JunctionId, LineId, Reach, Relation};

/// What the hand holds has this standard deviation, where everything else has one.
const FIRM: f64 = 3e-3;
/// Lines, and junctions on a roof, have this one, so that they give way to the corners of outlines.
const SLACK: f64 = 30.0;

/// What the user has taken hold of.
#[derive(Clone, Debug, PartialEq)]
pub enum Handle {
    Corner(JunctionId),
    /// An end that meets nothing.
    End(Entity, usize),
    /// A curve, taken at a parameter.
    Rim(CurveId, f64),
    /// A line, which moves sideways.
    Wall(LineId),
    /// Lines and curves that move as one body.
    Body(Vec<Entity>),
}

/// Everything is observed where it is, so that it moves as little as it can, save what the hand holds.
struct Dragged<'a> {
    handle: &'a Handle,
    offset: Vec2,
    /// The lines that are square or parallel to another. They shift rather than turn.
    squared: BTreeSet<LineId>,
    /// The junctions of faces that are no corner of a footprint.
    inner: BTreeSet<JunctionId>,
    sigma: f64,
}

impl Dragged<'_> {
    /// Where the ends of a line are asked to be.
    fn target(&self, id: LineId, line: &Line) -> Segment {
        let Segment(from, to) = line.segment;
        match *self.handle {
            Handle::End(held, 0) if held == id.into() => Segment(from + self.offset, to),
            Handle::End(held, _) if held == id.into() => Segment(from, to + self.offset),
            Handle::Wall(held) if held == id => {
                let sideways = line.axis.normal() * line.axis.normal().dot(self.offset);
                Segment(from + sideways, to + sideways)
            }
            Handle::Body(ref held) if held.contains(&id.into()) => Segment(from + self.offset, to + self.offset),
            _ => line.segment,
        }
    }
}

impl Observer for Dragged<'_> {
    fn line(&self, id: LineId, line: &Line) -> UncertainLine {
        let target = self.target(id, line);
        let sigma = self.sigma * if target == line.segment { SLACK } else { 1.0 / SLACK };
        let observed = UncertainLine::through(target, sigma * sigma);
        if self.squared.contains(&id) {
            let angle_variance = (FIRM * self.sigma / line.segment.length()).powi(2);
            return UncertainLine {
                axis: Axis { origin: observed.axis.origin, ..line.axis },
                angle_variance,
                ..observed
            };
        }
        observed
    }

    fn reaches(&self, doc: &Document, junction: JunctionId) -> Vec<Reach> {
        let (point, firm) = (doc.junctions[junction], (FIRM * self.sigma).powi(2));
        let lines = doc.lines_at(junction, Status::holds);
        let sigma = self.sigma * if self.inner.contains(&junction) { SLACK } else { 1.0 };
        let mut reaches = Reach::around(point, sigma * sigma).to_vec();
        match *self.handle {
            Handle::Corner(held) if held == junction => reaches = Reach::around(point + self.offset, firm).to_vec(),
            Handle::Body(ref held) if lines.iter().filter(|&&line| held.contains(&line.into())).count() > 1 => {
                reaches = Reach::around(point + self.offset, firm).to_vec();
            }
            Handle::Wall(held) if lines.contains(&held) => {
                let axis = Axis { origin: point + self.offset, direction: doc.lines[held].axis.normal() };
                reaches.push(Reach { axis, variance: firm });
            }
            _ => {}
        }
        reaches
    }
}

impl Drawing {
    /// Shows what a drag would do, in place of what was shown before.
    pub fn preview_drag(&mut self, handle: &Handle, offset: Vec2) -> Result<(), Refusal> {
        self.preview(|doc, _| drag(doc, handle, offset).map(drop))
    }

    /// Drags. A corner or an end that is dropped on another, or on a line, joins it.
    pub fn drag(&mut self, handle: &Handle, offset: Vec2) -> Result<(), Refusal> {
        self.edit(|doc, settings| {
            let lines = drag(doc, handle, offset)?;
            let dropped = match *handle {
                Handle::Corner(junction) => doc.junctions[junction],
                Handle::End(Entity::Line(line), end) => doc.lines[line].segment.ends()[end],
                Handle::End(curve, _) => {
                    curving::connect(doc, curve, settings);
                    return Ok(());
                }
                Handle::Wall(_) | Handle::Rim(..) | Handle::Body(_) => return Ok(()),
            };
            let joined = joining::join(doc, &[(Segment(dropped, dropped), doc.lines[lines[0]].seen().sigma)], settings);
            tracing::settle(doc, &[], &joined, settings, |_| {});
            curving::connect(doc, lines[0].into(), settings);
            Ok(())
        })
    }
}

/// Gives the lines that the hand holds.
fn drag(doc: &mut Document, handle: &Handle, offset: Vec2) -> Result<Vec<LineId>, Refusal> {
    let (lines, curves) = match *handle {
        Handle::Corner(junction) => (doc.lines_at(junction, Status::holds).to_vec(), Vec::new()),
        Handle::End(entity, _) => Entity::sort(&[entity]),
        Handle::Wall(line) => (vec![line], Vec::new()),
        Handle::Rim(curve, _) => (Vec::new(), vec![curve]),
        Handle::Body(ref entities) => Entity::sort(entities),
    };
    curves.iter().try_for_each(|&id| bending::drag(doc, id, handle, offset))?;
    if curves.is_empty() || !lines.is_empty() {
        drag_lines(doc, &lines, handle, offset)?;
    }
    following::follow(doc);
    bending::restate_moved(doc);
    Ok(lines)
}

fn drag_lines(doc: &mut Document, held: &[LineId], handle: &Handle, offset: Vec2) -> Result<(), Refusal> {
    let locked = held.iter().filter(|&&line| doc.lines[line].hold == Hold::Locked).count();
    if held.is_empty() || locked > usize::from(matches!(handle, Handle::Corner(_))) {
        return Err("That is locked. Unlock it to move it.".into());
    }
    let scope = Scope::unlocked(doc, held);
    let lines = scope.free.clone();
    let mut squared = BTreeSet::new();
    for id in constraints_of(doc, &lines) {
        let constraint = doc.constraints[id];
        match constraint.relation {
            Relation::Angle { lines, .. } if constraint.status.holds() => squared.extend(lines),
            Relation::Heading { line, .. } if constraint.status.holds() => _ = squared.insert(line),
            // The neighbour stays put, so a common frontage would hold the hand back.
            Relation::Collinear(_) if constraint.origin == Origin::Borrowed => doc.put(Record::Constraint(id, None)),
            _ => {}
        }
    }
    let dragged = Dragged {
        handle,
        offset,
        squared,
        inner: inner_junctions(doc, &lines),
        sigma: doc.lines[held[0]].seen().sigma,
    };

    // Ends that meet nothing follow their marks, so the marks go first.
    for &id in &lines {
        let target = dragged.target(id, &doc.lines[id]);
        if target.length() < dragged.sigma.min(0.5 * doc.lines[id].segment.length()) {
            return Err("That would shrink a line to nothing.".into());
        }
        doc.edit_line(id, |line| line.marks = moved_marks(line, target));
    }
    let is_forward = |doc: &Document, id: LineId| {
        let line = &doc.lines[id];
        let [from, to] = [0, 1].map(|end| line.ends[end].map_or(line.segment.ends()[end], |end| doc.junctions[end]));
        line.axis.direction.dot(to - from) > FIRM * dragged.sigma
    };
    let forward: Vec<LineId> = lines.iter().copied().filter(|&id| is_forward(doc, id)).collect();
    Adjustment::new(doc, scope, &[], &dragged).ok_or("The constraints do not let it move there.")?.finish(&[]);
    if !forward.into_iter().all(|id| is_forward(doc, id)) {
        return Err("That would turn the outline inside out.".into());
    }
    lines.into_iter().for_each(|id| restate(doc, id));
    Ok(())
}

fn inner_junctions(doc: &Document, lines: &[LineId]) -> BTreeSet<JunctionId> {
    let faces = doc.face_index.within(bounds(lines.iter().flat_map(|&line| doc.lines[line].segment.ends())));
    let mut inner = BTreeSet::new();
    for building in faces.into_iter().map(|face| doc.faces[face].building).collect::<BTreeSet<_>>() {
        let corners: Vec<Point> = doc.footprint(building).sides.into_iter().map(|(_, side)| side.0).collect();
        let vertices = doc.faces_of(building).iter().flat_map(|&face| &doc.faces[face].ring);
        for vertex in vertices.filter(|vertex| !corners.is_empty() && !corners.contains(&vertex.point)) {
            if let Node::Junction(junction) = vertex.node {
                inner.insert(junction);
            }
        }
    }
    inner
}

/// Moves the marks of a line to where the line is. The user has said that it belongs there, so no later adjustment
/// may pull it back to the stroke.
pub fn restate(doc: &mut Document, id: LineId) {
    doc.edit_line(id, |line| line.marks = moved_marks(line, line.segment));
}

/// The marks of a line, laid exactly along `target`. The image no longer vouches for one that has left its edge.
pub fn moved_marks(line: &Line, target: Segment) -> super::Marks {
    let seen = line.seen().segment();
    // A mark without length would have no direction.
    let least = line.axis.direction * FIRM * seen.length();
    let target = if target.length() < least.length() { Segment(target.0, target.0 + least) } else { target };
    let onto = target.axis();
    let lay = |point: Point| target.0.lerp(target.1, seen.span().dot(point - seen.0) / seen.span().length_squared());
    line.marks.map(|mark| {
        let segment = Segment(lay(mark.segment.0), lay(mark.segment.1));
        let stays = |edge: &Edge| {
            segment.ends().iter().all(|&end| edge.line.axis.across(end).powi(2) < 4.0 * edge.line.variance_at(end))
        };
        let laid = |edge: Edge| Edge {
            line: UncertainLine { axis: Axis { origin: onto.project(edge.line.axis.origin), ..onto }, ..edge.line },
            ..edge
        };
        Mark { segment, edge: mark.edge.filter(stays).map(laid), ..mark }
    })
}
