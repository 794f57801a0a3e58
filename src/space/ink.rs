//! A stroke on the screen, and how sure the hand was.

use serde::{Deserialize, Serialize};

use crate::geometry::{Point, Segment, Vec2, pieces};

/// The paper's radius of uncertainty δ, in pixels, for a hand at rest and for one as fast as [`FASTEST`].
const RADIUS_PX: (f64, f64) = (10.0, 48.0);
/// In pixels a millisecond.
const FASTEST: f64 = 3.84;
/// The speed that a stroke without times is taken to have.
const USUAL: f64 = 0.4;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ink {
    pub points: Vec<Point>,
    /// In milliseconds, one for each point, or none at all.
    pub times: Vec<f64>,
}

impl Ink {
    pub fn length(&self) -> f64 {
        pieces(&self.points).map(Segment::length).sum()
    }

    /// By how many pixels it may miss what it means.
    pub fn radius(&self) -> f64 {
        let duration = self.times.first().zip(self.times.last()).map(|(first, last)| last - first);
        let speed = duration.filter(|&it| it > 0.0).map_or(USUAL, |duration| self.length() / duration);
        RADIUS_PX.0 + (RADIUS_PX.1 - RADIUS_PX.0) * (speed / FASTEST).min(1.0)
    }

    /// `steps + 1` points at even distances along it. It must have a point.
    pub fn resampled(&self, steps: usize) -> Vec<Point> {
        let (step, mut walked, mut samples) = (self.length() / steps as f64, 0.0, Vec::new());
        for piece in pieces(&self.points).filter(|piece| piece.length() > 0.0) {
            while samples.len() < steps && samples.len() as f64 * step <= walked + piece.length() {
                samples.push(piece.0.lerp(piece.1, (samples.len() as f64 * step - walked) / piece.length()));
            }
            walked += piece.length();
        }
        samples.resize(steps + 1, self.points[self.points.len() - 1]);
        samples
    }
}

/// The unit vector along which even samples pass one of them, seen over `reach` samples to either side.
pub fn heading(samples: &[Point], at: usize, reach: usize) -> Vec2 {
    let span = samples[(at + reach).min(samples.len() - 1)] - samples[at.saturating_sub(reach)];
    span / span.length().max(f64::MIN_POSITIVE)
}
