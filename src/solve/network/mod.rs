//! The adjustment of a network of lines and junctions.
//!
//! The unknowns are one angle for each class of directions, one offset for each line and two coordinates for each
//! junction. Gauss–Newton steps weigh the other relations as very stiff observations, which keeps the normal matrix
//! sparse and positive definite even where relations depend on each other. What little they then still yield is
//! projected away, so that they hold to rounding error.

mod typed;

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::normal::{Factor, Pattern, Row};
use super::{Classes, EIGHTH_TURN, JunctionId, LineId, Relation, SIXTH_TURN};
use crate::geometry::{Axis, Point, UncertainLine, Vec2, wrap};

/// How many times stiffer than its line's observation a relation is. The square of this leaves seven good digits.
const STIFFNESS: f64 = 3e4;
/// A relation with less than this standard deviation, in units of its line's, is fixed by the others.
const DEPENDENT: f64 = 1e-3;
/// A misfit below this, in the same units, is zero: the relation already holds.
const HOLDS: f64 = 1e-8;
/// Projection stops at this misfit, or where rounding error stops it.
const EXACT: f64 = 1e-12;
/// It has stalled when a step leaves more than this share of the misfit.
const STALLED: f64 = 0.95;
/// Gauss–Newton stops once no direction turns by more than this, in radians. Only directions enter non-linearly.
const CONVERGED: f64 = 1e-3;
/// Dimensions do too. With them, it goes on until nothing moves by this share of the least of their units.
const CONVERGED_TYPED: f64 = 1e-3;
/// Steps that do not shrink to this share of the last may be leaving for another solution.
const CONTRACTION: f64 = 0.6;
const MOST_STEPS: usize = 12;

/// A line to adjust.
#[derive(Clone, Copy, Debug)]
pub struct NetworkLine {
    pub observed: UncertainLine,
    /// Where it lies now.
    pub axis: Axis,
    /// Whether it must stay there.
    pub held: bool,
}

/// An observation of how far along `axis` a junction lies: at its origin.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub axis: Axis,
    pub variance: f64,
}

/// How a relation that is not yet enforced stands to those that are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misfit {
    /// It follows from them.
    Implied,
    /// They rule it out.
    Contradicted,
    /// It is independent of them, and fails by `value`, which has `variance` after the adjustment.
    Open { value: f64, variance: f64 },
}

impl Reach {
    /// That a junction lies at `point`, with `variance` in every direction.
    pub fn around(point: Point, variance: f64) -> [Self; 2] {
        [0.0, PI / 2.0].map(|angle| Self { axis: Axis::new(point, angle), variance })
    }
}

#[derive(Clone)]
struct Junction {
    /// None for a junction that is held.
    reaches: Option<Vec<Reach>>,
}

/// Everything that a failed attempt to enforce a relation has to put back.
#[derive(Clone, Default)]
struct Estimate {
    /// For each line, its axis with the origin abreast of the observed one.
    axes: Vec<Axis>,
    points: Vec<Point>,
    radii: Vec<f64>,
    classes: Classes,
    /// The enforced relations, other than those that `classes` stands for.
    relations: Vec<Relation>,
    /// For each line, the unknown of its class's angle.
    angle_unknowns: Vec<Option<usize>>,
    unknowns: usize,
}

#[derive(Default)]
pub struct Network {
    lines: Vec<NetworkLine>,
    line_ids: Vec<LineId>,
    line_index: FxHashMap<LineId, usize>,
    junctions: Vec<Junction>,
    junction_index: FxHashMap<JunctionId, usize>,
    circles: Vec<typed::Circle>,
    /// The unknown of each line's offset, and the first of each junction's two.
    offset_unknowns: Vec<Option<usize>>,
    point_unknowns: Vec<Option<usize>>,
    position_unknowns: usize,
    estimate: Estimate,
    factor: Option<Factor>,
}

impl Network {
    /// Adds a line. One that is held may be added after adjusting, too.
    pub fn add_line(&mut self, id: LineId, line: NetworkLine) {
        self.line_index.insert(id, self.lines.len());
        self.line_ids.push(id);
        self.lines.push(line);
        let unknown = self.claim(if line.held { 0 } else { 1 });
        self.offset_unknowns.push(unknown);
        let origin = if line.held { line.axis.origin } else { line.axis.project(line.observed.axis.origin) };
        self.estimate.axes.push(Axis { origin, ..line.axis });
        self.estimate.classes.push();
        self.estimate.angle_unknowns.push(None);
    }

    /// Adds a junction, held where it is if there are no `reaches`, and otherwise placed by them and its lines.
    pub fn add_junction(&mut self, id: JunctionId, point: Point, reaches: Option<Vec<Reach>>) {
        self.junction_index.insert(id, self.junctions.len());
        let unknown = self.claim(if reaches.is_some() { 2 } else { 0 });
        self.point_unknowns.push(unknown);
        self.junctions.push(Junction { reaches });
        self.estimate.points.push(point);
    }

