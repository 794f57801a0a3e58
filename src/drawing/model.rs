//! The things that a drawing is made of. Their serialized form is the project file's.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::curve::{CurveId, Entity};
use crate::geometry::{Axis, Point, Polygon, Segment, pieces};
use crate::infer::{Hand, Mark, Observation};
use crate::solve::{JunctionId, LineId, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ConstraintId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FaceId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BuildingId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FeatureId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RegionId(pub u32);

/// How a line or a curve looked on the scan that it came from. Lengths are on the ground.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pen {
    pub colour: [u8; 3],
    pub width: f64,
    /// The length of a dash and of the gap after it.
    pub dash: Option<[f64; 2]>,
    /// Whether it is the ruling of the paper, which bounds no face.
    pub ruling: bool,
}

/// A dot, a filled area or a wash on a scan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region {
    pub polygon: Polygon,
    pub colour: [u8; 3],
}

/// A stroke as it was drawn, on the ground.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stroke {
    pub points: Vec<Point>,
    /// In milliseconds, one for each point, or none at all.
    pub times: Vec<f64>,
    /// The ground size of a screen pixel.
    pub pixel: f64,
    pub gesture: Gesture,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Gesture {
    Dragged,
    /// The points are corners, clicked one by one.
    Clicked {
        closed: bool,
    },
    /// The points are a polyline from a file.
    Plotted,
    /// The points are from a file, and in no order.
    Scattered,
}

/// What may move a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Hold {
    /// Any adjustment.
    #[default]
    Free,
    /// Only the user's own hand: it came from a file.
    Imported,
    /// Nothing.
    Locked,
}

/// The marks of a line, with what they say together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Mark>", into = "Vec<Mark>")]
pub struct Marks(Arc<(Vec<Mark>, Observation)>);

impl Marks {
    pub fn one(mark: Mark) -> Self {
        Self(Arc::new((vec![mark], Observation::of(&[mark]))))
    }

    pub fn all(&self) -> &[Mark] {
        &self.0.0
    }

    pub fn with(&self, more: &Self) -> Self {
        Self::pooled([self.all(), more.all()].concat())
    }

    pub fn map(&self, change: impl Fn(Mark) -> Mark) -> Self {
        Self::pooled(self.all().iter().copied().map(change).collect())
    }

    fn pooled(marks: Vec<Mark>) -> Self {
        let seen = Observation::of(&marks);
        Self(Arc::new((marks, seen)))
    }

    pub fn seen(&self) -> &Observation {
        &self.0.1
    }
}

impl TryFrom<Vec<Mark>> for Marks {
    type Error = &'static str;

    fn try_from(marks: Vec<Mark>) -> Result<Self, Self::Error> {
        let sound = |mark: &Mark| mark.variance().is_normal() && mark.segment.length().is_normal();
        if marks.is_empty() || !marks.iter().all(sound) {
            Err("a line has no usable mark")
        } else {
            Ok(Self::pooled(marks))
        }
    }
}

impl From<Marks> for Vec<Mark> {
    fn from(marks: Marks) -> Self {
        marks.all().to_vec()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub marks: Marks,
    /// As adjusted, directed like its marks.
    pub axis: Axis,
    /// As adjusted, trimmed and extended.
    pub segment: Segment,
    /// The junction at each end that has one.
    pub ends: [Option<JunctionId>; 2],
    /// An auxiliary line constrains the drawing, but bounds no face and is not exported.
    pub auxiliary: bool,
    pub hold: Hold,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pen: Option<Pen>,
}

impl Line {
    /// A line that lies where its marks put it.
    pub fn new(marks: Marks) -> Self {
        let (axis, segment) = (marks.seen().line.axis, marks.seen().segment());
        Self { marks, axis, segment, ends: [None; 2], auxiliary: false, hold: Hold::Free, pen: None }
    }

    pub fn bounds_faces(&self) -> bool {
        !self.auxiliary && self.pen.is_none_or(|pen| !pen.ruling)
    }

    pub fn seen(&self) -> &Observation {
        self.marks.seen()
    }

