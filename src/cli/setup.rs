//! What goes with an installation: the samples, shell completions and manual pages.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::{Arguments, Sample};
use super::say;
use crate::error::{Blame, Result};
use crate::project::sample;

pub fn samples(Sample { folder, force }: &Sample) -> Result<()> {
    sample::write(folder, *force)?.iter().for_each(|path| say(&path.display().to_string()));
    Ok(())
}

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "eaves", &mut script);
    say(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}

pub fn manual(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Arguments::command(), folder)).blame(folder)
}
