//! Divides a job by area into parts that can run anywhere, in any order and any number of times, and merges them.
//!
//! A feature belongs to the tile that holds its first vertex. A part reads its tile, and beyond it every feature that is
//! linked to one of its own by a chain of neighbours. Nothing else can bear on them, so they come out as in one run.

mod comparing;
mod regularizing;

use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

pub use comparing::{compare_part, merge_comparison};
pub use regularizing::{merge_regularized, regularize_part};

use crate::error::{Blame, Error, Result};
use crate::formats::Staged;
use crate::formats::vector::Survey;
use crate::geometry::{Boxes, Point, Rect};

/// The outer tiles reach this far, since a file may be wrong about its own extent.
const FAR: f64 = 1e15;
/// A part first reads this share of its tile's size beyond it.
const MARGIN: f64 = 0.02;
const MOST_PARTS: usize = 1_000_000;

/// The so-manieth of so many, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    number: usize,
    count: usize,
}

impl FromStr for Part {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let part =
            text.split_once('/').and_then(|(a, b)| Some(Self { number: a.parse().ok()?, count: b.parse().ok()? }));
        let part = part.filter(|it| (1..=it.count).contains(&it.number) && it.count <= MOST_PARTS);
        part.ok_or_else(|| format!("write it as K/N, such as 3/16, with K from 1 to N and N up to {MOST_PARTS}"))
    }
}

impl Part {
    fn path(self, folder: &Path) -> PathBuf {
        folder.join(format!("{}-of-{}.part", self.number, self.count))
    }

    /// The tiles lie in columns, as near to a square of them as their number allows.
    fn tile(self, extent: Rect) -> Rect {
        let (columns, at) = (self.count.isqrt(), self.number - 1);
        let (column, row) = (at % columns, at / columns);
        let rows = (self.count - column).div_ceil(columns);
        let edge = |at: usize, of: usize, from: f64, to: f64| match at {
            0 => -FAR,
            _ if at == of => FAR,
            _ => from + (to - from) * at as f64 / of as f64,
        };
        let ([x0, x1], [y0, y1]) = (
            [column, column + 1].map(|at| edge(at, columns, extent.x0, extent.x1)),
            [row, row + 1].map(|at| edge(at, rows, extent.y0, extent.y1)),
        );
        Rect::new(x0, y0, x1, y1)
    }
}

/// A feature's extent and its first vertex.
type Spot = (Rect, Point);

/// What `read` gives for a window that holds every feature within `gap` of one in the tile, of one of those, and so on.
fn gather<T>(tile: Rect, extent: Rect, gap: f64, read: impl Fn(Rect) -> Result<(T, Vec<Spot>)>) -> Result<T> {
    let margin = gap + MARGIN * tile.intersect(extent).size().max_side();
    let mut window = tile.inflate(margin, margin);
    loop {
        let (content, spots) = read(window)?;
        let boxes = Boxes::new(spots.iter().map(|it| it.0));
        let mut linked = Vec::from_iter(spots.iter().map(|it| tile.contains(it.1)));
        let (mut open, mut reach) = (Vec::from_iter((0..spots.len()).filter(|&at| linked[at])), window);
        while let Some(at) = open.pop() {
            let around = spots[at].0.inflate(gap, gap);
            reach = reach.union(around);
            open.extend(boxes.within(around).into_iter().filter(|&it| !std::mem::replace(&mut linked[it], true)));
        }
        if reach == window {
            return Ok(content);
        }
        // Doubling what lies beyond the tile keeps the number of readings logarithmic.
        let beyond = [tile.x0 - reach.x0, tile.y0 - reach.y0, reach.x1 - tile.x1, reach.y1 - tile.y1];
        window = Rect::new(reach.x0 - beyond[0], reach.y0 - beyond[1], reach.x1 + beyond[2], reach.y1 + beyond[3]);
    }
}

/// The folder that the parts of one job are kept in.
struct Shelf<'a> {
    folder: &'a Path,
    /// Everything that the result depends on.
    job: String,
}

#[derive(Serialize, Deserialize)]
struct Kept<T> {
    job: String,
    content: T,
}

impl<'a> Shelf<'a> {
    fn new(folder: &'a Path, options: &dyn std::fmt::Debug, inputs: &[&Survey]) -> Self {
        let inputs = Vec::from_iter(inputs.iter().map(|it| (it.count, it.extent, it.stamp)));
        Self { folder, job: format!("{} {options:?} {inputs:?}", env!("CARGO_PKG_VERSION")) }
    }

    fn read<T: DeserializeOwned>(&self, part: Part) -> Result<T> {
        let path = part.path(self.folder);
        let kept = serde_json::from_slice(&std::fs::read(&path).blame(&path)?);
        let kept: Kept<T> =
            kept.map_err(|_| Error::at(&path, "it is damaged, or of another job; run that part again"))?;
        let why = "it was made from other files, with other options or by another version; run that part again";
        (kept.job == self.job).then_some(kept.content).ok_or_else(|| Error::at(path, why))
    }

    /// Does the work of a part, unless it is done already. Says what to tell the user.
    fn fill<T: Serialize>(&self, part: Part, work: impl FnOnce() -> Result<T>) -> Result<String> {
        let path = part.path(self.folder);
        if self.read::<IgnoredAny>(part).is_ok() {
            return Ok(format!("{} is done already", path.display()));
        }
        let bytes = serde_json::to_vec(&Kept { job: self.job.clone(), content: work()? }).blame(&path)?;
        std::fs::create_dir_all(self.folder).blame(self.folder)?;
        Staged::commit(vec![Staged::with(&path, true, &bytes)?])?;
        Ok(format!("part {} of {} → {}", part.number, part.count, path.display()))
    }

    /// Every part, once all are there.
    fn parts(&self) -> Result<Vec<Part>> {
        let names = self
            .folder
            .read_dir()
            .blame(self.folder)?
            .flatten()
            .map(|it| it.file_name().to_string_lossy().into_owned());
        let mut parts =
            Vec::from_iter(names.filter_map(|it| it.strip_suffix(".part")?.replace("-of-", "/").parse::<Part>().ok()));
        parts.sort_by_key(|it| it.number);
        let count = parts.first().ok_or_else(|| Error::at(self.folder, "it holds no parts"))?.count;
        if let Some(other) = parts.iter().find(|it| it.count != count) {
            return Err(Error::at(
                self.folder,
                format!("it holds parts of {count} and of {}; keep one set", other.count),
            ));
        }
        match (1..=count).find(|&number| parts.get(number - 1).is_none_or(|it| it.number != number)) {
            Some(missing) => Err(Error::at(self.folder, format!("part {missing}/{count} is missing; run it first"))),
            None => Ok(parts),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_place_is_in_one_tile() {
        for (count, at) in (1..40).flat_map(|count| (-20..140).map(move |at| (count, f64::from(at)))) {
            let holds = |&number: &usize| {
                Part { number, count }.tile(Rect::new(0.0, 0.0, 120.0, 60.0)).contains((at, 7.0 * at % 75.0))
            };
            assert_eq!((1..=count).filter(holds).count(), 1);
        }
    }
}
