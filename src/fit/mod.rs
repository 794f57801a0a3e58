//! From the points of a stroke to its straight sides.
//!
//! A hand errs by so many screen pixels whatever the zoom, so every length in this module is in screen pixels.

mod closure;
mod corners;
mod line;
mod path;

use crate::geometry::{Point, Segment, bounds};
pub use line::Side;
use path::Path;

/// A stroke whose points span less than this is a click or a slip.
const DOT_PX: f64 = 4.0;
/// A comb-shaped outline is up to five times as long as its diagonal; scribbling is longer still.
const SCRIBBLE_LENGTH: f64 = 8.0;
/// A turn sharper than a five-pointed star's, in radians, doubles back.
const REVERSAL: f64 = 2.75;
/// One or two reversals redraw a line; this many scribble.
const SCRIBBLE_REVERSALS: usize = 3;
/// A reversal counts only between sides of this share of the diagonal, so that a trembling hand does not scribble.
const SCRIBBLE_SHARE: f64 = 0.1;

/// The sides of one stroke, in the order drawn. Each meets the next at a corner.
#[derive(Clone, Debug)]
pub struct Chain {
    pub sides: Vec<Side>,
    /// Whether the last side meets the first.
    pub closed: bool,
}

/// Why a stroke draws nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Ignored {
    /// It is too small to have a direction.
    #[error("a dot draws nothing; drag along an edge, or round a whole outline")]
    Dot,
    /// It goes to and fro, or round and round.
    #[error("a scribble draws nothing; follow each edge once")]
    Scribble,
}

/// Splits a hand-drawn stroke at its corners and fits a line to each side. `times` may be empty.
pub fn stroke(points: &[Point], times: &[f64]) -> Result<Chain, Ignored> {
    let diagonal = bounds(points.iter().copied()).size().to_vec2().length();
    if points.len() < 2 || diagonal < DOT_PX {
        return Err(Ignored::Dot);
    }
    let path = Path::new(points, times);
    if path.length() > SCRIBBLE_LENGTH * diagonal {
        return Err(Ignored::Scribble);
    }
    let chain = closure::chain(&path, &corners::find(&path));
    let reverses = |pair: &&[Side]| {
        turn(pair[0].segment, pair[1].segment).abs() > REVERSAL
            && pair.iter().all(|side| side.segment.length() > SCRIBBLE_SHARE * diagonal)
    };
    if chain.sides.windows(2).filter(reverses).count() >= SCRIBBLE_REVERSALS {
        return Err(Ignored::Scribble);
    }
    chain.without_specks()
}

/// The sides between corners that were clicked one by one.
pub fn clicks(corners: &[Point], closed: bool) -> Result<Chain, Ignored> {
    let count = if closed { corners.len() } else { corners.len().saturating_sub(1) };
    let sides = crate::geometry::ring::sides(corners).take(count).map(|segment| Side { segment, waver: 0.0 });
    Chain { sides: sides.collect(), closed }.without_specks()
}

impl Chain {
    fn without_specks(mut self) -> Result<Self, Ignored> {
        self.sides.retain(|side| side.segment.length() >= DOT_PX / 2.0);
        self.closed &= self.sides.len() > 2;
        if self.sides.is_empty() { Err(Ignored::Dot) } else { Ok(self) }
    }
}

/// The angle by which a path turns left from `from` into `to`.
fn turn(from: Segment, to: Segment) -> f64 {
    from.span().cross(to.span()).atan2(from.span().dot(to.span()))
}
