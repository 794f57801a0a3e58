//! Dimensions in a network: their equations, the way to values that are far off, and the freedom that is left.

use std::f64::consts::PI;

use super::Network;
use crate::geometry::{Axis, Point, Vec2, wrap};
use crate::solve::normal::Row;
use crate::solve::{Dimension, Echelon, JunctionId, LineId, Relation, Spot};

/// The way to new values is given up when a stride of less than this share of it fails, or after so many.
const SHORTEST_STRIDE: f64 = 1e-3;
const MOST_STRIDES: usize = 60;

/// The circle round a junction.
#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub centre: JunctionId,
    pub unknown: usize,
    pub observed: f64,
    pub variance: f64,
}

impl Network {
    /// Gives a junction a circle round it, whose radius is free.
    pub fn add_circle(&mut self, centre: JunctionId, radius: f64, variance: f64) {
        self.circles.push(Circle { centre, unknown: self.position_unknowns, observed: radius, variance });
        self.position_unknowns += 1;
        self.estimate.radii.push(radius);
    }

    pub fn radius(&self, centre: JunctionId) -> f64 {
        self.radius_row(centre).value
    }

    /// What a dimension measures now.
    pub fn measure(&self, dimension: Dimension) -> f64 {
        self.dimension_row(dimension).value
    }

    /// Enforces relations whose values may be far from what they measure now. Where one step will not do, it goes
    /// there by strides, each from where the last ended, and so stays on the solution that it started near.
    pub fn reach(&mut self, relations: &[Relation], sound: impl Fn(&Self) -> bool) -> bool {
        let (before, count) = (self.estimate.clone(), self.estimate.relations.len());
        let (mut observed, misfits) = (None, Vec::from_iter(relations.iter().map(|&it| self.value(it))));
        let (mut done, mut stride) = (0.0, 1.0_f64);
        for _ in 0..MOST_STRIDES {
            let (next, kept) = ((done + stride).min(1.0), self.estimate.relations.split_off(count));
            let partly = relations.iter().zip(&misfits).map(|(&relation, misfit)| match relation {
                Relation::Typed { dimension, value } => {
                    Relation::Typed { dimension, value: value + (1.0 - next) * misfit }
                }
                other => other,
            });
            if self.attempt(&Vec::from_iter(partly), true, &sound) {
                (done, stride) = (next, 2.0 * stride);
            } else {
                self.estimate.relations.extend(kept);
                stride = (next - done) / 3.0;
            }
            if done == 1.0 || stride < SHORTEST_STRIDE {
                break;
            }
            observed.get_or_insert_with(|| (self.lines.clone(), self.junctions.clone(), self.circles.clone()));
            if done > 0.0 {
                self.restate();
            }
        }
        if done < 1.0 {
            self.estimate = before;
        }
        if let Some(observed) = observed {
            (self.lines, self.junctions, self.circles) = observed;
            // What is left free goes back toward the observations, if they are near enough to find the way.
            self.attempt(&[], done == 1.0, &sound);
        }
        done == 1.0
    }

    /// Takes everything to have been observed where it is now.
    fn restate(&mut self) {
        self.lines.iter_mut().zip(&self.estimate.axes).for_each(|(line, &axis)| line.observed.axis = axis);
        self.circles.iter_mut().zip(&self.estimate.radii).for_each(|(circle, &radius)| circle.observed = radius);
        for (junction, &point) in self.junctions.iter_mut().zip(&self.estimate.points) {
            junction.reaches.iter_mut().flatten().for_each(|reach| reach.axis.origin = point);
        }
    }

    /// An empty elimination over its unknowns, in which turning a line counts as moving it at `size` away.
    pub fn echelon(&mut self, size: f64) -> Echelon {
        self.align_classes();
        Echelon::new(
            (0..self.estimate.unknowns).map(|at| if at < self.position_unknowns { size } else { 1.0 }).collect(),
        )
    }

    /// The gradient of the direction from one junction to another, up to a factor.
    pub fn bearing_row(&self, from: JunctionId, to: JunctionId) -> Row {
        let ([x, y], across) =
            (self.span([from, to].map(Spot::Junction)), (self.point(to) - self.point(from)).turn_90());
        x.times(across.x).plus(&y, across.y)
    }

    /// How far a step moves a line within `size` of its middle.
    pub fn line_shift(&self, id: LineId, step: &[f64], size: f64) -> f64 {
        let line = self.line_index[&id];
        let [offset, turn] =
            [self.offset_unknowns[line], self.estimate.angle_unknowns[line]].map(|it| it.map_or(0.0, |at| step[at]));
        offset.abs() + size * turn.abs()
    }

