//! Eaves turns rough strokes into exact, georeferenced geometry.
//!
//! It infers which lines are parallel, square or meet in a point, and adjusts the drawing until that holds to rounding
//! error. This library is the engine behind the `eaves` window and commands; start at [`Project`] to trace and to
//! vectorize, at [`Agreement`] to compare, and at [`Answer`] to solve constraints. `examples/` has a program for each
//! of the first three.
//!
//! ```
//! use eaves::{ExportOptions, Options, Project, Stroke};
//!
//! let mut project = Project::on_image("data/village.tif", &Options::default())?;
//! for stroke in Stroke::read_all("data/village.strokes.json")? {
//!     project.draw(&stroke)?;
//! }
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! project.export(&[folder.join("buildings.geojson"), folder.join("buildings.shp")], &ExportOptions::default())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]
// The edits that only the window makes have no caller without it.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

#[cfg(feature = "gui")]
mod app;
mod cli;
mod compare;
mod drawing;
mod error;
mod fit;
mod formats;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod georef;
mod infer;
mod limits;
mod project;
mod raster;
mod regularize;
mod scan;
mod solve;
mod space;
mod system;
mod text;
mod words;

pub use cli::run;
pub use error::Error;
pub use fit::{Family, Ignored};
pub use formats::{Answer, ExportOptions, Layer, Stroke};
pub use infer::{Kind, Profile};
pub use project::{Agreement, CompareOptions, Options, Project, ScanOptions};
pub use raster::Crs;
