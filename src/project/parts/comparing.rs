//! Comparing in parts. A part keeps what became of each of its buildings.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Part, Shelf, gather};
use crate::compare::{CANDIDATE, Comparison, REFERENCE, Share};
use crate::error::{Error, Result};
use crate::formats::Compared;
use crate::formats::vector::Survey;
use crate::geometry::{Point, Rect, bounds, evenly};
use crate::project::comparing::{self, Acquisition, CompareOptions};
use crate::raster::{Crs, Frame, Reprojection};

/// A box is carried to another CRS by a grid of so many steps, and then grows by this share.
const CARRYING: (usize, f64) = (16, 0.02);

/// Of the reference and the candidate, and the CRS that they are compared in.
fn surveys(paths: [&Path; 2], options: &CompareOptions) -> Result<([Survey; 2], Option<Crs>)> {
    let [reference, candidate] =
        paths.map(|path| Survey::of(path).map(|it| Survey { crs: it.crs.or(options.crs.clone()), ..it }));
    let both = [reference?, candidate?];
    let crs = both.iter().filter(|it| it.extent.is_some()).find_map(|it| it.crs.clone());
    match both.iter().position(|it| it.crs.is_none() && it.extent.is_some() && crs.is_some()) {
        Some(side) => Err(Error::at(paths[side], "it has no CRS, and the other file has one; name it with --crs")),
        None => Ok((both, crs)),
    }
}

fn carried(rect: Rect, from: Option<&Crs>, to: Option<&Crs>) -> Result<Rect> {
    let grid = evenly(CARRYING.0).flat_map(|u| evenly(CARRYING.0).map(move |v| (u, v)));
    let mut points =
        Vec::from_iter(grid.map(|(u, v)| Point::new(rect.x0 + u * rect.width(), rect.y0 + v * rect.height())));
    Reprojection::new(from, to)?.apply_all(&mut points);
    let rect = bounds(points.into_iter().filter(|it| it.is_finite()));
    Ok(rect.inflate(CARRYING.1 * rect.width(), CARRYING.1 * rect.height()))
}

/// Gives what to tell the user.
pub fn compare_part(paths: [&Path; 2], options: &CompareOptions, part: Part, folder: &Path) -> Result<String> {
    let (surveys, crs) = surveys(paths, options)?;
    Shelf::new(folder, options, &surveys.each_ref()).fill(part, || {
        let [reference, candidate] =
            surveys.each_ref().map(|it| it.extent.map(|own| carried(own, it.crs.as_ref(), crs.as_ref())));
        let extents = [reference.transpose()?, candidate.transpose()?];
        let extent = extents[REFERENCE].or(extents[CANDIDATE]).unwrap_or_default();
        let tile = part.tile(extent);
        let read = |side: usize, window: Rect| {
            let own = surveys[side].crs.as_ref();
            let window = match extents[side].filter(|_| own != crs.as_ref()) {
                Some(extent) => carried(window.intersect(extent), crs.as_ref(), own)?,
                None => window,
            };
            let confidence = options.confidence.as_deref().filter(|_| side == CANDIDATE);
            let mut read = Acquisition::read_within(paths[side], confidence, Some(window))?;
            if options.buffer.is_some()
                || read.items.iter().any(|it| it.polygons.is_empty() && it.paths.iter().any(|it| it.len() > 1))
            {
                return Err(Error::at(
                    paths[side],
                    "only polygons are compared in parts; compare lines a file at a time",
                ));
            }
            read.crs = own.cloned();
            read.reproject(crs.as_ref()).map(|()| read)
        };
        let both = gather(tile, extent, 0.0, |window| {
            let both = [read(REFERENCE, window)?, read(CANDIDATE, window)?];
            let spots =
                both.iter().flat_map(|it| &it.items).filter_map(|it| Some((it.extent(), it.first()?))).collect();
            Ok((both, spots))
        })?;

        let mut own = both.clone();
        own.iter_mut().for_each(|side| side.items.retain(|it| it.first().is_some_and(|first| tile.contains(first))));
        let numbers = own.each_ref().map(|side| BTreeSet::from_iter(side.items.iter().map(|it| it.number)));
        let tallies = comparing::sides(own, crs.as_ref(), options)?.map(|it| it.tally);
        let comparison = Comparison::new(comparing::sides(both, crs.as_ref(), options)?, &options.rules()?, &|_| {});
        Ok(comparison.share(&numbers, tallies))
    })
}

/// Without `outlines` it takes far less memory, and is good for figures and tables but not for maps.
pub fn merge_comparison(
    paths: [&Path; 2],
    options: &CompareOptions,
    folder: &Path,
    outlines: bool,
) -> Result<Compared> {
    let (surveys, crs) = surveys(paths, options)?;
    let shelf = Shelf::new(folder, options, &surveys.each_ref());
    let (parts, counts) = (shelf.parts()?, surveys.each_ref().map(|it| it.count));
    let shares = parts.iter().map(|&part| shelf.read::<Share>(part));
    let (comparison, names) =
        (Comparison::merged(shares, counts, &options.rules()?, outlines)?, paths.map(|it| it.display().to_string()));
    let warnings = surveys
        .iter()
        .zip(&names)
        .flat_map(|(survey, name)| survey.warnings.iter().map(move |it| format!("{name}: {it}")));
    Ok(Compared { comparison, warnings: warnings.collect(), names, frame: Frame::plain(crs) })
}
