//! Curves, and what ties them to the rest of the drawing. Their serialized form is the project file's.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::Document;
use super::model::{Hold, Pen, Status};
use crate::geometry::{Flattened, Point, Rect, Shape};
use crate::infer::{CurveMark, Kind};
use crate::solve::LineId;

/// Faces follow a curve within this share of the screen pixel at which it was drawn.
pub const FLATNESS: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CurveId(pub u32);

/// A line or a curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entity {
    Curve(CurveId),
    #[serde(untagged)]
    Line(LineId),
}

impl Entity {
    pub fn line(self) -> Option<LineId> {
        if let Self::Line(id) = self { Some(id) } else { None }
    }

    pub fn curve(self) -> Option<CurveId> {
        if let Self::Curve(id) = self { Some(id) } else { None }
    }

    /// The lines among them, and the curves.
    pub fn sort(entities: &[Self]) -> (Vec<LineId>, Vec<CurveId>) {
        (entities.iter().filter_map(|it| it.line()).collect(), entities.iter().filter_map(|it| it.curve()).collect())
    }
}

impl From<LineId> for Entity {
    fn from(id: LineId) -> Self {
        Self::Line(id)
    }
}

impl From<CurveId> for Entity {
    fn from(id: CurveId) -> Self {
        Self::Curve(id)
    }
}

/// What a curve has to do with something else. `end` is one of its own ends, and `its` one of the other's.
///
/// They are listed by rank: a connection outranks a direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bond {
    /// It has the radius that the user typed.
    Radius {
        value: f64,
    },
    /// Its own two ends meet.
    Loop,
    /// Two ends meet. If the other's `slides`, it is a line's free end, and is trimmed or extended to the curve.
    Meets {
        end: usize,
        other: Entity,
        its: usize,
        slides: bool,
    },
    RestsOn {
        end: usize,
        other: Entity,
    },
    /// The end of a line lies on the curve: a free end is trimmed or extended to it, and the curve goes to a corner.
    Carries {
        other: LineId,
        its: usize,
    },
    /// It leaves what its end meets or rests on without a kink.
    Smooth {
        end: usize,
        other: Entity,
    },
    /// It touches the other, near a parameter of its own.
    Tangent {
        other: Entity,
        near: f64,
    },
    Concentric {
        other: CurveId,
    },
    /// Its axis has a direction of so many sixths of a half turn.
    Heading {
        sixths: u8,
    },
    /// Its axis is parallel to the other's, or square to it.
    Aligned {
        other: Entity,
        square: bool,
    },
    EqualRadius {
        other: CurveId,
    },
}

impl Bond {
    pub fn other(self) -> Option<Entity> {
        match self {
            Self::Radius { .. } | Self::Loop | Self::Heading { .. } => None,
            Self::Carries { other, .. } => Some(other.into()),
            Self::Concentric { other } | Self::EqualRadius { other } => Some(other.into()),
            Self::Meets { other, .. }
            | Self::RestsOn { other, .. }
            | Self::Smooth { other, .. }
            | Self::Tangent { other, .. }
            | Self::Aligned { other, .. } => Some(other),
        }
    }

    /// The same bond with something else, if `new` has a counterpart of the other.
    pub fn with_other(mut self, new: impl Fn(Entity) -> Option<Entity>) -> Option<Self> {
        match &mut self {
            Self::Radius { .. } | Self::Loop | Self::Heading { .. } => {}
            Self::Carries { other, .. } => *other = new((*other).into())?.line()?,
            Self::Concentric { other } | Self::EqualRadius { other } => *other = new((*other).into())?.curve()?,
            Self::Meets { other, .. }
            | Self::RestsOn { other, .. }
            | Self::Smooth { other, .. }
            | Self::Tangent { other, .. }
            | Self::Aligned { other, .. } => *other = new(*other)?,
        }
        Some(self)
    }

