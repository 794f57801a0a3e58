//! Sparse Gaussian elimination, a row at a time: which equations are independent, and what they leave free.

use std::collections::BTreeMap;

use super::normal::Row;

/// A row depends on the earlier ones if less than this share of it is left.
const DEPENDENT: f64 = 1e-7;

/// What is left of a row once the earlier ones have been taken from it.
struct Pivot {
    column: usize,
    /// The others, over that of `column`.
    terms: Vec<(usize, f64)>,
}

pub struct Echelon {
    /// What a step of each unknown is measured in, so that they are alike.
    scales: Vec<f64>,
    pivots: Vec<Pivot>,
    pivot_of: Vec<Option<usize>>,
}

impl Echelon {
    pub(super) fn new(scales: Vec<f64>) -> Self {
        Self { pivot_of: vec![None; scales.len()], scales, pivots: Vec::new() }
    }

    /// Says whether the row is independent of those before it.
    pub fn add(&mut self, row: &Row) -> bool {
        // In the order of their pivots, which only ever leads on to later ones, and then the free columns.
        let place = |column: usize| (self.pivot_of[column].unwrap_or(usize::MAX), column);
        let mut left: BTreeMap<_, f64> =
            row.terms().map(|(column, it)| (place(column), it * self.scales[column])).collect();
        let size = left.values().fold(0.0, |most: f64, it| most.max(it.abs()));
        while let Some(first) = left.first_entry().filter(|it| it.key().0 != usize::MAX) {
            let ((pivot, _), factor) = first.remove_entry();
            if factor.abs() > 1e-15 * size {
                self.pivots[pivot]
                    .terms
                    .iter()
                    .for_each(|&(column, it)| *left.entry(place(column)).or_default() -= factor * it);
            }
        }
        let largest =
            left.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).filter(|it| it.1.abs() > DEPENDENT * size);
        let Some((&(_, column), &largest)) = largest else { return false };
        let others = left.iter().filter(|(place, it)| place.1 != column && it.abs() > 1e-15 * size);
        self.pivots.push(Pivot { column, terms: others.map(|(place, it)| (place.1, it / largest)).collect() });
        self.pivot_of[column] = Some(self.pivots.len() - 1);
        true
    }

    /// How many unknowns are not fixed.
    pub fn freedom(&self) -> usize {
        self.scales.len() - self.pivots.len()
    }

    /// A step that no row notices. It is a mixture of all such, so it moves whatever can move.
    pub fn motion(&self) -> Vec<f64> {
        let mut step =
            Vec::from_iter((0..self.scales.len()).map(|at| 1.5 + (at as f64 * at as f64 * 0.37 + 1.0).sin()));
        for Pivot { column, terms } in self.pivots.iter().rev() {
            step[*column] = -terms.iter().map(|&(other, it)| it * step[other]).sum::<f64>();
        }
        step.iter().zip(&self.scales).map(|(step, scale)| step * scale).collect()
    }
}
