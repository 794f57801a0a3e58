//! Weighted least squares under exact relations, and the rank test that tells which relations are independent.

mod classes;
mod dimension;
mod network;
mod normal;
pub mod placement;
mod rank;
mod relation;

pub use classes::Classes;
pub use dimension::{Dimension, Spot};
pub use network::{Misfit, Network, NetworkLine, Reach};
pub use rank::Echelon;
pub use relation::{EIGHTH_TURN, HEADINGS, JunctionId, LineId, Relation, SIXTH_TURN};
