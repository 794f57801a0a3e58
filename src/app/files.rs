//! Opening, saving and exporting from the window. Whatever goes wrong comes with a way on.

use std::path::{Path, PathBuf};

use iced::Task;

use super::command::Command;
use super::dialog::{Dialog, Prompt, Purpose};
use super::{App, Status};
use crate::error::{Blame, Error, Result};
use crate::formats::{ExportOptions, extension, vector};
use crate::project::{Project, recovery, sample};
use crate::raster::Address;
use crate::text::number;

#[derive(Clone, Debug)]
pub enum Message {
    Open(PathBuf),
    /// Read a project that cannot be written to, and go on as unnamed work.
    OpenCopy(PathBuf),
    Dropped(PathBuf),
    Blank,
    Sample,
    SaveAgain,
    /// Give up edits that could not be saved.
    Abandon,
    Locate(usize),
    Reload,
    Connect(String),
    /// Stop making overviews.
    Cancel,
    /// Of the unnamed work on offer.
    Discard,
    DiscardForGood,
    Later,
}

fn is_project(path: &Path) -> bool {
    extension(path) == "eaves"
}

impl App {
    /// Opens what the command line names.
    pub(super) fn start(&mut self, mut files: Vec<PathBuf>, project: Option<PathBuf>) -> Result<()> {
        let mut projects: Vec<PathBuf> =
            project.into_iter().chain(files.extract_if(.., |path| is_project(path))).collect();
        projects.dedup();
        if let [_, second, ..] = &projects[..] {
            return Err(Error::at(second, "a window holds one project"));
        }
        let project = projects.pop();
        match &project {
            Some(path) if path.exists() => self.open(path)?,
            Some(path) if !is_project(path) => return Err(Error::at(path, "the name of a project ends in .eaves")),
            _ => {}
        }
        let (images, vectors): (Vec<_>, Vec<_>) = files.iter().partition(|path| !vector::is_named(path));
        for path in images.into_iter().chain(vectors) {
            // The same command opens the same project again tomorrow, and must not add its files twice.
            let (setup, doc, name) = (&self.project.setup, self.project.drawing.doc(), Address::new(path).name());
            let known =
                setup.layers.iter().position(|layer| layer.address.canonical() == Address::new(path).canonical());
            if known.is_none() && !doc.header.sources.iter().any(|source| source.name == name) {
                self.add(path)?;
            }
        }
        if let Some(path) = project.filter(|path| !path.exists()) {
            self.welcome = false;
            match self.project.save_as(&path, false) {
                Ok(()) => self.preferences.remember(&path),
                Err(error) => {
                    self.dialog = Some(Dialog::notice(
                        "The project cannot be created",
                        format!("{error}\n\nYour work is kept as unnamed work until you save it elsewhere."),
                    ))
                }
            }
        }
        self.zoom_to_all();
        Ok(())
    }

    pub(super) fn update_files(&mut self, message: Message) -> Task<super::Message> {
        (self.menu, self.dialog) = (None, None);
        let outcome = match message {
            Message::Locate(layer) => return self.ask(Purpose::Locate(layer)),
            Message::Abandon => return iced::exit(),
            Message::Open(path) => self.open(&path),
            Message::Dropped(path) if is_project(&path) => self.open(&path),
            Message::Dropped(path) => self.add(&path),
            Message::OpenCopy(path) => Project::open(path).and_then(|project| self.switch(project)),
            Message::Sample => sample::orthophoto().and_then(|path| self.open(&path)),
            Message::Blank => Project::blank(&self.options).and_then(|project| self.switch(project)),
            Message::DiscardForGood => {
                self.recoverable.drain(..1).try_for_each(|work| std::fs::remove_file(&work.path).blame(&work.path))
            }
            Message::Discard => {
                let choices = vec![("Discard", super::Message::File(Message::DiscardForGood))];
                self.dialog = Some(Dialog::Notice {
                    title: "Discard the unnamed work?",
                    text: "It cannot be brought back.".into(),
                    choices,
                });
                Ok(())
            }
            other => {
                match other {
                    Message::SaveAgain => self.unsaved = None,
                    Message::Reload => self.map.imagery.retry(),
                    Message::Connect(server) => _ = self.preferences.servers.insert(server),
                    Message::Cancel => self.map.imagery.cancel(),
                    _ => self.recoverable.clear(),
                }
                Ok(())
            }
        };
        if let Err(error) = outcome {
            self.dialog = Some(Dialog::notice("That cannot be opened", error));
        }
        Task::none()
    }

