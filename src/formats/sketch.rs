//! A sketch in perspective as JSON, and the report of what it became.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Stroke, strokes};
use crate::error::{Error, Result};
use crate::space::{Camera, Form, Tool, Vec3};

#[derive(Deserialize)]
#[serde(expecting = "an object with a camera and a list of strokes")]
pub struct Sketch {
    /// For the strokes that have none of their own.
    pub camera: Option<Camera>,
    #[serde(default)]
    pub heights: Vec<Height>,
    pub strokes: Vec<Seen>,
}

/// Of the eaves of the building at a place.
#[derive(Deserialize)]
pub struct Height {
    pub at: [f64; 2],
    pub height: f64,
}

#[derive(Deserialize)]
pub struct Seen {
    #[serde(flatten)]
    pub stroke: Stroke,
    pub camera: Option<Camera>,
    #[serde(default)]
    pub tool: Tool,
}

impl Sketch {
    pub fn read(path: &Path) -> Result<Self> {
        let sketch: Self = strokes::parse(path, "a sketch")?;
        if let Some(fault) = sketch.camera.and_then(|it| it.fault()) {
            return Err(Error::at(path, format!("the camera {fault}")));
        }
        for (seen, number) in sketch.strokes.iter().zip(1..) {
            let camera = match seen.camera.or(sketch.camera) {
                Some(camera) => camera.fault().map(|fault| format!("has a camera that {fault}")),
                None => Some("has no camera, and nor has the sketch".into()),
            };
            if let Some(fault) = seen.stroke.fault().or(camera) {
                return Err(Error::at(path, format!("stroke {number} {fault}")));
            }
        }
        Ok(sketch)
    }
}

/// An entry of the report's `curves`. `to_map` gives the coordinates that the report is in.
pub fn describe(form: &Form, stroke: usize, ambiguity: f64, to_map: impl Fn(Vec3) -> Option<Vec3>) -> Option<Value> {
    let all = |places: &[Vec3]| places.iter().map(|&it| to_map(it)).collect::<Option<Vec<_>>>();
    let mut curve =
        json!({"kind": form.kind(), "stroke": stroke, "points": all(&form.places())?, "ambiguity": ambiguity});
    match form {
        Form::Spline(control) => curve["beziers"] = json!(all(control)?),
        Form::Ellipse { centre, axes, .. } => {
            (curve["centre"], curve["radii"]) = (json!(to_map(*centre)?), json!(axes.map(|it| it.norm())));
            curve["normal"] = json!(axes[0].cross(&axes[1]).normalize());
        }
        Form::Line(_) | Form::Polyline(_) => {}
    }
    Some(curve)
}
