//! The relations that can be made to hold exactly.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::{Dimension, Spot};

/// The step between directions that a [`Relation::Angle`] relates.
pub const EIGHTH_TURN: f64 = std::f64::consts::FRAC_PI_4;

/// The step between the directions of a [`Relation::Heading`]: a sixth of a half turn.
pub const SIXTH_TURN: f64 = std::f64::consts::FRAC_PI_6;
/// In those steps: horizontal, vertical, and the two slanted axes of an isometric view.
pub const HEADINGS: [u8; 4] = [0, 3, 1, 5];

/// Names a line. Lines drawn later have higher numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LineId(pub u32);

/// Names a point that lines pass through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct JunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Relation {
    /// The second line is turned from the first by so many eighths of a turn: 0 is parallel, 2 orthogonal.
    Angle { lines: [LineId; 2], eighths: u8 },
    /// The line is turned from the sheet's x axis by so many sixths of a half turn.
    Heading { line: LineId, sixths: u8 },
    /// The line passes through the junction. A third line at a junction is the paper's concurrence.
    Through { line: LineId, junction: JunctionId },
    /// The middle of the second line lies on the first, to which it is parallel.
    Collinear([LineId; 2]),
    /// The second of three parallels lies half-way between the others.
    Centred([LineId; 3]),
    /// The second line makes equal angles with the other two.
    Bisects([LineId; 3]),
    /// A dimension has the value that the user typed.
    Typed { dimension: Dimension, value: f64 },
}

impl Relation {
    pub fn lines(&self) -> SmallVec<[LineId; 3]> {
        match *self {
            Self::Through { line, .. } | Self::Heading { line, .. } => smallvec![line],
            Self::Angle { lines, .. } | Self::Collinear(lines) => SmallVec::from_slice(&lines),
            Self::Centred(lines) | Self::Bisects(lines) => SmallVec::from_buf(lines),
            Self::Typed { dimension, .. } => dimension.lines(),
        }
    }

    pub fn junction(&self) -> Option<JunctionId> {
        if let Self::Through { junction, .. } = *self { Some(junction) } else { None }
    }

    pub fn dimension(&self) -> Option<Dimension> {
        if let Self::Typed { dimension, .. } = *self { Some(dimension) } else { None }
    }

    /// Whether it is about directions, and so measured in radians.
    pub fn is_angular(&self) -> bool {
        matches!(
            self,
            Self::Angle { .. }
                | Self::Heading { .. }
                | Self::Bisects(_)
                | Self::Typed { dimension: Dimension::Angle(_), .. }
        )
    }

    /// The same relation among other lines.
    pub fn with_lines(self, new: impl Fn(LineId) -> LineId) -> Self {
        match self {
            Self::Angle { lines, eighths } => Self::Angle { lines: lines.map(new), eighths },
            Self::Through { line, junction } => Self::Through { line: new(line), junction },
            Self::Heading { line, sixths } => Self::Heading { line: new(line), sixths },
            Self::Collinear(lines) => Self::Collinear(lines.map(new)),
            Self::Centred(lines) => Self::Centred(lines.map(new)),
            Self::Bisects(lines) => Self::Bisects(lines.map(new)),
            Self::Typed { dimension, value } => {
                let spot = |spot| if let Spot::Crossing(lines) = spot { Spot::Crossing(lines.map(&new)) } else { spot };
                Self::Typed { dimension: dimension.mapped(spot, &new), value }
            }
        }
    }
}
