//! Comparing, as the library offers it.

use std::fmt;
use std::path::Path;

use super::comparing::{CompareOptions, compare};
use crate::error::Result;
use crate::formats::{Compared, ExportOptions, Staged};

/// How well two acquisitions of one place agree. It displays as the table that `eaves compare` prints, and
/// `docs/compare.md` defines each figure. A figure is `None` where it is undefined, as with an empty layer.
///
/// ```
/// use eaves::{Agreement, CompareOptions};
///
/// let truth = "data/village.truth.geojson";
/// let agreement = Agreement::between(truth, truth, &CompareOptions::default())?;
/// assert_eq!(agreement.f1(), Some(1.0));
/// # Ok::<(), eaves::Error>(())
/// ```
pub struct Agreement(Compared);

impl Agreement {
    /// Of two vector files or projects, in any two CRSs.
    pub fn between(reference: impl AsRef<Path>, candidate: impl AsRef<Path>, options: &CompareOptions) -> Result<Self> {
        compare([reference.as_ref(), candidate.as_ref()], options, &|_| {}).map(Self)
    }

    /// The share of the reference's area that the candidate has too.
    pub fn completeness(&self) -> Option<f64> {
        self.0.comparison.summary.area.ratios.completeness
    }

    /// The share of the candidate's area that the reference has too.
    pub fn correctness(&self) -> Option<f64> {
        self.0.comparison.summary.area.ratios.correctness
    }

    /// The harmonic mean of the shares of each side's buildings that are matched.
    pub fn f1(&self) -> Option<f64> {
        self.0.comparison.summary.matches.f1
    }

    /// Every figure, as `eaves compare --json` prints them.
    pub fn json(&self) -> Result<String> {
        self.0.json()
    }

    /// What the user should know about the files read and written since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0.warnings)
    }

    /// Writes each of `outputs` as its extension says: a report as `.html`, the figures as `.json`, or a row for each
    /// building as `.csv` or in a GIS format. If any of them fails, none is touched.
    pub fn export(&mut self, outputs: &[impl AsRef<Path>], options: &ExportOptions) -> Result<()> {
        let mut warnings = Vec::new();
        let staged = outputs.iter().map(|path| self.0.stage(path.as_ref(), options, &mut warnings));
        Staged::commit(staged.collect::<Result<_>>()?)?;
        self.0.warnings.extend(warnings);
        Ok(())
    }
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.text())
    }
}
