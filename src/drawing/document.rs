//! The tables of a drawing, and the indexes that are kept in step with them.
//!
//! Every change goes through [`Document::put`] as a [`Record`]. The records that an edit replaced are its undo step,
//! and the records that it wrote are its transaction in the project file.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::curve::{Curve, CurveId, Entity};
use super::index::Index;
use super::model::*;
use super::sketching::{SketchId, Sketched};
use super::table::{Id, Table};
use crate::geometry::{Point, Rect, Segment, bounds};
use crate::infer::StrokeId;
use crate::solve::{JunctionId, LineId, Relation};

/// One row of a table, or its absence.
#[derive(Clone, Debug, PartialEq)]
pub enum Record {
    Header(Box<Header>),
    Stroke(StrokeId, Option<Arc<Stroke>>),
    Line(LineId, Option<Box<Line>>),
    Curve(CurveId, Option<Box<Curve>>),
    Junction(JunctionId, Option<Point>),
    Constraint(ConstraintId, Option<Constraint>),
    Face(FaceId, Option<Face>),
    Building(BuildingId, Option<Building>),
    Feature(FeatureId, Option<Arc<Feature>>),
    Region(RegionId, Option<Arc<Region>>),
    Sketched(SketchId, Option<Arc<Sketched>>),
}

/// For each key, the ids that refer to it, in order.
struct Links<K, V>(FxHashMap<K, SmallVec<[V; 4]>>);

impl<K, V> Default for Links<K, V> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Eq + Hash + Copy, V: Ord + Copy> Links<K, V> {
    fn get(&self, key: K) -> &[V] {
        self.0.get(&key).map_or(&[], SmallVec::as_slice)
    }

    fn set(&mut self, key: K, value: V, linked: bool) {
        let values = self.0.entry(key).or_default();
        match values.binary_search(&value) {
            Err(at) if linked => values.insert(at, value),
            Ok(at) if !linked => drop(values.remove(at)),
            _ => {}
        }
        if values.is_empty() {
            self.0.remove(&key);
        }
    }
}

#[derive(Default)]
pub struct Document {
    pub header: Header,
    pub strokes: Table<StrokeId, Arc<Stroke>>,
    pub lines: Table<LineId, Line>,
    pub curves: Table<CurveId, Curve>,
    pub junctions: Table<JunctionId, Point>,
    pub constraints: Table<ConstraintId, Constraint>,
    pub faces: Table<FaceId, Face>,
    pub buildings: Table<BuildingId, Building>,
    pub features: Table<FeatureId, Arc<Feature>>,
    pub regions: Table<RegionId, Arc<Region>>,
    pub sketched: Table<SketchId, Arc<Sketched>>,
    pub line_index: Index<LineId>,
    pub curve_index: Index<CurveId>,
    pub face_index: Index<FaceId>,
    pub feature_index: Index<FeatureId>,
    pub region_index: Index<RegionId>,
    pub(super) dormant: BTreeSet<BuildingId>,
    header_before: Option<Header>,
    of_line: Links<LineId, ConstraintId>,
    of_junction: Links<JunctionId, ConstraintId>,
    of_building: Links<BuildingId, FaceId>,
    of_entity: Links<Entity, CurveId>,
}

