//! A table of things by id that remembers what an edit changed.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::ops::Index;

use rustc_hash::FxHashMap;

use super::curve::CurveId;
use super::model::{BuildingId, ConstraintId, FaceId, FeatureId, RegionId};
use super::sketching::SketchId;
use crate::infer::StrokeId;
use crate::solve::{JunctionId, LineId};

pub trait Id: Copy + Ord + Hash {
    fn new(number: u32) -> Self;
    fn number(self) -> u32;
}

macro_rules! ids {
    ($($id:ident),*) => {$(
        impl Id for $id {
            fn new(number: u32) -> Self {
                Self(number)
            }

            fn number(self) -> u32 {
                self.0
            }
        }
    )*};
}
ids!(StrokeId, LineId, CurveId, JunctionId, ConstraintId, FaceId, BuildingId, FeatureId, RegionId, SketchId);

pub struct Table<K, V> {
    rows: FxHashMap<K, V>,
    /// The highest number given out.
    last: u32,
    /// For each row that the edit in hand has set, what it was before.
    before: BTreeMap<K, Option<V>>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { rows: FxHashMap::default(), last: 0, before: BTreeMap::new() }
    }
}

impl<K: Id, V: PartialEq> Table<K, V> {
    pub fn get(&self, id: K) -> Option<&V> {
        self.rows.get(&id)
    }

    pub fn has(&self, id: K) -> bool {
        self.rows.contains_key(&id)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// In the order made.
    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        let mut rows: Vec<_> = self.rows.iter().map(|(&id, row)| (id, row)).collect();
        rows.sort_unstable_by_key(|&(id, _)| id);
        rows.into_iter()
    }

    /// An id that no row has had.
    pub fn next_id(&self) -> K {
        K::new(self.last + 1)
    }

    pub(super) fn set(&mut self, id: K, row: Option<V>) {
        self.last = self.last.max(id.number());
        let old = match row {
            Some(row) => self.rows.insert(id, row),
            None => self.rows.remove(&id),
        };
        self.before.entry(id).or_insert(old);
    }

    /// The rows that the edit in hand has changed: each id, with the row before and now.
    pub(super) fn changes(&self) -> impl Iterator<Item = (K, Option<&V>, Option<&V>)> {
        self.before.iter().map(|(&id, old)| (id, old.as_ref(), self.get(id))).filter(|(_, old, new)| old != new)
    }

    /// The rows that the edit in hand has set, even if only back to what they were.
    pub(super) fn touched(&self) -> impl Iterator<Item = K> {
        self.before.keys().copied()
    }

    /// What a row that the edit in hand has set was before.
    pub(super) fn before(&self, id: K) -> Option<&V> {
        self.before.get(&id)?.as_ref()
    }

    /// Ends the edit in hand, and gives what the rows that it changed were before.
    pub(super) fn finish(&mut self) -> impl Iterator<Item = (K, Option<V>)> {
        std::mem::take(&mut self.before).into_iter().filter(|(id, old)| old.as_ref() != self.rows.get(id))
    }
}

impl<K: Id, V> Index<K> for Table<K, V> {
    type Output = V;

    fn index(&self, id: K) -> &V {
        &self.rows[&id]
    }
}
