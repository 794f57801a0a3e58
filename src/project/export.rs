//! Writing a project out: GIS files, pictures, a copy of itself, and its report.

use std::path::Path;

use super::Project;
use crate::error::{Error, Result};
use crate::formats::report::Report;
use crate::formats::{self, ExportOptions, Format, Staged};
use crate::geometry::Point;

impl Project {
    /// Writes each of `outputs` in the format that its extension names: `.geojson`, `.shp`, `.gpkg`, `.fgb`,
    /// `.dxf`, `.svg`, `.pdf`, `.eps`, `.obj` or `.eaves`. If any of them fails, none is touched.
    pub fn export(&mut self, outputs: &[impl AsRef<Path>], options: &ExportOptions) -> Result<()> {
        Staged::commit(self.stage(outputs, options)?)
    }

    pub(crate) fn stage(&mut self, outputs: &[impl AsRef<Path>], options: &ExportOptions) -> Result<Vec<Staged>> {
        let staged = outputs.iter().map(AsRef::as_ref).map(|path| match Format::of(path)? {
            Format::Project => self.stage_copy(path, options.force),
            _ => formats::write(self.drawing.doc(), &self.setup.frame, path, options, &mut self.warnings),
        });
        staged.collect()
    }

    /// The whole drawing as JSON, in the pixels of the first image. `docs/formats.md` describes it.
    pub fn report(&self) -> Result<String> {
        let to_pixel = |point| self.pixels.to_pixel(point).map(|pixel| Point::new(pixel.x, pixel.y));
        let report = Report::new(self.drawing.doc(), to_pixel, self.stroke_ms.clone());
        serde_json::to_string(
            &report.ok_or_else(|| Error::new("the drawing lies outside the area of the image's CRS"))?,
        )
        .map_err(Error::new)
    }

    pub(crate) fn stage_report(&self, path: &Path, force: bool) -> Result<Staged> {
        Staged::with(path, force, self.report()?.as_bytes())
    }
}
