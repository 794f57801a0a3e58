//! A scan among the project's imagery becomes part of its drawing.

use super::{ImageLayer, Project};
use crate::drawing::{Pen, Region, Scanned};
use crate::error::{Error, Result};
use crate::geometry::{Pixel, Point, Polygon, Rect, Section, Shape, Vec2};
use crate::raster::Placement;
use crate::scan::{self, Figure, Page, Tracing};

/// Reading takes about this share of the time.
const READING: f32 = 0.25;
const SMALLEST_PX: f64 = 8.0;

/// How a scan is to be vectorized.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The number of inks, beside the ruling of the paper. By default it is found.
    pub colors: Option<usize>,
    /// Whether to infer relations among the longer lines and curves, and adjust them as strokes are.
    pub tidy: bool,
    /// Whether to leave out the ruling of lined or squared paper.
    pub drop_ruling: bool,
    /// The part to take, in pixels: left, top, width and height. By default, all.
    pub area: Option<[usize; 4]>,
}

/// What was found on a scan, in the pixels of the part that was taken.
pub struct Vectorized {
    pub tracing: Tracing,
    corner: Vec2,
}

impl ImageLayer {
    /// On any thread. `proceed` is told the share that is done, and may call it off. `look` sees the scan with the result.
    pub fn vectorize(
        &self,
        options: &ScanOptions,
        proceed: &(dyn Fn(f32) -> bool + Sync),
        look: impl FnOnce(&Page, &Tracing),
    ) -> Result<Option<Vectorized>> {
        let (raster, name) = (self.open()?, self.address.to_string());
        let (width, height) = raster.georeference.size;
        let [left, top, across, down] = options.area.unwrap_or([0, 0, width, height]).map(|it| it as f64);
        let area =
            Rect::new(left, top, left + across, top + down).intersect(Rect::new(0.0, 0.0, width as f64, height as f64));
        if area.size().min_side() < SMALLEST_PX {
            return Err(Error::at(
                name,
                format!("less than {SMALLEST_PX} pixels a side of it are to be taken; it is {width} by {height}"),
            ));
        }
        let Some(rgb) = raster.rgb(area, &|done| proceed(READING * done))? else { return Ok(None) };
        drop(raster);
        let page = Page { width: rgb.width, height: rgb.height, values: rgb.pixels };
        let tracing = scan::trace(&page, options.colors, &|done| proceed(READING + (1.0 - READING) * done));
        Ok(tracing
            .inspect(|tracing| look(&page, tracing))
            .map(|tracing| Vectorized { tracing, corner: area.origin().to_vec2() }))
    }
}

impl std::fmt::Debug for Vectorized {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Vectorized").field("inks", &self.tracing.inks).finish_non_exhaustive()
    }
}

impl Vectorized {
    /// Each ink as itself, or none for the ruling if that is to be dropped.
    pub fn inks(&self, drop_ruling: bool) -> Vec<Option<usize>> {
        self.tracing.inks.iter().enumerate().map(|(at, ink)| (!(drop_ruling && ink.ruling)).then_some(at)).collect()
    }

    /// What the user should know about it.
    pub fn remark(&self) -> Option<&'static str> {
        match &self.tracing {
            it if it.is_photograph => {
                Some("it looks like a photograph and not a drawing, so its lines may mean little")
            }
            it if it.figures.is_empty() && it.patches.is_empty() => Some("it is blank: no ink was found"),
            _ => None,
        }
    }

    /// On the ground. `inks` has, for each ink, the one that it is to become, if it is kept.
    pub fn placed(&self, placement: &Placement, inks: &[Option<usize>]) -> Option<Scanned> {
        let to_ground =
            |point: Point| placement.to_ground(Pixel { x: point.x + self.corner.x, y: point.y + self.corner.y });
        let pixel = placement.pixel_size(Pixel { x: self.corner.x, y: self.corner.y })?;
        let kept = self.tracing.figures.iter().filter_map(|figure| Some((figure, inks[figure.ink]?)));
        let figures = kept.map(|(figure, ink)| {
            let shape = on_principal_axes(figure.shape.mapped(to_ground)?);
            Some(Figure {
                shape,
                ink,
                width: figure.width * pixel,
                dash: figure.dash.map(|it| it.map(|length| length * pixel)),
            })
        });
        let (mut figures, mut drawn): (Vec<_>, Vec<_>) =
            figures.collect::<Option<Vec<_>>>()?.into_iter().partition(|it| self.tracing.inks[it.ink].ruling);
        scan::join(&mut drawn, pixel);
        figures.append(&mut drawn);

        let figures = figures.into_iter().map(|Figure { shape, ink, width, dash }| {
            let scan::Ink { colour, ruling } = self.tracing.inks[ink];
            (shape, Pen { colour, width, dash, ruling })
        });
        let regions = self.tracing.patches.iter().map(|patch| {
            let mut rings =
                patch.polygon.rings().map(|ring| ring.iter().map(|&it| to_ground(it)).collect::<Option<Vec<_>>>());
            let polygon = Polygon { outer: rings.next()??, holes: rings.collect::<Option<_>>()? };
            Some(Region { polygon: polygon.oriented(), colour: patch.colour })
        });
        Some(Scanned { figures: figures.collect(), regions: regions.collect::<Option<_>>()?, pixel })
    }
}

/// Where pixels are not square on the ground, a circle among them is an ellipse.
fn on_principal_axes(shape: Shape) -> Shape {
    let Some(mut conic) = shape.round().map(|it| it.principal()) else { return shape };
    let [long, short] = conic.radii();
    match conic.section {
        Section::Circle if short > 0.99 * long => {
            conic.axes = conic.axes.map(|axis| axis.normalize() * long.midpoint(short))
        }
        _ => conic.section = Section::Ellipse,
    }
    Shape::Conic(conic)
}

impl Project {
    /// Vectorizes the project's first image into its drawing, as one edit.
    ///
    /// ```
    /// use eaves::{Options, Project, ScanOptions};
    ///
    /// let mut project = Project::on_image("data/plan.jpg", &Options::default())?;
    /// project.vectorize(&ScanOptions::default())?;
    /// assert!(project.report()?.contains(r#""kind":"circle""#));
    /// # Ok::<(), eaves::Error>(())
    /// ```
    pub fn vectorize(&mut self, options: &ScanOptions) -> Result<()> {
        let layer = self.setup.layers.first().ok_or_else(|| Error::new("the project has no image to vectorize"))?;
        let found = layer.vectorize(options, &|_| true, |_, _| {})?;
        found.map_or(Ok(()), |found| self.add_scan(0, &found, &found.inks(options.drop_ruling), options.tidy, true))
    }

    /// Adds what was found on a layer. Without `faces` the drawing is good only for being written as lines.
    pub(crate) fn add_scan(
        &mut self,
        layer: usize,
        found: &Vectorized,
        inks: &[Option<usize>],
        tidy: bool,
        faces: bool,
    ) -> Result<()> {
        let name = self.setup.layers[layer].address.to_string();
        self.warnings.extend(found.remark().map(|remark| format!("{name}: {remark}")));
        self.imagery(layer)?;
        let Some(imagery) = &self.opened[layer] else { return Ok(()) };
        let scanned = found
            .placed(&imagery.placement, inks)
            .ok_or_else(|| Error::at(name, "it lies outside the area of its CRS"))?;
        let fill = |point| {
            imagery.placement.to_pixel(point).map(|it| found.tracing.fill(Point::new(it.x, it.y) - found.corner))
        };
        self.drawing.add_scan(scanned, tidy, faces.then_some(&fill));
        Ok(())
    }
}
