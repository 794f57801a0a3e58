//! New marks become lines, or join the lines that they redraw or prolong.

use super::adjustment::SHORTEST;
use super::document::{Document, Record};
use super::model::{Hold, Line, Marks, Origin, Role, Status};
use crate::geometry::{Segment, UncertainLine, angle};
use crate::infer::{Kind, Mark, Observation, Settings, identity, junctions::REACH};
use crate::solve::{JunctionId, LineId};

/// A stroke that turns by more than this, in radians, goes back along its last side. The point of a star turns less.
const DOUBLED_BACK: f64 = 2.95;

/// What new marks did to the lines.
#[derive(Default)]
pub struct Merged {
    /// For each mark, the line that has it.
    pub lines: Vec<LineId>,
    /// Where ends may now meet differently.
    pub places: Vec<(Segment, f64)>,
}

/// Adds the marks of one stroke.
pub fn add_marks(doc: &mut Document, marks: &[Mark], settings: &Settings) -> Merged {
    let mut merged = Merged::default();
    for (side, &mark) in marks.iter().enumerate() {
        let new = Marks::one(mark);
        let sigma = new.seen().sigma;
        merged.places.push((new.seen().segment(), sigma));

        // The pen turned a corner since the last two sides, so it is on another line, unless it doubled back.
        let doubled_back = side > 0 && angle(marks[side - 1].segment.span(), mark.segment.span()).abs() > DOUBLED_BACK;
        let mut others = merged.lines[side.saturating_sub(2)..side - usize::from(doubled_back)].to_vec();
        if side > 2 && side + 1 == marks.len() && mark.corners[1].is_some() {
            others.push(merged.lines[0]);
        }
        // However loosely a line is sketched, it redraws only one that it comes near.
        let mut same: Vec<(f64, LineId)> = (doc.lines_near(mark.segment, REACH * sigma))
            .filter(|(id, line)| settings.infers(Kind::Identical) && line.bounds_faces() && !others.contains(id))
            .filter(|(_, line)| {
                line.segment.gap(mark.segment) < REACH * mark.aim * mark.pixel.max(line.marks.all()[0].pixel)
            })
            .filter_map(|(id, line)| Some((identity::test(&known(line), new.seen(), settings)?, id)))
            .collect();
        same.sort_by(|a, b| a.0.total_cmp(&b.0));

        let Some(&(_, kept)) = same.first() else {
            let line = on_reference(doc, Line::new(new), settings);
            merged.lines.push(doc.add_line(line));
            continue;
        };
        doc.edit_line(kept, |line| line.marks = line.marks.with(&new));
        // A mark that bridges two pieces of a wall makes them one.
        for &(_, other) in &same[1..] {
            let line = &doc.lines[other];
            let bridged = identity::test(&known(&doc.lines[kept]), line.seen(), settings).is_some();
            if bridged && line.hold == Hold::Free && !merged.lines.contains(&other) {
                merged.places.push(absorb(doc, kept, other));
            }
        }
        merged.lines.push(kept);
    }
    merged
}

/// Merges the lines that relations have laid on top of `lines`: sharing a corner and a direction, they are one wall.
pub fn merge_coincident(doc: &mut Document, lines: &[LineId]) -> Merged {
    let mut merged = Merged::default();
    for &id in lines {
        let Some(line) = doc.lines.get(id).filter(|line| !line.auxiliary) else { continue };
        let exact = 1e-6 * line.seen().sigma;
        let overlaps = |other: &Line| {
            let lies_on = |a: &Line, b: &Line| a.segment.ends().iter().all(|&end| b.axis.across(end).abs() < exact);
            let apart = other.segment.midpoint().distance(line.segment.midpoint());
            !other.auxiliary
                && lies_on(other, line)
                && 2.0 * apart < other.segment.length() + line.segment.length() - exact
        };
        let twin = doc.lines_near(line.segment, exact).find(|&(other, it)| other != id && overlaps(it));
        if let Some((kept, other)) = twin.map(|(other, _)| (id.min(other), id.max(other)))
            && doc.lines[other].hold == Hold::Free
        {
            merged.places.push(absorb(doc, kept, other));
            merged.lines.push(kept);
        }
    }
    merged.lines.retain(|&line| doc.lines.has(line));
    merged
}

