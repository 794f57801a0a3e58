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
    /// The line of least orthogonal distances to `points`, running between the feet of `chord`'s ends.
    pub fn fit(points: impl Iterator<Item = Point> + Clone, chord: Segment) -> Self {
        let count = points.clone().count() as f64;
        let centre = chord.0 + points.clone().fold(Vec2::ZERO, |sum, point| sum + (point - chord.0)) / count;
        let (xx, xy, yy) = points.clone().map(|point| point - centre).fold((0.0, 0.0, 0.0), |(xx, xy, yy), d| {
            (xx + d.x * d.x, xy + d.x * d.y, yy + d.y * d.y)
        });
        let axis = Axis::new(centre, 0.5 * f64::atan2(2.0 * xy, xx - yy));
        let waver = (points.map(|point| axis.across(point).powi(2)).sum::<f64>() / count).sqrt();
        Self { segment: Segment(axis.project(chord.0), axis.project(chord.1)), waver }
    }
}