    /// Does what a prompt was for.
    pub(super) fn answer(&mut self, prompt: &mut Prompt) -> Result<()> {
        let path = prompt.path();
        if prompt.purpose.writes() && path.exists() && !std::mem::replace(&mut prompt.replace, true) {
            let package = extension(&path) == "gpkg";
            return Err(Error::at(
                Address::new(&path).name(),
                if package {
                    "it exists. Layers of the same name will be replaced, and the others kept."
                } else {
                    "it exists. Replace it?"
                },
            ));
        }
        match prompt.purpose {
            Purpose::Open => self.open(&path),
            Purpose::Imagery => self.add_image(&path),
            Purpose::Reference | Purpose::Editable => self.import(&path, prompt.purpose == Purpose::Reference),
            Purpose::Recognize => self.recognize(&path, prompt.unordered),
            Purpose::Compare => self.start_comparing(&path),
            Purpose::Comparison => self.save_comparison(&path, prompt.replace),
            Purpose::Scan => self.place_scan(&path),
            Purpose::Points => self.read_control_points(&path),
            Purpose::Placed => self.save_placed(&path, prompt.replace),
            Purpose::Locate(layer) => {
                self.project.edit_layer(layer, |layer| layer.address = self.preferences.trust(Address::new(&path)))
            }
            Purpose::SaveAs => {
                self.project.name(&path, prompt.replace)?;
                self.preferences.remember(&path);
                (self.unsaved, self.status) = (None, Status::Done(format!("Saved as {}.", path.display())));
                Ok(())
            }
            Purpose::Export => {
                let to_crs = Some(prompt.crs.trim()).filter(|crs| !crs.is_empty()).map(str::parse).transpose()?;
                let flatness = Some(prompt.flatness.trim()).filter(|typed| !typed.is_empty()).map(|typed| {
                    number(typed).ok_or_else(|| Error::new(format!("The flatness “{typed}” is not a number.")))
                });
                let options = ExportOptions {
                    layer: prompt.layer,
                    to_crs,
                    force: prompt.replace,
                    flatness: flatness.transpose()?,
                };
                self.project.export(&[&path], &options)?;
                (self.status, self.exported) = (Status::Done(format!("Exported to {}.", path.display())), Some(path));
                Ok(())
            }
        }
    }

    /// Opens a project, or starts one on an image or a vector file.
    pub(super) fn open(&mut self, path: &Path) -> Result<()> {
        if !is_project(path) {
            let mut project = Project::blank(&self.options)?;
            match vector::is_named(path) {
                true => _ = project.import(path, false)?,
                false => project.add_image(self.preferences.trust(Address::new(path)), self.options.crs.as_ref())?,
            }
            self.preferences.remember(path);
            return self.switch(project);
        }
        if self.project.is_at(path) {
            return Ok(());
        }
        match Project::resume(path) {
            Ok(project) => self.switch(project)?,
            Err(error) => {
                // It is sound, but another window has it or it cannot be written to.
                Project::open(path)?;
                let choices = vec![("Open a copy", super::Message::File(Message::OpenCopy(path.into())))];
                let text = format!("{error}\n\nYou can work on a copy, and save that under another name.");
                self.dialog = Some(Dialog::Notice { title: "The project cannot be edited here", text, choices });
            }
        }
        if !recovery::is_recovery(path) {
            self.preferences.remember(path);
        }
        Ok(())
    }

    /// Adds an image or a vector file to the project.
    fn add(&mut self, path: &Path) -> Result<()> {
        self.perspective = None;
        match extension(path).as_str() {
            // A GeoPackage may hold either.
            "gpkg" => self.import(path, false).or_else(|error| self.add_image(path).map_err(|_| error)),
            "csv" => self.recognize(path, false),
            _ if vector::is_named(path) => self.import(path, false),
            _ => self.add_image(path),
        }
    }

    fn add_image(&mut self, path: &Path) -> Result<()> {
        self.project.add_image(self.preferences.trust(Address::new(path)), self.options.crs.as_ref())?;
        self.added(path);
        Ok(())
    }

    fn import(&mut self, path: &Path, reference: bool) -> Result<()> {
        let count = self.project.import(path, reference)?;
        self.status = Status::Done(format!("Features read from {}: {count}.", Address::new(path).name()));
        self.added(path);
        Ok(())
    }

    fn recognize(&mut self, path: &Path, unordered: bool) -> Result<()> {
        let count = self.project.recognize(path, self.options.crs.as_ref(), unordered)?;
        self.status = Status::Done(format!("Polylines drawn from {}: {count}.", Address::new(path).name()));
        (self.project.interactive, self.welcome) = (true, false);
        self.zoom_to_all();
        Ok(())
    }

    fn added(&mut self, path: &Path) {
        self.project.interactive = true;
        if std::mem::take(&mut self.welcome) || (self.project.setup.layers.len() == 1 && self.project.is_pristine()) {
            self.preferences.remember(path);
            self.zoom_to_all();
        }
    }

    /// Puts another project in the window. Unnamed work in the old one stays in its recovery project.
    fn switch(&mut self, project: Project) -> Result<()> {
        self.project.keep().map_err(|error| Error::new(format!("Save your present work elsewhere first. {error}")))?;
        self.project = project;
        self.project.interactive = true;
        self.gestures.cancel();
        self.map.reset();
        (self.panels, self.measuring, self.perspective) = Default::default();
        (self.selection, self.clipboard, self.exported, self.readout) = Default::default();
        (self.welcome, self.unsaved, self.recoverable) = (false, None, recovery::waiting());
        self.zoom_to_all();
        Ok(())
    }

    pub(super) fn quit(&mut self) -> Task<super::Message> {
        self.finish_typing();
        let Err(error) = self.project.keep() else { return iced::exit() };
        let choices = vec![
            ("Quit without it", super::Message::File(Message::Abandon)),
            ("Save as…", super::Message::Command(Command::SaveAs)),
        ];
        self.dialog = Some(Dialog::Notice { title: "Your latest work is not saved", text: error.to_string(), choices });
        Task::none()
    }
}