impl Document {
    pub(super) fn put(&mut self, record: Record) {
        match record {
            Record::Header(header) => {
                let old = std::mem::replace(&mut self.header, *header);
                self.header_before.get_or_insert(old);
            }
            Record::Stroke(id, stroke) => self.strokes.set(id, stroke),
            Record::Line(id, line) => {
                let extent = |line: &Line| line.segment.bounds().union(line.seen().segment().bounds());
                self.line_index.set(id, line.as_deref().map(extent));
                self.lines.set(id, line.map(|line| *line));
            }
            Record::Curve(id, curve) => {
                for (curve, linked) in [(self.curves.get(id), false), (curve.as_deref(), true)] {
                    let others = curve.iter().flat_map(|curve| &curve.ties).filter_map(|tie| tie.bond.other());
                    others.for_each(|other| self.of_entity.set(other, id, linked));
                }
                self.curve_index.set(id, curve.as_ref().map(|curve| curve.flat.bounds));
                self.curves.set(id, curve.map(|curve| *curve));
            }
            Record::Sketched(id, sketched) => self.sketched.set(id, sketched),
            Record::Junction(id, point) => self.junctions.set(id, point),
            Record::Constraint(id, constraint) => {
                for (constraint, linked) in [(self.constraints.get(id).copied(), false), (constraint, true)] {
                    let Some(Constraint { relation, .. }) = constraint else { continue };
                    relation.lines().into_iter().for_each(|line| self.of_line.set(line, id, linked));
                    relation.junction().into_iter().for_each(|junction| self.of_junction.set(junction, id, linked));
                }
                self.constraints.set(id, constraint);
            }
            Record::Face(id, face) => {
                for (face, linked) in [(self.faces.get(id), false), (face.as_ref(), true)] {
                    face.into_iter().for_each(|face| self.of_building.set(face.building, id, linked));
                }
                self.face_index.set(id, face.as_ref().map(|face| bounds(face.ring.iter().map(|vertex| vertex.point))));
                self.faces.set(id, face);
            }
            Record::Building(id, building) => {
                match building.as_ref().and_then(|building| building.dormant) {
                    Some(_) => self.dormant.insert(id),
                    None => self.dormant.remove(&id),
                };
                self.buildings.set(id, building);
            }
            Record::Region(id, region) => {
                self.region_index.set(id, region.as_ref().map(|it| bounds(it.polygon.outer.iter().copied())));
                self.regions.set(id, region);
            }
            Record::Feature(id, feature) => {
                let passive = feature.as_ref().filter(|feature| feature.role != Role::Adopted);
                self.feature_index.set(id, passive.map(|feature| bounds(feature.edges().flat_map(Segment::ends))));
                self.features.set(id, feature);
            }
        }
    }

    /// Ends the edit in hand, and gives the records that would undo it.
    pub(super) fn finish(&mut self) -> Vec<Record> {
        let header = self.header_before.take().filter(|old| *old != self.header);
        let mut undo: Vec<Record> = header.map(|header| Record::Header(Box::new(header))).into_iter().collect();
        undo.extend(self.strokes.finish().map(|(id, old)| Record::Stroke(id, old)));
        undo.extend(self.lines.finish().map(|(id, old)| Record::Line(id, old.map(Box::new))));
        undo.extend(self.curves.finish().map(|(id, old)| Record::Curve(id, old.map(Box::new))));
        undo.extend(self.junctions.finish().map(|(id, old)| Record::Junction(id, old)));
        undo.extend(self.constraints.finish().map(|(id, old)| Record::Constraint(id, old)));
        undo.extend(self.faces.finish().map(|(id, old)| Record::Face(id, old)));
        undo.extend(self.buildings.finish().map(|(id, old)| Record::Building(id, old)));
        undo.extend(self.features.finish().map(|(id, old)| Record::Feature(id, old)));
        undo.extend(self.regions.finish().map(|(id, old)| Record::Region(id, old)));
        undo.extend(self.sketched.finish().map(|(id, old)| Record::Sketched(id, old)));
        undo.shrink_to_fit();
        undo
    }

    /// The present state of the row that `record` is of.
    pub(super) fn current(&self, record: &Record) -> Record {
        match *record {
            Record::Header(_) => Record::Header(Box::new(self.header.clone())),
            Record::Stroke(id, _) => Record::Stroke(id, self.strokes.get(id).cloned()),
            Record::Line(id, _) => Record::Line(id, self.lines.get(id).cloned().map(Box::new)),
            Record::Curve(id, _) => Record::Curve(id, self.curves.get(id).cloned().map(Box::new)),
            Record::Junction(id, _) => Record::Junction(id, self.junctions.get(id).copied()),
            Record::Constraint(id, _) => Record::Constraint(id, self.constraints.get(id).copied()),
            Record::Face(id, _) => Record::Face(id, self.faces.get(id).cloned()),
            Record::Building(id, _) => Record::Building(id, self.buildings.get(id).cloned()),
            Record::Region(id, _) => Record::Region(id, self.regions.get(id).cloned()),
            Record::Sketched(id, _) => Record::Sketched(id, self.sketched.get(id).cloned()),
            Record::Feature(id, _) => Record::Feature(id, self.features.get(id).cloned()),
        }
    }

