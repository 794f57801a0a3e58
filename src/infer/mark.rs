//! The original observations of a line, and what they say together.

use serde::{Deserialize, Serialize};

use crate::geometry::{Segment, UncertainLine, UncertainPoint};
use crate::raster::{Edge, Probe};

/// The share of the waver's variance that reaches an end of the fitted line. A regression's variance at its ends is
/// 4/n, and a stroke holds only about ten independent samples, however many points it has.
const WAVER_AT_ENDS: f64 = 0.4;
/// Half of the waver is a single bow, which carries the whole line to one side, by about the waver's own size.
const BOW: f64 = 0.8;
/// Ends of marks within this many standard deviations of the furthest are one end, drawn again.
const SAME_END: f64 = 4.0;

/// Names a stroke. Strokes drawn later have higher numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct StrokeId(pub u32);

/// Names a corner within a stroke. The two ends that share it meet, whatever any test says.
pub type Corner = (StrokeId, u32);

/// One side of one stroke.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    pub stroke: StrokeId,
    pub segment: Segment,
    /// The ground size of a screen pixel when it was drawn.
    pub pixel: f64,
    /// The standard deviation of the hand's aim, in screen pixels.
    pub aim: f64,
    /// The root mean square of the stroke's residuals, on the ground.
    pub waver: f64,
    /// By how many radians it may be askew besides. A sketch misjudges directions far more than it misses what is on
    /// the sheet already, so this has no say in where its ends are.
    #[serde(default)]
    pub sway: f64,
    pub corners: [Option<u32>; 2],
    /// Whether it was traced across a roof that was drawn already, and so is a ridge, hip or valley, not a wall.
    pub on_roof: bool,
    /// What the image shows along it.
    pub edge: Option<Edge>,
}

impl Mark {
    /// Of either end, in any direction.
    pub fn variance(&self) -> f64 {
        (self.aim * self.pixel).powi(2) + WAVER_AT_ENDS * self.waver * self.waver
    }

    /// What to ask the image.
    pub fn probe(&self) -> Probe {
        Probe { segment: self.segment, sigma: self.variance().sqrt() }
    }

    /// As the hand alone gives it.
    pub fn drawn(&self) -> UncertainLine {
        let line = UncertainLine::through(self.segment, self.variance());
        UncertainLine {
            offset_variance: line.offset_variance + BOW * self.waver * self.waver,
            angle_variance: line.angle_variance + self.sway * self.sway,
            ..line
        }
    }

    /// As hand and image give it.
    pub fn line(&self) -> UncertainLine {
        self.edge.map_or(self.drawn(), |edge| self.drawn().fuse(edge.line))
    }
}

/// All the marks of one line, pooled.
#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    pub line: UncertainLine,
    pub ends: [UncertainPoint; 2],
    /// The corners of strokes that each end is part of.
    pub corners: [smallvec::SmallVec<[Corner; 1]>; 2],
    /// The hand's standard deviation on the ground, in the most precise mark.
    pub sigma: f64,
    pub latest: StrokeId,
    pub on_roof: bool,
}

impl Observation {
    /// Directed like the first of `marks`, of which there must be one.
    pub fn of(marks: &[Mark]) -> Self {
        let pooled =
            |of: fn(&Mark) -> UncertainLine| marks[1..].iter().fold(of(&marks[0]), |line, mark| line.fuse(of(mark)));
        let line = pooled(Mark::line);
        let steady =
            if marks.iter().any(|it| it.sway > 0.0) { pooled(|mark| Mark { sway: 0.0, ..*mark }.line()) } else { line };
        let mut corners: [smallvec::SmallVec<_>; 2] = Default::default();
        let ends = [0, 1].map(|end| {
            let outward = if end == 0 { -1.0 } else { 1.0 };
            let tips = marks.iter().map(|mark| {
                let reach = mark.segment.ends().map(|point| outward * line.axis.along(point));
                let tip = usize::from(reach[1] > reach[0]);
                (mark, reach[tip], mark.corners[tip])
            });
            let furthest = tips.clone().map(|(_, reach, _)| reach).fold(f64::MIN, f64::max);
            let (mut sum, mut weight) = (0.0, 0.0);
            for (mark, reach, corner) in tips {
                if furthest - reach <= (SAME_END * mark.variance().sqrt()).min(0.25 * mark.segment.length()) {
                    sum += reach / mark.variance();
                    weight += mark.variance().recip();
                    corners[end].extend(corner.map(|corner| (mark.stroke, corner)));
                }
            }
            let point = line.axis.at(outward * sum / weight);
            let (along_variance, across_variance) = (weight.recip(), steady.variance_at(point));
            UncertainPoint { point, direction: line.axis.direction, along_variance, across_variance }
        });
        let sigma = marks.iter().map(Mark::variance).fold(f64::INFINITY, f64::min).sqrt();
        let latest = marks.iter().map(|mark| mark.stroke).fold(marks[0].stroke, Ord::max);
        Self { line, ends, corners, sigma, latest, on_roof: marks[0].on_roof }
    }

    pub fn segment(&self) -> Segment {
        Segment(self.ends[0].point, self.ends[1].point)
    }
}
