//! Imagery: opening it, placing it on the ground, reading it in tiles, and finding edges in it.

mod address;
mod colours;
mod crs;
mod edges;
mod frame;
mod georeference;
pub mod library;
pub mod mask;
mod metric;
pub mod offline;
pub mod overview;
pub mod page;
mod sampler;
pub mod sidecar;
mod source;
mod tile_cache;

pub use address::Address;
pub use crs::{Crs, Reprojection};
pub use edges::{Edge, Probe};
pub use frame::{Frame, Link, Placement};
pub use metric::metrics;
pub use sampler::{Imagery, Warp};
pub use source::{Picture, Raster};
