//! Places one curve against geometry that stays put (Qin, sections 4 and 5).
//!
//! A curve has so many degrees of freedom, and each wish takes some. Wishes are granted in their order for as long as
//! freedom is left, and what remains free is spent on moving the curve as little as can be.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use crate::geometry::{Affine, Conic, Point, Section, Segment, Shape, Spline, Vec2, angle, contact, evenly, wrap};

/// The movement of a curve is measured at this many places.
const PLACES: usize = 12;
/// What it costs to extend or trim an end that has somewhere to go, where moving the whole curve as far costs one.
const SLIDING: f64 = 1e-8;
/// The first steps seek the least movement, and the rest only make the conditions exact.
const STEPS: (usize, usize) = (6, 30);
/// In units of the curve's length: the step of a derivative, a misfit that is none, and one that is as good as none.
const NUDGE: f64 = 1e-6;
const EXACT: f64 = 1e-14;
const HOLDS: f64 = 1e-10;
/// A condition whose gradient is this near to the span of the others' takes no freedom of its own.
const DEPENDENT: f64 = 1e-6;
/// A conic with less than this share of its width left has been flattened into a line.
const FLAT: f64 = 1e-2;

/// Something that can be asked of a curve. An end is 0 or 1.
#[derive(Clone, Debug)]
pub enum Condition {
    /// The end lies at the point.
    At(usize, Point),
    /// The end lies on the other shape, or on its prolongation.
    On(usize, Shape),
    /// At the end, it runs parallel to the other shape.
    Along(usize, Shape),
    /// Near a parameter of its own, it touches the other shape.
    Touches(f64, Shape),
    Through(Point),
    /// A line, or the first axis of a conic, has this direction or its opposite.
    Heading(f64),
    Centre(Point),
    Radius(f64),
}

/// Conditions that are granted or refused together.
#[derive(Clone, Debug)]
pub struct Wish {
    pub conditions: Vec<Condition>,
    /// How much more it may move the curve, as a root mean square.
    pub limit: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grant {
    /// It takes freedom.
    Granted,
    /// It holds already.
    Implied,
    Refused,
}

/// `drawn`, placed to grant as many of `wishes` as it can, the earlier ones first.
pub fn place(drawn: &Shape, wishes: &[Wish]) -> (Shape, Vec<Grant>) {
    let mut placed = Placed { shape: drawn.clone(), taken: 0, movement: 0.0 };
    let (mut grants, mut granted) = (vec![Grant::Refused; wishes.len()], Vec::<&Condition>::new());
    for (at, wish) in wishes.iter().enumerate() {
        // An end that is to land tangentially cannot find its place without its direction.
        let lands = |&other: &usize| matches!((&wish.conditions[..], &wishes[other].conditions[..]), ([Condition::On(a, _)], [Condition::Along(b, _)]) if a == b);
        let together = (at + 1..wishes.len()).find(lands).map(|other| vec![at, other]);
        for group in together.into_iter().chain([vec![at]]) {
            if grants[at] != Grant::Refused {
                break;
            }
            let all: Vec<&Condition> =
                granted.iter().copied().chain(group.iter().flat_map(|&it| &wishes[it].conditions)).collect();
            // An end that rests on nothing has nothing to run along.
            if all.iter().any(|it| matches!(it, Condition::Along(end, _) if !all.iter().any(|it| it.ties(*end)))) {
                continue;
            }
            // The feet that the steps have followed from the drawn curve may no longer be the nearest ones.
            let within = |next: &Placed| {
                next.movement - placed.movement <= wish.limit * wish.limit && holds(&next.shape, all.iter().copied())
            };
            let Some(next) = Freedom::of(drawn, &all).and_then(|freedom| freedom.solve(&all)).filter(within) else {
                continue;
            };
            let is_implied =
                next.taken == placed.taken && !wish.conditions.is_empty() && holds(&placed.shape, &wish.conditions);
            group.iter().for_each(|&it| grants[it] = if is_implied { Grant::Implied } else { Grant::Granted });
            (placed, granted) = (next, all);
        }
    }
    (placed.shape, grants)
}

pub fn holds<'a>(shape: &Shape, conditions: impl IntoIterator<Item = &'a Condition>) -> bool {
    let size = shape.length();
    conditions.into_iter().all(|it| it.misfits(shape, it.anchor(shape), size).all(|misfit| misfit.abs() < 10.0 * HOLDS))
}

