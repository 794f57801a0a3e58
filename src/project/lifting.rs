//! Replays a sketch in perspective on a project.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use serde_json::{Value, json};

use super::Project;
use crate::drawing::{Holder, Unsketched};
use crate::error::{Error, Result};
use crate::formats::sketch::{self, Height, Sketch};
use crate::formats::solid::Raiser;
use crate::geometry::Point;
use crate::space::{Camera, EXACT, Ink, Meaning, Tool, Vec3, flat};

impl Project {
    /// Gives the report. The sketch's places and the report's are in the project's CRS.
    pub(crate) fn lift(&mut self, path: &Path) -> Result<Value> {
        let (sketch, raiser) = (Sketch::read(path)?, Raiser::new(&self.setup.frame, None)?);
        let outside = || Error::at(path, "it lies outside the area of the project's CRS");
        for &Height { at: [x, y], height } in &sketch.heights {
            let (top, doc) = (raiser.to_ground(Vec3::new(x, y, height)).ok_or_else(outside)?, self.drawing.doc());
            let holder =
                doc.building_at(flat(top), EXACT).map(Holder::Walls).or(doc.feature_at(flat(top)).map(Holder::Feature));
            let holder =
                holder.ok_or_else(|| Error::at(path, format!("there is no building at {x}, {y} to give a height")))?;
            self.drawing.set_height(holder, top.z, 0.01).map_err(|refusal| Error::at(path, refusal))?;
        }

        let (mut strokes, mut stroke_ms) = (BTreeMap::new(), Vec::new());
        for (at, seen) in sketch.strokes.into_iter().enumerate() {
            let about = |what: &dyn std::fmt::Display| Error::at(path, format!("stroke {}: {what}", at + 1));
            let camera = seen.camera.or(sketch.camera).and_then(|it| {
                Some(Camera { position: raiser.to_ground(it.position)?, target: raiser.to_ground(it.target)?, ..it })
            });
            let camera = camera.filter(|it| it.fault().is_none()).ok_or_else(outside)?;
            let points = seen.stroke.points.iter().map(|&[x, y]| Point::new(x, y)).collect();
            let (ink, start) = (Ink { points, times: seen.stroke.times.unwrap_or_default() }, Instant::now());
            let turn = self.drawing.doc().next_turn();
            match self.drawing.sketch(camera, ink, seen.tool) {
                Ok(_) if seen.tool == Tool::Eraser => {}
                Ok(_) => _ = strokes.insert(turn, at),
                Err(Unsketched::Ignored(hint)) => self.warnings.push(about(&hint).to_string()),
                Err(error) => return Err(about(&error)),
            }
            stroke_ms.push(start.elapsed().as_secs_f64() * 1e3);
        }

        let (mut curves, mut free) = (Vec::new(), Vec::new());
        let mut rows =
            Vec::from_iter(self.drawing.doc().sketched.iter().filter_map(|it| Some((*strokes.get(&it.1.turn)?, it.1))));
        rows.sort_by_key(|it| it.0);
        for (stroke, row) in rows {
            match &row.meaning {
                Meaning::Form(form, ambiguity) => {
                    curves.push(sketch::describe(form, stroke, *ambiguity, |it| raiser.to_map(it)).ok_or_else(outside)?)
                }
                Meaning::Free => free.push(stroke),
                _ => {}
            }
        }
        Ok(json!({"curves": curves, "free": free, "stroke_ms": stroke_ms}))
    }
}
