//! Brings two acquisitions into one CRS, and compares them.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Project;
use crate::compare::{CANDIDATE, Comparison, Item, REFERENCE, Rules, Side};
use crate::drawing::{self, Value};
use crate::error::{Error, Result};
use crate::formats::vector::VectorFile;
use crate::formats::{Compared, extension};
use crate::geometry::{MapPoint, Point, Polygon, Rect, bounds, overlay};
use crate::raster::{self, Crs, Frame, Reprojection};
use crate::text;

/// The fields that name a building, the likeliest first.
const NAMES: [&str; 4] = ["id", "ref", "osm_id", "name"];
/// Lines agree within this many metres by default, or without a CRS this many units, which are usually pixels.
const BUFFER: (f64, f64) = (1.0, 2.0);
/// Features are reprojected so many to a core.
const BATCH: usize = 50_000;

/// How two acquisitions are to be compared. Lengths are in metres on the ground, or in the files' units without a CRS.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// A match has an intersection over union above this, which is 0.5 by default.
    pub iou: f64,
    /// An object counts as found if this share of it is covered, which is 0.5 by default.
    pub cover: f64,
    /// Lines, or else outlines, agree within this distance. By default only lines are compared so.
    pub buffer: Option<f64>,
    /// Smaller polygons are left out.
    pub min_area: f64,
    /// The candidate's field by whose falling values it is matched. By default, that goes in the file's order.
    pub confidence: Option<String>,
    /// The CRS of an input that lacks one.
    pub crs: Option<Crs>,
    pub(crate) interest: Option<Interest>,
}

impl Default for CompareOptions {
    fn default() -> Self {
        let Rules { iou, cover, buffer } = Rules::default();
        Self { iou, cover, buffer, min_area: 0.0, confidence: None, crs: None, interest: None }
    }
}

