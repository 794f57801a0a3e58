//! Features from vector files.
//!
//! A feature stays as it came until the user takes hold of it or draws against it. Only then is it adopted: turned,
//! with the features that it touches, into lines and faces. So a large layer costs little, and what was never touched
//! is exported as it was read.

use std::sync::Arc;

use super::document::{Document, Record};
use super::faces::retire;
use super::model::{
    Building, BuildingId, Cover, Feature, FeatureId, Field, FieldKind, Hold, Origin, Role, Source, Status,
};
use super::outline::Outline;
use super::{Doomed, Drawing, Item, Refusal, buildings, following, joining, merging, tracing};
use crate::geometry::{Point, Polygon, Rect, Segment, bounds, ring};
use crate::infer::{Kind, Mark, Settings, StrokeId, junctions::REACH};
use crate::solve::{LineId, Relation};

/// Coordinates in a file are taken to be right to this share of a feature's size: a millimetre in ten metres.
const PRECISION: f64 = 1e-4;
/// A building is unchanged while it stays within this many times that.
const UNCHANGED: f64 = 10.0;
/// No more features than this are adopted at once, for a cadastre is one unbroken sheet of them.
const MOST_ADOPTED: usize = 40;

impl Feature {
    fn precision(&self) -> f64 {
        PRECISION * self.bounds().size().max_side()
    }

    pub fn bounds(&self) -> Rect {
        bounds(self.edges().flat_map(Segment::ends))
    }

    /// Whether an outline is still this feature's.
    pub fn matches(&self, outline: &Outline) -> bool {
        let tolerance = UNCHANGED * self.precision();
        let sides = || outline.sides.iter().map(|&(_, side)| side);
        let points = |side: Segment| [side.0, side.midpoint()];
        sides().flat_map(points).all(|point| self.edges().any(|edge| edge.distance(point) < tolerance))
            && self.edges().flat_map(points).all(|point| sides().any(|side| side.distance(point) < tolerance))
    }
}

impl Document {
    /// The imported features that are part of the drawing and still as they came.
    pub fn unedited(&self) -> impl Iterator<Item = &Feature> {
        self.features.iter().map(|(_, it)| &**it).filter(|it| it.role == Role::Editable)
    }

    /// The imported feature at a point that is open to editing and not yet adopted.
    pub fn feature_at(&self, point: Point) -> Option<FeatureId> {
        self.feature_index.within(Rect::from_points(point, point)).into_iter().rfind(|&id| {
            self.features[id].role == Role::Editable
                && self.features[id].polygons.iter().any(|polygon| polygon.contains(point))
        })
    }

    fn editable_near(&self, segment: Segment, reach: f64) -> impl Iterator<Item = FeatureId> {
        self.feature_index.along(segment, reach).into_iter().filter(move |&id| {
            let feature = &self.features[id];
            feature.role == Role::Editable && feature.edges().any(|edge| edge.gap(segment) < reach)
        })
    }
}

impl Drawing {
    /// Adds the features of a file. The fields of one that is opened for editing join the attribute table.
    pub fn import(&mut self, source: Source, fields: Vec<Field>, features: Vec<Feature>) {
        self.apply(|doc, _| {
            let (index, role) =
                (doc.header.sources.len(), if source.reference { Role::Reference } else { Role::Editable });
            doc.edit_header(|header| {
                for field in fields.into_iter().filter(|_| role == Role::Editable) {
                    match header.fields.iter_mut().find(|known| known.name == field.name) {
                        Some(known) if known.kind != field.kind => known.kind = FieldKind::Text,
                        Some(_) => {}
                        None => header.fields.push(field),
                    }
                }
                header.sources.push(source);
            });
            for feature in features {
                doc.put(Record::Feature(
                    doc.features.next_id(),
                    Some(Arc::new(Feature { source: index, role, ..feature })),
                ));
            }
        });
    }

    /// Removes the features of a file, other than those that have become buildings.
    pub fn remove_source(&mut self, source: usize) {
        self.apply(|doc, _| {
            doc.edit_header(|header| header.sources[source].removed = true);
            let of_source =
                doc.features.iter().filter(|(_, feature)| feature.source == source && feature.role != Role::Adopted);
            for id in of_source.map(|(id, _)| id).collect::<Vec<_>>() {
                doc.put(Record::Feature(id, None));
            }
        });
    }

    /// Gives imported features, or the buildings made from them, new polygons and a new original.
    pub fn reshape(&mut self, changes: Vec<(Item, Vec<Polygon>, String)>) -> Result<(), Refusal> {
        self.edit(|doc, settings| {
            let (mut faces, mut features) = (Vec::new(), Vec::new());
            for (item, polygons, original) in changes {
                let id = match item {
                    Item::Feature(id) => Some(id),
                    Item::Building(id) => {
                        faces.extend(doc.faces_of(id));
                        doc.buildings[id].feature
                    }
                };
                let Some((id, attributes)) = id.zip(doc.attributes(item).cloned()) else { continue };
                let old = Feature::clone(&doc.features[id]);
                features.push((
                    id,
                    Feature { role: Role::Editable, polygons, attributes, original: Some(original), ..old },
                ));
            }
            buildings::delete(doc, Doomed { faces: &faces, ..Doomed::default() }, settings)?;
            features.into_iter().for_each(|(id, feature)| doc.put(Record::Feature(id, Some(Arc::new(feature)))));
            Ok(())
        })
    }