impl Condition {
    /// Where the search for a foot starts.
    fn anchor(&self, shape: &Shape) -> f64 {
        match self {
            Self::On(end, other) | Self::Along(end, other) => other.nearest(shape.ends()[*end]),
            Self::Through(point) => shape.nearest(*point),
            _ => 0.0,
        }
    }

    /// One for each degree of freedom that it takes, in radians or in units of `size`.
    fn misfits(&self, shape: &Shape, anchor: f64, size: f64) -> impl Iterator<Item = f64> + use<> {
        let aside = |on: &Shape, u: f64, point: Point| on.heading(u).cross(point - on.at(u)) / size;
        let apart = |a: Point, b: Point| ((a.x - b.x) / size, Some((a.y - b.y) / size));
        let (first, second) = match (self, shape) {
            (Self::At(end, point), _) => apart(shape.at(*end as f64), *point),
            (Self::On(end, other), _) => {
                let tip = shape.at(*end as f64);
                (aside(other, other.foot(tip, anchor), tip), None)
            }
            (Self::Along(end, other), _) => {
                let its = other.heading(other.foot(shape.at(*end as f64), anchor));
                (wrap(angle(its, shape.heading(*end as f64)), PI), None)
            }
            (Self::Touches(near, other), _) => {
                let touch = contact::touch(shape, other, *near);
                (aside(other, touch.along[1], touch.point), None)
            }
            (Self::Through(point), _) => (aside(shape, shape.foot(*point, anchor), *point), None),
            (Self::Heading(wanted), Shape::Line(line)) => (wrap(line.span().atan2() - wanted, PI), None),
            (Self::Heading(wanted), Shape::Conic(conic)) => (wrap(conic.axes[0].atan2() - wanted, PI), None),
            (Self::Centre(point), Shape::Conic(conic)) => apart(conic.centre, *point),
            (Self::Radius(radius), Shape::Conic(conic)) => ((conic.radii()[0] - radius) / size, None),
            _ => (f64::NAN, None),
        };
        [first].into_iter().chain(second)
    }

    fn ties(&self, end: usize) -> bool {
        matches!(self, Self::At(it, _) | Self::On(it, _) if *it == end)
    }
}

struct Placed {
    shape: Shape,
    /// The degrees of freedom that the conditions take.
    taken: usize,
    /// The mean square.
    movement: f64,
}

/// The ways in which a curve can change. The first two of an open line or conic slide its ends.
struct Freedom<'a> {
    drawn: &'a Shape,
    size: f64,
    /// From changes whose length is the movement that they cause, to those of [`Self::changed`].
    unwhiten: DMatrix<f64>,
}

impl<'a> Freedom<'a> {
    fn of(drawn: &'a Shape, conditions: &[&Condition]) -> Option<Self> {
        let (slides, others) = match drawn {
            Shape::Line(_) => (2, 2),
            Shape::Conic(conic) => (if conic.is_closed() { 0 } else { 2 }, conic.section.freedom()),
            Shape::Spline(spline) => (0, if spline.closed { 2 } else { 6 }),
        };
        let count = slides + others;
        let mut freedom = Self { drawn, size: drawn.length(), unwhiten: DMatrix::identity(count, count) };
        let mut moves = DMatrix::zeros(2 * (PLACES + 1), count);
        for way in slides..count {
            let nudged = freedom.changed(&DVector::from_fn(count, |at, _| if at == way { NUDGE } else { 0.0 }));
            for (place, u) in evenly(PLACES).enumerate() {
                let moved = (nudged.at(u) - drawn.at(u)) / (NUDGE * freedom.size);
                (moves[(2 * place, way)], moves[(2 * place + 1, way)]) = (moved.x, moved.y);
            }
        }
        let mut metric = moves.tr_mul(&moves) / (PLACES + 1) as f64;
        for end in 0..slides {
            metric[(end, end)] = if conditions.iter().any(|it| it.ties(end)) { SLIDING } else { 1.0 };
        }
        freedom.unwhiten = metric.cholesky()?.l().transpose().try_inverse()?;
        Some(freedom)
    }

