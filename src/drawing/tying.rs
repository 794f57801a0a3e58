//! Which bonds a new curve, or a line that is placed like one, was meant to have (Qin, section 3).

use std::f64::consts::{FRAC_PI_2, PI};

use super::curve::{Bond, Entity};
use super::document::Document;
use super::model::Hold;
use crate::geometry::{Conic, Section, Shape, angle, bounds, contact, evenly, wrap};
use crate::infer::{Profile, Settings};
use crate::solve::{HEADINGS, SIXTH_TURN};

/// An end meets another within this many standard deviations of the two, and rests on a curve within this many.
const MEETS: f64 = 3.0;
const RESTS: f64 = 2.5;
/// But never across more than this share of the shorter one's length.
const WIDEST_GAP: f64 = 0.3;
/// A join that turns by less than this, in radians, was meant to be smooth.
const SMOOTH: f64 = 0.42;
/// A curve is known about as well as if this many independent places had been seen on it.
const SAMPLES: f64 = 8.0;
/// A direction is taken within this many standard deviations, and never beyond this angle.
const TURN: (f64, f64) = (2.3, 0.2);
/// Directions, centres and radii are sought among this many neighbours, within this many times a curve's own size.
const NEIGHBOURS: (usize, f64) = (24, 2.5);

/// A bond with how much it may move the curve.
pub type Proposal = (Bond, f64);

/// What bonds are sought for.
pub struct Suitor<'a> {
    pub doc: &'a Document,
    pub settings: &'a Settings,
    pub shape: &'a Shape,
    pub sigma: f64,
    /// The bonds that it has, or that the user has removed.
    pub known: &'a [Bond],
    /// For each end, whether it is yet to be connected.
    pub open: [bool; 2],
    /// What it may be tied to.
    pub eligible: &'a dyn Fn(Entity) -> bool,
}

