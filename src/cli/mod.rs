//! The command line.

mod arguments;
mod footprints;
mod info;
mod scans;
mod setup;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Blame, Error, Result};
use crate::formats::{Answer, ExportOptions, Format, Gis, Layer, Staged, Stroke, extension};
use crate::project::{Options, Project};
use crate::text;
use crate::words::count;
use arguments::{Arguments, Command, Export, Inference, Lift, Output, Recognize, Solve, Trace, Window};

/// Runs the `eaves` executable on the process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        Some(Command::Trace(arguments)) => trace(&arguments),
        Some(Command::Recognize(arguments)) => recognize(&arguments),
        Some(Command::Vectorize(arguments)) => scans::vectorize(&arguments),
        Some(Command::Georef(arguments)) => scans::georef(&arguments),
        Some(Command::Compare(arguments)) => footprints::compare(&arguments),
        Some(Command::Regularize(arguments)) => footprints::regularize(&arguments),
        Some(Command::Solve(arguments)) => solve(&arguments),
        Some(Command::Lift(arguments)) => lift(&arguments),
        Some(Command::Export(arguments)) => export(&arguments),
        Some(Command::Info(arguments)) => info::describe(&arguments.file, arguments.json).map(|text| say(&text)),
        Some(Command::Sample(arguments)) => setup::samples(&arguments),
        Some(Command::Completions { shell }) => setup::completions(shell),
        Some(Command::Manual { folder }) => setup::manual(&folder),
        None => refuse_mistyped_command(&arguments.window).and_then(|()| window(arguments.window)),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell(&format!("eaves: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// A bare word that names no file was meant as a command.
fn refuse_mistyped_command(Window { files, .. }: &Window) -> Result<()> {
    match files.first().filter(|it| !it.exists()).and_then(|it| it.to_str()) {
        Some(word) if word.chars().all(char::is_alphabetic) => {
            Err(Error::at(word, "there is no such file or command; `eaves --help` lists the commands"))
        }
        _ => Ok(()),
    }
}

/// Prints a result. A reader that has gone away, as `head` does, is no failure.
fn say(text: &str) {
    _ = writeln!(std::io::stdout(), "{text}");
}

fn tell(text: &str) {
    _ = writeln!(std::io::stderr(), "{text}");
}

fn warn(warnings: impl IntoIterator<Item = String>) {
    warnings.into_iter().for_each(|warning| tell(&format!("eaves: warning: {warning}")));
}

/// Finds out now, and not after the work, that a file is in the way.
fn check(path: &Path, force: bool) -> Result<()> {
    Staged::new(path, force || Format::of(path) == Ok(Format::Gis(Gis::GeoPackage))).map(drop)
}

/// The end of a sentence that says where the results went.
fn destination<'a>(paths: impl Iterator<Item = &'a Path>) -> String {
    let written: Vec<String> = paths.map(|path| path.display().to_string()).collect();
    if written.is_empty() { "; use -o FILE to keep them".into() } else { format!(" → {}", written.join(", ")) }
}

impl Output {
    fn options(&self) -> ExportOptions {
        ExportOptions { layer: self.layer, to_crs: self.to_crs.clone(), force: self.force, flatness: self.flatness }
    }

    fn check(&self, report: Option<&Path>) -> Result<()> {
        self.outputs.iter().map(|path| path.as_path()).chain(report).try_for_each(|path| check(path, self.force))
    }
}

impl Inference {
    fn options(&self) -> Options {
        Options {
            alpha: self.alpha,
            constraints: self.constraints.clone().map(|kinds| kinds.0),
            sequential: self.sequential,
            tolerances: self.tolerances.clone(),
            ..Options::default()
        }
    }
}

fn trace(arguments: &Trace) -> Result<()> {
    let Trace { strokes: path, output, report, .. } = arguments;
    let strokes = Stroke::read_all(path)?;
    output.check(report.as_deref())?;
    let (profile, snap, crs) = (arguments.profile, !arguments.no_snap, output.crs.clone());
    let options = Options { profile, snap, crs, ..arguments.inference.options() };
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
    finish(&mut project, output, None, report.as_deref(), &format!("{}: ", count(total, "stroke")))
}

fn recognize(arguments: &Recognize) -> Result<()> {
    let Recognize { file, output, report, .. } = arguments;
    output.check(report.as_deref())?;
    let mut project = Project::blank(&arguments.inference.options())?;
    let drawn = project.recognize(file, output.crs.as_ref(), arguments.unordered)?;
    let unit = if project.setup.frame.crs.is_some() { "m" } else { "units" };
    let lead = format!("{}, followed within {:.3} {unit}: ", count(drawn, "polyline"), project.deviation());
    finish(&mut project, output, Some(Layer::Curves), report.as_deref(), &lead)
}

fn solve(Solve { system: path, alternatives, json }: &Solve) -> Result<()> {
    let answer = Answer::to(&text::read_prose(path)?, usize::from(*alternatives)).blame(path)?;
    say(&if *json { serde_json::to_string_pretty(&answer).map_err(Error::new)? } else { answer.text() });
    match Vec::from_iter(answer.conflicting().iter().map(usize::to_string)) {
        numbers if numbers.is_empty() => Ok(()),
        numbers if numbers.len() == 1 => {
            Err(Error::at(path, format!("constraint {} (counting from 0) cannot hold", numbers[0])))
        }
        numbers => Err(Error::at(
            path,
            format!("constraints {} (counting from 0) cannot all hold; change or remove one", numbers.join(", ")),
        )),
    }
}

fn lift(Lift { sketch, on, output, report }: &Lift) -> Result<()> {
    output.check(report.as_deref())?;
    let mut project = Project::blank(&Options::default())?;
    match on {
        Some(path) if extension(path) == "eaves" => project = Project::open(path)?,
        Some(path) => _ = project.import(path, false)?,
        None => {}
    }
    output.crs.iter().for_each(|crs| _ = project.assume_crs(crs));
    let lifted = project.lift(sketch)?;
    let staged = report.iter().map(|path| Staged::with(path, output.force, lifted.to_string().as_bytes()));
    let place = write(&mut project, output, Some(Layer::Wireframe), None, staged.collect::<Result<_>>()?)?;
    warn(project.take_warnings());
    let number = |list: &str| lifted[list].as_array().map_or(0, Vec::len);
    let place =
        if output.outputs.is_empty() && report.is_some() { destination(report.as_deref().into_iter()) } else { place };
    say(&format!(
        "{}: {} placed, {} free{place}",
        count(number("stroke_ms"), "stroke"),
        count(number("curves"), "curve"),
        number("free")
    ));
    Ok(())
}

fn export(arguments: &Export) -> Result<()> {
    let mut project = Project::open(&arguments.project)?;
    if arguments.output.crs.as_ref().is_some_and(|crs| !project.assume_crs(crs)) {
        tell(&format!(
            "eaves: warning: {}: it has a CRS of its own, so --crs is not used",
            arguments.project.display()
        ));
    }
    finish(&mut project, &arguments.output, None, None, "")
}

/// Writes every output, with those `staged` already, or none. Gives the end of a sentence that says where. `usual` is
/// the layer of a GIS file that holds only one.
fn write(
    project: &mut Project,
    output: &Output,
    usual: Option<Layer>,
    report: Option<&Path>,
    mut staged: Vec<Staged>,
) -> Result<String> {
    for path in &output.outputs {
        let layer = output.layer.or(usual.filter(|_| Format::of(path) != Ok(Format::Gis(Gis::GeoPackage))));
        staged.extend(project.stage(&[path], &ExportOptions { layer, ..output.options() })?);
    }
    staged.extend(report.map(|path| project.stage_report(path, output.force)).transpose()?);
    Staged::commit(staged)?;
    Ok(destination(output.outputs.iter().map(|path| path.as_path()).chain(report)))
}

/// Writes the outputs, and says what the drawing holds.
fn finish(
    project: &mut Project,
    output: &Output,
    usual: Option<Layer>,
    report: Option<&Path>,
    lead: &str,
) -> Result<()> {
    let place = write(project, output, usual, report, Vec::new())?;
    warn(project.take_warnings());
    let doc = project.drawing.doc();
    let planes = doc.faces.iter().filter(|(_, face)| face.cover == crate::drawing::Cover::Roof).count();
    let curves = if doc.curves.len() > 0 { format!(", {}", count(doc.curves.len(), "curve")) } else { String::new() };
    let (buildings, lines) = (count(project.building_count(), "building"), count(doc.lines.len(), "line"));
    say(&format!("{lead}{buildings}, {}, {lines}{curves}{place}", count(planes, "plane")));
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
