//! Sparse normal equations and their Cholesky factor.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{Argsort, Pair, SparseColMat, SymbolicSparseColMat};
use faer::{MatMut, Side};
use smallvec::SmallVec;

/// A linearized equation: `value + Σ coefficient · step[unknown] = 0`.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub value: f64,
    terms: SmallVec<[(usize, f64); 4]>,
}

impl Row {
    pub fn new(value: f64) -> Self {
        Self { value, terms: SmallVec::new() }
    }

    /// Adds a term, unless what it belongs to is held and so has no unknown.
    #[inline]
    pub fn term(mut self, unknown: Option<usize>, coefficient: f64) -> Self {
        let Some(unknown) = unknown else { return self };
        match self.terms.iter_mut().find(|term| term.0 == unknown) {
            Some(term) => term.1 += coefficient,
            None => self.terms.push((unknown, coefficient)),
        }
        self
    }

    pub fn plus(self, other: &Self, factor: f64) -> Self {
        let sum = Self { value: self.value + factor * other.value, ..self };
        other.terms.iter().fold(sum, |sum, &(unknown, coefficient)| sum.term(Some(unknown), factor * coefficient))
    }

    pub fn times(mut self, factor: f64) -> Self {
        self.value *= factor;
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self
    }

    pub fn with_value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// Each unknown with its coefficient.
    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.terms.iter().copied()
    }

    /// What this row adds to the lower triangle of the normal matrix.
    fn products(&self) -> impl Iterator<Item = (Pair<usize, usize>, f64)> + '_ {
        self.terms.iter().enumerate().flat_map(|(at, &(i, a))| {
            self.terms[..=at].iter().map(move |&(j, b)| (Pair::new(i.max(j), i.min(j)), a * b))
        })
    }
}

/// Where the normal matrix is not zero, and a fill-reducing order. Iterations of one adjustment share it.
pub struct Pattern {
    entries: SymbolicSparseColMat<usize>,
    order: Argsort<usize>,
    symbolic: SymbolicLlt<usize>,
}

impl Pattern {
    pub fn new(unknowns: usize, rows: &[Row]) -> Option<Self> {
        let places: Vec<_> = rows.iter().flat_map(Row::products).map(|(place, _)| place).collect();
        let (entries, order) = SymbolicSparseColMat::try_new_from_indices(unknowns, unknowns, &places).ok()?;
        let symbolic = SymbolicLlt::try_new(entries.as_ref(), Side::Lower).ok()?;
        Some(Self { entries, order, symbolic })
    }

    /// Factors the normal matrix of `rows`, which must have the terms of those that made the pattern.
    pub fn factor(&self, rows: &[Row]) -> Option<Factor> {
        let values: Vec<f64> = rows.iter().flat_map(Row::products).map(|(_, value)| value).collect();
        let matrix = SparseColMat::new_from_argsort(self.entries.clone(), &self.order, &values).ok()?;
        let llt = Llt::try_new_with_symbolic(self.symbolic.clone(), matrix.as_ref(), Side::Lower).ok()?;
        Some(Factor { llt, unknowns: self.entries.ncols() })
    }
}

/// The inverse of a normal matrix, which is the covariance of the unknowns.
pub struct Factor {
    llt: Llt<usize, f64>,
    unknowns: usize,
}

impl Factor {
    /// The step that drives the values of `rows` toward zero.
    pub fn step(&self, rows: &[Row]) -> Vec<f64> {
        self.solve(rows.iter().map(|row| (row, -row.value)))
    }

    /// The covariance of what two rows measure.
    pub fn covariance(&self, a: &Row, b: &Row) -> f64 {
        let solved = self.solve([(a, 1.0)]);
        b.terms.iter().map(|&(unknown, coefficient)| coefficient * solved[unknown]).sum()
    }

    fn solve<'a>(&self, gradients: impl IntoIterator<Item = (&'a Row, f64)>) -> Vec<f64> {
        let mut vector = vec![0.0; self.unknowns];
        for (row, factor) in gradients {
            row.terms.iter().for_each(|&(unknown, coefficient)| vector[unknown] += factor * coefficient);
        }
        self.llt.solve_in_place(MatMut::from_column_major_slice_mut(&mut vector, self.unknowns, 1));
        vector
    }
}
