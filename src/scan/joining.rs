//! Brings the ends of figures exactly onto what they meet, so that they enclose faces.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Figure;
use crate::geometry::{Conic, Flattened, Point, Segment, Shape, contact};
use crate::solve::placement::{self, Condition, Wish};

/// An end reaches across this many pixels, and this share of what the two widths have beyond the last.
const REACH: (f64, f64, f64) = (5.5, 0.35, 7.0);
/// It is cut back by no more than this many pixels beyond the other's edge.
const TRIM_PX: f64 = 2.0;
/// And it never moves by more than this share of its own length, or writing would run together.
const SHARE: f64 = 0.25;

struct Joining<'a> {
    figures: &'a mut [Figure],
    flats: Vec<Flattened>,
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    joined: Vec<[bool; 2]>,
    pixel: f64,
}

/// `pixel` is the size of a pixel of the scan, in the figures' units.
pub fn join(figures: &mut [Figure], pixel: f64) {
    let flats: Vec<Flattened> = figures.iter().map(|it| Flattened::new(it.shape.clone(), 0.25 * pixel)).collect();
    let entries = flats.iter().zip(&*figures).enumerate().map(|(at, (flat, figure))| {
        let rect = flat.bounds.inflate(figure.width, figure.width);
        GeomWithData::new(Rectangle::from_corners([rect.x0, rect.y0], [rect.x1, rect.y1]), at)
    });
    let (boxes, joined) =
        (RTree::bulk_load(entries.collect()), figures.iter().map(|it| [it.shape.is_closed(); 2]).collect());
    let mut joining = Joining { figures, flats, boxes, joined, pixel };

    // What bends goes before what is only prolonged, so that nothing moves once something rests on it.
    joining.each_end(|it, at, end| it.prolong(at, end, true));
    joining.each_end(Joining::meet);
    let before = joining.joined.clone();
    joining.each_end(Joining::rest);
    joining.joined = before;
    joining.each_end(Joining::rest);
    joining.each_end(|it, at, end| it.prolong(at, end, false));
}