impl CompareOptions {
    pub(super) fn rules(&self) -> Result<Rules> {
        let Self { iou, cover, buffer, .. } = *self;
        let are_shares = (0.0..1.0).contains(&iou) && cover > 0.0 && cover <= 1.0;
        match are_shares && buffer.is_none_or(|it| it.is_normal() && it > 0.0) {
            true => Ok(Rules { iou, cover, buffer }),
            false => Err(Error::new("iou and cover lie between 0 and 1, and a buffer is above zero")),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Interest {
    /// In the reference's coordinates.
    Rect(Rect),
    File(PathBuf),
}

/// The features of a file or a project.
#[derive(Clone)]
pub struct Acquisition {
    name: String,
    pub(super) crs: Option<Crs>,
    pub(super) items: Vec<Item>,
    warnings: Vec<String>,
}

impl Acquisition {
    /// `crs` is that of a file that lacks one.
    pub fn read(path: &Path, crs: Option<&Crs>, confidence: Option<&str>) -> Result<Self> {
        let name = path.display().to_string();
        let mut read = if extension(path) == "eaves" {
            let project = Project::open(path)?;
            let (frame, mut items) = (&project.setup.frame, project.items());
            let link = frame.link(None)?;
            let placed = moved(&mut items, |point| link.to_map(point).map(|it| Point::new(it.x, it.y)));
            placed.ok_or_else(|| Error::at(path, "the drawing lies outside the area of its CRS"))?;
            if let Some(field) = confidence {
                return Err(Error::at(
                    path,
                    format!("a project has no confidence; export it to use its field “{field}”"),
                ));
            }
            Self { name, crs: frame.crs.clone(), items, warnings: Vec::new() }
        } else {
            Self::read_within(path, confidence, None)?
        };
        read.crs = read.crs.or(crs.cloned());
        Ok(read)
    }

    /// Of a vector file.
    pub(super) fn read_within(path: &Path, confidence: Option<&str>, within: Option<Rect>) -> Result<Self> {
        let is_wanted = |field: &str| NAMES.into_iter().chain(confidence).any(|it| it.eq_ignore_ascii_case(field));
        let (name, mut file) = (path.display().to_string(), VectorFile::read_some(path, &is_wanted, within)?);
        let column = |name: &str| file.fields.iter().position(|it| it.name.eq_ignore_ascii_case(name));
        let (named, rated) = (NAMES.into_iter().find_map(column), confidence.and_then(column));
        if let Some(field) = confidence.filter(|_| rated.is_none() && !file.rows.is_empty()) {
            return Err(Error::at(name, format!("it has no field “{field}”; `eaves info` lists its fields")));
        }
        let items = std::mem::take(&mut file.rows).into_par_iter().map(|row| {
            let (parts, value) = (file.parts(&row)?, |column: Option<usize>| row.values[column?].as_ref());
            let confidence = value(rated).map(|value| match value {
                Value::Real(it) => Ok(*it),
                other => text::number(&other.to_string()).ok_or_else(|| {
                    Error::at(&name, format!("the confidence of feature {} is “{other}”, and not a number", row.number))
                }),
            });
            let name = value(named).map(|it| it.to_string().into());
            Ok(Item {
                number: row.number,
                name,
                confidence: confidence.transpose()?,
                polygons: parts.polygons,
                paths: parts.paths,
                ..Item::default()
            })
        });
        let items: Vec<Item> = items.collect::<Result<_>>()?;
        let paths = || items.iter().flat_map(|it| &it.paths);
        if within.is_none()
            && items.iter().all(|it| it.polygons.is_empty())
            && paths().next().is_some()
            && paths().all(|it| it.len() == 1)
        {
            return Err(Error::at(name, "it has only points; polygons or lines are needed"));
        }
        let warnings = file.warnings.iter().map(|it| format!("{name}: {it}")).collect();
        Ok(Self { name, crs: file.crs, items, warnings })
    }

    fn extent(&self) -> Option<Rect> {
        Some(self.items.iter().map(Item::extent).fold(bounds([]), |a, b| a.union(b))).filter(|it| it.x0 <= it.x1)
    }

    pub(super) fn reproject(&mut self, crs: Option<&Crs>) -> Result<()> {
        let Some(to) = crs.filter(|&to| self.crs.as_ref().is_some_and(|own| own != to)) else { return Ok(()) };
        self.items.par_chunks_mut(BATCH).try_for_each(|items| {
            let (way, mut points) =
                (Reprojection::new(self.crs.as_ref(), Some(to))?, Vec::from_iter(points(items).map(|it| *it)));
            way.apply_all(&mut points);
            let mut points = points.into_iter();
            let why = || format!("it does not lie where {} is defined; is its own CRS the right one?", to.name());
            moved(items, |_| points.next().filter(|it| it.is_finite())).ok_or_else(|| Error::at(&self.name, why()))
        })
    }
}

fn points(items: &mut [Item]) -> impl Iterator<Item = &mut Point> {
    items
        .iter_mut()
        .flat_map(|item| item.polygons.iter_mut().flat_map(Polygon::rings_mut).chain(&mut item.paths))
        .flatten()
}

fn moved(items: &mut [Item], mut to: impl FnMut(Point) -> Option<Point>) -> Option<()> {
    points(items).try_for_each(|point| to(*point).map(|new| *point = new))
}

/// `step` is told what is about to be done.
pub fn compare(paths: [&Path; 2], options: &CompareOptions, step: &dyn Fn(&str)) -> Result<Compared> {
    step("reading");
    let read = |side: usize| {
        Acquisition::read(
            paths[side],
            options.crs.as_ref(),
            options.confidence.as_deref().filter(|_| side == CANDIDATE),
        )
    };
    let (reference, candidate) = rayon::join(|| read(REFERENCE), || read(CANDIDATE));
    let mut both = [reference?, candidate?];
    let crs = both.iter().filter(|it| it.extent().is_some()).find_map(|it| it.crs.clone());
    both[CANDIDATE].reproject(crs.as_ref())?;
    let mut warnings = both.each_ref().map(|it| it.warnings.clone()).concat();
    warnings.extend(meeting(&both)?);

    step("repairing");
    let (names, rules) = (both.each_ref().map(|it| it.name.clone()), options.rules()?);
    let sides = sides(both, crs.as_ref(), options)?;
    if options.interest.is_some() && sides.iter().all(|it| it.tally.compared == 0) {
        warnings.push(format!(
            "{}: nothing lies in the area of interest; are its coordinates those of this file?",
            names[REFERENCE]
        ));
    }
    Ok(finish(sides, names, Frame::plain(crs), warnings, &rules, step))
}

/// Of two acquisitions in `crs`.
pub(super) fn sides(mut both: [Acquisition; 2], crs: Option<&Crs>, options: &CompareOptions) -> Result<[Side; 2]> {
    let interest = options.interest.as_ref().map(|it| it.polygons(options.crs.as_ref(), crs)).transpose()?;
    for side in &mut both {
        let places = Vec::from_iter(side.items.iter().map(|it| overlay::middle(it.extent())));
        let metrics = raster::metrics(crs, &places).map_err(|error| Error::at(&side.name, error))?;
        side.items.iter_mut().zip(metrics).for_each(|(item, metric)| item.metric = metric);
    }
    let ([a, b], side) = (both.map(|it| it.items), |items| Side::new(items, interest.as_deref(), options.min_area));
    Ok(rayon::join(|| side(a), || side(b)).into())
}

impl Interest {
    /// In `crs`. A file that lacks one is in `assumed`.
    fn polygons(&self, assumed: Option<&Crs>, crs: Option<&Crs>) -> Result<Vec<Polygon>> {
        match *self {
            Self::Rect(Rect { x0, y0, x1, y1 }) => {
                Ok(vec![Polygon::new([(x0, y0), (x1, y0), (x1, y1), (x0, y1)].map(Point::from).into())])
            }
            Self::File(ref path) => {
                let mut area = Acquisition::read(path, assumed, None)?;
                area.reproject(crs)?;
                let polygons = overlay::repaired(&Vec::from_iter(area.items.into_iter().flat_map(|it| it.polygons)));
                Some(polygons)
                    .filter(|it| !it.is_empty())
                    .ok_or_else(|| Error::at(path, "it has no polygon to be the area of interest"))
            }
        }
    }
}

fn finish(
    sides: [Side; 2],
    names: [String; 2],
    frame: Frame,
    warnings: Vec<String>,
    rules: &Rules,
    step: &dyn Fn(&str),
) -> Compared {
    let has_lines = sides.iter().all(|it| !it.lines.is_empty())
        || sides.iter().any(|it| it.buildings.is_empty() && !it.lines.is_empty());
    let buffer = rules.buffer.or(has_lines.then_some(if frame.crs.is_some() { BUFFER.0 } else { BUFFER.1 }));
    Compared { comparison: Comparison::new(sides, &Rules { buffer, ..rules.clone() }, step), names, frame, warnings }
}

/// What to say of two layers that may not lie in one place. They are in the same coordinates as far as that is known.
fn meeting(both: &[Acquisition; 2]) -> Result<Option<String>> {
    let Some((a, b)) = both[REFERENCE].extent().zip(both[CANDIDATE].extent()) else { return Ok(None) };
    let (name, other) = (&both[CANDIDATE].name, &both[REFERENCE].name);
    let bare = both.iter().position(|it| it.crs.is_none()).filter(|_| both.iter().any(|it| it.crs.is_some()));
    let cause = match bare.map(|side| (&both[side].name, &both[1 - side].name)) {
        Some((name, other)) if a.overlaps(b) => {
            return Ok(Some(format!("{name}: it has no CRS, and is taken to be in that of {other}")));
        }
        Some((name, other)) => {
            return Err(Error::at(
                name,
                format!("it has no CRS, and does not meet {other}, which has one; name its CRS with --crs"),
            ));
        }
        None if a.overlaps(b) => return Ok(None),
        None if is_swapped(both, a, b) => "x and y seem to be swapped in one of them",
        None if a.overlaps(Rect::new(b.x0, -b.y1, b.x1, -b.y0)) => {
            "y seems to run down in one of them, as rows do, and up in the other"
        }
        None if both[REFERENCE].crs.is_none() => "neither has a CRS, so they may be in different ones",
        None => "they are of different places, or one of them names the wrong CRS",
    };
    Ok(Some(format!("{name}: it does not meet {other}: {cause}")))
}

/// Whether the two would meet with the axes of either swapped in its own CRS.
fn is_swapped(both: &[Acquisition; 2], a: Rect, b: Rect) -> bool {
    let [own, its] = both.each_ref().map(|it| it.crs.as_ref());
    let apply = |from, to, Point { x, y }| {
        Reprojection::new(from, to).ok()?.apply(MapPoint { x, y }).map(|it| Point::new(it.x, it.y))
    };
    let (swapped, about) =
        (|it: Point| Point::new(it.y, it.x), |it: Rect| it.inflate(it.width() + it.height(), it.width() + it.height()));
    let candidate = apply(own, its, b.center()).and_then(|it| apply(its, own, swapped(it)));
    about(b).contains(swapped(a.center())) || candidate.is_some_and(|it| about(a).contains(it))
}

impl Project {
    /// Its buildings on the ground, and its lines too if it is a scan or has no buildings.
    fn items(&self) -> Vec<Item> {
        let doc = self.drawing.doc();
        let buildings = doc.items().into_iter().map(|item| {
            let named = doc.attributes(item).and_then(|own| NAMES.iter().find_map(|&name| own.get(name)));
            let polygons = match item {
                drawing::Item::Feature(id) => doc.features[id].polygons.clone(),
                drawing::Item::Building(id) => doc.footprint(id).polygons,
            };
            Item { polygons, name: named.map(|it| it.to_string().into()), ..Item::default() }
        });
        let mut items: Vec<Item> = buildings.collect();
        let mut entities = doc.entities();
        if items.is_empty() || entities.iter().any(|&it| doc.pen(it).is_some()) {
            entities.retain(|&it| !doc.is_auxiliary(it));
            items.extend(
                entities.into_iter().map(|it| Item { paths: vec![doc.flat(it).points.clone()], ..Item::default() }),
            );
        }
        items.iter_mut().zip(1..).for_each(|(item, number)| item.number = number);
        items
    }

    /// Reads a reference for [`Self::compare_with`], onto the ground.
    pub(crate) fn read_reference(&self, path: &Path, crs: Option<&Crs>) -> Result<Acquisition> {
        let (mut reference, frame) = (Acquisition::read(path, crs, None)?, &self.setup.frame);
        if reference.crs.is_some() != frame.crs.is_some() {
            reference.warnings.push(format!(
                "{}: only one of it and the project has a CRS, so its coordinates are taken as they are",
                reference.name
            ));
        }
        let link = frame.link(reference.crs.as_ref())?;
        moved(&mut reference.items, |Point { x, y }| link.to_ground(MapPoint { x, y }))
            .ok_or_else(|| Error::at(path, "it lies outside the area of the project's CRS"))?;
        Ok(reference)
    }

    /// With the drawing as the candidate.
    pub(crate) fn compare_with(&self, reference: &Acquisition, rules: &Rules) -> Compared {
        let (sides, mut warnings) =
            ([reference.items.clone(), self.items()].map(|it| Side::new(it, None, 0.0)), reference.warnings.clone());
        if sides.iter().all(|it| it.tally.compared > 0)
            && !sides[REFERENCE].extent().overlaps(sides[CANDIDATE].extent())
        {
            warnings.push("the two do not meet: they are of different places, or one names the wrong CRS".into());
        }
        let names = [raster::Address::new(&reference.name).name(), "the drawing".into()];
        finish(sides, names, self.setup.frame.clone(), warnings, rules, &|_| {})
    }
}
