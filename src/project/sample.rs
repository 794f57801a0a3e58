//! The samples, which travel in the executable.

use std::path::{Path, PathBuf};

use crate::error::{Blame, Error, Result};
use crate::formats::Staged;

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_bytes!(concat!("../../data/", $name)))),*]
    };
}

/// The orthophoto comes first.
const FILES: [(&str, &[u8]); 5] =
    files!("village.tif", "village.strokes.json", "village.truth.geojson", "plan.jpg", "plan.points.csv");

/// Gives their paths. One that is there already is left alone, and another file of its name is replaced only with `force`.
pub fn write(folder: &Path, force: bool) -> Result<Vec<PathBuf>> {
    std::fs::create_dir_all(folder).blame(folder)?;
    let missing = FILES.iter().filter(|(name, bytes)| !std::fs::read(folder.join(name)).is_ok_and(|it| it == *bytes));
    Staged::commit(
        missing.map(|(name, bytes)| Staged::with(&folder.join(name), force, bytes)).collect::<Result<_>>()?,
    )?;
    Ok(FILES.iter().map(|it| folder.join(it.0)).collect())
}

/// The orthophoto, in the user's data folder, where a project can find it again.
pub fn orthophoto() -> Result<PathBuf> {
    let folder = folder().ok_or_else(|| Error::new("there is no home folder to put the sample in"))?;
    Ok(write(&folder, true)?.swap_remove(0))
}

pub fn folder() -> Option<PathBuf> {
    Some(dirs::data_local_dir()?.join("eaves").join("sample"))
}
