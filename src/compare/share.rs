//! A comparison taken apart by building, and put together again. Sums run in the same order either way, so the figures
//! agree to the last bit.

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cover::Cover;
use super::{CANDIDATE, Comparison, Finding, Item, Means, Pair, REFERENCE, Rules, Side, Summary, Tally};
use crate::geometry::{Boxes, Polygon, Vec2};

/// What became of some of the buildings of each side.
#[derive(Serialize, Deserialize)]
pub struct Share {
    tallies: [Tally; 2],
    entries: [Vec<Entry>; 2],
}

#[derive(Serialize, Deserialize)]
struct Entry {
    item: Item,
    area: f64,
    cover: Cover,
    /// With the number of the nearest, in the place of its index.
    finding: Finding,
    /// Whether the other side has it in several parts.
    is_whole: bool,
    /// For a matched one of the reference, with the candidate's outline.
    pair: Option<(Pair, Vec<Polygon>)>,
}

impl Comparison {
    /// Of the buildings that have these `numbers`.
    pub fn share(&self, numbers: &[BTreeSet<usize>; 2], tallies: [Tally; 2]) -> Share {
        let entries = [REFERENCE, CANDIDATE].map(|side| {
            let (own, others) = (&self.sides[side], &self.sides[1 - side].buildings);
            let entry = |at: usize| {
                let finding = self.findings[side][at];
                let pair = finding.pair.filter(|_| side == REFERENCE).map(|it| self.pairs[it]);
                Entry {
                    item: own.buildings[at].clone(),
                    area: own.areas[at],
                    cover: self.covers[side][at],
                    finding: Finding { nearest: finding.nearest.map(|it| others[it].number), ..finding },
                    is_whole: self.wholes[side].binary_search(&at).is_ok(),
                    pair: pair.map(|it| (it, others[it.buildings[CANDIDATE]].polygons.clone())),
                }
            };
            (0..own.buildings.len())
                .filter(|&at| numbers[side].contains(&own.buildings[at].number))
                .map(entry)
                .collect()
        });
        Share { tallies, entries }
    }

    /// `counts` are of all features, for those without geometry are in no share. The shares are gone through twice if
    /// there is a shift to take out.
    pub fn merged<E>(
        shares: impl Iterator<Item = Result<Share, E>> + Clone,
        counts: [usize; 2],
        rules: &Rules,
        outlines: bool,
    ) -> Result<Self, E> {
        let (mut entries, mut tallies) =
            ([Vec::new(), Vec::new()], counts.map(|null| Tally { features: null, null, ..Tally::default() }));
        for share in shares.clone() {
            let share = share?;
            for (side, mut own) in share.entries.into_iter().enumerate() {
                for entry in &mut own {
                    entry.pair.iter_mut().for_each(|it| it.1 = Vec::new());
                    if !outlines {
                        entry.item.polygons = Vec::new();
                    }
                }
                entries[side].append(&mut own);
                tallies[side].take_in(share.tallies[side]);
            }
        }
        entries.iter_mut().for_each(|it| it.sort_unstable_by_key(|entry| entry.item.number));

        let mut findings = [REFERENCE, CANDIDATE].map(|side| {
            let index = |number| entries[1 - side].binary_search_by_key(&number, |it| it.item.number).ok();
            Vec::from_iter(entries[side].iter().map(|it| Finding {
                nearest: it.finding.nearest.and_then(index),
                pair: None,
                ..it.finding
            }))
        });
        let mut pairs = Vec::new();
        for (at, entry) in entries[REFERENCE].iter().enumerate() {
            if let Some(((pair, _), partner)) = entry.pair.as_ref().zip(findings[REFERENCE][at].nearest) {
                (findings[REFERENCE][at].pair, findings[CANDIDATE][partner].pair) =
                    (Some(pairs.len()), Some(pairs.len()));
                pairs.push(Pair { buildings: [at, partner], ..*pair });
            }
        }
        let covers = entries.each_ref().map(|it| Vec::from_iter(it.iter().map(|it| it.cover)));
        let wholes = entries.each_ref().map(|it| Vec::from_iter((0..it.len()).filter(|&at| it[at].is_whole)));
        let sides = [REFERENCE, CANDIDATE].map(|side| {
            let (buildings, areas): (Vec<Item>, _) =
                std::mem::take(&mut entries[side]).into_iter().map(|it| (it.item, it.area)).unzip();
            Side {
                boxes: Boxes::new(buildings.iter().map(Item::extent)),
                buildings,
                areas,
                lines: Vec::new(),
                tally: tallies[side],
            }
        });

        let mut summary = Summary::new(&sides, rules, &covers, &findings, wholes.each_ref().map(Vec::len), &pairs);
        if let Some(shift) = summary.shift.as_mut().filter(|it| it.significant) {
            let (by, mut moved) = (Vec2::new(shift.x, shift.y), Vec::new());
            for share in shares {
                moved.par_extend(share?.entries[REFERENCE].par_iter().filter_map(|Entry { item, pair, .. }| {
                    Some(Pair::between(item, &pair.as_ref()?.1, [item.number, 0], by))
                }));
            }
            moved.sort_unstable_by_key(|it| it.buildings);
            shift.without = Some(Means::of(&moved));
        }
        Ok(Self { sides, findings, covers, wholes, pairs, pieces: Vec::new(), summary })
    }
}

impl Tally {
    /// Of features that it has counted as null so far.
    fn take_in(&mut self, more: Self) {
        self.null = (self.null + more.null).saturating_sub(more.features);
        self.compared += more.compared;
        self.repaired += more.repaired;
        self.too_small += more.too_small;
        self.outside += more.outside;
    }
}
