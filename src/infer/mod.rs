//! Which relations to test, and the tests.

mod curve_mark;
pub mod directions;
mod hand;
pub mod identity;
pub mod junctions;
mod mark;
pub mod regularities;
mod settings;
mod significance;

pub use curve_mark::CurveMark;
pub use hand::Hand;
pub use mark::{Mark, Observation, StrokeId};
pub use settings::{Kind, Profile, Settings};
pub use significance::{Hypothesis, Significance};