/// Merges each of `lines` that has shrunk to less than a pixel into the neighbour most in line with it.
/// Such a side was the waver at the end of a wall.
pub fn merge_vanished(doc: &mut Document, lines: &[LineId]) -> Merged {
    let mut merged = Merged::default();
    for &id in lines {
        let has_vanished = |line: &&Line| {
            let least = line.marks.all()[0].pixel.min(SHORTEST * line.seen().segment().length());
            line.hold == Hold::Free && line.segment.length() < least
        };
        let Some(line) = doc.lines.get(id).filter(has_vanished) else { continue };
        if doc.constraints_on(id).any(|(_, on)| on.origin == Origin::Manual) {
            continue;
        }
        let neighbours = line.ends.iter().flatten().flat_map(|&end| doc.lines_at(end, Status::is_present));
        let sine = |other: &LineId| doc.lines[*other].axis.direction.cross(line.seen().line.axis.direction).abs();
        if let Some(kept) = neighbours.filter(|&other| other != id).min_by(|a, b| sine(a).total_cmp(&sine(b))) {
            merged.places.push(absorb(doc, kept, id));
            merged.lines.push(kept);
        }
    }
    merged.lines.retain(|&line| doc.lines.has(line));
    merged
}

/// Gives the marks of one line to another. Gives where it was, and its standard deviation.
fn absorb(doc: &mut Document, kept: LineId, other: LineId) -> (Segment, f64) {
    let line = doc.lines[other].clone();
    remove_line(doc, other);
    doc.edit_line(kept, |kept| kept.marks = kept.marks.with(&line.marks));
    (line.segment, line.seen().sigma)
}

/// What is known of a line: its marks, or its very place if it is held there.
pub fn known(line: &Line) -> Observation {
    let mut seen = line.seen().clone();
    if line.hold != Hold::Free {
        /// Exact for every purpose, yet safe to divide by.
        const NEGLIGIBLE: f64 = 1e-4;
        let ends = seen.ends.map(|end| line.axis.project(end.point));
        seen.line = UncertainLine::through(Segment(ends[0], ends[1]), NEGLIGIBLE * seen.sigma * seen.sigma);
        for (end, point) in seen.ends.iter_mut().zip(ends) {
            (end.point, end.across_variance) = (point, seen.line.variance_at(point));
        }
    }
    seen
}

/// Lays a new line exactly on the edge of a reference layer that it follows, if it follows one.
fn on_reference(doc: &Document, mut line: Line, settings: &Settings) -> Line {
    let mark = Mark { edge: None, ..line.marks.all()[0] };
    let drawn = Observation::of(&[mark]);
    let features = doc.feature_index.along(mark.segment, REACH * drawn.sigma).into_iter().map(|id| &doc.features[id]);
    let edges = features.filter(|feature| feature.role == Role::Reference).flat_map(|feature| feature.edges());
    let long_enough = |edge: &Segment| edge.length() > 0.25 * mark.segment.length();
    let followed = edges.filter(long_enough).filter_map(|edge| {
        let exact = Line { hold: Hold::Imported, ..Line::new(Marks::one(Mark { segment: edge, ..mark })) };
        Some((identity::test(&known(&exact), &drawn, settings)?, edge))
    });
    if let Some((_, edge)) = followed.min_by(|a, b| a.0.total_cmp(&b.0)) {
        let [from, to] = mark.segment.ends().map(|end| edge.axis().project(end));
        line = Line { hold: Hold::Imported, ..Line::new(Marks::one(Mark { segment: Segment(from, to), ..mark })) };
    }
    line
}

/// Removes a line with its constraints, and the junctions that are none without it. Gives the lines that it held.
pub fn remove_line(doc: &mut Document, id: LineId) -> Vec<LineId> {
    let mut related = Vec::new();
    for (constraint, on) in doc.constraints_on(id).collect::<Vec<_>>() {
        related.extend(on.relation.lines());
        doc.put(Record::Constraint(constraint, None));
        if let Some(junction) = on.relation.junction() {
            let left = doc.lines_at(junction, Status::is_present);
            if left.len() < 2 {
                remove_junction(doc, junction);
            }
            related.extend(left);
        }
    }
    doc.put(Record::Line(id, None));
    related.retain(|&line| line != id);
    related
}

pub fn remove_junction(doc: &mut Document, id: JunctionId) {
    for (constraint, at) in doc.constraints_at(id).collect::<Vec<_>>() {
        doc.put(Record::Constraint(constraint, None));
        release(doc, at.relation.lines()[0], id);
    }
    doc.put(Record::Junction(id, None));
}

/// Frees the end that a line has at a junction, if it has one there.
pub fn release(doc: &mut Document, line: LineId, junction: JunctionId) {
    doc.edit_line(line, |line| line.ends = line.ends.map(|end| end.filter(|&end| end != junction)));
}
