//! Weighted least squares under exact relations, and the rank test that tells which relations are independent.

mod classes;
mod network;
mod normal;
pub mod placement;
mod relation;

pub use classes::Classes;
pub use network::{Misfit, Network, NetworkLine, Reach};
pub use relation::{EIGHTH_TURN, HEADINGS, JunctionId, LineId, Relation, SIXTH_TURN};
