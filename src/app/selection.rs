//! What is selected, and what lies under the pointer.

use std::collections::BTreeSet;

use crate::drawing::{
    ConstraintId, Cover, CurveId, Document, Entity, FaceId, FeatureId, Handle, Item, RegionId, Role, Status, Subject,
};
use crate::geometry::{Point, Rect, Segment, bounds, ring};
use crate::solve::LineId;

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Constraint(ConstraintId),
    /// A corner, or an end that meets nothing.
    Point(Handle),
    Line(LineId),
    /// With the parameter at which it was hit.
    Curve(CurveId, f64),
    Face(FaceId),
    Feature(FeatureId),
    Region(RegionId),
}

impl Target {
    /// The smallest thing within `reach` of a point, other than a constraint's mark.
    pub fn at(doc: &Document, point: Point, reach: f64) -> Option<Self> {
        let near = doc.entities_within(Rect::from_points(point, point).inflate(reach, reach)).into_iter();
        let near: Vec<_> = near.filter_map(|entity| Some((entity, doc.flat(entity).locate(point, reach)?))).collect();
        let tips = near.iter().flat_map(|&(entity, _)| [(entity, 0), (entity, 1)]).filter_map(|(entity, end)| {
            let (shape, junction) = (doc.shape(entity), entity.line().and_then(|id| doc.lines[id].ends[end]));
            let is_handle = entity.line().is_some() || doc.open_end(entity, end).is_some();
            let distance = shape.ends()[end].distance(point);
            // On a line that is short on the screen, the line itself must stay within reach.
            (is_handle && distance < reach.min(shape.length() / 3.0))
                .then(|| (distance, junction.map_or(Handle::End(entity, end), Handle::Corner)))
        });
        let nearest = near.iter().min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|&(entity, (along, _))| match entity {
            Entity::Line(id) => Self::Line(id),
            Entity::Curve(id) => Self::Curve(id, along),
        });
        (tips.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, handle)| Self::Point(handle)))
            .or(nearest)
            .or_else(|| {
                // A dot lies within a face, and a face within a wash.
                let face = doc.face_at(point).map(|id| (ring::area(&doc.faces[id].points()), Self::Face(id)));
                let regions = doc.region_index.within(Rect::from_points(point, point)).into_iter();
                let regions = regions
                    .filter(|&id| doc.regions[id].polygon.contains(point))
                    .map(|id| (2.0 * doc.regions[id].polygon.area(), Self::Region(id)));
                regions.chain(face).min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
            })
            .or_else(|| doc.feature_at(point).map(Self::Feature))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub constraints: BTreeSet<ConstraintId>,
    pub point: Option<Handle>,
    /// One more, to measure to.
    pub second_point: Option<Handle>,
    pub entities: BTreeSet<Entity>,
    pub faces: BTreeSet<FaceId>,
    pub features: BTreeSet<FeatureId>,
    pub regions: BTreeSet<RegionId>,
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
        let mut entities = doc.entities_within(rect);
        entities.retain(|&entity| rect.contains_rect(doc.flat(entity).bounds));
        let regions = doc.region_index.within(rect).into_iter();
        let regions = regions.filter(|&id| doc.regions[id].polygon.outer.iter().all(|&it| rect.contains(it)));
        let inside =
            |id: &FeatureId| doc.features[*id].role == Role::Editable && rect.contains_rect(doc.features[*id].bounds());
        Self {
            features: doc.feature_index.within(rect).into_iter().filter(inside).collect(),
            regions: regions.collect(),
            ..Self::of_entities(doc, &entities)
        }
    }

    /// The faces that these lines and curves enclose, and those of them that bound no such face.
    pub fn of_entities(doc: &Document, entities: &[Entity]) -> Self {
        let mut entities: BTreeSet<Entity> = entities.iter().copied().collect();
        let extent = entities.iter().map(|&it| doc.flat(it).bounds).reduce(|a, b| a.union(b));
        let near = extent.map(|extent| doc.face_index.within(extent)).unwrap_or_default();
        let enclosed = |&face: &FaceId| doc.faces[face].ring.iter().all(|vertex| entities.contains(&vertex.on));
        let faces: BTreeSet<FaceId> = near.into_iter().filter(enclosed).collect();
        faces.iter().flat_map(|&face| &doc.faces[face].ring).for_each(|vertex| _ = entities.remove(&vertex.on));
        Self { entities, faces, ..Self::default() }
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
        match target {
            Target::Constraint(id) => toggle(&mut self.constraints, id),
            Target::Point(handle) if self.point.as_ref().is_some_and(|it| *it != handle) => {
                self.second_point = Some(handle)
            }
            Target::Point(handle) => self.point = Some(handle),
            Target::Line(id) => toggle(&mut self.entities, id.into()),
            Target::Curve(id, _) => toggle(&mut self.entities, id.into()),
            Target::Region(id) => toggle(&mut self.regions, id),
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
        (self.point, self.second_point) = (None, None);
        self.entities.extend(other.entities);
        self.faces.extend(other.faces);
        self.features.extend(other.features);
        self.regions.extend(other.regions);
    }

    /// What dragging from `target` would move, if that is selected.
    pub fn handle(&self, doc: &Document, target: &Target) -> Option<Handle> {
        let alone = self.entities.len() + self.faces.len() == 1;
        self.holds(target).then(|| match *target {
            Target::Point(ref handle) => handle.clone(),
            Target::Line(id) if alone => Handle::Wall(id),
            Target::Curve(id, along) if alone => Handle::Rim(id, along),
            _ => Handle::Body(self.all_entities(doc)),
        })
    }

    /// Whether `target` is selected, and is something that can be dragged.
    pub fn holds(&self, target: &Target) -> bool {
        match *target {
            Target::Point(ref handle) => self.point.as_ref() == Some(handle),
            Target::Line(id) => self.entities.contains(&id.into()),
            Target::Curve(id, _) => self.entities.contains(&id.into()),
            Target::Face(id) => self.faces.contains(&id),
            Target::Constraint(_) | Target::Feature(_) | Target::Region(_) => false,
        }
    }

    /// The selected lines and curves, and those of the selected faces.
    pub fn all_entities(&self, doc: &Document) -> Vec<Entity> {
        let of_faces = doc.entities_of(&Vec::from_iter(self.faces.iter().copied()));
        Vec::from_iter(self.entities.iter().copied().chain(of_faces).collect::<BTreeSet<_>>())
    }

    /// The selected lines and curves, or else the one outline of a selected face, as what can be made into another kind.
    pub fn to_recast(&self, doc: &Document) -> Vec<Entity> {
        match self.faces.first() {
            Some(&face) if self.faces.len() == 1 && self.entities.is_empty() => {
                Vec::from_iter(doc.faces[face].ring.iter().map(|vertex| vertex.on).collect::<BTreeSet<_>>())
            }
            _ => self.entities.iter().copied().collect(),
        }
    }

    /// The rows of the attribute table that are selected.
    pub fn items(&self, doc: &Document) -> BTreeSet<Item> {
        let roofs = self.faces.iter().map(|&face| &doc.faces[face]).filter(|face| face.cover == Cover::Roof);
        roofs
            .map(|face| Item::Building(face.building))
            .chain(self.features.iter().map(|&id| Item::Feature(id)))
            .collect()
    }

    /// Where its points are.
    pub fn places(&self, doc: &Document) -> impl Iterator<Item = Point> {
        self.point.iter().chain(&self.second_point).filter_map(|it| doc.place(it))
    }

    /// What a value would be typed for.
    pub fn subject(&self) -> Option<Subject> {
        let (entities, constraints) = (
            Vec::from_iter(self.entities.iter().copied().take(3)),
            Vec::from_iter(self.constraints.iter().copied().take(2)),
        );
        Some(match (self.point.clone(), self.second_point.clone(), &entities[..], &constraints[..]) {
            _ if self.faces.len() + self.features.len() + self.regions.len() > 0 => return None,
            (None, None, &[Entity::Line(line)], []) => Subject::Line(line),
            (None, None, &[Entity::Line(a), Entity::Line(b)], []) => Subject::Lines([a, b]),
            (None, None, &[Entity::Curve(curve)], []) => Subject::Circle(curve),
            (None, None, [], &[id]) => Subject::Typed(id),
            (Some(point), None, [], []) => Subject::Point(point),
            (Some(a), Some(b), [], []) => Subject::Points([a, b]),
            (Some(point), None, &[Entity::Line(line)], []) => Subject::PointAndLine(point, line),
            _ => return None,
        })
    }

    /// Any one line that it has, or has to do with.
    pub fn first_line(&self, doc: &Document) -> Option<LineId> {
        let walls = self.faces.iter().flat_map(|&face| &doc.faces[face].ring).map(|vertex| vertex.on);
        let of_point = || match *self.point.as_ref()? {
            Handle::Corner(junction) => doc.lines_at(junction, Status::holds).first().copied(),
            Handle::End(entity, _) => entity.line(),
            _ => None,
        };
        let constrained = || self.constraints.first().map(|&id| doc.constraints[id].relation.lines()[0]);
        self.entities.iter().copied().chain(walls).find_map(Entity::line).or_else(of_point).or_else(constrained)
    }

    pub fn bounds(&self, doc: &Document) -> Rect {
        let constrained = self.constraints.iter().flat_map(|&id| doc.constraints[id].relation.lines());
        let ends = self
            .entities
            .iter()
            .copied()
            .chain(constrained.map(Entity::Line))
            .flat_map(|it| doc.flat(it).points.clone());
        let corners = self.faces.iter().flat_map(|&face| doc.faces[face].points());
        let features = self.features.iter().flat_map(|&id| doc.features[id].edges().flat_map(Segment::ends));
        let regions = self.regions.iter().flat_map(|&id| doc.regions[id].polygon.outer.iter().copied());
        bounds(ends.chain(corners).chain(regions).chain(features).chain(self.places(doc)))
    }

    /// Lets go of what the drawing no longer has.
    pub fn prune(&mut self, doc: &Document) {
        self.constraints.retain(|&id| doc.listed(id).is_some());
        self.entities.retain(|&it| doc.has(it));
        self.regions.retain(|&id| doc.regions.has(id));
        self.faces.retain(|&id| doc.faces.has(id));
        self.features.retain(|&id| doc.features.get(id).is_some_and(|feature| feature.role == Role::Editable));
        self.second_point.take_if(|it| doc.place(it).is_none());
        self.point.take_if(|it| doc.place(it).is_none());
    }
}
