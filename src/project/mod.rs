//! A drawing together with its imagery, its place on earth, and its file.

mod agreement;
mod comparing;
mod dimensioning;
mod export;
mod imagery;
mod lifting;
pub mod parts;
mod persistence;
mod recognizing;
pub mod recovery;
mod regularizing;
pub mod sample;
mod store;
mod vectorizing;

use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};

pub use agreement::Agreement;
pub use comparing::{Acquisition, CompareOptions, Interest, compare};
pub use imagery::ImageLayer;
pub use regularizing::{RegularizeOptions, regularize, stage_layer};
pub use vectorizing::{ScanOptions, Vectorized};

use crate::drawing::{self, Drawing, Gesture, Part, Record, Source};
use crate::error::{Error, Result};
use crate::fit::{Family, Ignored, Tolerances};
use crate::formats::Stroke;
use crate::formats::vector::VectorFile;
use crate::geometry::{GeoTransform, MapPoint, Pixel, Point};
use crate::infer::{Kind, Profile, Settings, Significance};
use crate::raster::{Address, Crs, Frame, Imagery, Link, Placement};
use store::Store;

/// Before anything is drawn, the ground frame follows the work once that is this many metres from its origin.
const FAR_M: f64 = 5_000.0;

/// How strokes are to be understood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// By default precise with an image, and loose without.
    pub profile: Option<Profile>,
    /// Whether the image may correct the strokes. It does by default.
    pub snap: bool,
    /// The significance level of the tests, if not the default.
    pub alpha: Option<f64>,
    /// The kinds of relation to infer, if not all. Ends that meet are joined whatever this says.
    pub constraints: Option<Vec<Kind>>,
    /// The CRS of an image whose georeference lacks one.
    pub crs: Option<Crs>,
    /// Whether what was drawn earlier never moves. By default, lines that meet are adjusted together.
    pub sequential: bool,
    /// For some families of curves, how many times the usual tolerance they have, from 0 (never) to 10.
    pub tolerances: Vec<(Family, f64)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            profile: None,
            snap: true,
            alpha: None,
            constraints: None,
            crs: None,
            sequential: false,
            tolerances: Vec::new(),
        }
    }
}

/// What a project holds beside its drawing. None of it is undone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub frame: Frame,
    /// From the pixels that recorded strokes and reports speak of, those of the first image, to that image's CRS.
    pixels: (GeoTransform, Option<Crs>),
    /// From the bottom up.
    pub layers: Vec<ImageLayer>,
    pub snap: bool,
}

/// A drawing, with the imagery that it is drawn on.
///
/// ```
/// use eaves::{Options, Project, Stroke};
///
/// // Roughly round a rectangle, stopping short of the start.
/// let corners = [[10.0, 12.0], [212.0, 8.0], [209.0, 131.0], [12.0, 128.0], [9.0, 19.0]];
/// let mut project = Project::blank(&Options::default())?;
/// project.draw(&Stroke::new(corners.to_vec()))?;
/// assert_eq!(project.building_count(), 1);
/// # Ok::<(), eaves::Error>(())
/// ```
pub struct Project {
    pub(crate) drawing: Drawing,
    pub(crate) setup: Setup,
    /// For each layer, its raster once that has been needed.
    opened: Vec<Option<Imagery>>,
    pixels: Placement,
    /// Whether a user is waiting on this thread, so that it must not wait on imagery.
    pub(crate) interactive: bool,
    store: Option<Store>,
    /// What the file does not hold yet, because writing it failed.
    unsaved: Vec<Record>,
    /// The setup and the settings as the file holds them.
    saved: Option<(Setup, Settings)>,
    stroke_ms: Vec<f64>,
    warnings: Vec<String>,
}

