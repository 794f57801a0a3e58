//! The command line.

mod arguments;
mod info;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, Result};
use crate::formats::{ExportOptions, Format, Gis, Staged, Stroke};
use crate::project::{Options, Project};
use arguments::{Arguments, Command, Export, Output, Trace, Window};

/// Runs the `eaves` executable on the process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        Some(Command::Trace(arguments)) => trace(&arguments),
        Some(Command::Export(arguments)) => export(&arguments),
        Some(Command::Info(arguments)) => info::describe(&arguments.file, arguments.json).map(|text| say(&text)),
        None => window(arguments.window),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell(&format!("eaves: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// Prints a result. A reader that has gone away, as `head` does, is no failure.
fn say(text: &str) {
    _ = writeln!(std::io::stdout(), "{text}");
}

fn tell(text: &str) {
    _ = writeln!(std::io::stderr(), "{text}");
}

fn warn(project: &mut Project) {
    project.take_warnings().iter().for_each(|warning| tell(&format!("eaves: warning: {warning}")));
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Output {
    fn options(&self) -> ExportOptions {
        ExportOptions { layer: self.layer, to_crs: self.to_crs.clone(), force: self.force }
    }
}

fn trace(arguments: &Trace) -> Result<()> {
    let Trace { strokes: path, output, report, .. } = arguments;
    let strokes = Stroke::read_all(path)?;
    // Find out now, and not after the work, that a file is in the way.
    for path in output.outputs.iter().chain(report) {
        Staged::new(path, output.force || Format::of(path) == Ok(Format::Gis(Gis::GeoPackage)))?;
    }
    let options = Options {
        profile: arguments.profile,
        snap: !arguments.no_snap,
        alpha: arguments.alpha,
        constraints: arguments.constraints.clone().map(|kinds| kinds.0),
        crs: output.crs.clone(),
    };
    let mut project = match &arguments.image {
        Some(image) => Project::on_image(image, &options)?,
        None if output.crs.is_some() => {
            return Err(Error::at(path, "strokes are in pixels, so --crs needs an --image to place them"));
        }
        None => Project::blank(&options)?,
    };

    let style = ProgressStyle::with_template("tracing {wide_bar} {pos}/{len}").map_err(Error::new)?;
    let progress = ProgressBar::new(strokes.len() as u64).with_style(style);
    let total = strokes.len();
    for (stroke, number) in strokes.into_iter().zip(1..) {
        let about = |what: &dyn std::fmt::Display| Error::at(path, format!("stroke {number}: {what}"));
        if let Some(hint) = project.draw(&stroke).map_err(|error| about(&error))? {
            progress.suspend(|| tell(&format!("eaves: warning: {}", about(&hint))));
        }
        progress.inc(1);
    }
    progress.finish_and_clear();
    finish(&mut project, output, report.as_deref(), &format!("{}: ", count(total, "stroke")))
}

fn export(arguments: &Export) -> Result<()> {
    let mut project = Project::open(&arguments.project)?;
    if arguments.output.crs.as_ref().is_some_and(|crs| !project.assume_crs(crs)) {
        tell(&format!(
            "eaves: warning: {}: it has a CRS of its own, so --crs is not used",
            arguments.project.display()
        ));
    }
    finish(&mut project, &arguments.output, None, "")
}

/// Writes every output or none, and says what was written.
fn finish(project: &mut Project, output: &Output, report: Option<&Path>, lead: &str) -> Result<()> {
    let mut staged = project.stage(&output.outputs, &output.options())?;
    staged.extend(report.map(|path| project.stage_report(path, output.force)).transpose()?);
    Staged::commit(staged)?;
    warn(project);

    let doc = project.drawing.doc();
    let planes = doc.faces.iter().filter(|(_, face)| face.cover == crate::drawing::Cover::Roof).count();
    let written: Vec<String> =
        output.outputs.iter().map(|path| path.as_path()).chain(report).map(|path| path.display().to_string()).collect();
    let place =
        if written.is_empty() { "; use -o FILE to keep them".into() } else { format!(" → {}", written.join(", ")) };
    say(&format!(
        "{lead}{}, {}, {}{place}",
        count(project.building_count(), "building"),
        count(planes, "plane"),
        count(doc.lines.len(), "line")
    ));
    Ok(())
}

#[cfg(feature = "gui")]
fn window(arguments: Window) -> Result<()> {
    crate::app::run(arguments.files, arguments.project, arguments.no_snap, arguments.crs)
}

#[cfg(not(feature = "gui"))]
fn window(_: Window) -> Result<()> {
    Err(Error::new("this build has no window; `eaves --help` lists the commands"))
}
