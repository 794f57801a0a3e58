//! What can be measured on a drawing, and so be given a value.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::{JunctionId, LineId};

/// A point that a dimension refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Spot {
    /// Where two lines cross. A drawing names its corners so, for its junctions come and go as lines are joined.
    Crossing([LineId; 2]),
    #[serde(skip)]
    Junction(JunctionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dimension {
    Distance([Spot; 2]),
    /// How much further apart the first two are than the last two.
    Difference([Spot; 4]),
    /// How far a point lies to the left of a line.
    Offset(Spot, LineId),
    /// How far the second of two parallels lies to the left of the first.
    Gap([LineId; 2]),
    /// The turn from the first line to the second, in radians.
    Angle([LineId; 2]),
    /// x or, if true, y.
    Coordinate(Spot, bool),
    /// Of the circle round a junction, like the next two.
    #[serde(skip)]
    Radius(JunctionId),
    /// How far a point lies outside it.
    #[serde(skip)]
    Outside(Spot, JunctionId),
    /// How far a line passes outside it.
    #[serde(skip)]
    Clearance(LineId, JunctionId),
}

impl Dimension {
    pub fn spots(&self) -> &[Spot] {
        match self {
            Self::Distance(spots) => spots,
            Self::Difference(spots) => spots,
            Self::Offset(spot, _) | Self::Coordinate(spot, _) | Self::Outside(spot, _) => std::slice::from_ref(spot),
            Self::Gap(_) | Self::Angle(_) | Self::Radius(_) | Self::Clearance(..) => &[],
        }
    }

    /// Each once, those of its crossings too.
    pub fn lines(&self) -> SmallVec<[LineId; 3]> {
        let mut lines: SmallVec<[LineId; 3]> = match *self {
            Self::Offset(_, line) | Self::Clearance(line, _) => smallvec![line],
            Self::Gap(lines) | Self::Angle(lines) => SmallVec::from_slice(&lines),
            _ => SmallVec::new(),
        };
        for line in self.spots().iter().flat_map(|it| if let Spot::Crossing(lines) = it { &lines[..] } else { &[] }) {
            if !lines.contains(line) {
                lines.push(*line);
            }
        }
        lines
    }

    /// Its points that are junctions, and the centre of its circle.
    pub fn junctions(&self) -> impl Iterator<Item = JunctionId> + '_ {
        let centre =
            if let Self::Radius(it) | Self::Outside(_, it) | Self::Clearance(_, it) = *self { Some(it) } else { None };
        self.spots().iter().filter_map(|it| if let Spot::Junction(id) = *it { Some(id) } else { None }).chain(centre)
    }

    /// The same among other points and lines.
    pub fn mapped(self, spot: impl Fn(Spot) -> Spot, line: impl Fn(LineId) -> LineId) -> Self {
        match self {
            Self::Distance(spots) => Self::Distance(spots.map(spot)),
            Self::Difference(spots) => Self::Difference(spots.map(spot)),
            Self::Offset(point, from) => Self::Offset(spot(point), line(from)),
            Self::Gap(lines) => Self::Gap(lines.map(line)),
            Self::Angle(lines) => Self::Angle(lines.map(line)),
            Self::Coordinate(point, is_y) => Self::Coordinate(spot(point), is_y),
            Self::Radius(_) => self,
            Self::Outside(point, centre) => Self::Outside(spot(point), centre),
            Self::Clearance(from, centre) => Self::Clearance(line(from), centre),
        }
    }

    /// Whether its value is a length, and so says how large the drawing is.
    pub fn is_length(&self) -> bool {
        !matches!(self, Self::Angle(_) | Self::Difference(_) | Self::Coordinate(..))
    }
}
