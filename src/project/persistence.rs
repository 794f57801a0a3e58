//! A project and its file: opening it, and keeping it up to date edit by edit.

use std::path::{Path, PathBuf};

use super::store::{self, Lock, Store};
use super::{Project, Setup};
use crate::drawing::Drawing;
use crate::error::{Error, Result};
use crate::formats::Staged;
use crate::raster::{Address, Crs, Frame};

impl Project {
    /// Reads an `.eaves` file, and leaves it alone from then on. Its imagery is not opened until a stroke needs it,
    /// and imagery on a server only if the environment has `EAVES_ONLINE=1`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (setup, settings, records) = store::read(path)?;
        let drawing = Drawing::from_records(records, settings)
            .ok_or_else(|| Error::at(path, "the project is damaged: rows are missing"))?;
        let folder = folder(path);
        Self::assemble(drawing, with_paths(&setup, |image| normalized(&folder.join(image))))
            .map_err(|error| Error::at(path, error))
    }

    /// Opens a project to work on: from now on [`Self::save`] writes to it, and no other window may.
    pub(crate) fn resume(path: &Path) -> Result<Self> {
        let lock = Lock::take(path)?;
        let mut project = Self::open(path)?;
        project.attach(Store::open(path, lock)?);
        Ok(project)
    }

    /// Writes the whole project to a new file, and works on that from now on.
    pub(crate) fn save_as(&mut self, path: &Path, replace: bool) -> Result<()> {
        if self.is_at(path) {
            return self.save();
        }
        let staged = self.stage_copy(path, replace)?;
        let lock = Lock::take(path)?;
        Staged::commit(vec![staged])?;
        self.attach(Store::open(path, lock)?);
        Ok(())
    }

    fn attach(&mut self, store: Store) {
        self.store = Some(store);
        self.saved = Some((self.setup.clone(), self.drawing.settings.clone()));
        self.drawing.take_unsaved();
        self.unsaved.clear();
    }

    /// The file that is being worked on.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.store.as_ref().map(Store::path)
    }

    /// Whether `path` is that file.
    pub(crate) fn is_at(&self, path: &Path) -> bool {
        self.path().is_some_and(|own| own.canonicalize().is_ok_and(|own| Some(own) == path.canonicalize().ok()))
    }

    /// Writes what has changed in one transaction. What fails to be written is tried again the next time.
    pub(crate) fn save(&mut self) -> Result<()> {
        let Some(store) = &mut self.store else { return Ok(()) };
        self.unsaved.extend(self.drawing.take_unsaved());
        let (setup, settings) = (&self.setup, &self.drawing.settings);
        if !self.unsaved.is_empty() || self.saved.as_ref().is_none_or(|saved| (&saved.0, &saved.1) != (setup, settings))
        {
            store.write(&relative(setup, store.path()), settings, self.unsaved.iter().cloned())?;
            self.saved = Some((setup.clone(), settings.clone()));
            self.unsaved.clear();
        }
        Ok(())
    }

    pub(super) fn stage_copy(&self, path: &Path, replace: bool) -> Result<Staged> {
        let mut staged = Staged::new(path, replace)?;
        if path.exists() {
            drop(Lock::take(path)?);
        }
        // The journal of an interrupted edit would be played into the new file.
        staged.outdate(&["eaves-journal"]);
        store::create(
            &staged.path(),
            &relative(&self.setup, path),
            &self.drawing.settings,
            self.drawing.doc().records(),
        )
        .map_err(|cause| Error::at(path, cause))?;
        Ok(staged)
    }

    /// Says which CRS the coordinates of a project without one are in, for its exports.
    pub(crate) fn assume_crs(&mut self, crs: &Crs) -> bool {
        let lacks = self.setup.frame.crs.is_none();
        if lacks {
            self.setup.frame = Frame::assuming(&self.setup.frame, crs.clone());
        }
        lacks
    }
}

fn folder(project: &Path) -> PathBuf {
    normalized(project).parent().map(Path::to_owned).unwrap_or_default()
}

fn normalized(path: &Path) -> PathBuf {
    let in_real_folder =
        || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    in_real_folder().or_else(|| std::path::absolute(path).ok()).unwrap_or_else(|| path.into())
}

/// The setup as a file holds it: with imagery named from that file's folder, so that both can move together.
fn relative(setup: &Setup, project: &Path) -> Setup {
    let folder = folder(project);
    with_paths(setup, |image| pathdiff::diff_paths(normalized(image), &folder).unwrap_or_else(|| normalized(image)))
}

fn with_paths(setup: &Setup, change: impl Fn(&Path) -> PathBuf) -> Setup {
    let mut setup = setup.clone();
    for layer in &mut setup.layers {
        if let Address::Path(path) = &mut layer.address {
            *path = change(path);
        }
    }
    setup
}
