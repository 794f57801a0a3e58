//! Regularizes the footprints of a file, or those selected in a project.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rayon::prelude::*;

use super::{ImageLayer, Options, Project};
use crate::drawing::{Cover, FeatureId, Field, FieldKind, Item, Role, Value};
use crate::error::{Error, Result};
use crate::formats::vector::VectorFile;
use crate::formats::{ExportOptions, Format, Staged, extension, wkb};
use crate::geometry::{Affine, MapPoint, Point, Polygon, bounds, overlay};
use crate::raster::{self, Address, Crs, Frame, Imagery};
use crate::regularize::{self, Footprint, Job, Look, Outcome};
use crate::words::count;

#[derive(Clone, Debug, Default)]
pub struct RegularizeOptions {
    /// How far an outline may move, on the ground. By default it is chosen from the data.
    pub tolerance: Option<f64>,
    /// What the walls are pulled onto.
    pub image: Option<PathBuf>,
    /// Of an input that lacks one.
    pub crs: Option<Crs>,
}

/// What became of some footprints.
pub struct Regularized {
    pub tolerance: f64,
    pub outcomes: Vec<Outcome>,
}

impl Regularized {
    /// `layers` are the images to pull the walls onto, from the bottom up, and `frame` then what the footprints are in.
    fn new(
        footprints: &[Footprint],
        tolerance: Option<f64>,
        layers: &[ImageLayer],
        frame: &Frame,
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Self> {
        let (tolerance, failure) = (tolerance.unwrap_or_else(|| regularize::suitable(footprints)), OnceLock::new());
        let open = || -> Look {
            let (images, failure) =
                (layers.iter().rev().map(|layer| Ok(Imagery::new(layer.open()?, frame)?.patient(true))), &failure);
            let mut images: Vec<Imagery> =
                images.collect::<Result<_>>().map_err(|error| failure.set(error)).unwrap_or_default();
            Box::new(move |probe| {
                images.iter_mut().find_map(|it| it.edge(probe).map_err(|error| failure.set(error)).ok()?)
            })
        };
        let outcomes =
            Job { footprints, tolerance, image: if layers.is_empty() { None } else { Some(&open) } }.run(advance);
        failure.get().cloned().map_or(Ok(Self { tolerance, outcomes }), Err)
    }

    /// In one sentence, without its full stop.
    pub fn summary(&self, unit: &str) -> String {
        let kinds = [
            ("unchanged", "unchanged"),
            ("no fit", "kept for want of a fit"),
            ("crowded", "kept for want of room"),
            ("invalid", "kept as invalid"),
        ];
        let number = |name: &str| self.outcomes.iter().filter(|it| it.name() == name).count();
        let others =
            kinds.into_iter().filter(|it| number(it.0) > 0).map(|(name, what)| format!(", {} {what}", number(name)));
        format!(
            "{} regularized within {} {unit}{}",
            count(number("regularized"), "footprint"),
            self.tolerance,
            String::from_iter(others)
        )
    }
}

/// Gives the file with its new outlines, and with two more fields that say what became of each. `advance` is told how
/// many more of how many are done.
pub fn regularize(
    path: &Path,
    options: &RegularizeOptions,
    advance: &(dyn Fn(usize, usize) + Sync),
) -> Result<(VectorFile, Regularized)> {
    if extension(path) == "eaves" {
        return Err(Error::at(path, "open a project in the window to regularize a selection, or export it first"));
    }
    let mut file = VectorFile::read_areas(path)?;
    file.crs = file.crs.or(options.crs.clone());
    let done = fit(&mut file, options, true, advance)?;
    apply(&mut file, &done);
    Ok((file, done))
}

/// The new outlines are in the file's coordinates. What is not the `whole` file may well have nothing to work on.
pub(super) fn fit(
    file: &mut VectorFile,
    options: &RegularizeOptions,
    whole: bool,
    advance: &(dyn Fn(usize, usize) + Sync),
) -> Result<Regularized> {
    let path = &file.path;
    let footprints = file.rows.par_iter().map(|row| {
        let parts = file.parts(row)?;
        // What is more than polygons would lose the rest.
        let (held, polygons) = (!parts.paths.is_empty(), parts.polygons.into_iter().map(Polygon::oriented).collect());
        Ok(Footprint { polygons, held, metric: Affine::IDENTITY })
    });
    let mut footprints: Vec<Footprint> = footprints.collect::<Result<_>>()?;
    if whole && footprints.iter().all(|it| it.polygons.is_empty()) && footprints.iter().any(|it| it.held) {
        return Err(Error::at(path, "it has no polygons; for lines, use `eaves recognize`"));
    }

    let image = options
        .image
        .as_ref()
        .map(|image| Project::on_image(image, &Options { crs: options.crs.clone(), ..Options::default() }))
        .transpose()?;
    let (layers, frame) =
        image.as_ref().map_or((&[][..], Frame::default()), |it| (&it.setup.layers, it.setup.frame.clone()));
    let (link, outside) =
        (frame.link(file.crs.as_ref())?, || Error::at(path, "it lies outside the area of the image's CRS"));
    if let Some(image) = &image {
        if frame.crs.is_some() != file.crs.is_some() {
            file.warnings
                .push("only one of it and the image has a CRS, so its coordinates are taken as they are".into());
        }
        for footprint in &mut footprints {
            footprint.polygons =
                overlay::mapped(&footprint.polygons, |Point { x, y }| link.to_ground(MapPoint { x, y }))
                    .ok_or_else(outside)?;
        }
        if whole
            && image.opened(0).is_some_and(|image| {
                !footprints.iter().any(|it| overlay::extent(&it.polygons).overlaps(image.bounds()))
            })
        {
            return Err(Error::at(
                path,
                format!("none of it lies on {}; is the CRS of each the right one?", layers[0].address),
            ));
        }
    } else {
        let places = Vec::from_iter(footprints.iter().map(|it| overlay::middle(overlay::extent(&it.polygons))));
        let metrics = raster::metrics(file.crs.as_ref(), &places).map_err(|error| Error::at(path, error))?;
        footprints.iter_mut().zip(metrics).for_each(|(footprint, metric)| footprint.metric = metric);
    }
    let mut done =
        Regularized::new(&footprints, options.tolerance, layers, &frame, &|more| advance(more, footprints.len()))?;
    for outcome in &mut done.outcomes {
        if let Outcome::Regularized(polygons, _) = outcome {
            *polygons = overlay::mapped(polygons, |point| link.to_map(point).map(|it| Point::new(it.x, it.y)))
                .ok_or_else(outside)?;
        }
    }
    Ok(done)
}

/// Gives a file its new outlines and fields.
pub(super) fn apply(file: &mut VectorFile, done: &Regularized) {
    let [status, moved] = [("regular", FieldKind::Text), ("moved", FieldKind::Real)]
        .map(|(name, kind)| file.add_field(Field { name: name.into(), kind }));
    let mut flattened = 0;
    for (row, outcome) in file.rows.iter_mut().zip(&done.outcomes) {
        let mut distance = 0.0;
        if let Outcome::Regularized(polygons, by) = outcome {
            flattened += usize::from(
                row.geometry.replace(wkb::of_polygons(polygons).into()).is_some_and(|old| wkb::kind(&old).1),
            );
            distance = (by * 1e4).round() / 1e4;
        }
        (row.values[status], row.values[moved]) =
            (Some(Value::Text(outcome.name().into())), Some(Value::Real(distance)));
    }
    file.warnings
        .extend((flattened > 0).then(|| format!("the heights of {} are not kept", count(flattened, "outline"))));
}

/// Writes a layer beside `path`, in any format.
pub fn stage_layer(
    file: &VectorFile,
    path: &Path,
    options: &ExportOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Staged>> {
    if let Format::Gis(format) = Format::of(path)? {
        return Ok(vec![file.stage(path, format, options, warnings)?]);
    }
    let mut project = Project::blank(&Options::default())?;
    project.import_file(file, false)?;
    project.take_warnings();
    let staged = project.stage(&[path], options);
    warnings.extend(project.take_warnings());
    staged
}

impl Project {
    /// Regularizes those of `items` that came from a file and have no roof planes, as one edit. Their neighbours stay.
    pub(crate) fn regularize(
        &mut self,
        items: &[Item],
        tolerance: Option<f64>,
        may_read: impl Fn(&Address) -> bool,
    ) -> Result<(Regularized, Vec<FeatureId>)> {
        let doc = self.drawing.doc();
        let outline = |item: Item| match item {
            Item::Feature(id) => doc.features[id].polygons.clone(),
            Item::Building(id) => doc.footprint(id).polygons,
        };
        let feature = |item: Item| match item {
            Item::Feature(id) => Some(id),
            Item::Building(id) => {
                let planes = doc.faces_of(id).iter().filter(|&&face| doc.faces[face].cover == Cover::Roof).count();
                doc.buildings[id].feature.filter(|_| planes == outline(item).len())
            }
        };
        let chosen = Vec::from_iter(items.iter().filter_map(|&item| Some((item, feature(item)?))));
        if chosen.is_empty() {
            return Err(Error::new(
                "Select footprints that came from a file and have no roof planes. What you draw is regular already.",
            ));
        }
        let footprint = |item: Item, held: bool| Footprint { polygons: outline(item), held, metric: Affine::IDENTITY };
        let mut footprints = Vec::from_iter(chosen.iter().map(|it| footprint(it.0, false)));
        let tolerance = tolerance.unwrap_or_else(|| regularize::suitable(&footprints));
        let around = bounds(footprints.iter().flat_map(|it| &it.polygons).flat_map(|it| it.outer.clone()))
            .inflate(tolerance, tolerance);
        let features = doc
            .feature_index
            .within(around)
            .into_iter()
            .filter(|&id| doc.features[id].role == Role::Editable)
            .map(Item::Feature);
        let mut neighbours = BTreeSet::from_iter(features);
        neighbours
            .extend(doc.face_index.within(around).into_iter().map(|face| Item::Building(doc.faces[face].building)));
        chosen.iter().for_each(|it| _ = neighbours.remove(&it.0));
        footprints.extend(neighbours.into_iter().map(|it| footprint(it, true)));

        let layers = Vec::from_iter(
            self.setup.layers.iter().filter(|it| self.setup.snap && it.visible && may_read(&it.address)).cloned(),
        );
        let mut done = Regularized::new(&footprints, Some(tolerance), &layers, &self.setup.frame, &|_| {})?;
        done.outcomes.truncate(chosen.len());
        let links =
            doc.header.sources.iter().map(|it| self.setup.frame.link(it.crs.as_ref())).collect::<Result<Vec<_>>>()?;
        let reshaped = chosen.iter().zip(&done.outcomes).filter_map(|(&(item, id), outcome)| {
            let Outcome::Regularized(polygons, _) = outcome else { return None };
            let original = overlay::mapped(polygons, |point| {
                links[doc.features[id].source].to_map(point).map(|it| Point::new(it.x, it.y))
            })?;
            Some((item, polygons.clone(), wkb::to_hex(&wkb::of_polygons(&original))))
        });
        self.drawing.reshape(reshaped.collect()).map_err(Error::new)?;
        Ok((done, chosen.into_iter().map(|it| it.1).collect()))
    }
}
