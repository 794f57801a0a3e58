//! What the user can set about inference.

use std::collections::BTreeSet;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::Significance;
use crate::fit::Tolerances;
use crate::solve::{Dimension, Relation};

/// Real roofs miss their diagonals and symmetries narrowly, by perspective if not by construction. Over imagery such
/// a relation gets this share of the critical value: at the default level a χ² of 2, which is Akaike's bound, beyond
/// which enforcing it adds more error than it removes.
const NARROW_MISSES: f64 = 0.185;

/// A kind of relation that is inferred, unless it is switched off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Two lines at a right angle
    Orthogonal,
    /// Two lines of one direction
    Parallel,
    /// Three lines through one point
    Concurrent,
    /// A line drawn again, or prolonged, merges with the first
    Identical,
    /// Two lines at 45°, as a hip or a chamfer
    Diagonal,
    /// A line that makes equal angles with two others
    EqualAngles,
    /// A line half-way between two parallels, as a centred ridge
    EqualSpacing,
    /// Two separate walls on one line
    Collinear,
    /// A direction or a frontage taken from a neighbouring building
    Neighbour,
    /// In a sketch, a line or an ellipse that runs across the sheet
    Horizontal,
    /// In a sketch, one that runs up the sheet
    Vertical,
    /// In a sketch, one at 30° to the horizontal
    Isometric,
    /// A curve that touches a line or another curve, or runs on from it without a kink
    Tangent,
    /// Two circles, ellipses or arcs with one centre
    Concentric,
    /// Two circles or arcs of one radius
    EqualRadius,
    /// A typed distance. It is never inferred, like all that follow
    #[value(skip)]
    Distance,
    /// A typed angle
    #[value(skip)]
    Angle,
    /// A typed radius
    #[value(skip)]
    Radius,
    /// Two lines of one length
    #[value(skip)]
    EqualLength,
    /// A point at typed coordinates
    #[value(skip)]
    Fixed,
}

impl Kind {
    pub(crate) fn of(relation: Relation) -> Self {
        match relation {
            Relation::Angle { eighths: 0, .. } => Self::Parallel,
            Relation::Angle { eighths: 2, .. } => Self::Orthogonal,
            Relation::Angle { .. } => Self::Diagonal,
            Relation::Heading { sixths, .. } => Self::of_heading(sixths),
            Relation::Through { .. } => Self::Concurrent,
            Relation::Collinear(_) => Self::Collinear,
            Relation::Centred(_) => Self::EqualSpacing,
            Relation::Bisects(_) => Self::EqualAngles,
            Relation::Typed { dimension: Dimension::Angle(_), .. } => Self::Angle,
            Relation::Typed { dimension: Dimension::Difference(_), .. } => Self::EqualLength,
            Relation::Typed { dimension: Dimension::Coordinate(..), .. } => Self::Fixed,
            Relation::Typed { .. } => Self::Distance,
        }
    }

    pub(crate) fn of_heading(sixths: u8) -> Self {
        match sixths {
            0 => Self::Horizontal,
            3 => Self::Vertical,
            _ => Self::Isometric,
        }
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::value_variants().iter().copied()
    }

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Orthogonal => "Orthogonal",
            Self::Parallel => "Parallel",
            Self::Concurrent => "Concurrent",
            Self::Identical => "Identical",
            Self::Diagonal => "Diagonal",
            Self::EqualAngles => "Equal angles",
            Self::EqualSpacing => "Equal spacing",
            Self::Collinear => "Collinear",
            Self::Neighbour => "From a neighbour",
            Self::Horizontal => "Horizontal",
            Self::Vertical => "Vertical",
            Self::Isometric => "Isometric",
            Self::Tangent => "Tangent",
            Self::Concentric => "Concentric",
            Self::EqualRadius => "Equal radius",
            Self::Distance => "Distance",
            Self::Angle => "Angle",
            Self::Radius => "Radius",
            Self::EqualLength => "Equal length",
            Self::Fixed => "Fixed",
        }
    }
}

/// How closely strokes follow what they mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Profile {
    /// For following something visible
    Precise,
    /// For sketching from imagination
    Loose,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub significance: Significance,
    pub kinds: BTreeSet<Kind>,
    pub profile: Profile,
    /// Whether real things are being traced. They miss many relations narrowly, which a figure on paper does not.
    pub over_imagery: bool,
    /// Whether what was drawn earlier never moves, so that each new line or curve gives way to it.
    #[serde(default)]
    pub sequential: bool,
    #[serde(default)]
    pub tolerances: Tolerances,
}

impl Settings {
    pub fn infers(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }

    /// The critical value of χ² with one degree of freedom, for a relation that chance alone often passes or not.
    pub fn critical(&self, doubtful: bool) -> f64 {
        self.significance.one * if doubtful && self.over_imagery { NARROW_MISSES } else { 1.0 }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            significance: Significance::default(),
            kinds: Kind::all().collect(),
            profile: Profile::Precise,
            over_imagery: false,
            sequential: false,
            tolerances: Tolerances::default(),
        }
    }
}
