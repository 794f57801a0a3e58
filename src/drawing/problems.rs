//! What a mapper should look at before handing the work in.

use geo::{Area, BooleanOps};

use super::curve::Entity;
use super::document::Document;
use super::model::{Cover, Hold, Node, Role, Status};
use crate::geometry::{Polygon, Rect, bounds};

/// A corner is weak if it is this many times less certain than the hand, as where two lines cross at a grazing angle.
const WEAK: f64 = 5.0;
/// Imported features overlap if they share this much of the smaller's area.
const OVERLAP: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    OpenEnd,
    Overlap,
    Conflict,
    WeakCorner,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub trouble: Trouble,
    /// What to look at.
    pub place: Rect,
    pub entities: Vec<Entity>,
}

impl Problem {
    pub fn label(&self) -> &'static str {
        match self.trouble {
            Trouble::OpenEnd => "Open end",
            Trouble::Overlap => "Overlap",
            Trouble::Conflict => "Conflicting constraint",
            Trouble::WeakCorner => "Weak corner",
        }
    }
}

impl Document {
    pub fn problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        let mut note = |trouble, place, entities| problems.push(Problem { trouble, place, entities });
        // Writing on a scan has open ends by the thousand.
        for entity in self.entities().into_iter().filter(|&it| !self.is_auxiliary(it) && self.pen(it).is_none()) {
            for tip in (0..2).filter_map(|end| self.open_end(entity, end)) {
                note(Trouble::OpenEnd, bounds([tip]), vec![entity]);
            }
        }
        for (id, curve) in
            self.curves.iter().filter(|(_, it)| it.ties.iter().any(|tie| tie.status == Status::Conflicting))
        {
            note(Trouble::Conflict, curve.flat.bounds, vec![id.into()]);
        }
        for (_, face) in self.faces.iter() {
            let lines = || face.ring.iter().map(|vertex| vertex.on).collect();
            // Walls that cross without meeting, round a face: one outline has run into another.
            let crossed = face.ring.iter().filter(|vertex| matches!(vertex.node, Node::Crossing(..))).count() > 1;
            let strokes = || face.ring.iter().filter_map(|vertex| Some(self.lines[vertex.on.line()?].seen()));
            let of_outlines = || strokes().all(|seen| seen.corners.iter().all(|corners| !corners.is_empty()));
            if face.cover == Cover::Roof && crossed && of_outlines() {
                note(Trouble::Overlap, bounds(face.points()), lines());
            }
        }
        self.overlapping_features().into_iter().for_each(|place| note(Trouble::Overlap, place, Vec::new()));
        for (_, constraint) in
            self.constraints.iter().filter(|(_, constraint)| constraint.status == Status::Conflicting)
        {
            let lines = constraint.relation.lines();
            note(
                Trouble::Conflict,
                bounds(lines.iter().flat_map(|&line| self.lines[line].segment.ends())),
                lines.into_iter().map(Entity::Line).collect(),
            );
        }
        for (id, &point) in self.junctions.iter() {
            if let [a, b] = self.lines_at(id, Status::holds)[..] {
                let [p, q] = [a, b].map(|line| &self.lines[line]);
                let sine = p.axis.direction.cross(q.axis.direction);
                let variance = (p.seen().line.variance_at(point) + q.seen().line.variance_at(point)) / (sine * sine);
                if variance > (WEAK * p.seen().sigma.max(q.seen().sigma)).powi(2)
                    && p.hold == Hold::Free
                    && q.hold == Hold::Free
                {
                    note(Trouble::WeakCorner, bounds([point]), vec![a.into(), b.into()]);
                }
            }
        }
        problems.sort_by_key(|problem| problem.trouble);
        problems
    }

    /// Where imported features overlap each other, or what was drawn.
    fn overlapping_features(&self) -> Vec<Rect> {
        let shape = |polygons: &[Polygon]| geo::MultiPolygon::new(polygons.iter().map(Polygon::to_geo).collect());
        let mut places = Vec::new();
        for (id, feature) in self.features.iter().filter(|(_, feature)| feature.role == Role::Editable) {
            let own = feature.bounds();
            let later = self
                .feature_index
                .within(own)
                .into_iter()
                .filter(|&other| other > id)
                .map(|other| &self.features[other]);
            let features = later.filter(|other| other.role == Role::Editable).map(|other| other.polygons.clone());
            let roofs = self.face_index.within(own).into_iter().filter(|&face| self.faces[face].cover == Cover::Roof);
            for other in features.chain(roofs.map(|face| self.plane(face).polygons)) {
                let common = own.intersect(bounds(other.iter().flat_map(|polygon| polygon.outer.iter().copied())));
                if common.area() > 0.0 {
                    let (a, b) = (shape(&feature.polygons), shape(&other));
                    if a.intersection(&b).unsigned_area() > OVERLAP * a.unsigned_area().min(b.unsigned_area()) {
                        places.push(common);
                    }
                }
            }
        }
        places
    }
}
