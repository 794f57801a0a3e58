//! A rectangle of values, and the filters that the scan needs on one.

use rayon::prelude::*;

use crate::geometry::Point;

#[derive(Clone, Debug, Default)]
pub struct Plane<T> {
    pub width: usize,
    pub height: usize,
    pub values: Vec<T>,
}

impl<T: Copy + Default + Send + Sync> Plane<T> {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, values: vec![T::default(); width * height] }
    }

    pub fn from_fn(width: usize, height: usize, value: impl Fn(usize, usize) -> T + Sync) -> Self {
        let mut plane = Self::new(width, height);
        plane.values.par_chunks_mut(width).with_min_len(64).enumerate().for_each(|(y, row)| {
            row.iter_mut().enumerate().for_each(|(x, it)| *it = value(x, y));
        });
        plane
    }

    /// The last one, for any beyond it.
    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        &self.values[y.min(self.height - 1) * self.width..][..self.width]
    }

    /// The nearest one, for any beyond the edge.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> T {
        self.row(y)[x.min(self.width - 1)]
    }

    /// The value of the pixel that a point lies in.
    #[inline]
    pub fn at(&self, point: Point) -> T {
        self.get(point.x as usize, point.y as usize)
    }

    /// The middle of the pixel with this index.
    pub fn centre(&self, index: usize) -> Point {
        Point::new((index % self.width) as f64 + 0.5, (index / self.width) as f64 + 0.5)
    }
}

impl Plane<u8> {
    /// Interpolated between the centres of the four nearest pixels.
    #[inline(always)]
    pub fn between(&self, point: Point) -> f32 {
        let (x, y) = ((point.x as f32 - 0.5).max(0.0), (point.y as f32 - 0.5).max(0.0));
        let (left, top) = ((x as i32 as usize).min(self.width - 1), y as i32 as usize);
        let (right, across, down) = ((left + 1).min(self.width - 1), x - left as f32, y - top as f32);
        let along = |row: &[u8]| f32::from(row[left]) + (f32::from(row[right]) - f32::from(row[left])) * across;
        let (upper, lower) = (along(self.row(top)), along(self.row(top + 1)));
        upper + (lower - upper) * down
    }

    /// The extreme, by `pick`, of the square that reaches `radius` to every side.
    pub fn extreme(&self, radius: usize, pick: impl Fn(u8, u8) -> u8 + Copy + Sync) -> Self {
        let mut out = Self::new(self.width, self.height);
        out.values.par_chunks_mut(self.width).with_min_len(32).enumerate().for_each_init(
            Vec::new,
            |column, (y, row)| {
                self.extreme_row(y, radius, pick, column, row);
            },
        );
        out
    }

    /// One row of that. `column` is room to work in.
    pub fn extreme_row(
        &self,
        y: usize,
        radius: usize,
        pick: impl Fn(u8, u8) -> u8,
        column: &mut Vec<u8>,
        out: &mut [u8],
    ) {
        let merge = |into: &mut [u8], from: &[u8]| into.iter_mut().zip(from).for_each(|(a, &b)| *a = pick(*a, b));
        column.clear();
        column.extend_from_slice(self.row(y));
        (y.saturating_sub(radius)..=y + radius).for_each(|other| merge(column, self.row(other)));
        out.copy_from_slice(column);
        for shift in 1..=radius.min(self.width) {
            merge(out, &column[shift..]);
            merge(&mut out[shift..], column);
        }
    }

    /// With everything dark that is narrower than twice `radius` filled in.
    pub fn closed(&self, radius: usize) -> Self {
        self.extreme(radius, u8::max).extreme(radius, u8::min)
    }
}
