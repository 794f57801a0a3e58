//! Which lines an edit may move.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::document::Document;
use super::model::{Hold, Origin, Status};
use crate::solve::LineId;

/// A stroke adjusts its whole component up to this many lines, which the most intricate roof stays within.
pub const NEIGHBOURHOOD: usize = 48;
/// Of a larger component it adjusts this many of the nearest. The rest are known so much better than one stroke that
/// it would hardly move them.
const NEAREST: usize = 24;
/// In such a component a line with more constraints than this, as the front of a terrace, is held too.
const HUB: usize = 40;

pub struct Scope {
    /// The lines that may move, the nearest first.
    pub free: Vec<LineId>,
    /// The lines that were reached but must stay put.
    pub held: Vec<LineId>,
    /// Whether nothing was held merely to save time.
    pub whole: bool,
}

impl Scope {
    /// The connected components of `seeds`.
    pub fn whole(doc: &Document, seeds: &[LineId]) -> Self {
        Self::grow(doc, seeds, usize::MAX, usize::MAX, |hold| hold == Hold::Free)
    }

    /// The components of `seeds` if they are small, and otherwise the part nearest to them.
    pub fn nearby(doc: &Document, seeds: &[LineId]) -> Self {
        let movable = |hold| hold == Hold::Free;
        let all = Self::grow(doc, seeds, NEIGHBOURHOOD.max(seeds.len()), 2 * NEIGHBOURHOOD, movable);
        if all.whole { all } else { Self::grow(doc, seeds, NEAREST.max(seeds.len()), HUB, movable) }
    }

    /// The free lines near enough to the edit for their relations to be looked at.
    pub fn nearest(&self) -> &[LineId] {
        &self.free[..self.free.len().min(3 * NEIGHBOURHOOD)]
    }

    /// Whether it is all of a component that is small enough for every relation in it to be looked at.
    pub fn is_small(&self) -> bool {
        self.whole && self.free.len() <= NEIGHBOURHOOD
    }

    /// The components of `seeds` as the user's own hand may move them.
    pub fn unlocked(doc: &Document, seeds: &[LineId]) -> Self {
        Self::grow(doc, seeds, usize::MAX, usize::MAX, |hold| hold != Hold::Locked)
    }

    /// The components of `seeds` as far as they were drawn here, locked since or not.
    pub fn drawn(doc: &Document, seeds: &[LineId]) -> Self {
        Self::grow(doc, seeds, usize::MAX, usize::MAX, |hold| hold != Hold::Imported)
    }

    /// The connected component of a line, held lines included.
    pub fn component(doc: &Document, line: LineId) -> Vec<LineId> {
        Self::grow(doc, &[line], usize::MAX, usize::MAX, |_| true).free
    }

    fn grow(doc: &Document, seeds: &[LineId], most: usize, hub: usize, movable: impl Fn(Hold) -> bool) -> Self {
        let mut scope = Self { free: Vec::new(), held: Vec::new(), whole: true };
        let mut seen = FxHashSet::default();
        let mut queue: VecDeque<LineId> = seeds.iter().copied().filter(|&line| seen.insert(line)).collect();
        while let Some(line) = queue.pop_front() {
            let constraints = doc.constraints_on(line);
            let may_move = movable(doc.lines[line].hold);
            if !may_move || scope.free.len() >= most || constraints.len() > hub {
                scope.whole &= !may_move;
                scope.held.push(line);
                continue;
            }
            scope.free.push(line);
            for (_, constraint) in constraints.filter(|(_, on)| on.status.is_present() && on.origin != Origin::Borrowed)
            {
                let others = match constraint.relation.junction() {
                    Some(junction) => doc.lines_at(junction, Status::is_present),
                    None if constraint.status.holds() => constraint.relation.lines().into_iter().collect(),
                    None => continue,
                };
                queue.extend(others.into_iter().filter(|&other| seen.insert(other)));
            }
        }
        scope
    }
}