impl Joining<'_> {
    /// Offers each end that is not yet joined to `join`, which gives its figure's new shape.
    fn each_end(&mut self, join: impl Fn(&mut Self, usize, usize) -> Option<Shape>) {
        for (at, end) in (0..self.figures.len()).flat_map(|at| [(at, 0), (at, 1)]) {
            if !self.joined[at][end]
                && let Some(shape) = join(self, at, end).filter(Shape::is_sound)
            {
                self.joined[at][end] = true;
                self.flats[at] = Flattened::new(shape.clone(), 0.25 * self.pixel);
                self.figures[at].shape = shape;
            }
        }
    }

    /// The figures within reach of an end, each with its nearest parameter, that distance, and the reach.
    fn near(&self, at: usize, end: usize) -> Vec<(usize, f64, f64, f64)> {
        let (own, tip) = (&self.figures[at], self.flats[at].points[end * (self.flats[at].points.len() - 1)]);
        let (longest, around) = (SHARE * own.shape.length(), 2.0 * REACH.0 * self.pixel + own.width);
        let others = self.boxes.locate_in_envelope_intersecting(AABB::from_corners(
            [tip.x - around, tip.y - around],
            [tip.x + around, tip.y + around],
        ));
        let mut near: Vec<_> = (others.map(|it| it.data).filter(|&other| other != at))
            .filter_map(|other| {
                let widths = own.width + self.figures[other].width;
                let reach = (REACH.0 * self.pixel + REACH.1 * (widths - REACH.2 * self.pixel).max(0.0)).min(longest);
                self.flats[other].locate(tip, reach).map(|(along, gap)| (other, along, gap, reach))
            })
            .collect();
        near.sort_by(|a, b| a.2.total_cmp(&b.2).then(a.0.cmp(&b.0)));
        near
    }

    /// Prolongs or trims a line or a conic to where it crosses others: at a `corner`, their prolongations.
    fn prolong(&self, at: usize, end: usize, corner: bool) -> Option<Shape> {
        let shape = Some(&self.figures[at].shape).filter(|it| !matches!(it, Shape::Spline(_)))?;
        let (tip, outward) = (shape.ends()[end], if end == 0 { -1.0 } else { 1.0 });
        let crossings = self.near(at, end).into_iter().filter_map(|(other, along, _, reach)| {
            let its = &self.figures[other].shape;
            let crossing = contact::crossing_beyond(shape, its, [end as f64, along])?;
            let at_its_end = !its.is_closed() && its.ends().iter().any(|it| it.distance(crossing.point) < 1.3 * reach);
            let is_on = its.is_closed() || (-1e-9..=1.0 + 1e-9).contains(&crossing.along[1]);
            let is_back = outward * (crossing.along[0] - end as f64) < 0.0;
            let limit =
                if is_back { reach.min(self.figures[other].width / 2.0 + TRIM_PX * self.pixel) } else { 1.3 * reach };
            let fits = if corner { at_its_end && !matches!(its, Shape::Spline(_)) } else { is_on };
            (fits && tip.distance(crossing.point) < limit).then_some(crossing.along[0])
        });
        // Going to the furthest crosses all the others, which closes a corner of three.
        let u = crossings.max_by(|a, b| (outward * a).total_cmp(&(outward * b)))?;
        let [from, to] = if end == 0 { [u, 1.0] } else { [0.0, u] };
        Some(match *shape {
            Shape::Conic(conic) => Shape::Conic(Conic {
                start: conic.start + from * conic.sweep,
                sweep: (to - from) * conic.sweep,
                ..conic
            }),
            _ => Shape::Line(Segment(shape.at(from), shape.at(to))),
        })
        .filter(|it| !it.is_closed())
    }

    /// Takes an end to the end of a stiffer figure, or to its own other end.
    fn meet(&mut self, at: usize, end: usize) -> Option<Shape> {
        let stiffness = |at: usize| match &self.figures[at].shape {
            Shape::Spline(_) => (0, at as u64),
            Shape::Conic(_) => (1, at as u64),
            Shape::Line(line) => (2, line.length().to_bits()),
        };
        let (shape, tip) = (&self.figures[at].shape, self.figures[at].shape.ends()[end]);
        let tips = self
            .near(at, end)
            .into_iter()
            .flat_map(|(other, _, gap, reach)| [0, 1].map(|its| (other, its, reach.min(2.0 * gap + self.pixel))));
        let tips = tips.filter(|&(other, its, _)| {
            !self.figures[other].shape.is_closed() && (self.joined[other][its] || stiffness(other) > stiffness(at))
        });
        let own = (shape.length() > 12.0 * REACH.0 * self.pixel || matches!(shape, Shape::Spline(_))).then_some((
            at,
            1 - end,
            (REACH.0 * self.pixel).min(0.1 * shape.length()),
        ));
        let (other, its, _) =
            tips.chain(own).find(|&(other, its, reach)| self.figures[other].shape.ends()[its].distance(tip) < reach)?;
        let moved = moved(shape, end, self.figures[other].shape.ends()[its]).filter(|it| !it.is_closed())?;
        self.joined[other][its] = true;
        Some(moved)
    }

    /// Takes the end of a spline to the nearest point of another figure.
    fn rest(&mut self, at: usize, end: usize) -> Option<Shape> {
        let shape = Some(&self.figures[at].shape).filter(|it| matches!(it, Shape::Spline(_)))?;
        let &(other, along, ..) = self.near(at, end).first()?;
        moved(shape, end, self.figures[other].shape.at(along))
    }
}

/// With one end at `point`, and the other where it is.
fn moved(shape: &Shape, end: usize, point: Point) -> Option<Shape> {
    let mut ends = shape.ends();
    let shift = point - std::mem::replace(&mut ends[end], point);
    match shape {
        Shape::Line(_) => Some(Shape::Line(Segment(ends[0], ends[1]))),
        Shape::Spline(spline) => {
            let (mut spline, last) = (spline.clone(), spline.control.len() - 1);
            spline.control[end * last] = point;
            spline.control[if end == 0 { 1 } else { last - 1 }] += shift / 2.0;
            Some(Shape::Spline(spline))
        }
        Shape::Conic(_) => {
            let wish = Wish {
                conditions: vec![Condition::At(0, ends[0]), Condition::At(1, ends[1])],
                limit: 1.5 * shift.length(),
            };
            Some(placement::place(shape, &[wish]).0).filter(|it| it.ends()[end].distance(point) < 1e-9 * shape.length())
        }
    }
}
