//! Circles, ellipses, parabolas and hyperbolas, whole or in part.

use std::f64::consts::{FRAC_PI_2, TAU};

use kurbo::{Affine, Point, Vec2};
use serde::{Deserialize, Serialize};

/// Which functions `f` and `g` a [`Conic`] is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Section {
    /// cos t and sin t, on axes of one length.
    Circle,
    /// cos t and sin t.
    Ellipse,
    /// t² and 2t, on axes of one length, which is the focal length. The centre is the vertex.
    Parabola,
    /// cosh t and sinh t.
    Hyperbola,
}

impl Section {
    pub fn is_round(self) -> bool {
        matches!(self, Self::Circle | Self::Ellipse)
    }

    /// How many numbers fix a whole one.
    pub fn freedom(self) -> usize {
        match self {
            Self::Circle => 3,
            Self::Parabola => 4,
            Self::Ellipse | Self::Hyperbola => 5,
        }
    }

    /// `f` and `g` at `t`, and their first and second derivatives.
    pub fn basis(self, t: f64) -> [Vec2; 3] {
        match self {
            Self::Circle | Self::Ellipse => {
                let on = Vec2::from_angle(t);
                [on, on.turn_90(), -on]
            }
            Self::Parabola => [Vec2::new(t * t, 2.0 * t), Vec2::new(2.0 * t, 2.0), Vec2::new(2.0, 0.0)],
            Self::Hyperbola => {
                let (grown, shrunk) = (t.exp() / 2.0, (-t).exp() / 2.0);
                let on = Vec2::new(grown + shrunk, grown - shrunk);
                [on, Vec2::new(on.y, on.x), on]
            }
        }
    }
}

/// The points `centre + axes[0] · f(t) + axes[1] · g(t)`, a form that any affine map keeps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conic {
    pub section: Section,
    pub centre: Point,
    /// Square to each other on the ground. The side on which the second lies sets the way round.
    pub axes: [Vec2; 2],
    /// Where `t` starts, and by how much it grows.
    pub start: f64,
    pub sweep: f64,
}

impl Conic {
    pub fn circle(centre: Point, radius: f64) -> Self {
        let axes = [Vec2::new(radius, 0.0), Vec2::new(0.0, radius)];
        Self { section: Section::Circle, centre, axes, start: 0.0, sweep: TAU }
    }

    pub fn is_closed(&self) -> bool {
        self.section.is_round() && self.sweep >= TAU
    }

    pub fn radii(&self) -> [f64; 2] {
        self.axes.map(Vec2::length)
    }

    /// The point at `t`, and its first and second derivatives.
    pub fn jet(&self, t: f64) -> (Point, Vec2, Vec2) {
        let [on, first, second] = self.section.basis(t).map(|it| self.axes[0] * it.x + self.axes[1] * it.y);
        (self.centre + on, first, second)
    }

    pub fn transformed(&self, map: Affine) -> Self {
        let linear = map.with_translation(Vec2::ZERO);
        Self { centre: map * self.centre, axes: self.axes.map(|axis| (linear * axis.to_point()).to_vec2()), ..*self }
    }

    /// The same ellipse on axes that are square to each other, the major one first.
    pub fn principal(&self) -> Self {
        let [u, v] = self.axes;
        let shift = 0.5 * f64::atan2(2.0 * u.dot(v), u.length_squared() - v.length_squared());
        let axes = [shift, shift + FRAC_PI_2].map(|t| u * t.cos() + v * t.sin());
        Self { axes, start: self.start - shift, ..*self }
    }
}