    /// The marks that the image confirmed.
    pub fn confirmed(&self) -> impl Iterator<Item = Segment> + '_ {
        self.marks.all().iter().filter(|mark| mark.edge.is_some_and(|edge| edge.confirmed)).map(|mark| mark.segment)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// Enforced, and independent of the other required ones.
    Required,
    /// It holds because it follows from the required ones.
    Redundant,
    /// Recognised but not enforced: the required ones rule it out.
    Conflicting,
    /// The user removed it. It is kept so that it is not inferred again.
    Removed,
}

impl Status {
    /// Whether it is part of the drawing, enforced or not.
    pub fn is_present(self) -> bool {
        self != Self::Removed
    }

    pub fn holds(self) -> bool {
        matches!(self, Self::Required | Self::Redundant)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Inferred,
    /// The later line took it from a neighbour. It joins no components: each side is held while the other adjusts.
    Borrowed,
    Manual,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Constraint {
    pub relation: Relation,
    pub status: Status,
    pub origin: Origin,
}

/// A point where lines or curves meet. Faces that share one share its very coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Node {
    Junction(JunctionId),
    /// Two lines that merely cross, the older first.
    Crossing(LineId, LineId),
    /// The so-manieth place that a curve shares with a line, with a later curve, or with itself.
    Contact(CurveId, Entity, u32),
    /// The same for their polylines, where those cross and the curves themselves only come close.
    Graze(CurveId, Entity, u32),
    /// A vertex of the polyline that stands for a curve.
    Bend(CurveId, u32),
}

/// A place on a face's ring.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Vertex {
    pub node: Node,
    pub point: Point,
    /// What the ring goes on along.
    #[serde(rename = "line")]
    pub on: Entity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cover {
    /// A roof plane.
    Roof,
    /// Open ground: enclosed, but no part of the building's outline.
    Courtyard,
    /// Thinner than the strokes' uncertainty. It is no face of its own, and goes to the plane beside it.
    Sliver,
}

/// An enclosed area. Its holes are not stored: they are the faces that lie inside its ring.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    /// Anticlockwise, from its least node.
    pub ring: Vec<Vertex>,
    pub cover: Cover,
    pub building: BuildingId,
    /// Its colour on the scan that it came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<[u8; 3]>,
}

impl Face {
    pub fn points(&self) -> Vec<Point> {
        points(&self.ring)
    }
}

pub fn points(ring: &[Vertex]) -> Vec<Point> {
    ring.iter().map(|vertex| vertex.point).collect()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(String),
}

pub type Attributes = BTreeMap<String, Value>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldKind {
    Text,
    Integer,
    Real,
    Boolean,
    /// Held as ISO 8601 text, like `DateTime`.
    Date,
    DateTime,
}

/// A column of the attribute table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub kind: FieldKind,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Building {
    pub attributes: Attributes,
    /// The imported feature that it was made from.
    pub feature: Option<FeatureId>,
    /// A point that was inside it, while its outline is open. Closing the outline again brings it back.
    pub dormant: Option<Point>,
    /// Of its eaves, if one was typed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Strokes snap to it, and it is not exported.
    Reference,
    /// Exported as it came, until it is edited.
    Editable,
    /// A building has taken its place.
    Adopted,
}

/// A feature of a vector file, as it came.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feature {
    /// Its file, as an index into [`Header::sources`].
    pub source: usize,
    pub role: Role,
    pub polygons: Vec<Polygon>,
    pub paths: Vec<Vec<Point>>,
    pub attributes: Attributes,
    /// Its geometry in its file's own CRS, as hexadecimal ISO WKB.
    pub original: Option<String>,
}

impl Feature {
    pub fn edges(&self) -> impl Iterator<Item = Segment> + '_ {
        let paths = self.paths.iter().flat_map(|path| pieces(path));
        self.polygons.iter().flat_map(Polygon::rings).flat_map(crate::geometry::ring::sides).chain(paths)
    }
}

/// A vector file that features came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    pub crs: Option<crate::raster::Crs>,
    pub reference: bool,
    /// Whether its features have been taken out again. Buildings made from them still refer to it.
    pub removed: bool,
}

/// What a drawing has only one of.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub hand: Hand,
    pub fields: Vec<Field>,
    pub sources: Vec<Source>,
}
