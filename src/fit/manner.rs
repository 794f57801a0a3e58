//! How far a hand strays from the curve that it means.
//!
//! The figures for sketching were fitted to people's recorded strokes, and those for tracing to simulated ones.

use super::choice::{Family, Tolerances};

/// People's straight strokes waver by 0.021 · length^0.73 (RMS), measured on 7,790 of them.
const WAVER: (f64, f64) = (0.021, 0.73);
/// What the rounding of pointer positions adds to that.
const JITTER_PX: f64 = 0.3;

/// The root mean square distance of a straight stroke of this length from its line.
pub fn waver(length: f64) -> f64 {
    WAVER.0 * length.powf(WAVER.1) + JITTER_PX
}

/// How some points came to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// By a hand that follows something visible.
    Traced,
    /// By a hand that draws from imagination.
    Sketched,
    /// From a file. They have no hooks, and hardly waver.
    Plotted,
}

/// What tells lines, corners and curves apart. Wavers are multiples of [`waver`].
#[derive(Clone, Copy)]
pub struct Habits {
    /// The wavers of a line and of an arc that cost as much as one more line.
    pub line: f64,
    pub arc: f64,
    /// What an arc costs, in lines; and a whole ellipse.
    pub arc_price: f64,
    pub ring_price: f64,
    /// The waver of a whole ellipse that costs one line.
    pub ring: f64,
    /// The share of a line at either end that a rounded corner may take.
    pub rounding: f64,
    /// What it counts for that the line then misses the path at its end.
    pub blunt: f64,
    /// Turns are seen over these pixels and this share of the stroke's diagonal, to either side.
    pub reach: (f64, f64),
    /// What a square radian of such turns costs where a line or an arc does not explain them.
    pub roughness: f64,
    /// A curve turns by at least this, in radians. A stroke that turns less is a bowed line.
    pub least_turn: f64,
    /// A curve is at least this long, in pixels and as a share of the stroke's diagonal. A shorter one is a corner.
    pub least_length: (f64, f64),
    /// A join that turns by more than this, in radians, is a corner.
    pub kink: f64,
    /// A line that runs smoothly into a curve is part of that, unless it is this many times as long as the curve's radius.
    pub straight: f64,
    /// The longest hook, in pixels and as a share of the diagonal.
    pub hook: (f64, f64),
    /// The widest gap that closes a curve, as a share of its length.
    pub gap: f64,
}

impl Manner {
    pub fn habits(self) -> Habits {
        let traced = Habits {
            line: 0.92,
            arc: 3.7,
            arc_price: 3.7,
            ring_price: 2.5,
            ring: 0.7,
            rounding: 0.07,
            blunt: 0.0,
            reach: (7.8, 0.01),
            roughness: 5.2,
            least_turn: 0.8,
            least_length: (40.0, 0.05),
            kink: 0.69,
            straight: 1.5,
            hook: (10.0, 0.01),
            gap: 0.1,
        };
        match self {
            Self::Traced => traced,
            Self::Plotted => Habits {
                line: 0.15,
                arc: 0.3,
                ring: 0.15,
                rounding: 0.0,
                least_turn: 0.15,
                kink: 0.3,
                straight: 0.8,
                hook: (0.0, 0.0),
                gap: 0.005,
                ..traced
            },
            Self::Sketched => Habits {
                line: 2.6,
                arc: 3.0,
                arc_price: 2.5,
                ring_price: 2.0,
                ring: 1.5,
                rounding: 0.061,
                blunt: 0.03,
                reach: (5.2, 0.03),
                roughness: 0.77,
                least_turn: 1.0,
                least_length: (25.0, 0.15),
                kink: 0.8,
                straight: 1.7,
                hook: (10.0, 0.08),
                gap: 0.15,
            },
        }
    }

    /// The error that a curve of some length may have. A spline's is the largest, and the others' a root mean square.
    pub fn allowed(self, family: Family, length: f64, closed: bool, tolerances: &Tolerances) -> f64 {
        let usual = match (self, family, closed) {
            (Self::Plotted, Family::Spline, _) => 0.5,
            (Self::Plotted, ..) => 0.25 * waver(length),
            (Self::Traced, Family::Spline, _) => 2.0,
            (Self::Traced, Family::Circle, true) => 1.5 + 1.2 * waver(length),
            (Self::Traced, ..) => 0.8 + 0.8 * waver(length),
            (Self::Sketched, Family::Spline, _) => 1.5 + waver(length),
            // A circle from imagination may be 1.4 times as long as it is wide, and an oval is at least 1.5 times.
            (Self::Sketched, Family::Circle, true) => 0.0213 * length,
            (Self::Sketched, _, true) => 0.015 * length,
            (Self::Sketched, ..) => 0.5 + 0.008 * length,
        };
        usual * tolerances.of(family)
    }
}
