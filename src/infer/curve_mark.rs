//! The original observation of a curve, and what the image adds to it.

use serde::{Deserialize, Serialize};

use super::StrokeId;
use crate::error::Result;
use crate::fit::choice;
use crate::geometry::{Point, Segment, Shape, UncertainLine};
use crate::raster::{Edge, Probe};

/// The image is asked along tangents from which the curve strays by at most this many screen pixels,
const SAGITTA_PX: f64 = 1.5;
/// and which reach at most this far to either side.
const REACH_PX: f64 = 25.0;
/// How many of them there are.
const PROBES: (f64, f64) = (16.0, 96.0);
/// The curve is fitted again after each round of asking, and the next round looks this much less far.
const ROUNDS: [f64; 3] = [1.0, 0.8, 0.65];

/// One curved part of one stroke.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurveMark {
    pub stroke: StrokeId,
    /// Which part of that stroke it is.
    pub part: u32,
    pub shape: Shape,
    /// The points that it was fitted to, in order, from which it can be made into another kind.
    pub samples: Vec<Point>,
    /// The ground size of a screen pixel when it was drawn.
    pub pixel: f64,
    /// The sideways standard deviation of any one place on it.
    pub sigma: f64,
    /// The share of its length along which the image confirmed it.
    pub confirmed: f64,
}

impl CurveMark {
    /// Laid exactly along `shape`, with each sample as far to the side of it as it was.
    pub fn laid_on(&self, shape: &Shape) -> Self {
        let follow = |&sample: &Point| {
            let u = self.shape.nearest(sample);
            sample + (shape.at(u) - self.shape.at(u))
        };
        let stays = crate::geometry::evenly(8).all(|u| self.shape.distance(shape.at(u)) < 0.5 * self.sigma);
        let (samples, confirmed) =
            (self.samples.iter().map(follow).collect(), if stays { self.confirmed } else { 0.0 });
        Self { shape: shape.clone(), samples, confirmed, ..self.clone() }
    }

    /// Draws the curve onto the edges that `ask` finds along it. Where there are none it keeps to the stroke.
    pub fn snap(&mut self, mut ask: impl FnMut(&Probe) -> Result<Option<Edge>>) -> Result<()> {
        let closed = self.shape.is_closed();
        let count = (self.shape.length() / (REACH_PX * self.pixel)).clamp(PROBES.0, PROBES.1) as usize;
        for share in ROUNDS {
            let (mut points, mut confirmed, mut answered) = (Vec::new(), 0, false);
            for u in crate::geometry::evenly(count).take(count + usize::from(!closed)) {
                let (point, probe) = (self.shape.at(u), self.probe(u, share * self.sigma));
                let drawn = UncertainLine::through(probe.segment, probe.sigma * probe.sigma);
                let edge = ask(&probe)?;
                let shift = edge.map_or(0.0, |edge| -drawn.fuse(edge.line).axis.across(probe.segment.midpoint()));
                points.push(point + drawn.axis.normal() * shift);
                answered |= edge.is_some();
                confirmed += usize::from(edge.is_some_and(|edge| edge.confirmed) && shift.abs() < 0.5 * self.sigma);
            }
            let refitted = choice::forced(self.shape.kind(), &points, closed, 1.5 * self.pixel);
            let Some(refitted) = refitted.ok().filter(|_| answered) else { break };
            (self.shape, self.confirmed) = (refitted.shape, confirmed as f64 / points.len() as f64);
        }
        self.sigma *= 1.0 - 0.6 * self.confirmed;
        Ok(())
    }

    /// The straight piece that stands for the curve about `u`.
    fn probe(&self, u: f64, sigma: f64) -> Probe {
        let (point, first, second) = self.shape.jet(u);
        let (heading, curvature) = (first.normalize(), first.cross(second) / first.length().powi(3));
        let half = (2.0 * SAGITTA_PX * self.pixel / curvature.abs()).sqrt().min(REACH_PX * self.pixel);
        // An arc lies, on average, a third of its sagitta inside its tangent.
        let middle = point + heading.turn_90() * curvature * half * half / 6.0;
        Probe { segment: Segment(middle - heading * half, middle + heading * half), sigma }
    }
}
