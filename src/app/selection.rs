//! What is selected, and what lies under the pointer.

use std::collections::BTreeSet;

use crate::drawing::{ConstraintId, Cover, Document, FaceId, FeatureId, Handle, Item, Role};
use crate::geometry::{Point, Rect, Segment, bounds};
use crate::solve::LineId;

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Constraint(ConstraintId),
    /// A corner, or an end that meets nothing.
    Point(Handle),
    Line(LineId),
    Face(FaceId),
    Feature(FeatureId),
}

impl Target {
    /// The smallest thing within `reach` of a point, other than a constraint's mark.
    pub fn at(doc: &Document, point: Point, reach: f64) -> Option<Self> {
        let near: Vec<_> = doc.lines_near(Segment(point, point), reach).collect();
        let tips = near.iter().flat_map(|&(id, line)| (0..2).map(move |end| (id, line, end)));
        // On a line that is short on the screen, the line itself must stay within reach.
        let tips = tips.map(|(id, line, end)| (line.segment.ends()[end].distance(point), id, line, end));
        let tip = tips
            .filter(|&(distance, _, line, _)| distance < reach.min(line.segment.length() / 3.0))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let line = near.iter().min_by(|a, b| a.1.segment.distance(point).total_cmp(&b.1.segment.distance(point)));
        (tip.map(|(_, id, line, end)| Self::Point(line.ends[end].map_or(Handle::End(id, end), Handle::Corner))))
            .or(line.map(|&(id, _)| Self::Line(id)))
            .or_else(|| doc.face_at(point).map(Self::Face))
            .or_else(|| doc.feature_at(point).map(Self::Feature))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub constraints: BTreeSet<ConstraintId>,
    pub point: Option<Handle>,
    pub lines: BTreeSet<LineId>,
    pub faces: BTreeSet<FaceId>,
    pub features: BTreeSet<FeatureId>,
}

fn toggle<T: Ord>(set: &mut BTreeSet<T>, item: T) {
    if !set.remove(&item) {
        set.insert(item);
    }
}

impl Selection {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whatever lies wholly in a box.
    pub fn within(doc: &Document, rect: Rect) -> Self {
        let mut lines = doc.line_index.within(rect);
        lines.retain(|&line| rect.contains_rect(doc.lines[line].segment.bounds()));
        let inside =
            |id: &FeatureId| doc.features[*id].role == Role::Editable && rect.contains_rect(doc.features[*id].bounds());
        Self {
            features: doc.feature_index.within(rect).into_iter().filter(inside).collect(),
            ..Self::of_lines(doc, &lines)
        }
    }

    /// The faces that these lines enclose, and those of the lines that bound none of them.
    pub fn of_lines(doc: &Document, lines: &[LineId]) -> Self {
        let mut lines: BTreeSet<LineId> = lines.iter().copied().collect();
        let near = doc.face_index.within(bounds(lines.iter().flat_map(|&line| doc.lines[line].segment.ends())));
        let enclosed = |&face: &FaceId| doc.faces[face].ring.iter().all(|vertex| lines.contains(&vertex.line));
        let faces: BTreeSet<FaceId> = near.into_iter().filter(enclosed).collect();
        faces.iter().flat_map(|&face| &doc.faces[face].ring).for_each(|vertex| _ = lines.remove(&vertex.line));
        Self { lines, faces, ..Self::default() }
    }

    pub fn of_item(doc: &Document, item: Item) -> Self {
        match item {
            Item::Building(id) => Self { faces: doc.faces_of(id).iter().copied().collect(), ..Self::default() },
            Item::Feature(id) => Self { features: [id].into(), ..Self::default() },
        }
    }

    /// Selects a target, or with `add` adds or removes it. A first click on a roof takes its whole building, and a
    /// second the one plane.
    pub fn click(&mut self, doc: &Document, target: Target, add: bool) {
        let before = if add { self.clone() } else { std::mem::take(self) };
        self.point = None;
        match target {
            Target::Constraint(id) => toggle(&mut self.constraints, id),
            Target::Point(handle) => *self = Self { point: Some(handle), ..Self::default() },
            Target::Line(id) => toggle(&mut self.lines, id),
            Target::Feature(id) => toggle(&mut self.features, id),
            Target::Face(id) => {
                let building = doc.faces_of(doc.faces[id].building);
                if doc.faces[id].cover == Cover::Courtyard || building.iter().any(|face| before.faces.contains(face)) {
                    toggle(&mut self.faces, id);
                } else {
                    self.faces.extend(building);
                }
            }
        }
    }

    pub fn extend(&mut self, other: Self) {
        self.point = None;
        self.lines.extend(other.lines);
        self.faces.extend(other.faces);
        self.features.extend(other.features);
    }

    /// What dragging from `target` would move, if that is selected.
    pub fn handle(&self, doc: &Document, target: &Target) -> Option<Handle> {
        let body = || Handle::Body(self.all_lines(doc));
        match target {
            Target::Point(handle) if self.point.as_ref() == Some(handle) => Some(handle.clone()),
            Target::Line(id) if self.lines.contains(id) && self.lines.len() + self.faces.len() == 1 => {
                Some(Handle::Wall(*id))
            }
            Target::Line(id) if self.lines.contains(id) => Some(body()),
            Target::Face(id) if self.faces.contains(id) => Some(body()),
            _ => None,
        }
    }

    /// The selected lines, and those of the selected faces.
    pub fn all_lines(&self, doc: &Document) -> Vec<LineId> {
        let of_faces = doc.lines_of(&Vec::from_iter(self.faces.iter().copied()));
        Vec::from_iter(self.lines.iter().copied().chain(of_faces).collect::<BTreeSet<_>>())
    }

    /// The rows of the attribute table that are selected.
    pub fn items(&self, doc: &Document) -> BTreeSet<Item> {
        let roofs = self.faces.iter().map(|&face| &doc.faces[face]).filter(|face| face.cover == Cover::Roof);
        roofs
            .map(|face| Item::Building(face.building))
            .chain(self.features.iter().map(|&id| Item::Feature(id)))
            .collect()
    }

    pub fn place(&self, doc: &Document) -> Option<Point> {
        match *self.point.as_ref()? {
            Handle::Corner(junction) => doc.junctions.get(junction).copied(),
            Handle::End(line, end) => {
                doc.lines.get(line).filter(|line| line.ends[end].is_none()).map(|line| line.segment.ends()[end])
            }
            Handle::Wall(_) | Handle::Body(_) => None,
        }
    }

    pub fn bounds(&self, doc: &Document) -> Rect {
        let constrained = self.constraints.iter().flat_map(|&id| doc.constraints[id].relation.lines());
        let ends = self.lines.iter().copied().chain(constrained).flat_map(|line| doc.lines[line].segment.ends());
        let corners = self.faces.iter().flat_map(|&face| doc.faces[face].points());
        let features = self.features.iter().flat_map(|&id| doc.features[id].edges().flat_map(Segment::ends));
        bounds(ends.chain(corners).chain(features).chain(self.place(doc)))
    }

    /// Lets go of what the drawing no longer has.
    pub fn prune(&mut self, doc: &Document) {
        self.constraints.retain(|&id| doc.listed(id).is_some());
        self.lines.retain(|&id| doc.lines.has(id));
        self.faces.retain(|&id| doc.faces.has(id));
        self.features.retain(|&id| doc.features.get(id).is_some_and(|feature| feature.role == Role::Editable));
        if self.place(doc).is_none() {
            self.point = None;
        }
    }
}