    fn claim(&mut self, count: usize) -> Option<usize> {
        self.position_unknowns += count;
        (count > 0).then_some(self.position_unknowns - count)
    }

    pub fn has_line(&self, id: LineId) -> bool {
        self.line_index.contains_key(&id)
    }

    pub fn line(&self, id: LineId) -> &NetworkLine {
        &self.lines[self.line_index[&id]]
    }

    pub fn axis(&self, id: LineId) -> Axis {
        self.estimate.axes[self.line_index[&id]]
    }

    pub fn point(&self, id: JunctionId) -> Point {
        self.estimate.points[self.junction_index[&id]]
    }

    /// The lines of each class of directions.
    pub fn classes(&self) -> Vec<Vec<LineId>> {
        self.estimate.classes.iter().map(|class| class.iter().map(|&line| self.line_ids[line]).collect()).collect()
    }

    /// The eighths of a turn from `a` to `b`, if they are of one class.
    pub fn eighths(&self, a: LineId, b: LineId) -> Option<u8> {
        self.estimate.classes.between(self.line_index[&a], self.line_index[&b])
    }

    /// Takes a relation as enforced from the next adjustment on.
    pub fn require(&mut self, relation: Relation) {
        match relation {
            Relation::Angle { lines: [a, b], eighths } => {
                self.estimate.classes.unite(self.line_index[&a], self.line_index[&b], eighths);
            }
            _ => self.estimate.relations.push(relation),
        }
    }

    /// Adjusts the network. Where that fails, or `sound` rejects the result, everything stays as it was.
    pub fn adjust(&mut self, also: &[Relation], sound: impl FnOnce(&Self) -> bool) -> bool {
        self.attempt(also, false, sound)
    }

    /// If `wary`, it fails rather than stray.
    fn attempt(&mut self, also: &[Relation], wary: bool, sound: impl FnOnce(&Self) -> bool) -> bool {
        let before = self.estimate.clone();
        also.iter().for_each(|&relation| self.require(relation));
        match self.iterate(wary).filter(|_| sound(self)) {
            Some(factor) => self.factor = Some(factor),
            None => {
                self.estimate = before;
                return false;
            }
        }
        true
    }

    /// Tests the rank and the size of one more relation at the adjusted configuration, where theorems hold.
    pub fn misfit(&self, relation: Relation) -> Misfit {
        if let Relation::Angle { lines: [a, b], eighths } = relation
            && let Some(implied) = self.eighths(a, b)
        {
            return if implied == eighths { Misfit::Implied } else { Misfit::Contradicted };
        }
        let (row, unit) = (self.row(relation), self.unit(relation));
        let variance = self.covariance(&row, &row);
        if variance > (DEPENDENT * unit).powi(2) {
            Misfit::Open { value: row.value, variance }
        } else if row.value.abs() < HOLDS * unit {
            Misfit::Implied
        } else {
            Misfit::Contradicted
        }
    }

    /// By how much a relation fails now, without the cost of its variance.
    pub fn value(&self, relation: Relation) -> f64 {
        self.row(relation).value
    }

    /// Whether a relation holds now, allowing for the rounding error of all that it follows from.
    pub fn holds(&self, relation: Relation) -> bool {
        self.value(relation).abs() < 100.0 * HOLDS * self.unit(relation)
    }

    /// Whether a relation holds as well as adjusting could make it.
    pub fn is_exact(&self, relation: Relation) -> bool {
        self.value(relation).abs() < EXACT * self.unit(relation)
    }

    /// A cheap upper bound on the variance of a relation's misfit, from the observations of its lines alone.
    pub fn observed_variance(&self, relation: Relation) -> f64 {
        let lines = relation.lines();
        let variances = lines.iter().map(|&id| self.line(id).observed).map(|observed| match relation.is_angular() {
            true => 4.0 * observed.angle_variance,
            false => 2.0 * observed.offset_variance,
        });
        variances.sum()
    }

    /// A line with its covariance after the adjustment.
    pub fn adjusted(&self, id: LineId) -> UncertainLine {
        let line = self.line_index[&id];
        let axis = self.estimate.axes[line];
        let offset = Row::new(0.0).term(self.offset_unknowns[line], 1.0);
        let angle = Row::new(0.0).term(self.estimate.angle_unknowns[line], 1.0);
        let (angle_variance, both) = (self.covariance(&angle, &angle), self.covariance(&offset, &angle));
        let waist = if angle_variance > 0.0 { -both / angle_variance } else { 0.0 };
        let offset_variance = (self.covariance(&offset, &offset) + waist * both).max(0.0);
        UncertainLine { axis: Axis { origin: axis.at(waist), ..axis }, offset_variance, angle_variance }
    }

