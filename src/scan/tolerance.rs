//! How closely a curve must follow its ink. That goes with the width of the pen and the waver of the hand.

use std::f64::consts::TAU;

use super::inks::quantile;
use super::strand::Strand;
use crate::fit::{Family, Fitted, choice};
use crate::geometry::{Point, ShapeKind};

/// What the middle of a printed line is known to, in pixels and widths.
const PRINTED: (f64, f64) = (0.16, 0.03);
/// Of the waver that is measured, this much is the grain's.
const GRAIN_PX: f64 = 0.09;
/// A curve never strays so far that it leaves its ink: by these pixels and widths, as a root mean square.
const ON_INK: (f64, f64) = (0.7, 0.22);
/// Only a ring does, by this share of its radius. It is a circle unless an ellipse is better by the second share.
const RING: (f64, f64) = (0.085, 0.05);

#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// The root mean square by which the hand strays from an arc over 60 pixels. It is zero for a printed drawing.
    pub waver: f64,
    /// Whether any fair part of the drawing is by hand, though its lines may be ruled.
    pub by_hand: bool,
}

impl Tolerance {
    pub const fn of_hand(waver: f64) -> Self {
        Self { waver, by_hand: true }
    }

    pub fn of<'a>(strands: impl Iterator<Item = &'a Strand>) -> Self {
        let measured: Vec<f32> = strands.flat_map(Strand::wavers).collect();
        let waver = |share| {
            (quantile(measured.iter().map(|&it| (it.into(), 1.0)), share).powi(2) - GRAIN_PX * GRAIN_PX).max(0.0).sqrt()
        };
        Self { waver: waver(0.4).min(0.6), by_hand: waver(0.7) > 0.08 }
    }

    pub fn printed(width: f64) -> f64 {
        PRINTED.0 + PRINTED.1 * width
    }

    /// A stroke's waver grows with this power of its length.
    fn drawn(&self, length: f64, width: f64) -> f64 {
        Self::printed(width) + 3.5 * self.waver * (length / 60.0).powf(0.73)
    }

    /// A root mean square, or for a spline the largest error.
    pub fn allowed(&self, family: Family, length: f64, width: f64) -> f64 {
        let usual = self.drawn(length, width).min(ON_INK.0 + ON_INK.1 * width);
        match family {
            Family::Line => usual,
            Family::Circle => usual.min(self.drawn(length / 2.0, width)),
            Family::Spline => 0.45 + 0.04 * width + 2.0 * self.waver,
            // No hand means these unless it draws them well.
            _ => Self::printed(width) + 0.5 * self.waver,
        }
    }

    /// The circle or ellipse through points in order round it, if they are near enough to one.
    pub fn ring(&self, points: &[Point], width: f64) -> Option<Fitted> {
        let ellipse = choice::forced(ShapeKind::Ellipse, points, true, 0.0).ok()?;
        let length = ellipse.shape.length();
        let most = if self.by_hand { f64::MAX } else { 1.5 * Self::printed(width) };
        let [off, oval] = [RING.0, RING.1].map(|share| (share * length / TAU + 0.2).min(most));
        let circle = choice::forced(ShapeKind::Circle, points, true, 0.0).ok();
        let circle = circle.filter(|it| it.error.powi(2) - ellipse.error.powi(2) < oval * oval);
        (ellipse.error < off).then(|| circle.unwrap_or(ellipse))
    }
}