impl Project {
    /// An empty project without imagery.
    pub fn blank(options: &Options) -> Result<Self> {
        let (mut drawing, mut tolerances) = (Drawing::default(), Tolerances::default());
        options
            .tolerances
            .iter()
            .try_for_each(|&(family, factor)| tolerances.set(family, factor))
            .map_err(Error::new)?;
        drawing.settings = Settings {
            significance: options
                .alpha
                .map_or(Ok(Significance::default()), Significance::try_from)
                .map_err(Error::new)?,
            kinds: options.constraints.clone().map_or(Settings::default().kinds, |kinds| kinds.into_iter().collect()),
            profile: options.profile.unwrap_or(Profile::Loose),
            over_imagery: false,
            sequential: options.sequential,
            tolerances,
        };
        let pixels = (GeoTransform::UNREFERENCED, None);
        Self::assemble(drawing, Setup { frame: Frame::default(), pixels, layers: Vec::new(), snap: options.snap })
    }

    /// An empty project on a raster file, a folder of tiles, or the address of an XYZ, WMS or GeoTIFF server.
    pub fn on_image(image: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let mut project = Self::blank(options)?;
        project.add_image(Address::new(image.as_ref()), options.crs.as_ref())?;
        project.drawing.settings.profile = options.profile.unwrap_or(Profile::Precise);
        Ok(project)
    }