    /// None for a mere connection, which is no constraint.
    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Loop | Self::Meets { .. } | Self::RestsOn { .. } | Self::Carries { .. } => None,
            Self::Smooth { .. } | Self::Tangent { .. } => Some(Kind::Tangent),
            Self::Concentric { .. } => Some(Kind::Concentric),
            Self::Heading { sixths } => Some(Kind::of_heading(sixths)),
            Self::Aligned { square, .. } => Some(if square { Kind::Orthogonal } else { Kind::Parallel }),
            Self::EqualRadius { .. } => Some(Kind::EqualRadius),
            Self::Radius { .. } => Some(Kind::Radius),
        }
    }

    pub fn rank(self) -> u8 {
        match self {
            Self::Radius { .. } | Self::Loop | Self::Meets { .. } => 0,
            Self::RestsOn { .. } | Self::Carries { .. } => 1,
            Self::Smooth { .. } | Self::Tangent { .. } => 2,
            Self::Concentric { .. } => 3,
            Self::Heading { .. } | Self::Aligned { .. } => 4,
            Self::EqualRadius { .. } => 5,
        }
    }

    /// Whether it connects this end of its own.
    pub fn connects(self, own: usize) -> bool {
        self == Self::Loop || matches!(self, Self::Meets { end, .. } | Self::RestsOn { end, .. } if end == own)
    }

    /// The end of the other's that it connects.
    pub fn claims(self) -> Option<(Entity, usize)> {
        match self {
            Self::Meets { other, its, .. } => Some((other, its)),
            Self::Carries { other, its } => Some((other.into(), its)),
            _ => None,
        }
    }

    /// Whether the ends that it names exist.
    fn is_sound(self) -> bool {
        let own = matches!(
            self,
            Self::Meets { end: 2.., .. } | Self::RestsOn { end: 2.., .. } | Self::Smooth { end: 2.., .. }
        );
        !own && self.claims().is_none_or(|(_, its)| its < 2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tie {
    pub bond: Bond,
    pub status: Status,
}

/// Anything drawn that is not straight. Lines are adjusted together; a curve then follows what it is tied to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Curve {
    pub mark: Arc<CurveMark>,
    /// As placed.
    pub flat: Arc<Flattened>,
    /// By rank.
    pub ties: Vec<Tie>,
    pub auxiliary: bool,
    pub hold: Hold,
    pub pen: Option<Pen>,
}

impl Curve {
    /// A curve that lies where its mark puts it.
    pub fn new(mark: CurveMark) -> Self {
        let flat = Arc::new(Flattened::new(mark.shape.clone(), FLATNESS * mark.pixel));
        Self { mark: Arc::new(mark), flat, ties: Vec::new(), auxiliary: false, hold: Hold::Free, pen: None }
    }

    pub fn shape(&self) -> &Shape {
        &self.flat.shape
    }

    pub fn set_shape(&mut self, shape: Shape) {
        self.flat = Arc::new(Flattened::new(shape, FLATNESS * self.mark.pixel));
    }

    /// Whether the image confirmed most of it.
    pub fn is_confirmed(&self) -> bool {
        self.mark.confirmed > 0.5
    }

    /// The bonds that are enforced.
    pub fn bonds(&self) -> impl Iterator<Item = Bond> + '_ {
        self.ties.iter().filter(|tie| tie.status.holds()).map(|tie| tie.bond)
    }

    pub fn typed_radius(&self) -> Option<f64> {
        self.bonds().find_map(|bond| if let Bond::Radius { value } = bond { Some(value) } else { None })
    }

    pub fn tie(&mut self, bond: Bond) {
        let at = self.ties.partition_point(|tie| tie.bond.rank() <= bond.rank());
        self.ties.insert(at, Tie { bond, status: Status::Required });
    }
}

/// A curve without its polyline.
#[derive(Serialize, Deserialize)]
struct Stored {
    mark: Arc<CurveMark>,
    shape: Shape,
    ties: Vec<Tie>,
    auxiliary: bool,
    hold: Hold,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pen: Option<Pen>,
}

impl From<Curve> for Stored {
    fn from(Curve { mark, flat, ties, auxiliary, hold, pen }: Curve) -> Self {
        Self { mark, shape: flat.shape.clone(), ties, auxiliary, hold, pen }
    }
}

impl TryFrom<Stored> for Curve {
    type Error = &'static str;

    fn try_from(Stored { mark, shape, ties, auxiliary, hold, pen }: Stored) -> Result<Self, Self::Error> {
        let sizes = [mark.pixel, mark.sigma].iter().all(|size| size.is_normal() && *size > 0.0);
        if !(sizes && shape.is_sound() && mark.shape.is_sound() && ties.iter().all(|tie| tie.bond.is_sound())) {
            return Err("a curve has no usable shape");
        }
        Ok(Self { flat: Arc::new(Flattened::new(shape, FLATNESS * mark.pixel)), mark, ties, auxiliary, hold, pen })
    }
}

