//! From the points of a stroke to its lines and curves.
//!
//! A hand errs by so many screen pixels whatever the zoom, so every length in this module is in screen pixels.

pub mod choice;
mod closure;
mod conic;
mod corners;
mod curved;
mod line;
mod manner;
mod moments;
mod ordering;
mod path;
mod spline;
pub mod stretches;
#[cfg(test)]
mod tests;

use crate::geometry::{Point, Segment, Shape, angle, bounds};
pub use choice::{Family, Fitted, Tolerances};
use curved::{Reader, Reading};
use line::Side;
pub use manner::Manner;
pub use moments::Moments;
pub use ordering::in_order;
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

/// The lines and curves of one stroke, in the order drawn. Each meets the next.
#[derive(Clone, Debug)]
pub struct Chain {
    pub pieces: Vec<Piece>,
    /// Whether the last meets the first.
    pub closed: bool,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub shape: Shape,
    /// The root mean square of the samples' distances from it.
    pub waver: f64,
    /// What a curve was fitted to. A line keeps none.
    pub samples: Vec<Point>,
}

impl Piece {
    /// If it is straight.
    pub fn segment(&self) -> Option<Segment> {
        if let Shape::Line(segment) = self.shape { Some(segment) } else { None }
    }
}

impl From<Side> for Piece {
    fn from(Side { segment, waver }: Side) -> Self {
        Self { shape: Shape::Line(segment), waver, samples: Vec::new() }
    }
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

/// Splits a stroke at its corners and smooth joins, and fits the simplest curve to each part. `times` may be empty.
pub fn stroke(points: &[Point], times: &[f64], manner: Manner, tolerances: &Tolerances) -> Result<Chain, Ignored> {
    let diagonal = bounds(points.iter().copied()).size().to_vec2().length();
    if points.len() < 2 || diagonal < DOT_PX {
        return Err(Ignored::Dot);
    }
    let (path, by_hand) = (Path::new(points, times), manner != Manner::Plotted);
    if by_hand && path.length() > SCRIBBLE_LENGTH * diagonal {
        return Err(Ignored::Scribble);
    }
    let chain = match (Reader { manner, tolerances, diagonal }).read(&path) {
        Reading::Curved(chain) => chain,
        Reading::Straight(bends) if by_hand => {
            let (sides, closed) = closure::sides(&path, &bends, manner == Manner::Sketched);
            Chain::of(sides, closed)
        }
        Reading::Straight(bends) if points.first() == points.last() && bends.len() > 3 => {
            Chain::of(closure::ring(&path, &bends), true)
        }
        Reading::Straight(bends) => Chain::of(closure::plain(&path, &bends), false),
    };
    let reverses = |pair: &&[Piece]| {
        angle(pair[0].shape.heading(1.0), pair[1].shape.heading(0.0)).abs() > REVERSAL
            && pair.iter().all(|piece| piece.shape.length() > SCRIBBLE_SHARE * diagonal)
    };
    // The points of a quick star are as sharp, but a star closes.
    let reversals = chain.pieces.windows(2).filter(reverses).count();
    if by_hand && reversals >= SCRIBBLE_REVERSALS + usize::from(chain.closed) {
        return Err(Ignored::Scribble);
    }
    chain.without_specks()
}

/// The one curve that points in no order were taken from.
pub fn cloud(points: &[Point], tolerances: &Tolerances) -> Result<Chain, Ignored> {
    let (samples, closed) = in_order(points);
    let (length, scatter) = (ordering::span(&samples), ordering::scatter(&samples));
    let allowed = |family| {
        let scattering = scatter * if family == Family::Spline { 4.0 } else { 1.5 } * tolerances.of(family);
        Manner::Plotted.allowed(family, length, closed, tolerances).max(scattering)
    };
    let Fitted { shape, error } = choice::simplest(&samples, closed, allowed).map_err(|_| Ignored::Dot)?;
    Chain { closed: shape.is_closed(), pieces: vec![Piece { shape, waver: error, samples }] }.without_specks()
}

/// The sides between corners that were clicked one by one.
pub fn clicks(corners: &[Point], closed: bool) -> Result<Chain, Ignored> {
    let count = if closed { corners.len() } else { corners.len().saturating_sub(1) };
    let sides = crate::geometry::ring::sides(corners).take(count).map(|segment| Side { segment, waver: 0.0 });
    Chain::of(sides, closed).without_specks()
}

impl Chain {
    fn of(sides: impl IntoIterator<Item = Side>, closed: bool) -> Self {
        Self { pieces: sides.into_iter().map(Piece::from).collect(), closed }
    }

    fn without_specks(mut self) -> Result<Self, Ignored> {
        self.pieces.retain(|piece| piece.shape.length() >= DOT_PX / 2.0);
        self.closed &= self.pieces.len() > 2 || self.pieces.iter().any(|piece| piece.segment().is_none());
        if self.pieces.is_empty() { Err(Ignored::Dot) } else { Ok(self) }
    }
}

/// The angle by which a path turns left from `from` into `to`.
fn turn(from: Segment, to: Segment) -> f64 {
    angle(from.span(), to.span())
}