    fn assemble(drawing: Drawing, setup: Setup) -> Result<Self> {
        let pixels = Placement { transform: setup.pixels.0, link: setup.frame.link(setup.pixels.1.as_ref())? };
        let opened = setup.layers.iter().map(|_| None).collect();
        Ok(Self {
            drawing,
            setup,
            opened,
            pixels,
            interactive: false,
            store: None,
            unsaved: Vec::new(),
            saved: None,
            stroke_ms: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Draws a stroke, exactly as the window would. Gives the reason if it draws nothing.
    pub fn draw(&mut self, stroke: &Stroke) -> Result<Option<Ignored>> {
        if let Some(fault) = stroke.fault() {
            return Err(Error::new(format!("the stroke {fault}")));
        }
        let start = Instant::now();
        let pixels: Vec<Pixel> = stroke.points.iter().map(|&[x, y]| Pixel { x, y }).collect();
        let ignored = match pixels.first() {
            None => Some(Ignored::Dot),
            Some(&first) => {
                let outside = || Error::new("the stroke lies outside the area of the image's CRS");
                self.work_near(self.pixels.to_ground(first).ok_or_else(outside)?)?;
                let points = pixels
                    .iter()
                    .map(|&pixel| self.pixels.to_ground(pixel))
                    .collect::<Option<_>>()
                    .ok_or_else(outside)?;
                let pixel = self.pixels.pixel_size(first).ok_or_else(outside)? / stroke.zoom.unwrap_or(1.0);
                let times = stroke.times.clone().unwrap_or_default();
                self.draw_on_ground(
                    drawing::Stroke { points, times, pixel, gesture: Gesture::Dragged },
                    self.setup.snap,
                )?
            }
        };
        self.stroke_ms.push(start.elapsed().as_secs_f64() * 1e3);
        Ok(ignored)
    }

    /// Fails, with nothing drawn, if the image is to correct the stroke and cannot be read there.
    pub(crate) fn draw_on_ground(&mut self, stroke: drawing::Stroke, snap: bool) -> Result<Option<Ignored>> {
        let mut marked = match self.drawing.fit(&stroke) {
            Ok(marked) => marked,
            Err(ignored) => return Ok(Some(ignored)),
        };
        for part in marked.parts.iter_mut().filter(|_| snap) {
            match part {
                Part::Line(mark) => mark.edge = self.edge(&mark.probe())?,
                Part::Curve(mark) => mark.snap(|probe| self.edge(probe))?,
            }
        }
        self.drawing.draw(stroke, &marked);
        Ok(None)
    }

    /// Takes back the last edit, if there is one.
    pub fn undo(&mut self) -> bool {
        self.drawing.undo()
    }

    /// Makes again the edit last taken back, if there is one.
    pub fn redo(&mut self) -> bool {
        self.drawing.redo()
    }

    /// How many features an export of the buildings would have.
    pub fn building_count(&self) -> usize {
        self.drawing.doc().items().len()
    }

    /// What the user should know about the files read and written since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Adds the features of a vector file, for strokes to snap to or for editing. Gives their number.
    pub(crate) fn import(&mut self, path: &Path, reference: bool) -> Result<usize> {
        self.import_file(&VectorFile::read(path)?, reference)
    }

    fn import_file(&mut self, file: &VectorFile, reference: bool) -> Result<usize> {
        let (path, mut warnings) = (file.path.as_path(), file.warnings.clone());
        let place = file.place().ok_or_else(|| Error::at(path, "the layer has no geometry"))?;
        let features = file.features(&self.take_in(path, file.crs.as_ref(), place, &mut warnings)?)?;
        if features.iter().all(|feature| feature.edges().next().is_none()) {
            return Err(Error::at(path, "the layer has neither polygons nor lines"));
        }
        let only_areas = features
            .iter()
            .all(|feature| feature.paths.is_empty() && feature.polygons.is_empty() == feature.original.is_none());
        if !reference && !only_areas {
            warnings.push("only a layer of polygons can be edited, so this one is a reference".into());
        }
        self.warnings.extend(warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        let source = Source {
            name: Address::new(path).name(),
            crs: file.crs.clone(),
            reference: reference || !only_areas,
            removed: false,
        };
        self.drawing.import(source, file.fields.clone(), features);
        Ok(file.len())
    }

    /// The way onto the ground for a file in `crs` that lies about `place`. An empty project takes its frame from it.
    fn take_in(&mut self, path: &Path, crs: Option<&Crs>, place: MapPoint, warnings: &mut Vec<String>) -> Result<Link> {
        if self.is_pristine() && self.setup.layers.is_empty() {
            self.set_frame(Frame::around(crs.cloned(), place).map_err(|error| Error::at(path, error))?)?;
            self.drawing.settings.profile = Profile::Precise;
        } else if crs.is_some() != self.setup.frame.crs.is_some() {
            warnings.push(
                "only one of the layer and the project has a CRS, so its coordinates are taken as they are".into(),
            );
        } else if let Some(ground) = self.setup.frame.link(crs)?.to_ground(place) {
            self.work_near(ground)?;
        }
        self.setup.frame.link(crs)
    }

    /// Whether the ground frame is merely the pixels of an image, or of a blank sheet.
    pub(crate) fn is_in_pixels(&self) -> bool {
        self.setup.pixels.0 == GeoTransform::UNREFERENCED && self.setup.frame.crs.is_none()
    }

    /// Whether nothing, not even a step to redo, is tied to the ground frame yet.
    pub(crate) fn is_pristine(&self) -> bool {
        let doc = self.drawing.doc();
        doc.bounds().is_none() && doc.sketched.len() == 0 && !self.drawing.can_undo() && !self.drawing.can_redo()
    }

    /// Moves the ground frame to a place that is far from its origin, if nothing is tied to it yet. Says whether it did.
    pub(crate) fn work_near(&mut self, place: Point) -> Result<bool> {
        let frame = &self.setup.frame;
        if frame.crs.is_none() || !self.is_pristine() || (place.to_vec2().length() < FAR_M && !frame.is_worldwide()) {
            return Ok(false);
        }
        let centre: MapPoint =
            frame.link(None)?.to_map(place).ok_or_else(|| Error::new("that lies outside the area of the CRS"))?;
        self.set_frame(Frame::around(frame.crs.clone(), centre)?)?;
        Ok(true)
    }

    pub(crate) fn set_frame(&mut self, frame: Frame) -> Result<()> {
        self.pixels = Placement { transform: self.setup.pixels.0, link: frame.link(self.setup.pixels.1.as_ref())? };
        for imagery in self.opened.iter_mut().flatten() {
            imagery.placement.link = frame.link(imagery.raster.georeference.crs.as_ref())?;
        }
        self.setup.frame = frame;
        Ok(())
    }
}
