//! Points, segments, curves, rings and their uncertainty.
//!
//! A bare [`Point`] always lies in the ground frame: conformal, in metres where the imagery has a CRS, y up.

mod bezier;
mod boundary;
mod boxes;
mod conic;
pub mod contact;
mod coords;
pub mod overlay;
pub mod ring;
mod segment;
mod shape;
mod spline;
mod uncertain;

pub use boundary::Boundary;
pub use boxes::{Boxes, envelope};
pub use conic::{Conic, Section};
pub use contact::Flattened;
pub use coords::{GeoTransform, MapPoint, Pixel};
pub use kurbo::{Affine, Point, Rect, Vec2};
pub use ring::Polygon;
pub use segment::{Axis, Segment, angle, bounds, pieces, wrap};
pub use shape::{Shape, ShapeKind, evenly, newton_step};
pub use spline::Spline;
pub use uncertain::{UncertainLine, UncertainPoint};
