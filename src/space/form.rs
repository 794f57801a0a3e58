//! Lines and curves in space.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use crate::geometry::{Point, evenly};

pub type Vec3 = Vector3<f64>;

/// Places this near are one, and so are directions. Constructions are exact, so it only has to absorb rounding.
pub const EXACT: f64 = 1e-6;
/// The steps of a whole turn of an ellipse, and of one Bézier, in the polyline that stands for it.
const STEPS: (f64, usize) = (96.0, 16);

pub fn raised(ground: Point, height: f64) -> Vec3 {
    Vec3::new(ground.x, ground.y, height)
}

/// The place on the ground below.
pub fn flat(place: Vec3) -> Point {
    Point::new(place.x, place.y)
}

pub fn meet(a: Vec3, b: Vec3) -> bool {
    (a - b).norm_squared() < EXACT * EXACT
}

/// Of unit vectors, either way round.
pub fn are_parallel(a: Vec3, b: Vec3) -> bool {
    a.cross(&b).norm_squared() < EXACT * EXACT
}

/// The unit vector that is square to two others, unless they are parallel.
pub fn normal(a: Vec3, b: Vec3) -> Option<Vec3> {
    a.cross(&b).try_normalize(1e-4 * a.norm() * b.norm())
}

/// A straight line, from `origin` for `length` along a unit vector. One of infinite length goes both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    pub origin: Vec3,
    pub direction: Vec3,
    pub length: f64,
}

impl Beam {
    pub fn between(from: Vec3, to: Vec3) -> Option<Self> {
        Some(Self { origin: from, direction: (to - from).try_normalize(EXACT)?, length: (to - from).norm() })
    }

    pub fn endless(origin: Vec3, direction: Vec3) -> Self {
        Self { origin, direction, length: f64::INFINITY }
    }

    pub fn at(self, along: f64) -> Vec3 {
        self.origin + self.direction * along
    }

    pub fn along(self, place: Vec3) -> f64 {
        self.direction.dot(&(place - self.origin))
    }

    pub fn reaches(self, along: f64) -> bool {
        self.length.is_infinite() || (-EXACT..=self.length + EXACT).contains(&along)
    }

    pub fn holds(self, place: Vec3) -> bool {
        self.reaches(self.along(place)) && meet(self.at(self.along(place)), place)
    }

    /// How far along it, continued both ways, the other passes nearest.
    pub fn approach(self, other: Self) -> Option<f64> {
        let square = self.direction.cross(&other.direction);
        let along = (other.origin - self.origin).cross(&other.direction).dot(&square) / square.norm_squared();
        (square.norm() > 1e-4).then_some(along)
    }

    pub fn crossing(self, other: Self) -> Option<Vec3> {
        let along = self.approach(other).filter(|&along| self.reaches(along))?;
        Some(self.at(along)).filter(|&place| other.holds(place))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    Line([Vec3; 2]),
    /// The places `centre + axes[0] · cos t + axes[1] · sin t`, for `t` from `start` to `start + sweep`. The axes are
    /// square to each other.
    Ellipse {
        centre: Vec3,
        axes: [Vec3; 2],
        start: f64,
        sweep: f64,
    },
    /// Cubic Béziers end to end: a first place, and three more control points for each.
    Spline(Vec<Vec3>),
    /// What stands for a curve of the plan.
    Polyline(Vec<Vec3>),
}

impl Form {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Line(_) => "line",
            Self::Spline(_) => "spline",
            Self::Polyline(_) => "polyline",
            Self::Ellipse { axes: [a, b], sweep, .. } => match ((a.norm() - b.norm()).abs() < EXACT, *sweep >= TAU) {
                (true, true) => "circle",
                (true, false) => "arc",
                (false, true) => "ellipse",
                (false, false) => "elliptical_arc",
            },
        }
    }

    /// Whether it can be evaluated, as one from a file must be before anything trusts it.
    pub fn is_sound(&self) -> bool {
        match self {
            Self::Line(_) => true,
            Self::Ellipse { sweep, .. } => *sweep > 0.0 && *sweep <= TAU,
            Self::Spline(control) => control.len() > 3 && control.len() % 3 == 1,
            Self::Polyline(places) => places.len() > 1,
        }
    }

    pub fn beam(&self) -> Option<Beam> {
        if let Self::Line([from, to]) = *self { Beam::between(from, to) } else { None }
    }

    /// The polyline that stands for it.
    pub fn places(&self) -> Vec<Vec3> {
        match self {
            Self::Line(ends) => ends.to_vec(),
            Self::Polyline(places) => places.clone(),
            Self::Ellipse { centre, axes, start, sweep } => {
                // An even number of steps, so that an arch has its crown among them.
                let angles = evenly(2 * (STEPS.0 / 2.0 * sweep / TAU).ceil() as usize).map(|u| start + u * sweep);
                angles.map(|t| centre + axes[0] * t.cos() + axes[1] * t.sin()).collect()
            }
            Self::Spline(control) => {
                let spans =
                    control.windows(4).step_by(3).flat_map(|span| evenly(STEPS.1).skip(1).map(|u| bezier(span, u)));
                [control[0]].into_iter().chain(spans).collect()
            }
        }
    }

    pub fn length(&self) -> f64 {
        self.places().windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    /// With every place moved. An ellipse stays one if the move is affine over it, and else becomes a polyline.
    pub fn moved(&self, to: impl Fn(Vec3) -> Vec3) -> Self {
        let all = |places: &[Vec3]| Vec::from_iter(places.iter().map(|&place| to(place)));
        match *self {
            Self::Line(ends) => Self::Line(ends.map(&to)),
            Self::Spline(ref control) => Self::Spline(all(control)),
            Self::Polyline(ref places) => Self::Polyline(all(places)),
            Self::Ellipse { centre, axes, start, sweep } => {
                let (middle, places) = (start + sweep / 2.0, all(&self.places()));
                // The centre of an arc may lie where the move is another, so the map is taken from the arc itself.
                let angles = [middle - sweep / 3.0, middle, middle + sweep / 3.0];
                let basis = nalgebra::Matrix3::from_columns(&angles.map(|t| Vec3::new(1.0, t.cos(), t.sin())));
                let images = angles.map(|t| to(centre + axes[0] * t.cos() + axes[1] * t.sin()));
                let map = nalgebra::Matrix3::from_columns(&images) * basis.try_inverse().unwrap_or_default();
                let [centre, a, b] = [0, 1, 2].map(|at| Vec3::from(map.column(at)));
                let image = Self::Ellipse { centre, axes: [a, b], start, sweep };
                match image.places().into_iter().zip(&places).all(|(a, &b)| meet(a, b)) {
                    true => Self::ellipse(centre, [a, b], start, sweep),
                    false => Self::Polyline(places),
                }
            }
        }
    }

    /// From any two conjugate semi-axes. The major one comes first.
    pub fn ellipse(centre: Vec3, [a, b]: [Vec3; 2], start: f64, sweep: f64) -> Self {
        let turn = 0.5 * f64::atan2(2.0 * a.dot(&b), a.norm_squared() - b.norm_squared());
        let (sin, cos) = turn.sin_cos();
        Self::Ellipse { centre, axes: [a * cos + b * sin, b * cos - a * sin], start: start - turn, sweep }
    }
}

pub fn bezier(control: &[Vec3], u: f64) -> Vec3 {
    let v = 1.0 - u;
    control[0] * (v * v * v)
        + control[1] * (3.0 * v * v * u)
        + control[2] * (3.0 * v * u * u)
        + control[3] * (u * u * u)
}