    fn covariance(&self, a: &Row, b: &Row) -> f64 {
        self.factor.as_ref().map_or(0.0, |factor| factor.covariance(a, b))
    }

    fn iterate(&mut self, wary: bool) -> Option<Factor> {
        self.align_classes();
        let mut rows = self.all_rows();
        let pattern = Pattern::new(self.estimate.unknowns, &rows)?;
        let mut factor = pattern.factor(&rows)?;
        let typed = self.estimate.relations.iter().filter(|it| it.dimension().is_some() && !it.is_angular());
        let (settled, mut last) =
            (CONVERGED_TYPED * typed.map(|&it| self.unit(it)).fold(f64::INFINITY, f64::min), f64::INFINITY);
        for _ in 0..if settled.is_finite() { 3 * MOST_STEPS } else { MOST_STEPS } {
            let step = factor.step(&rows);
            let (turn, stride) = (
                self.advance(&step),
                step[..self.position_unknowns].iter().fold(0.0, |most: f64, it| most.max(it.abs())),
            );
            if wary && (turn > 0.5 || stride > (CONTRACTION * last).max(settled)) {
                return None;
            }
            rows = self.all_rows();
            (factor, last) = (pattern.factor(&rows)?, stride);
            if turn < CONVERGED && stride < settled {
                break;
            }
        }

        // Projection keeps the gradients that were factored: the stiffness would magnify any difference.
        let mut rows = rows.split_off(rows.len() - self.estimate.relations.len());
        let mut worst = f64::INFINITY;
        for step in 0..5 * MOST_STEPS {
            let misfit = rows.iter().map(|row| row.value.abs() / STIFFNESS).max_by(f64::total_cmp).unwrap_or(0.0);
            // Near a degenerate configuration it creeps, which is worth the wait only once it is sure to hold.
            let is_over = if misfit < HOLDS { misfit > STALLED * worst } else { step + 1 >= MOST_STEPS };
            worst = misfit;
            if misfit < EXACT || is_over {
                break;
            }
            self.advance(&factor.step(&rows));
            rows.iter_mut().zip(self.relation_rows()).for_each(|(row, now)| row.value = now.value);
        }
        self.align_classes();
        (worst < HOLDS && self.estimate.axes.iter().all(|axis| axis.origin.is_finite())).then_some(factor)
    }

    /// Gives each class an unknown, unless it holds a held line, and turns its lines to their exact angles.
    fn align_classes(&mut self) {
        let Estimate { axes, classes, angle_unknowns, unknowns, .. } = &mut self.estimate;
        *unknowns = self.position_unknowns;
        for class in classes.iter() {
            let held = class.iter().copied().find(|&line| self.lines[line].held);
            let leader = held.unwrap_or(class[0]);
            let unknown = held.is_none().then_some(*unknowns);
            *unknowns += usize::from(held.is_none());
            let lead = axes[leader].direction;
            let diagonal = (lead + lead.turn_90()) * std::f64::consts::FRAC_1_SQRT_2;
            for &line in class.iter().filter(|&&line| !self.lines[line].held) {
                let eighths = classes.between(leader, line).unwrap_or(0);
                let exact = [lead, diagonal, lead.turn_90(), diagonal.turn_90()][usize::from(eighths)];
                axes[line].direction = exact * exact.dot(axes[line].direction).signum();
                angle_unknowns[line] = unknown;
            }
        }
    }

    /// Takes a step and returns the largest turn in it.
    fn advance(&mut self, step: &[f64]) -> f64 {
        let Estimate { axes, points, radii, angle_unknowns, .. } = &mut self.estimate;
        let turns: Vec<Vec2> = step[self.position_unknowns..].iter().map(|&turn| Vec2::from_angle(turn)).collect();
        for (line, axis) in axes.iter_mut().enumerate() {
            if let Some(offset) = self.offset_unknowns[line] {
                axis.origin += axis.normal() * step[offset];
            }
            if let Some(angle) = angle_unknowns[line] {
                let turn = turns[angle - self.position_unknowns];
                axis.direction = (axis.direction * turn.x + axis.normal() * turn.y).normalize();
            }
        }
        for (point, unknown) in points.iter_mut().zip(&self.point_unknowns) {
            if let Some(x) = *unknown {
                *point += Vec2::new(step[x], step[x + 1]);
            }
        }
        radii.iter_mut().zip(&self.circles).for_each(|(radius, circle)| *radius += step[circle.unknown]);
        step[self.position_unknowns..].iter().fold(0.0, |largest, turn| turn.abs().max(largest))
    }

