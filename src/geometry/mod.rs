//! Points, segments, rings and their uncertainty.
//!
//! A bare [`Point`] always lies in the ground frame: conformal, in metres where the imagery has a CRS, y up.

mod coords;
pub mod ring;
mod segment;
mod uncertain;

pub use coords::{GeoTransform, MapPoint, Pixel};
pub use kurbo::{Point, Rect, Vec2};
pub use ring::Polygon;
pub use segment::{Axis, Segment, bounds, wrap};
pub use uncertain::{UncertainLine, UncertainPoint};