/// What lines and curves have in common.
impl Document {
    pub fn has(&self, entity: Entity) -> bool {
        match entity {
            Entity::Line(id) => self.lines.has(id),
            Entity::Curve(id) => self.curves.has(id),
        }
    }

    pub fn flat(&self, entity: Entity) -> Arc<Flattened> {
        match entity {
            Entity::Line(id) => Arc::new(Flattened::straight(self.lines[id].segment)),
            Entity::Curve(id) => self.curves[id].flat.clone(),
        }
    }

    pub fn shape(&self, entity: Entity) -> Shape {
        match entity {
            Entity::Line(id) => Shape::Line(self.lines[id].segment),
            Entity::Curve(id) => self.curves[id].shape().clone(),
        }
    }

    /// The hand's standard deviation on the ground.
    pub fn sigma(&self, entity: Entity) -> f64 {
        match entity {
            Entity::Line(id) => self.lines[id].seen().sigma,
            Entity::Curve(id) => self.curves[id].mark.sigma,
        }
    }

    pub fn hold(&self, entity: Entity) -> Hold {
        match entity {
            Entity::Line(id) => self.lines[id].hold,
            Entity::Curve(id) => self.curves[id].hold,
        }
    }

    pub fn is_auxiliary(&self, entity: Entity) -> bool {
        match entity {
            Entity::Line(id) => self.lines[id].auxiliary,
            Entity::Curve(id) => self.curves[id].auxiliary,
        }
    }

    pub fn pen(&self, entity: Entity) -> Option<Pen> {
        match entity {
            Entity::Line(id) => self.lines[id].pen,
            Entity::Curve(id) => self.curves[id].pen,
        }
    }

    pub(super) fn set_pen(&mut self, entity: Entity, pen: Pen) {
        match entity {
            Entity::Line(id) => self.edit_line(id, |line| line.pen = Some(pen)),
            Entity::Curve(id) => self.edit_curve(id, |curve| curve.pen = Some(pen)),
        }
    }

    pub fn bounds_faces(&self, entity: Entity) -> bool {
        !self.is_auxiliary(entity) && self.pen(entity).is_none_or(|pen| !pen.ruling)
    }

    /// In order, everything that may overlap `rect`.
    pub fn entities_within(&self, rect: Rect) -> Vec<Entity> {
        let curves = self.curve_index.within(rect).into_iter().map(Entity::Curve);
        curves.chain(self.line_index.within(rect).into_iter().map(Entity::Line)).collect()
    }

    /// Every line and curve, in the order drawn.
    pub fn entities(&self) -> Vec<Entity> {
        let (mut curves, mut all) = (self.curves.iter().peekable(), Vec::new());
        for (id, line) in self.lines.iter() {
            let first = line.marks.all()[0];
            let drawn = (first.stroke, first.corners[0].unwrap_or(0));
            while let Some((earlier, _)) = curves.next_if(|(_, curve)| (curve.mark.stroke, curve.mark.part) < drawn) {
                all.push(earlier.into());
            }
            all.push(id.into());
        }
        all.extend(curves.map(|(id, _)| Entity::Curve(id)));
        all
    }

    /// Whether a curve's tie connects this end of a line or of another curve.
    pub fn is_claimed(&self, entity: Entity, end: usize) -> bool {
        let mut bonds = self.followers(entity).iter().flat_map(|&id| self.curves[id].bonds());
        bonds.any(|bond| bond.claims() == Some((entity, end)))
    }

    /// Where an end lies, if it meets nothing.
    pub fn open_end(&self, entity: Entity, end: usize) -> Option<Point> {
        let tip = match entity {
            Entity::Line(id) => self.lines[id].ends[end].is_none().then(|| self.lines[id].segment.ends()[end]),
            Entity::Curve(id) => {
                let curve = &self.curves[id];
                let is_free = !curve.shape().is_closed() && !curve.bonds().any(|bond| bond.connects(end));
                is_free.then(|| curve.shape().ends()[end])
            }
        };
        tip.filter(|_| !self.is_claimed(entity, end))
    }
}
