//! One acquisition, repaired and cut to the area of interest.

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{BooleanOps, Contains};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::geometry::{Affine, Boundary, Boxes, Point, Polygon, Rect, bounds, overlay};

/// A feature, in the coordinates that both sides share.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Item {
    /// Its place in its file, from 1, or its id in a GeoPackage.
    pub number: usize,
    pub name: Option<Box<str>>,
    pub confidence: Option<f64>,
    pub polygons: Vec<Polygon>,
    pub paths: Vec<Vec<Point>>,
    /// From a step there to one on the ground.
    pub metric: Affine,
}

/// What became of a file's features before any were compared.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub features: usize,
    pub compared: usize,
    pub repaired: usize,
    /// Those with neither an area nor a line.
    pub null: usize,
    pub too_small: usize,
    pub outside: usize,
}

pub struct Side {
    pub buildings: Vec<Item>,
    /// On the ground, and the index of their extents.
    pub areas: Vec<f64>,
    pub boxes: Boxes,
    /// The features that are lines alone.
    pub lines: Vec<Item>,
    pub tally: Tally,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Compared,
    Null,
    TooSmall,
    Outside,
}

impl Item {
    pub fn extent(&self) -> Rect {
        bounds(self.polygons.iter().flat_map(|it| &it.outer).chain(self.paths.iter().flatten()).copied())
    }

    /// Its first vertex.
    pub fn first(&self) -> Option<Point> {
        self.polygons.iter().flat_map(|it| &it.outer).chain(self.paths.iter().flatten()).next().copied()
    }

    /// The ground area of a square unit there.
    pub fn scale(&self) -> f64 {
        self.metric.determinant().abs()
    }

    fn is_empty(&self) -> bool {
        self.polygons.is_empty() && self.paths.is_empty()
    }

    /// Says whether it needed repair.
    fn mend(&mut self) -> bool {
        self.paths.retain(|path| path.iter().any(|&it| it != path[0]));
        self.polygons.iter_mut().for_each(|it| *it = std::mem::take(it).oriented());
        let is_invalid = !overlay::is_valid(&self.polygons);
        if is_invalid {
            self.polygons = overlay::repaired(&self.polygons);
        }
        is_invalid
    }
}

impl Side {
    pub fn new(mut items: Vec<Item>, interest: Option<&[Polygon]>, min_area: f64) -> Self {
        let interest = interest.map(Interest::new);
        let fates = items.par_iter_mut().map(|item| {
            let is_repaired = item.mend();
            let is_small = !item.polygons.is_empty() && overlay::area(&item.polygons) * item.scale() < min_area;
            let fate = match &interest {
                _ if item.is_empty() => Fate::Null,
                _ if is_small => Fate::TooSmall,
                Some(interest) if !interest.cut(item) => Fate::Outside,
                _ => Fate::Compared,
            };
            (fate, is_repaired)
        });
        let fates: Vec<(Fate, bool)> = fates.collect();
        let count = |fate| fates.iter().filter(|it| it.0 == fate).count();
        let tally = Tally {
            features: items.len(),
            compared: count(Fate::Compared),
            repaired: fates.iter().filter(|it| it.1).count(),
            null: count(Fate::Null),
            too_small: count(Fate::TooSmall),
            outside: count(Fate::Outside),
        };
        let mut fates = fates.iter();
        items.retain(|_| fates.next().is_some_and(|it| it.0 == Fate::Compared));
        let lines = items.extract_if(.., |it| it.polygons.is_empty()).collect();
        let areas = items.par_iter().map(|it| overlay::area(&it.polygons) * it.scale()).collect();
        Self { boxes: Boxes::new(items.iter().map(Item::extent)), buildings: items, areas, lines, tally }
    }

    pub fn extent(&self) -> Rect {
        self.buildings.iter().chain(&self.lines).map(Item::extent).fold(bounds([]), |a, b| a.union(b))
    }
}

/// The area of interest.
struct Interest<'a> {
    polygons: &'a [Polygon],
    boundary: Boundary,
    inside: IntervalTreeMultiPolygon<f64>,
}

impl<'a> Interest<'a> {
    fn new(polygons: &'a [Polygon]) -> Self {
        Self {
            polygons,
            boundary: Boundary::of(polygons),
            inside: IntervalTreeMultiPolygon::new(&overlay::to_geo(polygons)),
        }
    }

    /// Says whether anything is left.
    fn cut(&self, item: &mut Item) -> bool {
        let extent = item.extent();
        if !self.boundary.within(extent).any(|at| self.boundary.sides[at].touches(extent)) {
            return self.inside.contains(&geo::coord! { x: extent.x0, y: extent.y0 });
        }
        let least = 1e-6 * overlay::area(&item.polygons);
        item.polygons = overlay::intersection(&item.polygons, self.polygons);
        item.polygons.retain(|it| it.area() > least);
        let lines = item.paths.iter().map(|path| geo::LineString::from_iter(path.iter().map(|it| (it.x, it.y))));
        let lines = overlay::to_geo(self.polygons).clip(&lines.collect(), false);
        item.paths = lines.iter().map(|line| line.coords().map(|it| Point::new(it.x, it.y)).collect()).collect();
        !item.is_empty()
    }
}
