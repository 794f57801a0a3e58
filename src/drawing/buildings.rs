//! Edits of faces and buildings, and deleting whatever is selected.

use std::collections::BTreeSet;

use super::curve::Entity;
use super::document::{Document, Record};
use super::faces::{face_at, retire};
use super::model::{Building, BuildingId, ConstraintId, Cover, FaceId, FeatureId, Hold, RegionId};
use super::{Drawing, Refusal, constraining, following, lines};
use crate::geometry::{Point, bounds, ring};
use crate::infer::Settings;

/// What is to be deleted.
#[derive(Clone, Copy, Default)]
pub struct Doomed<'a> {
    pub constraints: &'a [ConstraintId],
    pub entities: &'a [Entity],
    pub faces: &'a [FaceId],
    pub features: &'a [FeatureId],
    pub regions: &'a [RegionId],
}

impl Document {
    /// The innermost face at a point.
    pub fn face_at(&self, point: Point) -> Option<FaceId> {
        face_at(self, point)
    }

    /// The buildings that have a roof plane, oldest first.
    pub fn standing(&self) -> impl Iterator<Item = (BuildingId, &Building)> {
        self.buildings
            .iter()
            .filter(|&(id, _)| self.faces_of(id).iter().any(|&face| self.faces[face].cover == Cover::Roof))
    }

    /// The lines and curves that bound these faces or lie on them.
    pub fn entities_of(&self, faces: &[FaceId]) -> Vec<Entity> {
        let mut entities = BTreeSet::new();
        for &id in faces {
            let ring = self.faces[id].points();
            entities.extend(self.faces[id].ring.iter().map(|vertex| vertex.on));
            let on_it = |&entity: &Entity| {
                let middle = self.shape(entity).at(0.5);
                ring::contains(&ring, middle)
                    && !self.bounds_a_face(entity, |_| true)
                    && self.face_at(middle) == Some(id)
            };
            entities.extend(self.entities_within(bounds(ring.iter().copied())).into_iter().filter(on_it));
        }
        entities.into_iter().collect()
    }

    fn bounds_a_face(&self, entity: Entity, counts: impl Fn(FaceId) -> bool) -> bool {
        let near = self.face_index.within(self.flat(entity).bounds);
        near.into_iter().any(|face| counts(face) && self.faces[face].ring.iter().any(|vertex| vertex.on == entity))
    }
}

impl Drawing {
    pub fn set_courtyard(&mut self, faces: &[FaceId], courtyard: bool) {
        let cover = if courtyard { Cover::Courtyard } else { Cover::Roof };
        self.apply(|doc, _| faces.iter().for_each(|&id| doc.edit_face(id, |face| face.cover = cover)));
    }

    /// Makes the buildings of these faces one. Where their attributes differ, the oldest building's stand.
    pub fn join(&mut self, faces: &[FaceId]) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let mut buildings: BTreeSet<BuildingId> = faces.iter().map(|&face| doc.faces[face].building).collect();
            let kept = buildings
                .pop_first()
                .filter(|_| !buildings.is_empty())
                .ok_or("Select two buildings or more to join them.")?;
            for other in buildings {
                for (name, value) in doc.buildings[other].attributes.clone() {
                    doc.edit_building(kept, |building| _ = building.attributes.entry(name).or_insert(value));
                }
                doc.faces_of(other).to_vec().into_iter().for_each(|id| doc.edit_face(id, |face| face.building = kept));
                retire(doc, other, None);
            }
            Ok(())
        })
    }

    /// Makes these faces a building of their own, with a copy of the attributes that they had.
    pub fn separate(&mut self, faces: &[FaceId]) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let buildings: BTreeSet<BuildingId> = faces.iter().map(|&face| doc.faces[face].building).collect();
            let in_part = |building: &&BuildingId| doc.faces_of(**building).iter().any(|face| !faces.contains(face));
            let parted = buildings
                .iter()
                .find(in_part)
                .ok_or("Select some of a building's planes, not all, to separate them.")?;
            let new = doc.add_building(Building {
                attributes: doc.buildings[*parted].attributes.clone(),
                ..Building::default()
            });
            faces.iter().for_each(|&id| doc.edit_face(id, |face| face.building = new));
            buildings.into_iter().for_each(|building| retire(doc, building, None));
            Ok(())
        })
    }

    /// Deletes in one step. A face takes with it the lines that no other face needs; if others enclose it on every
    /// side, it stays as open ground.
    pub fn delete(&mut self, doomed: Doomed) -> Result<(), Refusal> {
        self.edit(|doc, settings| delete(doc, doomed, settings))
    }
}

pub fn delete(
    doc: &mut Document,
    Doomed { constraints, entities, faces, features, regions }: Doomed,
    settings: &Settings,
) -> Result<(), Refusal> {
    let mut doomed = doc.entities_of(faces);
    doomed.retain(|&line| {
        !doc.bounds_a_face(line, |face| !faces.contains(&face) && doc.faces[face].cover == Cover::Roof)
    });
    doomed.extend(entities);
    doomed.sort_unstable();
    doomed.dedup();
    if doomed.iter().any(|&entity| doc.hold(entity) == Hold::Locked) {
        return Err("That is locked. Unlock it to delete it.".into());
    }
    let buildings: Vec<BuildingId> = faces.iter().map(|&face| doc.faces[face].building).collect();
    faces.iter().for_each(|&id| doc.edit_face(id, |face| face.cover = Cover::Courtyard));
    features.iter().for_each(|&id| doc.put(Record::Feature(id, None)));
    regions.iter().for_each(|&id| doc.put(Record::Region(id, None)));
    if !constraints.is_empty() {
        constraining::remove(doc, constraints, settings);
    }
    lines::delete(doc, &doomed, settings);
    following::catch_up(doc, None);
    for building in buildings.into_iter().filter(|&id| doc.faces_of(id).is_empty()).collect::<Vec<_>>() {
        doc.put(Record::Building(building, None));
    }
    Ok(())
}
