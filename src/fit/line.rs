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
        let (axis, total) = (Self::axis(samples.clone(), chord.0), samples.clone().map(|it| it.1).sum::<f64>());
        let waver = (samples.map(|(point, weight)| weight * axis.across(point).powi(2)).sum::<f64>() / total).sqrt();
        Self { segment: Segment(axis.project(chord.0), axis.project(chord.1)), waver }
    }

    /// The principal axis of weighted points that lie about `near`.
    pub fn axis(samples: impl Iterator<Item = (Point, f64)> + Clone, near: Point) -> Axis {
        let total: f64 = samples.clone().map(|(_, weight)| weight).sum();
        let centre =
            near + samples.clone().fold(Vec2::ZERO, |sum, (point, weight)| sum + (point - near) * weight) / total;
        let (xx, xy, yy) = samples.fold((0.0, 0.0, 0.0), |(xx, xy, yy), (point, weight)| {
            let Vec2 { x, y } = point - centre;
            (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y)
        });
        Axis::new(centre, 0.5 * f64::atan2(2.0 * xy, xx - yy))
    }
}
