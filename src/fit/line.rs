//! The straight line through a run of samples.

use crate::geometry::{Axis, Point, Segment, Vec2};

/// One straight side of a stroke.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub segment: Segment,
    /// The root mean square of the samples' distances from the line.
    pub waver: f64,
}

impl Side {
    /// The line of least orthogonal distances to weighted points, running between the feet of `chord`'s ends.
    pub fn fit(samples: impl Iterator<Item = (Point, f64)> + Clone, chord: Segment) -> Self {
        let total: f64 = samples.clone().map(|(_, weight)| weight).sum();
        let centre =
            chord.0 + samples.clone().fold(Vec2::ZERO, |sum, (point, weight)| sum + (point - chord.0) * weight) / total;
        let (xx, xy, yy) = samples.clone().fold((0.0, 0.0, 0.0), |(xx, xy, yy), (point, weight)| {
            let Vec2 { x, y } = point - centre;
            (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y)
        });
        let axis = Axis::new(centre, 0.5 * f64::atan2(2.0 * xy, xx - yy));
        let waver = (samples.map(|(point, weight)| weight * axis.across(point).powi(2)).sum::<f64>() / total).sqrt();
        Self { segment: Segment(axis.project(chord.0), axis.project(chord.1)), waver }
    }
}