impl Suitor<'_> {
    /// Ends that meet or rest, with their smoothness, and curves that touch.
    pub fn connections(&self) -> Vec<Proposal> {
        let near = self.near(2.0 * MEETS * self.sigma);
        let mut bonds: Vec<Bond> =
            (0..2).filter(|&end| self.open[end]).filter_map(|end| self.end(end, &near)).collect();
        bonds.extend(bonds.clone().into_iter().filter_map(|bond| self.smoothness(bond)).collect::<Vec<_>>());
        let mut proposals: Vec<Proposal> = bonds.iter().map(|&bond| (bond, 0.2 * self.shape.length())).collect();
        bonds.extend(self.known);
        for (other, shape) in &near {
            let is_joined = |its| bonds.iter().any(|bond| bond.claims() == Some((*other, its)));
            if !bonds.iter().any(|bond| bond.other() == Some(*other)) {
                proposals.extend(self.tangent(*other, shape));
            }
            proposals.extend((0..2).filter(|&its| !is_joined(its)).filter_map(|its| self.carried(*other, shape, its)));
        }
        self.allowed(proposals)
    }

    /// A common centre, a direction, and a common radius: of each the likeliest.
    pub fn regularities(&self) -> Vec<Proposal> {
        let size = bounds(evenly(8).map(|u| self.shape.at(u))).size().max_side();
        let near = self.near(NEIGHBOURS.1 * size);
        let rounds = || near.iter().filter_map(|(other, shape)| Some((other.curve()?, shape.round()?)));
        let nearest = |misfit: &dyn Fn(&Conic) -> Option<f64>| {
            let misfits = rounds().filter_map(|(other, its)| Some((misfit(its)?, other)));
            misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, other)| (other, self.limit(other.into())))
        };
        let mut proposals = Vec::from_iter(self.direction(&near));
        if let Some(own) = self.shape.round() {
            let circles = |its: &Conic| own.section == Section::Circle && its.section == Section::Circle;
            let apart = |its: &Conic| own.centre.distance(its.centre) > 0.5 * own.radii()[1];
            let concentric = nearest(&|its| (!apart(its)).then(|| own.centre.distance(its.centre)));
            let equal = nearest(&|its| (circles(its) && apart(its)).then(|| (own.radii()[0] - its.radii()[0]).abs()));
            proposals.extend(concentric.map(|(other, limit)| (Bond::Concentric { other }, limit)));
            proposals.extend(equal.map(|(other, limit)| (Bond::EqualRadius { other }, limit)));
        }
        self.allowed(proposals)
    }

    fn allowed(&self, mut proposals: Vec<Proposal>) -> Vec<Proposal> {
        proposals.retain(|(bond, _)| {
            bond.kind().is_none_or(|kind| self.settings.infers(kind)) && !self.known.contains(bond)
        });
        proposals
    }

    /// What lies within `reach` of its box, the nearest first.
    fn near(&self, reach: f64) -> Vec<(Entity, Shape)> {
        let own: Vec<_> = evenly(16).map(|u| self.shape.at(u)).collect();
        let area = bounds(own.iter().copied()).inflate(reach, reach);
        let others = self.doc.entities_within(area).into_iter().filter(|&other| (self.eligible)(other));
        let mut near: Vec<(f64, Entity, Shape)> = others
            .map(|other| {
                let shape = self.doc.shape(other);
                let rough = self.doc.flat(other).points.clone();
                let gaps = crate::geometry::pieces(&rough)
                    .step_by(rough.len() / 16 + 1)
                    .flat_map(|piece| own.iter().map(move |&it| piece.distance(it)));
                (gaps.fold(f64::INFINITY, f64::min), other, shape)
            })
            .collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.into_iter().take(NEIGHBOURS.0).map(|(_, other, shape)| (other, shape)).collect()
    }

    /// How far a relation with `other` may move it and still pass the test.
    fn limit(&self, other: Entity) -> f64 {
        (self.settings.critical(true) / SAMPLES).sqrt() * self.sigma.hypot(self.doc.sigma(other).min(self.sigma))
    }

    fn reach(&self, sigmas: f64, other: Entity, shape: &Shape) -> f64 {
        (sigmas * self.sigma.hypot(self.doc.sigma(other))).min(WIDEST_GAP * self.shape.length().min(shape.length()))
    }

    fn end(&self, end: usize, near: &[(Entity, Shape)]) -> Option<Bond> {
        let tip = self.shape.ends()[end];
        let tips = near.iter().filter(|(_, shape)| !shape.is_closed()).flat_map(|it| [(it, 0), (it, 1)]);
        let meeting = tips.filter_map(|((other, shape), its)| {
            let gap = shape.ends()[its].distance(tip);
            (gap < self.reach(MEETS, *other, shape)).then(|| (gap, self.meeting(end, *other, its)))
        });
        let resting = near.iter().filter_map(|(other, shape)| {
            let gap = shape.distance(tip);
            (gap < self.reach(RESTS, *other, shape)).then_some((gap, Bond::RestsOn { end, other: *other }))
        });
        let nearer = |a: &(f64, Bond), b: &(f64, Bond)| a.0.total_cmp(&b.0);
        meeting.min_by(nearer).or_else(|| resting.min_by(nearer)).map(|(_, bond)| bond)
    }

    /// That two ends meet. A line's free end comes to the curve where it can tell how far.
    pub fn meeting(&self, end: usize, other: Entity, its: usize) -> Bond {
        let is_free =
            other.line().is_some() && self.doc.hold(other) == Hold::Free && self.doc.open_end(other, its).is_some();
        let bond = Bond::Meets { end, other, its, slides: false };
        let tells = self.turn(end, other) > SMOOTH || self.smoothness(bond).is_some();
        Bond::Meets { end, other, its, slides: is_free && tells && !self.settings.sequential }
    }

    /// That a connected end runs on without a kink, if it nearly does.
    pub fn smoothness(&self, connection: Bond) -> Option<Bond> {
        let (Bond::Meets { end, other, .. } | Bond::RestsOn { end, other }) = connection else { return None };
        let is_curved = other.curve().is_some() || !matches!(self.shape, Shape::Line(_));
        (is_curved && self.settings.infers(crate::infer::Kind::Tangent) && self.turn(end, other) < SMOOTH)
            .then_some(Bond::Smooth { end, other })
    }

    /// The angle between it, at an end, and the other.
    fn turn(&self, end: usize, other: Entity) -> f64 {
        let shape = self.doc.shape(other);
        wrap(angle(self.shape.heading(end as f64), shape.heading(shape.nearest(self.shape.ends()[end]))), PI).abs()
    }

    fn tangent(&self, other: Entity, shape: &Shape) -> Option<Proposal> {
        let can_touch =
            |a: &Shape, b: &Shape| a.round().is_some() && (b.round().is_some() || matches!(b, Shape::Line(_)));
        let nested =
            self.shape.round().zip(shape.round()).is_some_and(|(a, b)| a.centre.distance(b.centre) < 3.0 * self.sigma);
        if nested || !(can_touch(self.shape, shape) || can_touch(shape, self.shape)) {
            return None;
        }
        // A line may stop a little short of where it would touch.
        let reaches = |it: &Shape, u: f64| it.is_closed() || (u - 0.5).abs() < 0.5 + MEETS * self.sigma / it.length();
        let touches = evenly(6).map(|u| contact::touch(self.shape, shape, u));
        let touches = touches.filter(|it| reaches(self.shape, it.along[0]) && reaches(shape, it.along[1]));
        let gaps = touches.map(|it| (it.point.distance(shape.at(it.along[1])), it.along[0]));
        let (gap, near) = gaps.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (gap < 1.5 * self.limit(other)).then(|| (Bond::Tangent { other, near }, 1.5 * self.limit(other)))
    }

    fn carried(&self, other: Entity, shape: &Shape, its: usize) -> Option<Proposal> {
        let line =
            other.line().filter(|_| !matches!(self.shape, Shape::Line(_)) && !self.doc.is_claimed(other, its))?;
        let gap = self.shape.distance(shape.ends()[its]);
        let reach = match self.doc.open_end(other, its) {
            Some(_) if self.doc.hold(other) == Hold::Free && !self.settings.sequential => {
                self.reach(RESTS, other, shape)
            }
            _ => self.limit(other),
        };
        (gap < reach).then(|| (Bond::Carries { other: line, its }, self.limit(other)))
    }

    /// An axis of the sheet for a sketch, or else the direction of the nearest neighbour that it nearly has.
    fn direction(&self, near: &[(Entity, Shape)]) -> Option<Proposal> {
        let own = axis(self.shape)?;
        let lever = self.shape.round().map_or(self.shape.length(), |conic| 2.0 * conic.radii()[0]);
        let within = |turn: f64| turn.abs() < (TURN.0 * 2_f64.sqrt() * self.sigma / lever).min(TURN.1);
        let headings = HEADINGS.into_iter().filter(|_| self.settings.profile == Profile::Loose);
        let headings = headings.filter(|&it| within(wrap(own - f64::from(it) * SIXTH_TURN, PI)));
        let aligned = near.iter().filter_map(|(other, shape)| {
            let turn = wrap(own - axis(shape)?, PI);
            within(wrap(turn, FRAC_PI_2))
                .then_some(Bond::Aligned { other: *other, square: turn.abs() > FRAC_PI_2 / 2.0 })
        });
        let mut bonds = headings.map(|sixths| Bond::Heading { sixths }).chain(aligned);
        bonds.find(|bond| bond.kind().is_some_and(|kind| self.settings.infers(kind))).map(|bond| (bond, f64::INFINITY))
    }
}

/// The direction of a line, or of an ellipse's major axis.
pub fn axis(shape: &Shape) -> Option<f64> {
    match shape {
        Shape::Line(line) => Some(line.span().atan2()),
        Shape::Conic(conic) if conic.section == Section::Ellipse => Some(conic.axes[0].atan2()),
        _ => None,
    }
}