    /// How far it moves a junction, and the circle round it.
    pub fn point_shift(&self, id: JunctionId, step: &[f64]) -> f64 {
        let grown = self.circles.iter().find(|it| it.centre == id).map_or(0.0, |it| step[it.unknown].abs());
        grown + self.point_unknowns[self.junction_index[&id]].map_or(0.0, |x| step[x].hypot(step[x + 1]))
    }

    pub(super) fn dimension_row(&self, dimension: Dimension) -> Row {
        let index = |id: LineId| self.line_index[&id];
        let way = |span: Vec2| Some(span / span.length()).filter(|it| it.is_finite()).unwrap_or(Vec2::new(1.0, 0.0));
        let distance = |spots: [Spot; 2]| {
            // Between junctions, as in most systems, no rows need to be summed.
            if let [Spot::Junction(from), Spot::Junction(to)] = spots {
                let [from, to] = [from, to].map(|it| self.junction_index[&it]);
                let span = self.estimate.points[to] - self.estimate.points[from];
                return self.moving(self.moving(Row::new(span.length()), to, way(span)), from, -way(span));
            }
            let [x, y] = self.span(spots);
            let way = way(Vec2::new(x.value, y.value));
            x.times(way.x).plus(&y, way.y)
        };
        let offset = |spot: Spot, line: LineId| {
            let ([x, y], normal) = (self.spot(spot), self.axis(line).normal());
            let across = self.across(index(line), Point::new(x.value, y.value));
            let value = across.value;
            across.plus(&x, normal.x).plus(&y, normal.y).with_value(value)
        };
        match dimension {
            Dimension::Distance(spots) => distance(spots),
            Dimension::Difference([a, b, c, d]) => distance([a, b]).plus(&distance([c, d]), -1.0),
            Dimension::Offset(spot, line) => offset(spot, line),
            Dimension::Gap([a, b]) => self.apart(index(a), index(b)),
            Dimension::Angle([a, b]) => {
                let turn = self.angle_row(b).plus(&self.angle_row(a), -1.0);
                let value = wrap(turn.value, 2.0 * PI);
                turn.with_value(value)
            }
            Dimension::Coordinate(spot, is_y) => self.spot(spot)[usize::from(is_y)].clone(),
            Dimension::Radius(centre) => self.radius_row(centre),
            Dimension::Outside(spot, centre) => {
                distance([Spot::Junction(centre), spot]).plus(&self.radius_row(centre), -1.0)
            }
            Dimension::Clearance(line, centre) => {
                let row = offset(Spot::Junction(centre), line);
                let side = row.value.signum();
                row.times(side).plus(&self.radius_row(centre), -1.0)
            }
        }
    }

    fn radius_row(&self, centre: JunctionId) -> Row {
        let circle = self.circles.iter().zip(&self.estimate.radii).find(|it| it.0.centre == centre);
        circle.map_or(Row::new(0.0), |(circle, &radius)| Row::new(radius).term(Some(circle.unknown), 1.0))
    }

    /// x and y of the way from one point to another.
    fn span(&self, [from, to]: [Spot; 2]) -> [Row; 2] {
        let ([x0, y0], [x1, y1]) = (self.spot(from), self.spot(to));
        [x1.plus(&x0, -1.0), y1.plus(&y0, -1.0)]
    }

    /// Its x and y.
    fn spot(&self, spot: Spot) -> [Row; 2] {
        match spot {
            Spot::Junction(id) => {
                let (Point { x, y }, junction) = (self.point(id), self.junction_index[&id]);
                [(x, Vec2::new(1.0, 0.0)), (y, Vec2::new(0.0, 1.0))]
                    .map(|(value, way)| self.moving(Row::new(value), junction, way))
            }
            // As either line shifts there, the crossing slides along the other.
            Spot::Crossing(lines) => {
                let [a, b]: [Axis; 2] = lines.map(|it| self.axis(it));
                let (point, sine) =
                    (a.crossing(b).unwrap_or(Point::new(f64::NAN, f64::NAN)), a.direction.cross(b.direction));
                let [from_a, from_b] = lines.map(|it| self.across(self.line_index[&it], point));
                let along = |value: f64, a: f64, b: f64| {
                    from_a.clone().times(-b / sine).plus(&from_b, a / sine).with_value(value)
                };
                [along(point.x, a.direction.x, b.direction.x), along(point.y, a.direction.y, b.direction.y)]
            }
        }
    }
}
