//! The user's aiming error, learnt as they work.
//!
//! A stroke's residuals say nothing of how well it was aimed. The corrections that it receives do: from the image,
//! from its relations, and from the gaps at its ends.

use serde::{Deserialize, Serialize};

/// Before any evidence, in screen pixels: between a steady hand's 2 and a hasty one's 5.
const FIRST_GUESS_PX: f64 = 3.5;
/// The first guess counts as this many corrections.
const FIRST_WEIGHT: f64 = 6.0;
/// Older corrections fade so that about this many count, some thirty strokes' worth.
const MEMORY: f64 = 90.0;
/// No run of luck makes the tests stricter than the first bound, and no run of slips laxer than the second.
const BOUNDS_PX: (f64, f64) = (1.5, 10.0);
/// A correction counts as at most this many standard deviations, for a deliberate overshoot is no error.
const OUTLIER: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hand {
    squares: f64,
    weight: f64,
}

impl Default for Hand {
    fn default() -> Self {
        Self { squares: FIRST_WEIGHT * FIRST_GUESS_PX * FIRST_GUESS_PX, weight: FIRST_WEIGHT }
    }
}

impl Hand {
    /// The standard deviation of aim along each axis, in screen pixels.
    pub fn aim(self) -> f64 {
        (self.squares / self.weight).sqrt().clamp(BOUNDS_PX.0, BOUNDS_PX.1)
    }

    /// Takes in a correction in screen pixels, of which `redundancy` is the share of the error that it can reveal.
    pub fn learn(&mut self, correction: f64, redundancy: f64) {
        self.squares += (correction * correction).min(redundancy * (OUTLIER * self.aim()).powi(2));
        self.weight += redundancy;
        let fade = (MEMORY / self.weight).min(1.0);
        self.squares *= fade;
        self.weight *= fade;
    }
}
