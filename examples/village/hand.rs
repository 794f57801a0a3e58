//! A simulated hand, for the sample strokes, the tests and the benchmarks.

use std::f64::consts::PI;

use kurbo::{Point, Vec2};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

/// How often the pointer reports.
const SAMPLE_MS: f64 = 10.0;

/// A stroke as a file of strokes holds it.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Drawn {
    pub points: Vec<[f64; 2]>,
    pub times: Vec<f64>,
    pub zoom: f64,
}

/// Misses each corner that it aims at, wavers on the way, and slows into corners.
pub struct Hand {
    random: ChaCha8Rng,
    /// The standard deviation of its aim, in screen pixels.
    aim: f64,
    /// Screen pixels to a pixel of the image.
    zoom: f64,
}

impl Hand {
    pub fn new(seed: u64, aim: f64, zoom: f64) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(seed), aim, zoom }
    }

    /// One stroke through `corners`, which are in the image's pixels.
    pub fn through(&mut self, corners: &[Point]) -> Drawn {
        let aimed: Vec<Point> =
            corners.iter().map(|corner| (corner.to_vec2() * self.zoom + self.miss()).to_point()).collect();
        let mut screen = vec![aimed[0]];
        for pair in aimed.windows(2) {
            let span = pair[1] - pair[0];
            // People's straight strokes waver by 0.021 · length^0.73, mostly as a single bow.
            let size = 0.021 * span.length().min(300.0).powf(0.73);
            let waves = [2.0, 0.7, 0.4].map(|share| share * size * self.normal());
            let samples = (20.0 + span.length().min(1500.0) / 6.0) as usize;
            screen.extend((1..=samples).map(|sample| {
                let time = sample as f64 / samples as f64;
                let along = time - 0.6 * (2.0 * PI * time).sin() / (2.0 * PI);
                let across: f64 =
                    waves.iter().zip(1..).map(|(wave, order)| wave * (f64::from(order) * PI * along).sin()).sum();
                pair[0] + span * along + span.normalize().turn_90() * across
            }));
        }
        self.drawn(&screen)
    }

    /// One smooth stroke along a fine polyline, at an even speed. Its aim drifts slowly, and it wavers about that.
    #[allow(dead_code, reason = "not everything that borrows this hand draws curves")]
    pub fn along(&mut self, course: &[Point]) -> Drawn {
        let mut walked = vec![0.0];
        course
            .windows(2)
            .for_each(|pair| walked.push(walked[walked.len() - 1] + pair[0].distance(pair[1]) * self.zoom));
        let length = walked[walked.len() - 1];
        let waves = [(0.6, 0.4), (0.4, 1.1), (0.25, 2.3), (0.15, 4.7)]
            .map(|(share, turns)| (self.miss() * share, self.miss() * share, turns));
        let samples = (20.0 + length / 4.0) as usize;
        let screen = (0..=samples).map(|sample| {
            let share = sample as f64 / samples as f64;
            let at = walked.partition_point(|&it| it <= share * length).clamp(1, course.len() - 1);
            let on = course[at - 1].lerp(course[at], (share * length - walked[at - 1]) / (walked[at] - walked[at - 1]));
            let drift = waves
                .iter()
                .map(|&(a, b, turns)| a * (2.0 * PI * turns * share).cos() + b * (2.0 * PI * turns * share).sin());
            drift.fold((on.to_vec2() * self.zoom).to_point(), |point, wave| point + wave)
        });
        self.drawn(&screen.collect::<Vec<_>>())
    }

    fn drawn(&self, screen: &[Point]) -> Drawn {
        Drawn {
            times: (0..screen.len()).map(|sample| sample as f64 * SAMPLE_MS).collect(),
            points: screen.iter().map(|point| [point.x, point.y].map(|value| value.round() / self.zoom)).collect(),
            zoom: self.zoom,
        }
    }

    /// One stroke round a polygon. It misses its own start like any other corner.
    pub fn round(&mut self, corners: &[Point]) -> Drawn {
        self.through(&[corners, &corners[..1]].concat())
    }

    fn miss(&mut self) -> Vec2 {
        Vec2::new(self.normal(), self.normal()) * self.aim
    }

    fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.random)
    }
}
