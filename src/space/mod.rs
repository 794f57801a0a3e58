//! Sketching in perspective: from strokes in a view to lines and curves in space, by the scaffold that is there already
//! (Schmidt, Khan, Singh and Kurtenbach, “Analytic drawing of 3D scaffolds”).
//!
//! x and y are the ground frame's, and z is up. A [`Point`](crate::geometry::Point) in this module is on the screen.

mod camera;
mod curves;
mod form;
mod gestures;
mod guides;
mod ink;
mod lines;
mod rounding;
mod scaffold;
mod spline;
mod wireframe;

pub use camera::{Camera, Lens};
pub use form::{Beam, EXACT, Form, Vec3, flat, meet, raised};
pub use gestures::{Meaning, Tool, erased, interpret, pick};
pub use ink::Ink;
pub use scaffold::Scaffold;
pub use wireframe::{Surface, Wireframe};
