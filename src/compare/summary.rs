//! The figures of a comparison. Their serialized form is the JSON that `docs/compare.md` describes.

use serde::Serialize;

use super::cover::Cover;
use super::{CANDIDATE, Finding, Outcome, Pair, REFERENCE, Rules, Side, Tally};
use crate::geometry::Vec2;

/// A shift is significant at this many of its standard errors, from at least so many matches.
const SIGNIFICANT: (f64, usize) = (3.5, 5);
/// The standard error of a median is this many median deviations over the root of their number.
const MEDIAN_ERROR: f64 = 1.4826 * 1.2533;

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub reference: Tally,
    pub candidate: Tally,
    pub area: Areas,
    pub objects: Objects,
    pub matches: Matches,
    pub outcomes: Outcomes,
    pub shift: Option<Shift>,
    pub lines: Option<Lengths>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ratios {
    pub completeness: Option<f64>,
    pub correctness: Option<f64>,
    pub quality: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Areas {
    #[serde(flatten)]
    pub ratios: Ratios,
    pub reference: f64,
    pub candidate: f64,
    pub shared: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Objects {
    #[serde(flatten)]
    pub ratios: Ratios,
    pub cover: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Matches {
    pub iou: f64,
    pub true_positives: usize,
    pub false_positives: usize,
    pub false_negatives: usize,
    pub precision: Option<f64>,
    pub recall: Option<f64>,
    pub f1: Option<f64>,
    #[serde(flatten)]
    pub means: Means,
}

#[derive(Clone, Debug, Serialize)]
pub struct Means {
    pub mean_iou: Option<f64>,
    pub mean_polis: Option<f64>,
    pub mean_hausdorff: Option<f64>,
    pub corner_rmse: Option<f64>,
}

/// Counted in the reference, save the extra ones.
#[derive(Clone, Debug, Serialize)]
pub struct Outcomes {
    pub matched: usize,
    pub changed: usize,
    pub missing: usize,
    pub extra: usize,
    pub splits: usize,
    pub merges: usize,
}

#[derive(Clone, Debug, Serialize)]
pub struct Shift {
    pub x: f64,
    pub y: f64,
    pub standard_error: f64,
    pub significant: bool,
    /// The same matches with it taken out, if it is significant.
    pub without: Option<Means>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Lengths {
    #[serde(flatten)]
    pub ratios: Ratios,
    pub buffer: f64,
    pub reference: f64,
    pub candidate: f64,
}

/// None where it is undefined. Rounding error does not take it past one.
pub fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| (part / whole).clamp(0.0, 1.0) + 0.0)
}

impl Summary {
    pub fn new(
        sides: &[Side; 2],
        rules: &Rules,
        covers: &[Vec<Cover>; 2],
        findings: &[Vec<Finding>; 2],
        [splits, merges]: [usize; 2],
        pairs: &[Pair],
    ) -> Self {
        let total = |side: usize, area: fn(&Cover) -> f64| covers[side].iter().map(area).sum::<f64>() + 0.0;
        let ([reference, candidate], shared) =
            ([REFERENCE, CANDIDATE].map(|side| total(side, |it| it.own)), total(REFERENCE, |it| it.own_covered));
        let ratios = Ratios {
            completeness: ratio(shared, reference),
            correctness: ratio(shared, candidate),
            quality: ratio(shared, reference + candidate - shared),
        };

        let counts = findings.each_ref().map(Vec::len);
        let [completeness, correctness] = [REFERENCE, CANDIDATE].map(|side| {
            ratio(
                findings[side].iter().filter(|it| it.covered >= rules.cover - 1e-9).count() as f64,
                counts[side] as f64,
            )
        });
        let [found, right] = [completeness, correctness].map(|it| it.unwrap_or(0.0));
        let quality = ratio(found * right, found + right - found * right).or(completeness.or(correctness).map(|_| 0.0));

        let (matched, of) =
            (pairs.len(), |side: usize, outcome| findings[side].iter().filter(|it| it.outcome == outcome).count());
        Self {
            reference: sides[REFERENCE].tally,
            candidate: sides[CANDIDATE].tally,
            area: Areas { ratios, reference, candidate, shared },
            objects: Objects { ratios: Ratios { completeness, correctness, quality }, cover: rules.cover },
            matches: Matches {
                iou: rules.iou,
                true_positives: matched,
                false_positives: counts[CANDIDATE] - matched,
                false_negatives: counts[REFERENCE] - matched,
                precision: ratio(matched as f64, counts[CANDIDATE] as f64),
                recall: ratio(matched as f64, counts[REFERENCE] as f64),
                f1: ratio(2.0 * matched as f64, (counts[REFERENCE] + counts[CANDIDATE]) as f64),
                means: Means::of(pairs),
            },
            outcomes: Outcomes {
                matched,
                changed: of(REFERENCE, Outcome::Changed),
                missing: of(REFERENCE, Outcome::Missing),
                extra: of(CANDIDATE, Outcome::Extra),
                splits,
                merges,
            },
            shift: Shift::of(pairs),
            lines: None,
        }
    }
}

impl Outcomes {
    pub fn of(&self, outcome: Outcome) -> usize {
        [self.matched, self.changed, self.missing, self.extra][outcome as usize]
    }
}

impl Means {
    pub fn of(pairs: &[Pair]) -> Self {
        let mean = |value: fn(&Pair) -> f64| {
            (!pairs.is_empty()).then(|| pairs.iter().map(value).sum::<f64>() / pairs.len() as f64)
        };
        let corners = mean(|it| it.corners.0).zip(mean(|it| it.corners.1 as f64)).filter(|it| it.1 > 0.0);
        Self {
            mean_iou: mean(|it| it.iou),
            mean_polis: mean(|it| it.polis),
            mean_hausdorff: mean(|it| it.hausdorff),
            corner_rmse: corners.map(|(squares, count)| (squares / count).sqrt()),
        }
    }
}

impl Shift {
    /// By medians, which a few buildings with a new wing do not move.
    fn of(pairs: &[Pair]) -> Option<Self> {
        let median = |value: &dyn Fn(Vec2) -> f64| {
            let mut values = Vec::from_iter(pairs.iter().map(|it| value(it.shift)));
            let [low, high] = [pairs.len().checked_sub(1)? / 2, pairs.len() / 2]
                .map(|at| *values.select_nth_unstable_by(at, f64::total_cmp).1);
            Some(low.midpoint(high))
        };
        let (x, y) = (median(&|it| it.x)?, median(&|it| it.y)?);
        let deviation = median(&|it| (it.x - x).abs())?.midpoint(median(&|it| (it.y - y).abs())?);
        let standard_error = MEDIAN_ERROR * deviation / (pairs.len() as f64).sqrt();
        let significant = pairs.len() >= SIGNIFICANT.1 && x.hypot(y) > (SIGNIFICANT.0 * standard_error).max(1e-3);
        Some(Self { x, y, standard_error, significant, without: None })
    }
}
