//! Copying lines and curves with their constraints, faces and attributes.

use std::collections::BTreeMap;

use super::adjustment::constraints_of;
use super::curve::{Curve, CurveId, Entity, Tie};
use super::document::Document;
use super::dragging::moved_marks;
use super::faces::retire;
use super::joining::Joined;
use super::model::{Attributes, Building, BuildingId, Constraint, Cover, FaceId, Hold, Line, Status};
use super::{Drawing, following, tracing};
use crate::geometry::{Affine, Axis, Point, Segment, Vec2, bounds};
use crate::infer::{Kind, Mark};
use crate::solve::{JunctionId, LineId, Relation};

#[derive(Clone, Debug)]
pub struct Clipboard {
    lines: Vec<(LineId, Line)>,
    curves: Vec<(CurveId, Curve)>,
    junctions: Vec<(JunctionId, Point)>,
    constraints: Vec<Constraint>,
    /// A point in each face, with the face's cover and building.
    faces: Vec<(Point, Cover, BuildingId, Attributes)>,
}

impl Document {
    /// None if that is nothing at all.
    pub fn copy(&self, entities: &[Entity], faces: &[FaceId]) -> Option<Clipboard> {
        let mut entities = [entities, &self.entities_of(faces)].concat();
        entities.sort_unstable();
        entities.dedup();
        let (lines, curves) = Entity::sort(&entities);
        let copied = |line: &LineId| lines.binary_search(line).is_ok();
        let shared = |junction: JunctionId| {
            self.lines_at(junction, Status::holds).iter().filter(|line| copied(line)).count() > 1
        };
        let constraints: Vec<Constraint> = (constraints_of(self, &lines).into_iter().map(|id| self.constraints[id]))
            .filter(|on| {
                on.status.holds()
                    && Kind::of(on.relation) != Kind::Fixed
                    && on.relation.lines().iter().all(copied)
                    && on.relation.junction().is_none_or(shared)
            })
            .collect();
        let junctions: BTreeMap<_, _> =
            constraints.iter().filter_map(|on| on.relation.junction()).map(|id| (id, self.junctions[id])).collect();
        let faces = faces.iter().filter_map(|&id| {
            let (face, inside) = (&self.faces[id], self.plane(id).polygons.first()?.interior_point()?);
            Some((inside, face.cover, face.building, self.buildings[face.building].attributes.clone()))
        });
        (!entities.is_empty()).then(|| Clipboard {
            lines: lines.iter().map(|&id| (id, self.lines[id].clone())).collect(),
            curves: curves.iter().map(|&id| (id, self.curves[id].clone())).collect(),
            junctions: junctions.into_iter().collect(),
            constraints,
            faces: faces.collect(),
        })
    }
}

impl Drawing {
    /// Pastes with the middle at `centre`, and gives the new lines and curves.
    pub fn paste(&mut self, clipboard: &Clipboard, centre: Point) -> Vec<Entity> {
        let bends = clipboard.curves.iter().flat_map(|(_, curve)| curve.flat.points.iter().copied());
        let offset =
            centre - bounds(clipboard.lines.iter().flat_map(|(_, line)| line.segment.ends()).chain(bends)).center();
        let mut pasted = Vec::new();
        self.apply(|doc, settings| {
            let mut copies = paste_lines(doc, clipboard, offset);
            paste_curves(doc, clipboard, offset, &mut copies);
            pasted = copies.into_values().collect();
            // Constraints that followed from lines left behind are required now.
            tracing::settle(doc, &Entity::sort(&pasted).0, &Joined::default(), settings, |_| {});
            following::catch_up(doc, None);
            let mut buildings = BTreeMap::new();
            for (inside, cover, building, attributes) in &clipboard.faces {
                let Some(id) = doc.face_at(*inside + offset) else { continue };
                let new = || doc.add_building(Building { attributes: attributes.clone(), ..Building::default() });
                let building = *buildings.entry(building).or_insert_with(new);
                let was = doc.faces[id].building;
                doc.edit_face(id, |face| (face.building, face.cover) = (building, *cover));
                retire(doc, was, None);
            }
        });
        pasted
    }
}

fn paste_curves(doc: &mut Document, clipboard: &Clipboard, offset: Vec2, copies: &mut BTreeMap<Entity, Entity>) {
    let ids = clipboard.curves.iter().zip(doc.curves.next_id().0..);
    copies.extend(ids.map(|((id, _), new)| (Entity::Curve(*id), Entity::Curve(CurveId(new)))));
    for (_, curve) in &clipboard.curves {
        let mark = curve.mark.laid_on(&curve.shape().transformed(Affine::translate(offset)));
        let ties = curve
            .ties
            .iter()
            .filter_map(|tie| Some(Tie { bond: tie.bond.with_other(|it| copies.get(&it).copied())?, ..*tie }));
        doc.add_curve(Curve { ties: ties.collect(), auxiliary: curve.auxiliary, pen: curve.pen, ..Curve::new(mark) });
    }
}

/// Gives each line's copy.
fn paste_lines(doc: &mut Document, clipboard: &Clipboard, offset: Vec2) -> BTreeMap<Entity, Entity> {
    let junctions: BTreeMap<JunctionId, JunctionId> =
        clipboard.junctions.iter().map(|&(id, point)| (id, doc.add_junction(point + offset))).collect();
    let mut lines = BTreeMap::new();
    for (id, line) in &clipboard.lines {
        let segment = Segment(line.segment.0 + offset, line.segment.1 + offset);
        let copy = Line {
            marks: moved_marks(line, segment).map(|mark| Mark { corners: [None; 2], edge: None, ..mark }),
            axis: Axis { origin: line.axis.origin + offset, ..line.axis },
            segment,
            ends: line.ends.map(|end| junctions.get(&end?).copied()),
            auxiliary: line.auxiliary,
            hold: Hold::Free,
            pen: line.pen,
        };
        lines.insert(*id, doc.add_line(copy));
    }
    for constraint in &clipboard.constraints {
        let relation = match constraint.relation.with_lines(|line| lines[&line]) {
            Relation::Through { line, junction } => Relation::Through { line, junction: junctions[&junction] },
            relation => relation,
        };
        doc.add_constraint(relation, constraint.status, constraint.origin);
    }
    lines.into_iter().map(|(old, new)| (old.into(), new.into())).collect()
}
