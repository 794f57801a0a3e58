//! Output is written beside its place and moved there once it is whole, so a failure never damages an earlier file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Blame, Error, Result};

pub struct Staged {
    folder: TempDir,
    target: PathBuf,
    /// Files beside the target that describe the old output, and go with it.
    outdated: Vec<PathBuf>,
}

impl Staged {
    /// Refuses a target that exists, unless `replace`.
    pub fn new(target: &Path, replace: bool) -> Result<Self> {
        if target.is_dir() || target.file_name().is_none() {
            return Err(Error::at(target, "that is a folder, not a file"));
        }
        if !replace && target.exists() {
            return Err(Error::at(target, "the file exists; use --force to replace it"));
        }
        // Writing through a link keeps the link.
        let target = if target.is_symlink() { fs::canonicalize(target).blame(target)? } else { target.into() };
        let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder =
            tempfile::Builder::new().prefix(".eaves-").tempdir_in(parent).map_err(|error| match parent.is_dir() {
                true => Error::at(&target, format!("the folder cannot be written to ({})", error.kind())),
                false => Error::at(&target, format!("the folder {} does not exist", parent.display())),
            })?;
        Ok(Self { folder, target, outdated: Vec::new() })
    }

    /// One that holds `bytes`.
    pub fn with(target: &Path, replace: bool, bytes: &[u8]) -> Result<Self> {
        let staged = Self::new(target, replace)?;
        fs::write(staged.path(), bytes).blame(target)?;
        Ok(staged)
    }

    /// Where to write. Whatever else is written beside it is moved too.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join(self.target.file_name().unwrap_or_default())
    }

    pub fn outdate(&mut self, extensions: &[&str]) {
        self.outdated.extend(extensions.iter().map(|extension| self.target.with_extension(extension)));
    }

    /// Moves every output into place, once all of them are safely on the disk.
    pub fn commit(outputs: Vec<Self>) -> Result<()> {
        let mut moves = Vec::new();
        for output in &outputs {
            for entry in fs::read_dir(output.folder.path()).blame(&output.target)? {
                let entry = entry.blame(&output.target)?;
                File::options()
                    .append(true)
                    .open(entry.path())
                    .and_then(|file| file.sync_all())
                    .blame(&output.target)?;
                moves.push((entry.path(), output.target.with_file_name(entry.file_name())));
            }
        }
        for (from, to) in &moves {
            fs::rename(from, to).blame(to)?;
        }
        let outdated = outputs.iter().flat_map(|output| &output.outdated);
        for path in outdated.filter(|&path| path.exists() && moves.iter().all(|(_, new)| new != path)) {
            fs::remove_file(path).blame(path)?;
        }
        Ok(())
    }
}
