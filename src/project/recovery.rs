//! Work that has no name yet lives in a recovery project, and is offered back at the next start.

use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use super::Project;
use super::store::Lock;
use crate::error::{Blame, Error, Result};

/// Work that was never saved under a name.
#[derive(Clone, Debug)]
pub struct Recoverable {
    pub path: PathBuf,
    pub modified: SystemTime,
}

fn folder() -> Option<PathBuf> {
    Some(dirs::data_local_dir()?.join("eaves").join("recovery"))
}

pub fn is_recovery(path: &Path) -> bool {
    folder().is_some_and(|folder| path.starts_with(folder))
}

/// The recovery projects that no window is working on, the latest first.
pub fn waiting() -> Vec<Recoverable> {
    let entries = folder().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    let unused = entries
        .filter(|entry| entry.path().extension().is_some_and(|it| it == "eaves") && Lock::take(&entry.path()).is_ok());
    let mut found: Vec<_> = unused
        .filter_map(|entry| Some(Recoverable { modified: entry.metadata().ok()?.modified().ok()?, path: entry.path() }))
        .collect();
    found.sort_by_key(|work| std::cmp::Reverse(work.modified));
    found
}

impl Project {
    /// Writes what has changed. A project that has no file gets a recovery project with its first edit.
    pub(crate) fn keep(&mut self) -> Result<()> {
        if self.path().is_some() || !self.drawing.can_undo() {
            return self.save();
        }
        let folder = folder().ok_or_else(|| Error::new("there is no home folder to keep unnamed work in"))?;
        std::fs::create_dir_all(&folder).blame(&folder)?;
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
        self.save_as(&folder.join(format!("{now}-{}.eaves", std::process::id())), false)
    }

    /// Saves under a name of the user's, and lets the recovery project go.
    pub(crate) fn name(&mut self, path: &Path, replace: bool) -> Result<()> {
        let recovery = self.path().filter(|old| is_recovery(old) && *old != path).map(Path::to_owned);
        self.save_as(path, replace)?;
        recovery.map_or(Ok(()), |old| std::fs::remove_file(&old).blame(old))
    }
}
