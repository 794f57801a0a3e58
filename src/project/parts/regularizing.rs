//! Regularizing in parts. A part keeps what became of each of its footprints.

use std::path::Path;

use super::{Part, Shelf, Spot, gather};
use crate::error::{Error, Result};
use crate::formats::vector::{Survey, VectorFile};
use crate::geometry::{Point, overlay};
use crate::project::regularizing::{self, RegularizeOptions, Regularized};
use crate::raster;
use crate::regularize::Outcome;

/// Footprints bear on each other within two tolerances. This leaves room for a CRS's scale to vary.
const GAP: f64 = 3.0;

fn survey(path: &Path, options: &RegularizeOptions) -> Result<(Survey, f64)> {
    let tolerance =
        options.tolerance.ok_or_else(|| Error::at(path, "all parts need the same --tolerance; name one"))?;
    let survey = Survey::of(path)?;
    Ok((Survey { crs: survey.crs.or(options.crs.clone()), ..survey }, tolerance))
}

/// Gives what to tell the user.
pub fn regularize_part(path: &Path, options: &RegularizeOptions, part: Part, folder: &Path) -> Result<String> {
    let (survey, tolerance) = survey(path, options)?;
    Shelf::new(folder, options, &[&survey]).fill(part, || {
        let Some(extent) = survey.extent else { return Ok(Vec::new()) };
        let places = [extent.origin(), extent.center(), Point::new(extent.x1, extent.y1)];
        let metrics = raster::metrics(survey.crs.as_ref(), &places).map_err(|error| Error::at(path, error))?;
        let gap = GAP * tolerance / metrics.into_iter().map(overlay::least_stretch).fold(f64::MAX, f64::min);

        let tile = part.tile(extent);
        let (mut file, spots) = gather(tile, extent, gap, |window| {
            let file = VectorFile::read_some(path, &|_| false, Some(window))?;
            let spots = file.rows.iter().map(|row| Ok(file.parts(row)?.spot())).collect::<Result<Vec<Spot>>>()?;
            Ok(((file, spots.clone()), spots))
        })?;
        file.crs = survey.crs.clone();
        let done = regularizing::fit(&mut file, options, false, &|_, _| {})?;
        let own = file.rows.iter().zip(spots).zip(done.outcomes).filter(|((_, spot), _)| tile.contains(spot.1));
        Ok(Vec::from_iter(own.map(|((row, _), outcome)| (row.number, outcome))))
    })
}

/// As [`regularizing::regularize`] gives it.
pub fn merge_regularized(path: &Path, options: &RegularizeOptions, folder: &Path) -> Result<(VectorFile, Regularized)> {
    let (survey, tolerance) = survey(path, options)?;
    let shelf = Shelf::new(folder, options, &[&survey]);
    let (parts, mut file) = (shelf.parts()?, VectorFile::read(path)?);
    let mut outcomes = Vec::from_iter(file.rows.iter().map(|row| row.geometry.is_none().then_some(Outcome::Unchanged)));
    for part in parts {
        for (number, outcome) in shelf.read::<Vec<(usize, Outcome)>>(part)? {
            if let Ok(at) = file.rows.binary_search_by_key(&number, |row| row.number) {
                outcomes[at] = Some(outcome);
            }
        }
    }
    let outcomes = outcomes.into_iter().zip(&file.rows).map(|(outcome, row)| {
        outcome.ok_or_else(|| {
            Error::at(path, format!("feature {} is in no part; is its spatial index out of date?", row.number))
        })
    });
    let done = Regularized { tolerance, outcomes: outcomes.collect::<Result<_>>()? };
    file.crs = survey.crs;
    regularizing::apply(&mut file, &done);
    Ok((file, done))
}