    /// Every row, for writing the whole drawing.
    pub fn records(&self) -> impl Iterator<Item = Record> + '_ {
        std::iter::once(Record::Header(Box::new(self.header.clone())))
            .chain(self.strokes.iter().map(|(id, row)| Record::Stroke(id, Some(row.clone()))))
            .chain(self.lines.iter().map(|(id, row)| Record::Line(id, Some(Box::new(row.clone())))))
            .chain(self.curves.iter().map(|(id, row)| Record::Curve(id, Some(Box::new(row.clone())))))
            .chain(self.junctions.iter().map(|(id, &row)| Record::Junction(id, Some(row))))
            .chain(self.constraints.iter().map(|(id, &row)| Record::Constraint(id, Some(row))))
            .chain(self.faces.iter().map(|(id, row)| Record::Face(id, Some(row.clone()))))
            .chain(self.buildings.iter().map(|(id, row)| Record::Building(id, Some(row.clone()))))
            .chain(self.regions.iter().map(|(id, row)| Record::Region(id, Some(row.clone()))))
            .chain(self.sketched.iter().map(|(id, row)| Record::Sketched(id, Some(row.clone()))))
            .chain(self.features.iter().map(|(id, row)| Record::Feature(id, Some(row.clone()))))
    }

    /// Whether everything that a row refers to exists, as it must in a file before anything else trusts it.
    pub(super) fn is_whole(&self) -> bool {
        let sound = |relation: Relation| !matches!(relation, Relation::Angle { eighths: 4.., .. });
        self.lines.iter().all(|(_, line)| line.ends.iter().flatten().all(|&end| self.junctions.has(end)))
            && self.constraints.iter().all(|(_, Constraint { relation, .. })| {
                sound(*relation)
                    && relation.lines().iter().all(|&line| self.lines.has(line))
                    && relation.junction().is_none_or(|junction| self.junctions.has(junction))
            })
            && self
                .curves
                .iter()
                .flat_map(|(_, curve)| &curve.ties)
                .filter_map(|tie| tie.bond.other())
                .all(|it| self.has(it))
            && self.faces.iter().all(|(_, face)| {
                face.ring.len() > 2
                    && self.buildings.has(face.building)
                    && face.ring.iter().all(|vertex| self.has(vertex.on))
            })
            && self.buildings.iter().all(|(_, building)| building.feature.is_none_or(|id| self.features.has(id)))
            && self.sketched.iter().all(|(_, sketched)| sketched.is_sound())
            && self.regions.iter().all(|(_, region)| region.polygon.rings().all(|ring| ring.len() > 2))
            && self.features.iter().all(|(_, feature)| feature.source < self.header.sources.len())
    }

    pub(super) fn edit_header(&mut self, change: impl FnOnce(&mut Header)) {
        let mut header = self.header.clone();
        change(&mut header);
        self.put(Record::Header(Box::new(header)));
    }

    pub(super) fn edit_line(&mut self, id: LineId, change: impl FnOnce(&mut Line)) {
        let mut line = self.lines[id].clone();
        change(&mut line);
        if line != self.lines[id] {
            self.put(Record::Line(id, Some(Box::new(line))));
        }
    }

    pub(super) fn edit_curve(&mut self, id: CurveId, change: impl FnOnce(&mut Curve)) {
        let mut curve = self.curves[id].clone();
        change(&mut curve);
        if curve != self.curves[id] {
            self.put(Record::Curve(id, Some(Box::new(curve))));
        }
    }

    /// Changes whether a line or a curve is auxiliary, and what may move it.
    pub(super) fn edit_flags(&mut self, entity: Entity, change: impl FnOnce(&mut bool, &mut Hold)) {
        match entity {
            Entity::Line(id) => self.edit_line(id, |line| change(&mut line.auxiliary, &mut line.hold)),
            Entity::Curve(id) => self.edit_curve(id, |curve| change(&mut curve.auxiliary, &mut curve.hold)),
        }
    }

    pub(super) fn edit_face(&mut self, id: FaceId, change: impl FnOnce(&mut Face)) {
        let mut face = self.faces[id].clone();
        change(&mut face);
        self.put(Record::Face(id, Some(face)));
    }

    pub(super) fn edit_building(&mut self, id: BuildingId, change: impl FnOnce(&mut Building)) {
        let mut building = self.buildings[id].clone();
        change(&mut building);
        self.put(Record::Building(id, Some(building)));
    }

    pub(super) fn set_status(&mut self, id: ConstraintId, status: Status) {
        self.put(Record::Constraint(id, Some(Constraint { status, ..self.constraints[id] })));
    }

    pub(super) fn add_line(&mut self, line: Line) -> LineId {
        let id = self.lines.next_id();
        self.put(Record::Line(id, Some(Box::new(line))));
        id
    }

    pub(super) fn add_curve(&mut self, curve: Curve) -> CurveId {
        let id = self.curves.next_id();
        self.put(Record::Curve(id, Some(Box::new(curve))));
        id
    }

    pub(super) fn add_junction(&mut self, point: Point) -> JunctionId {
        let id = self.junctions.next_id();
        self.put(Record::Junction(id, Some(point)));
        id
    }

    pub(super) fn add_constraint(&mut self, relation: Relation, status: Status, origin: Origin) -> ConstraintId {
        let id = self.constraints.next_id();
        self.put(Record::Constraint(id, Some(Constraint { relation, status, origin })));
        id
    }

    pub(super) fn add_building(&mut self, building: Building) -> BuildingId {
        let id = self.buildings.next_id();
        self.put(Record::Building(id, Some(building)));
        id
    }

    /// The constraints on a line, its incidences with junctions among them, oldest first.
    pub fn constraints_on(&self, line: LineId) -> impl ExactSizeIterator<Item = (ConstraintId, Constraint)> + '_ {
        self.of_line.get(line).iter().map(|&id| (id, self.constraints[id]))
    }

    /// The incidences of lines with a junction, oldest first.
    pub fn constraints_at(&self, junction: JunctionId) -> impl Iterator<Item = (ConstraintId, Constraint)> + '_ {
        self.of_junction.get(junction).iter().map(|&id| (id, self.constraints[id]))
    }

    /// The lines at a junction whose incidence has a status that `wanted` accepts.
    pub fn lines_at(&self, junction: JunctionId, wanted: impl Fn(Status) -> bool) -> SmallVec<[LineId; 6]> {
        let incidences = self.constraints_at(junction).filter(|(_, constraint)| wanted(constraint.status));
        incidences.map(|(_, constraint)| constraint.relation.lines()[0]).collect()
    }

    /// The junctions that a line passes through.
    pub fn junctions_on(&self, line: LineId) -> impl Iterator<Item = JunctionId> + '_ {
        self.constraints_on(line)
            .filter(|(_, constraint)| constraint.status.holds())
            .filter_map(|(_, on)| on.relation.junction())
    }

    /// The curves that have a tie to a line or a curve, oldest first.
    pub fn followers(&self, entity: Entity) -> &[CurveId] {
        self.of_entity.get(entity)
    }

    pub fn faces_of(&self, building: BuildingId) -> &[FaceId] {
        self.of_building.get(building)
    }

    /// The lines within `reach` of `segment`, oldest first.
    pub fn lines_near(&self, segment: Segment, reach: f64) -> impl Iterator<Item = (LineId, &Line)> {
        let lines = self.line_index.along(segment, reach).into_iter().map(|id| (id, &self.lines[id]));
        lines.filter(move |(_, line)| line.segment.gap(segment) <= reach)
    }

    /// Whether a line is part of the work in hand, about which later strokes may still change the engine's mind.
    pub(super) fn is_open(&self, line: &Line) -> bool {
        /// Enough for the most intricate roof.
        const OPEN_STROKES: u32 = 48;
        line.hold == Hold::Free
            && line.seen().latest.number().saturating_add(OPEN_STROKES) >= self.strokes.next_id().number()
    }

    /// Of everything drawn or imported, generously.
    pub fn bounds(&self) -> Option<Rect> {
        [self.line_index.bounds(), self.curve_index.bounds(), self.region_index.bounds(), self.feature_index.bounds()]
            .into_iter()
            .flatten()
            .reduce(|a, b| a.union(b))
    }
}
