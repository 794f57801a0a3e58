//! Which building is which: matches by SpaceNet's rule, and then splits, merges and what is left.

use super::cover::{Cover, Overlaps};
use super::{CANDIDATE, Finding, Outcome, REFERENCE, Regrouping, Side};

/// A building is a part of one on the other side if this share of it lies there.
const PART: f64 = 0.5;
/// The parts of a split or a merge overlap each other by no more than about this share of the whole.
const APART: f64 = 0.2;
/// Two unmatched buildings are one that has changed if they share this much of the smaller.
const RELATED: f64 = 0.2;

/// The indexes of the two of each match.
pub fn matches(sides: &[Side; 2], overlaps: &Overlaps, least: f64) -> Vec<[usize; 2]> {
    let (candidates, mut taken) = (&sides[CANDIDATE].buildings, vec![false; sides[REFERENCE].buildings.len()]);
    let (mut order, confidence) =
        (Vec::from_iter(0..candidates.len()), |at: usize| candidates[at].confidence.unwrap_or(f64::MIN));
    order.sort_by(|&a, &b| confidence(b).total_cmp(&confidence(a)));
    let matches = order.into_iter().filter_map(|candidate| {
        let free = overlaps.across[CANDIDATE][candidate].iter().filter(|it| !taken[it.0]);
        let ious = free.map(|&(at, shared)| {
            (at, shared / (sides[REFERENCE].areas[at] + sides[CANDIDATE].areas[candidate] - shared))
        });
        // An IoU of exactly the threshold must not pass it by rounding error.
        let (reference, _) = ious.rev().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 > least + 1e-9)?;
        taken[reference] = true;
        Some([reference, candidate])
    });
    let mut matches: Vec<[usize; 2]> = matches.collect();
    matches.sort_unstable();
    matches
}

/// For each building of each side, and those of each that are split or merged into several of the other.
pub fn findings(
    sides: &[Side; 2],
    overlaps: &Overlaps,
    covers: &[Vec<Cover>; 2],
    matches: &[[usize; 2]],
) -> ([Vec<Finding>; 2], [Vec<usize>; 2]) {
    let mut findings = [REFERENCE, CANDIDATE].map(|side| {
        let finding = |at: usize| Finding {
            outcome: Outcome::alone(side),
            regrouping: None,
            covered: (covers[side][at].covered / sides[side].areas[at]).clamp(0.0, 1.0),
            pair: None,
            nearest: overlaps.across[side][at].iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0),
        };
        Vec::from_iter((0..sides[side].buildings.len()).map(finding))
    });
    for (at, pair) in matches.iter().enumerate() {
        for side in [REFERENCE, CANDIDATE] {
            let finding = &mut findings[side][pair[side]];
            (finding.pair, finding.nearest) = (Some(at), Some(pair[1 - side]));
        }
    }
    let mut wholes = [Vec::new(), Vec::new()];
    for (side, regrouping) in [(REFERENCE, Regrouping::Split), (CANDIDATE, Regrouping::Merge)] {
        for (whole, shares) in overlaps.across[side].iter().enumerate() {
            let parts = || shares.iter().filter(|&&(part, shared)| shared > PART * sides[1 - side].areas[part]);
            let doubled = parts().map(|it| it.1).sum::<f64>() - covers[side][whole].covered;
            if parts().count() > 1 && doubled < APART * sides[side].areas[whole] {
                parts().for_each(|it| findings[1 - side][it.0].regrouping = Some(regrouping));
                findings[side][whole].regrouping = Some(regrouping);
                wholes[side].push(whole);
            }
        }
    }
    for side in [REFERENCE, CANDIDATE] {
        for (at, shares) in overlaps.across[side].iter().enumerate() {
            let is_related = |&(other, shared): &(usize, f64)| {
                findings[1 - side][other].pair.is_none()
                    && shared > RELATED * sides[side].areas[at].min(sides[1 - side].areas[other])
            };
            findings[side][at].outcome = match findings[side][at] {
                Finding { pair: Some(_), .. } => Outcome::Matched,
                Finding { regrouping, .. } if regrouping.is_some() || shares.iter().any(is_related) => Outcome::Changed,
                Finding { outcome, .. } => outcome,
            };
        }
    }
    (findings, wholes)
}