    /// The observations and then the relations, each weighted.
    fn all_rows(&self) -> Vec<Row> {
        let mut rows = Vec::with_capacity(2 * (self.lines.len() + self.estimate.relations.len()));
        for (line, NetworkLine { observed, .. }) in self.lines.iter().enumerate().filter(|(_, line)| !line.held) {
            let (seen, now) = (observed.axis.direction, self.estimate.axes[line].direction);
            let turn = Row::new((seen.cross(now) / seen.dot(now)).atan()).term(self.estimate.angle_unknowns[line], 1.0);
            rows.push(turn.times(observed.angle_variance.sqrt().recip()));
            rows.push(self.across(line, observed.axis.origin).times(observed.offset_variance.sqrt().recip()));
        }
        for (junction, Junction { reaches }) in self.junctions.iter().enumerate() {
            for Reach { axis, variance } in reaches.iter().flatten() {
                let row = Row::new(axis.along(self.estimate.points[junction]));
                rows.push(self.moving(row, junction, axis.direction).times(variance.sqrt().recip()));
            }
        }
        for (circle, radius) in self.circles.iter().zip(&self.estimate.radii) {
            rows.push(
                Row::new(radius - circle.observed)
                    .term(Some(circle.unknown), 1.0)
                    .times(circle.variance.sqrt().recip()),
            );
        }
        rows.extend(self.relation_rows());
        rows
    }

    fn relation_rows(&self) -> impl Iterator<Item = Row> + '_ {
        self.estimate.relations.iter().map(|&relation| self.row(relation).times(STIFFNESS / self.unit(relation)))
    }

    /// The size of a misfit that matters: the standard deviation of the relation's best-observed line or point.
    fn unit(&self, relation: Relation) -> f64 {
        let variances = relation
            .lines()
            .into_iter()
            .map(|id| self.line(id).observed)
            .map(|observed| if relation.is_angular() { observed.angle_variance } else { observed.offset_variance });
        let dimension = relation.dimension();
        let points = dimension
            .iter()
            .flat_map(|it| it.junctions())
            .flat_map(|id| self.junctions[self.junction_index[&id]].reaches.iter().flatten());
        variances.chain(points.map(|reach| reach.variance)).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The distance of a fixed point to the left of a line.
    fn across(&self, line: usize, point: Point) -> Row {
        let axis = self.estimate.axes[line];
        Row::new(axis.across(point))
            .term(self.offset_unknowns[line], -1.0)
            .term(self.estimate.angle_unknowns[line], -axis.along(point))
    }

    /// The distance of line `other`, at its origin, to the left of `line`.
    fn apart(&self, line: usize, other: usize) -> Row {
        let axes = &self.estimate.axes;
        let same_way = axes[line].direction.dot(axes[other].direction);
        self.across(line, axes[other].origin).term(self.offset_unknowns[other], same_way)
    }

    /// Adds how `row` changes as a junction moves.
    #[inline]
    fn moving(&self, row: Row, junction: usize, gradient: Vec2) -> Row {
        let x = self.point_unknowns[junction];
        row.term(x, gradient.x).term(x.map(|x| x + 1), gradient.y)
    }

    fn angle_row(&self, id: LineId) -> Row {
        Row::new(self.axis(id).angle()).term(self.estimate.angle_unknowns[self.line_index[&id]], 1.0)
    }

    /// The misfit of a relation, and its gradient.
    pub fn row(&self, relation: Relation) -> Row {
        let index = |id: LineId| self.line_index[&id];
        let angle = |id| self.angle_row(id);
        let wrapped = |mut row: Row, target: f64| {
            row.value = wrap(row.value - target, PI);
            row
        };
        match relation {
            Relation::Angle { lines: [a, b], eighths } => {
                wrapped(angle(b).plus(&angle(a), -1.0), f64::from(eighths) * EIGHTH_TURN)
            }
            Relation::Heading { line, sixths } => wrapped(angle(line), f64::from(sixths) * SIXTH_TURN),
            Relation::Bisects([a, middle, b]) => wrapped(angle(a).plus(&angle(b), 1.0).plus(&angle(middle), -2.0), 0.0),
            Relation::Through { line, junction } => {
                let row = self.across(index(line), self.point(junction));
                self.moving(row, self.junction_index[&junction], self.axis(line).normal())
            }
            Relation::Typed { dimension, value } => {
                let row = self.dimension_row(dimension).plus(&Row::new(value), -1.0);
                if relation.is_angular() { row.clone().with_value(wrap(row.value, 2.0 * PI)) } else { row }
            }
            Relation::Collinear([a, b]) => self.apart(index(a), index(b)),
            Relation::Centred([a, middle, b]) => {
                self.apart(index(middle), index(a)).plus(&self.apart(index(middle), index(b)), 1.0).times(0.5)
            }
        }
    }
}
