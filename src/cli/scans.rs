//! `eaves vectorize` and `eaves georef`.

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::{Arguments, Georef, Output, Vectorize};
use super::{say, tell, warn, write};
use crate::error::{Blame, Error, Result};
use crate::formats::{Format, Gis, Layer, Staged, control, hex};
use crate::georef::Transform;
use crate::project::{Options, Project, ScanOptions};
use crate::raster::{Address, Raster, page};
use crate::scan;
use crate::words::count;

/// In the name of an output, this stands for that of the scan.
const NAME: &str = "{}";
/// The steps of the progress bar that one scan takes.
const STEPS: u64 = 100;

pub fn vectorize(arguments: &Vectorize) -> Result<()> {
    let scans = &arguments.scans;
    let mut targets = arguments.output.outputs.iter().chain(&arguments.report).chain(&arguments.preview);
    if let Some(fixed) = targets.find(|path| scans.len() > 1 && !path.to_string_lossy().contains(NAME)) {
        let message = format!("several scans cannot share {}; put {NAME} in it for each one's name", fixed.display());
        Arguments::command().error(ErrorKind::ValueValidation, message).exit();
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent} %").map_err(Error::new)?;
    let progress = ProgressBar::new(STEPS * scans.len() as u64).with_style(style);
    let mut failed = 0;
    for (at, scan) in scans.iter().enumerate() {
        progress.set_message(Address::new(scan).name());
        let advance = |done: f32| progress.set_position(STEPS * at as u64 + (done * STEPS as f32) as u64);
        let outcome = match scans[..at].iter().find(|earlier| earlier.file_stem() == scan.file_stem()) {
            Some(earlier) => {
                Err(Error::at(scan, format!("its outputs would have the same names as those of {}", earlier.display())))
            }
            None => vectorize_one(scan, arguments, &advance),
        };
        progress.suspend(|| match outcome {
            Ok((summary, warnings)) => {
                warn(warnings);
                say(&summary);
                Ok(())
            }
            Err(error) if scans.len() == 1 => Err(error),
            Err(error) => {
                tell(&format!("eaves: {error}"));
                failed += 1;
                Ok(())
            }
        })?;
    }
    progress.finish_and_clear();
    if failed == 0 { Ok(()) } else { Err(Error::new(format!("{failed} of {} failed", count(scans.len(), "scan")))) }
}

/// Gives what to say, and the warnings.
fn vectorize_one(scan: &Path, arguments: &Vectorize, advance: &(dyn Fn(f32) + Sync)) -> Result<(String, Vec<String>)> {
    let named = |path: &PathBuf| match path.to_str() {
        Some(text) => PathBuf::from(text.replace(NAME, &scan.file_stem().unwrap_or_default().to_string_lossy())),
        None => path.clone(),
    };
    let output = Output { outputs: arguments.output.outputs.iter().map(named).collect(), ..arguments.output.clone() };
    let (report, preview) = (arguments.report.as_ref().map(named), arguments.preview.as_ref().map(named));
    for pattern in arguments.output.outputs.iter().chain(&arguments.report).chain(&arguments.preview) {
        if let Some(folder) = named(pattern).parent().filter(|_| pattern.to_string_lossy().contains(NAME)) {
            std::fs::create_dir_all(folder).blame(folder)?;
        }
    }
    output.check(report.as_deref())?;
    let staged = preview.as_ref().map(|path| Staged::new(path, output.force)).transpose()?;

    let mut project = Project::on_image(scan, &Options { crs: output.crs.clone(), ..Options::default() })?;
    let options =
        ScanOptions { colors: arguments.colors.map(usize::from), area: arguments.area, ..ScanOptions::default() };
    let proceed = |done| {
        advance(done);
        true
    };
    let mut picture = None;
    let look = |page: &_, tracing: &_| picture = staged.is_some().then(|| scan::preview(page, tracing));
    let found =
        project.setup.layers[0].vectorize(&options, &proceed, look)?.ok_or_else(|| Error::at(scan, "cancelled"))?;
    if let Some(((staged, picture), path)) = staged.as_ref().zip(picture).zip(preview.as_ref()) {
        let bands = (0..3).map(|channel| picture.values.iter().map(|it| it[channel]).collect()).collect();
        page::write(&staged.path(), picture.width, bands, None).blame(path)?;
    }

    let has_faces = |path: &PathBuf| match Format::of(path) {
        Ok(Format::Gis(format)) => {
            output.layer.map_or(format == Gis::GeoPackage, |it| !matches!(it, Layer::Curves | Layer::Regions))
        }
        other => other == Ok(Format::Project),
    };
    let faces = report.is_some() || output.outputs.iter().any(has_faces);
    let inks = found.inks(arguments.drop_ruling);
    project.add_scan(0, &found, &inks, arguments.tidy, faces)?;
    let place = write(&mut project, &output, Some(Layer::Curves), report.as_deref(), staged.into_iter().collect())?;

    let doc = project.drawing.doc();
    let swatches = inks
        .iter()
        .flatten()
        .map(|&at| found.tracing.inks[at])
        .map(|ink| hex(ink.colour) + if ink.ruling { " ruling" } else { "" });
    let swatches: Vec<String> = swatches.collect();
    let counts = [
        Some(
            count(swatches.len(), "ink")
                + &if swatches.is_empty() { String::new() } else { format!(" ({})", swatches.join(", ")) },
        ),
        Some(count(doc.lines.len(), "line")),
        Some(count(doc.curves.len(), "curve")),
        Some(count(doc.regions.len(), "region")),
        faces.then(|| {
            count(doc.faces.iter().filter(|(_, face)| face.cover != crate::drawing::Cover::Sliver).count(), "face")
        }),
    ];
    let counts: Vec<String> = counts.into_iter().flatten().collect();
    Ok((format!("{}: {}{place}", scan.display(), counts.join(", ")), project.take_warnings()))
}

pub fn georef(arguments: &Georef) -> Result<()> {
    let Georef { scan, points: table, output, .. } = arguments;
    let (staged, scan) = (Staged::new(output, arguments.force)?, Raster::open(&Address::new(scan), None, None)?);
    let (points, named) = control::read(table, &scan)?;
    let (crs, transform) =
        (arguments.crs.clone().or(named), arguments.transform.unwrap_or(Transform::usual(points.len())));
    let fit = transform.fit(&points, crs.as_ref().is_some_and(|crs| crs.is_geographic())).blame(table)?;
    fit.write(&scan, crs.as_ref(), &staged.path()).blame(output)?;
    Staged::commit(vec![staged])?;

    say(&format!("{:>5} {:>10} {:>10} {:>16} {:>16} {:>12}", "point", "column", "row", "x", "y", "residual, px"));
    for (at, (point, residual)) in points.iter().zip(&fit.residuals).enumerate() {
        let (pixel, map, flag) = (point.pixel, point.map, if fit.outlier == Some(at) { "  outlier" } else { "" });
        say(&format!(
            "{:>5} {:>10.1} {:>10.1} {:>16} {:>16} {residual:>12.2}{flag}",
            at + 1,
            pixel.x,
            pixel.y,
            map.x,
            map.y
        ));
    }
    say(&format!("{}, root mean square {:.2} px → {}", transform.name(), fit.rms(), output.display()));
    let unnamed = crs.is_none().then(|| "it names no CRS, so the result has none; give one with --crs".into());
    warn(fit.warnings(|at| at + 1).into_iter().chain(unnamed).map(|it| format!("{}: {it}", table.display())));
    Ok(())
}