    /// Turns a feature and those that it touches into buildings. `pixel` is the scale at which the user is working.
    pub fn adopt(&mut self, id: FeatureId, pixel: f64) -> Result<(), Refusal> {
        self.attempt(|doc, settings| adopt(doc, id, pixel, settings))?;
        let step = self.close();
        self.prelude.extend(step);
        Ok(())
    }

    /// Adopts the features that a stroke touches or lies on. One that cannot be adopted stays as it came.
    pub(super) fn adopt_along(&mut self, marks: &[Mark]) {
        self.cancel_preview();
        for mark in marks {
            let near = self.doc.editable_near(mark.segment, REACH / 2.0 * mark.variance().sqrt());
            for id in near.chain(self.doc.feature_at(mark.segment.midpoint())).collect::<Vec<_>>() {
                if self.doc.features[id].role == Role::Editable {
                    self.adopt(id, mark.pixel).ok();
                }
            }
        }
    }
}

fn adopt(doc: &mut Document, first: FeatureId, pixel: f64, settings: &Settings) -> Result<(), Refusal> {
    let mut group = vec![first];
    let mut at = 0;
    while at < group.len() {
        let feature = &doc.features[group[at]];
        for other in feature.edges().flat_map(|edge| doc.editable_near(edge, feature.precision())) {
            if !group.contains(&other) && group.len() < MOST_ADOPTED {
                group.push(other);
            }
        }
        at += 1;
    }

    let newest = doc.lines.next_id();
    let exact = Settings { kinds: [Kind::Identical].into(), ..settings.clone() };
    let mut lines = Vec::new();
    for &id in &group {
        let feature = doc.features[id].clone();
        for ring in feature.polygons.iter().flat_map(Polygon::rings) {
            lines.extend(add_ring(doc, ring, feature.precision(), &exact));
        }
        doc.put(Record::Feature(id, Some(Arc::new(Feature { role: Role::Adopted, ..Feature::clone(&feature) }))));
    }
    for id in lines.into_iter().filter(|&id| id >= newest && doc.lines.has(id)).collect::<Vec<_>>() {
        let aim = doc.header.hand.aim();
        doc.edit_line(id, |line| {
            (line.marks, line.hold) = (line.marks.map(|mark| Mark { pixel, aim, ..mark }), Hold::Imported)
        });
    }
    // Ground that the features merely enclose between them is no building.
    let newest = doc.buildings.next_id();
    following::catch_up(doc, None);
    for face in group.iter().flat_map(|&id| doc.face_index.within(doc.features[id].bounds())).collect::<Vec<_>>() {
        if doc.faces[face].building >= newest {
            doc.edit_face(face, |face| face.cover = Cover::Courtyard);
        }
    }

    let buildings: Vec<BuildingId> = group.iter().map(|&id| claim_faces(doc, id)).collect();
    if group
        .iter()
        .zip(buildings)
        .all(|(&id, building)| !doc.faces_of(building).is_empty() && doc.features[id].matches(&doc.footprint(building)))
    {
        Ok(())
    } else {
        Err("This outline crosses itself or overlaps another, so it is kept as it came. It can be deleted and drawn again.".into())
    }
}

/// Adds the sides of a ring as lines, with the right angles that they already have.
fn add_ring(doc: &mut Document, ring: &[Point], precision: f64, settings: &Settings) -> Vec<LineId> {
    let marks: Vec<Mark> = (ring::sides(ring).filter(|side| side.length() > UNCHANGED * precision))
        .map(|segment| Mark {
            stroke: StrokeId(0),
            segment,
            pixel: precision,
            aim: 1.0,
            waver: 0.0,
            corners: [None; 2],
            sway: 0.0,
            on_roof: false,
            edge: None,
        })
        .collect();
    // One at a time, so that a vertex in mid-wall does not part the wall.
    let merged: Vec<_> = marks.chunks(1).map(|mark| merging::add_marks(doc, mark, settings)).collect();
    let places: Vec<_> = merged.iter().flat_map(|merged| merged.places.clone()).collect();
    let lines: Vec<LineId> =
        merged.into_iter().flat_map(|merged| merged.lines).filter(|&line| doc.lines.has(line)).collect();
    let joined = joining::join(doc, &places, settings);
    tracing::settle(doc, &lines, &joined, settings, |adjustment| {
        for (&a, &b) in lines.iter().zip(lines.iter().cycle().skip(1)) {
            let square = Relation::Angle { lines: [a, b], eighths: 2 };
            let status = adjustment.offer(square, |misfit, variance| misfit * misfit < variance);
            if let Some(status) = status.filter(|status: &Status| status.holds()) {
                adjustment.record(square, status, Origin::Inferred);
            }
        }
    });
    lines
}

/// Gives the faces within a feature to a new building with its attributes.
fn claim_faces(doc: &mut Document, id: FeatureId) -> BuildingId {
    let feature = doc.features[id].clone();
    let building =
        doc.add_building(Building { attributes: feature.attributes.clone(), feature: Some(id), ..Building::default() });
    for face in doc.face_index.within(feature.bounds()) {
        let Some(inside) = doc.plane(face).polygons.first().and_then(Polygon::interior_point) else { continue };
        let was = doc.faces[face].building;
        let cover = if feature.polygons.iter().any(|polygon| polygon.contains(inside)) {
            Cover::Roof
        } else if doc.buildings[was].feature.is_none()
            && feature.polygons.iter().any(|polygon| ring::contains(&polygon.outer, inside))
        {
            Cover::Courtyard
        } else {
            continue;
        };
        doc.edit_face(face, |face| (face.building, face.cover) = (building, cover));
        retire(doc, was, None);
    }
    building
}
