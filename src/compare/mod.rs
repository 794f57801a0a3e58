//! Compares two acquisitions of one place: by area, by object, match by match, and along lines.
//!
//! All the work is a building and its neighbours at a time, so it is linear in their number and runs on all cores.

mod cover;
mod lines;
mod matching;
mod pair;
mod share;
mod side;
mod summary;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use lines::Piece;
pub use pair::Pair;
pub use share::Share;
pub use side::{Item, Side, Tally};
pub use summary::{Means, Ratios, Summary};

use crate::geometry::Vec2;

/// Where the two stand in every array of two.
pub const REFERENCE: usize = 0;
pub const CANDIDATE: usize = 1;

#[derive(Clone, Debug, PartialEq)]
pub struct Rules {
    /// A match has an IoU above this.
    pub iou: f64,
    /// An object counts as found if this share of it is covered.
    pub cover: f64,
    /// Lines within this distance agree, if lines are compared.
    pub buffer: Option<f64>,
}

impl Default for Rules {
    fn default() -> Self {
        Self { iou: 0.5, cover: 0.5, buffer: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Outcome {
    Matched,
    /// Both sides have something there, but not the same.
    Changed,
    Missing,
    Extra,
}

impl Outcome {
    pub const ALL: [Self; 4] = [Self::Matched, Self::Changed, Self::Missing, Self::Extra];

    /// Of what only this side has.
    fn alone(side: usize) -> Self {
        [Self::Missing, Self::Extra][side]
    }

    pub fn name(self) -> &'static str {
        ["matched", "changed", "missing", "extra"][self as usize]
    }

    /// From Okabe and Ito's palette, which the colour-blind tell apart.
    pub fn colour(self) -> [u8; 3] {
        [[0x00, 0x9e, 0x73], [0xe6, 0x9f, 0x00], [0xe0, 0x45, 0x2a], [0x3f, 0xa5, 0xe8]][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Regrouping {
    /// One of the reference is several of the candidate.
    Split,
    Merge,
}

impl Regrouping {
    pub fn name(self) -> &'static str {
        ["split", "merge"][self as usize]
    }
}

/// What became of one building.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub outcome: Outcome,
    pub regrouping: Option<Regrouping>,
    /// The share of it that the other side covers.
    pub covered: f64,
    /// Its index among the pairs, if it is matched.
    pub pair: Option<usize>,
    /// What it overlaps most on the other side.
    pub nearest: Option<usize>,
}

pub struct Comparison {
    pub sides: [Side; 2],
    /// One for each building of each side.
    pub findings: [Vec<Finding>; 2],
    covers: [Vec<cover::Cover>; 2],
    /// The buildings of each side that the other has in several parts.
    wholes: [Vec<usize>; 2],
    pub pairs: Vec<Pair>,
    /// The stretches of line that only one side has.
    pub pieces: Vec<Piece>,
    pub summary: Summary,
}

impl Comparison {
    /// `step` is told what is about to be done.
    pub fn new(sides: [Side; 2], rules: &Rules, step: &dyn Fn(&str)) -> Self {
        step("overlaying");
        let overlaps = cover::Overlaps::of(&sides);
        let covers = [REFERENCE, CANDIDATE].map(|side| cover::of(&sides, &overlaps, side));
        step("matching");
        let matches = matching::matches(&sides, &overlaps, rules.iou);
        let (findings, wholes) = matching::findings(&sides, &overlaps, &covers, &matches);
        drop(overlaps);
        let measure = |shift: Vec2| matches.par_iter().map(|&it| Pair::of(&sides, it, shift)).collect::<Vec<_>>();
        let pairs = measure(Vec2::ZERO);
        let lengths = rules.buffer.map(|buffer| {
            step("following the lines");
            lines::compare(&sides, buffer)
        });
        let (lines, pieces) = lengths.unzip();
        let mut summary = Summary::new(&sides, rules, &covers, &findings, wholes.each_ref().map(Vec::len), &pairs);
        summary.lines = lines;
        if let Some(shift) = summary.shift.as_mut().filter(|it| it.significant) {
            step("taking out the shift");
            shift.without = Some(Means::of(&measure(Vec2::new(shift.x, shift.y))));
        }
        Self { sides, findings, covers, wholes, pairs, pieces: pieces.unwrap_or_default(), summary }
    }

    /// Each building once, as its side and its index there: all of the reference, and the candidate's unmatched ones.
    pub fn buildings(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        let of = |side: usize| (0..self.findings[side].len()).map(move |at| (side, at));
        of(REFERENCE).chain(of(CANDIDATE).filter(|&(side, at)| self.findings[side][at].pair.is_none()))
    }

    /// The places where the two disagree, each once and the largest first.
    pub fn disagreements(&self) -> Vec<(usize, usize)> {
        let is_own = |&(side, at): &(usize, usize)| match self.findings[side][at] {
            Finding { regrouping: Some(Regrouping::Split), .. } => side == REFERENCE,
            Finding { regrouping: Some(Regrouping::Merge), .. } => side == CANDIDATE,
            Finding { outcome: Outcome::Changed, .. } => side == REFERENCE,
            Finding { outcome, .. } => outcome != Outcome::Matched,
        };
        let all = [REFERENCE, CANDIDATE]
            .into_iter()
            .flat_map(|side| (0..self.findings[side].len()).map(move |at| (side, at)));
        let mut found = Vec::from_iter(all.filter(is_own));
        found.sort_by(|a, b| self.sides[b.0].areas[b.1].total_cmp(&self.sides[a.0].areas[a.1]));
        found
    }

    /// In a word or two, what became of a building.
    pub fn verdict(&self, (side, at): (usize, usize)) -> &'static str {
        let finding = self.findings[side][at];
        finding.regrouping.map_or(finding.outcome.name(), Regrouping::name)
    }
}
