//! A stroke sampled evenly along its length, with the time that the pen took.

use crate::geometry::{Point, Segment};

/// The spacing of samples, unless that would make more than [`MOST_SAMPLES`].
const STEP_PX: f64 = 1.0;
const MOST_SAMPLES: f64 = 4000.0;
/// The times are believed when this share of them advance. Pointers that deliver events in batches repeat them.
const ADVANCING: f64 = 0.8;
/// No sample weighs more than this many times the average, or less than its inverse.
const SLOWNESS: f64 = 4.0;

pub struct Path {
    pub points: Vec<Point>,
    /// When the pen passed each sample, in any unit.
    clock: Vec<f64>,
    step: f64,
}

impl Path {
    /// `points` must not all coincide.
    pub fn new(points: &[Point], times: &[f64]) -> Self {
        let advancing = times.windows(2).filter(|pair| pair[1] > pair[0]).count() as f64;
        let timed = times.len() == points.len() && times.is_sorted() && advancing >= ADVANCING * times.len() as f64;
        // A pointer reports at a steady rate, so counting its reports is a clock too.
        let time = |index: usize| if timed { times[index] } else { index as f64 };

        let length: f64 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let step = length / (length / STEP_PX).ceil().min(MOST_SAMPLES);
        let mut path = Self { points: vec![points[0]], clock: vec![time(0)], step };
        let mut walked = 0.0;
        for (index, pair) in points.windows(2).enumerate() {
            let piece = pair[0].distance(pair[1]);
            while piece > 0.0 && path.points.len() as f64 * step <= walked + piece + step * 1e-6 {
                let share = ((path.points.len() as f64 * step - walked) / piece).min(1.0);
                path.points.push(pair[0].lerp(pair[1], share));
                path.clock.push(time(index) + share * (time(index + 1) - time(index)));
            }
            walked += piece;
        }
        path
    }

    /// The samples from one to another.
    pub fn part(&self, from: usize, to: usize) -> Self {
        Self { points: self.points[from..=to].to_vec(), clock: self.clock[from..=to].to_vec(), step: self.step }
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    /// The index of the last sample.
    pub fn last(&self) -> usize {
        self.points.len() - 1
    }

    pub fn length(&self) -> f64 {
        self.step * self.last() as f64
    }

    /// How many samples cover `length`.
    pub fn samples(&self, length: f64) -> usize {
        (length / self.step).round() as usize
    }

    pub fn chord(&self, from: usize, to: usize) -> Segment {
        Segment(self.points[from], self.points[to])
    }

    /// The sample between two others that is furthest from their chord, and how far.
    pub fn furthest(&self, from: usize, to: usize) -> Option<(usize, f64)> {
        let chord = self.chord(from, to);
        (from + 1..to).map(|index| (index, chord.distance(self.points[index]))).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// A sample with its weight in a fit. A slow hand is a careful one, but a pause is not endlessly so.
    pub fn weighted(&self, index: usize) -> (Point, f64) {
        let slowness = self.pace(index.saturating_sub(1), (index + 1).min(self.last())) / self.pace(0, self.last());
        (self.points[index], slowness.clamp(SLOWNESS.recip(), SLOWNESS))
    }

    /// The time that the pen took for each sample from one to another.
    pub fn pace(&self, from: usize, to: usize) -> f64 {
        ((self.clock[to] - self.clock[from]) / (to - from).max(1) as f64).max(f64::MIN_POSITIVE)
    }
}