    /// The curve after a change, each part of which is a length in units of its size.
    fn changed(&self, change: &DVector<f64>) -> Shape {
        let by = |at: usize| change.get(at).map_or(0.0, |it| it * self.size);
        match self.drawn {
            Shape::Line(line) => {
                let (along, aside) = (line.axis().direction, line.axis().normal());
                let shifted = Segment(line.0 + aside * by(2), line.1 + aside * by(3));
                let slope = shifted.span() / shifted.span().dot(along);
                Shape::Line(Segment(shifted.0 + slope * by(0), shifted.1 + slope * by(1)))
            }
            Shape::Conic(conic) => {
                let (first, [a, b]) = (if conic.is_closed() { 0 } else { 2 }, conic.radii());
                let slide = |end: usize| if first == 0 { 0.0 } else { by(end) * conic.sweep / self.size };
                let second = if conic.section.freedom() == 5 { by(first + 4) / b } else { by(first + 2) / a };
                let turn = if conic.section == Section::Circle { 0.0 } else { by(first + 3) / self.size };
                let axes = [conic.axes[0] * (1.0 + by(first + 2) / a), conic.axes[1] * (1.0 + second)];
                Shape::Conic(Conic {
                    centre: conic.centre + (by(first), by(first + 1)),
                    axes: axes.map(|axis| (Affine::rotate(turn) * axis.to_point()).to_vec2()),
                    start: conic.start + slide(0),
                    sweep: conic.sweep + slide(1) - slide(0),
                    ..*conic
                })
            }
            Shape::Spline(spline) if spline.closed => self.drawn.transformed(Affine::translate((by(0), by(1)))),
            // Each end moves and swings, and the curve follows it less and less.
            Shape::Spline(spline) => {
                let shift = |end: usize, far: f64| {
                    let swing = self.drawn.heading(end as f64).turn_90() * by(3 * end + 2) * far * (1.0 - far).powi(3);
                    (Vec2::new(by(3 * end), by(3 * end + 1)) + swing) * (1.0 - far).powi(3)
                };
                let moved = |at: usize| {
                    spline.control[at] + shift(0, spline.greville(at)) + shift(1, 1.0 - spline.greville(at))
                };
                Shape::Spline(Spline { control: (0..spline.control.len()).map(moved).collect(), ..spline.clone() })
            }
        }
    }

    /// Newton's method, each step the least that satisfies the conditions as they stand linearized.
    fn solve(&self, conditions: &[&Condition]) -> Option<Placed> {
        let anchors: Vec<f64> = conditions.iter().map(|it| it.anchor(self.drawn)).collect();
        let misfits = |change: &DVector<f64>| {
            let shape = self.changed(change);
            let all = conditions.iter().zip(&anchors).flat_map(|(it, &anchor)| it.misfits(&shape, anchor, self.size));
            DVector::from_vec(all.collect())
        };
        let count = self.unwhiten.nrows();
        let (mut white, mut taken) = (DVector::zeros(count), 0);
        for step in 0..if conditions.is_empty() { 0 } else { STEPS.1 } {
            let change = &self.unwhiten * &white;
            let (now, mut gradients) = (misfits(&change), Vec::new());
            for nudge in DMatrix::<f64>::from_diagonal_element(count, count, NUDGE).column_iter() {
                gradients.push((misfits(&(&change + nudge)) - misfits(&(&change - nudge))) / (2.0 * NUDGE));
            }
            let gradients = DMatrix::from_columns(&gradients);
            if !now.iter().chain(&gradients).all(|it| it.is_finite()) {
                return None;
            }
            taken = gradients.clone().try_svd(false, false, 1e-14, 200)?.rank(DEPENDENT);
            if now.amax() < if step == 0 { HOLDS } else { EXACT } && (step == 0 || step >= STEPS.0) {
                break;
            }
            let (gradients, least) = (gradients * &self.unwhiten, step < STEPS.0);
            let wanted = if least { &gradients * &white - now } else { -now };
            let solved = gradients.try_svd(true, true, 1e-14, 200)?.solve(&wanted, 100.0 * DEPENDENT).ok()?;
            white = if least { solved } else { white + solved };
        }
        let change = &self.unwhiten * &white;
        let shape = if change.amax() == 0.0 { self.drawn.clone() } else { self.changed(&change) };
        let is_flattened = match (&shape, self.drawn) {
            (Shape::Conic(new), Shape::Conic(old)) => new.radii()[1] < FLAT * old.radii()[1],
            _ => false,
        };
        let is_same = shape.is_sound()
            && !is_flattened
            && shape.kind() == self.drawn.kind()
            && (0.3..3.0).contains(&(shape.length() / self.size))
            && shape.heading(0.5).dot(self.drawn.heading(0.5)) > 0.0;
        let movement = white.norm_squared() * self.size * self.size;
        (is_same && misfits(&change).iter().all(|it| it.abs() < HOLDS)).then_some(Placed { shape, taken, movement })
    }
}
