//! Recorded strokes, as JSON.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::error::Category;

use crate::error::{Error, Result};
use crate::limits::STROKE_POINTS;
use crate::text;

/// No raster is this many pixels across, and beyond it a coordinate has too few digits left to be exact.
const FURTHEST_PX: f64 = 1e10;
const ZOOMS: std::ops::RangeInclusive<f64> = 1e-6..=1e6;

/// One stroke of the pointer, in the pixels of the image that it was drawn on.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(expecting = "a stroke with its points")]
#[non_exhaustive]
pub struct Stroke {
    /// (0, 0) is the top-left corner of the top-left pixel, and y runs down.
    pub points: Vec<[f64; 2]>,
    /// When each point was passed, in milliseconds. The pen slows into corners, which helps to find them.
    #[serde(default)]
    pub times: Option<Vec<f64>>,
    /// Screen pixels to an image pixel when it was drawn; 1 if not given. Zooming in buys precision.
    #[serde(default)]
    pub zoom: Option<f64>,
}

/// Reads JSON that is to be `what`.
pub(super) fn parse<T: DeserializeOwned>(path: &Path, what: &str) -> Result<T> {
    serde_json::from_str(&text::read(path)?).map_err(|error| match error.classify() {
        Category::Eof => Error::at(path, format!("the file is cut off at line {}", error.line())),
        Category::Data => Error::at(path, format!("this is not {what} ({error})")),
        _ => Error::at(path, format!("this is not JSON with finite numbers ({error})")),
    })
}

impl Stroke {
    /// A stroke without times, drawn at a zoom of 1.
    pub fn new(points: Vec<[f64; 2]>) -> Self {
        Self { points, times: None, zoom: None }
    }

    /// Reads a file of the form `{"strokes": [{"points": [[x, y], ...], "times": [...], "zoom": 2}]}`.
    pub fn read_all(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object with a list of strokes")]
        struct File {
            strokes: Vec<Stroke>,
        }

        let path = path.as_ref();
        let File { strokes } = parse(path, "a file of strokes")?;
        match strokes.iter().enumerate().find_map(|(at, stroke)| Some((at, stroke.fault()?))) {
            Some((at, fault)) => Err(Error::at(path, format!("stroke {} {fault}", at + 1))),
            None => Ok(strokes),
        }
    }

    /// What is wrong with it, as the rest of a sentence about it.
    pub(crate) fn fault(&self) -> Option<String> {
        let times = self.times.as_deref().unwrap_or_default();
        if self.points.len() > STROKE_POINTS {
            Some(format!("has {} points, and a stroke has at most {STROKE_POINTS}", self.points.len()))
        } else if let Some([x, y]) =
            self.points.iter().find(|point| !point.iter().all(|value| value.abs() <= FURTHEST_PX))
        {
            Some(format!("has a point out of range: ({x:e}, {y:e})"))
        } else if !times.is_empty() && times.len() != self.points.len() {
            Some(format!("has {} points but {} times", self.points.len(), times.len()))
        } else if !times.iter().all(|time| time.abs() < 1e18) {
            Some("has a time out of range".into())
        } else {
            let zoom = self.zoom.filter(|zoom| !ZOOMS.contains(zoom))?;
            Some(format!("has a zoom of {zoom}; it must lie between {:e} and {:e}", ZOOMS.start(), ZOOMS.end()))
        }
    }
}
