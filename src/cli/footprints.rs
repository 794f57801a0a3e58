//! `eaves compare` and `eaves regularize`.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::{Compare, Regularize};
use super::{check, destination, say, warn};
use crate::error::{Error, Result};
use crate::formats::{ExportOptions, Staged, extension};
use crate::project::{self, CompareOptions, RegularizeOptions, parts};

fn progress(template: &str) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template(template).map_err(Error::new)?;
    let progress = ProgressBar::no_length().with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
    if !progress.is_hidden() {
        progress.enable_steady_tick(Duration::from_millis(200));
    }
    Ok(progress)
}

pub fn compare(arguments: &Compare) -> Result<()> {
    let Compare { reference, candidate, iou, cover, buffer, force, .. } = arguments;
    let outputs = Vec::from_iter(arguments.outputs.iter().chain(&arguments.html).map(|it| it.as_path()));
    outputs.iter().try_for_each(|path| check(path, *force))?;
    let options = CompareOptions {
        iou: *iou,
        cover: *cover,
        buffer: *buffer,
        min_area: arguments.min_area,
        confidence: arguments.confidence.clone(),
        interest: arguments.area.clone(),
        crs: arguments.crs.clone(),
    };
    let progress = progress("{spinner} {msg}, {elapsed}")?;
    let paths = [reference.as_path(), candidate];
    if let Some((part, folder)) = arguments.parts.part.zip(arguments.parts.into.as_ref()) {
        return parts::compare_part(paths, &options, part, folder).map(|done| progress.suspend(|| say(&done)));
    }
    let has_map = outputs.iter().any(|path| !["json", "csv"].contains(&extension(path).as_str()));
    let compared = match &arguments.parts.merge {
        Some(folder) => parts::merge_comparison(paths, &options, folder, has_map),
        None => project::compare(paths, &options, &|step| progress.set_message(step.to_owned())),
    }?;
    progress.set_message("writing");
    let (mut warnings, options) = (
        compared.warnings.clone(),
        ExportOptions { to_crs: arguments.to_crs.clone(), force: *force, ..ExportOptions::default() },
    );
    Staged::commit(outputs.iter().map(|path| compared.stage(path, &options, &mut warnings)).collect::<Result<_>>()?)?;
    drop(progress);
    warn(warnings);
    say(&if arguments.json { compared.json()? } else { compared.text() });
    // Freeing a million polygons one by one takes longer than the system does.
    std::mem::forget(compared);
    Ok(())
}

pub fn regularize(arguments: &Regularize) -> Result<()> {
    let Regularize { file: path, output, .. } = arguments;
    output.check(None)?;
    let options =
        RegularizeOptions { tolerance: arguments.tolerance, image: arguments.image.clone(), crs: output.crs.clone() };
    let progress = progress("{spinner} {wide_bar} {pos}/{len}")?;
    let advance = |more: usize, of: usize| {
        progress.set_length(of as u64);
        progress.inc(more as u64);
    };
    if let Some((part, folder)) = arguments.parts.part.zip(arguments.parts.into.as_ref()) {
        return parts::regularize_part(path, &options, part, folder).map(|done| progress.suspend(|| say(&done)));
    }
    let (file, done) = match &arguments.parts.merge {
        Some(folder) => parts::merge_regularized(path, &options, folder),
        None => project::regularize(path, &options, &advance),
    }?;
    let mut warnings = Vec::from_iter(file.warnings.iter().map(|it| format!("{}: {it}", path.display())));
    let mut staged = Vec::new();
    for path in &output.outputs {
        staged.extend(project::stage_layer(&file, path, &output.options(), &mut warnings)?);
    }
    Staged::commit(staged)?;
    drop(progress);
    warn(warnings);
    let chosen = if arguments.tolerance.is_none() { " (the tolerance was chosen from the data)" } else { "" };
    let summary = done.summary(if file.crs.is_some() { "m" } else { "units" });
    say(&format!("{}: {summary}{chosen}{}", path.display(), destination(output.outputs.iter().map(|it| it.as_path()))));
    Ok(())
}
