//! The curves of a stroke enter the drawing, and the curves near a stroke are tied to it.

use super::curve::{Bond, Curve, CurveId, Entity};
use super::document::Document;
use super::following;
use super::model::Hold;
use super::tying::Suitor;
use crate::geometry::evenly;
use crate::infer::junctions::REACH;
use crate::infer::{CurveMark, Kind, Settings};

/// A curve that stays within this many standard deviations of the aim from another is that one, drawn again.
const REDRAWN: f64 = 2.5;

/// Adds a curve, unless it only redraws one. Then the more precise of the two marks stands.
pub fn add(doc: &mut Document, mark: &CurveMark, settings: &Settings) -> Option<CurveId> {
    let new = Curve::new(mark.clone());
    let aim = doc.header.hand.aim();
    let covers = |a: &Curve, b: &Curve| {
        let reach = (REDRAWN * aim * a.mark.pixel.max(b.mark.pixel)).min(0.04 * b.shape().length());
        evenly(24).all(|u| a.flat.locate(b.shape().at(u), reach).is_some())
    };
    let redrawn = doc
        .curve_index
        .within(new.flat.bounds)
        .into_iter()
        .find(|&id| settings.infers(Kind::Identical) && !doc.curves[id].auxiliary && covers(&doc.curves[id], &new));
    let Some(id) = redrawn else { return Some(doc.add_curve(new)) };
    let old = &doc.curves[id];
    // Bonds speak of ends and parameters, which the new mark need not share.
    let is_alone = old.ties.iter().all(|tie| tie.bond.rank() > 2) && doc.followers(id.into()).is_empty();
    let may_move = old.hold == Hold::Free && !settings.sequential && is_alone;
    if may_move && mark.sigma < old.mark.sigma && old.shape().kind() == mark.shape.kind() && covers(&new, old) {
        doc.edit_curve(id, |curve| curve.mark = new.mark);
    }
    None
}

/// Ties the parts of one stroke to each other. A part that drew nothing new is none.
pub fn link(doc: &mut Document, parts: &[Option<Entity>], closed: bool, settings: &Settings) {
    for at in 0..parts.len() - usize::from(!closed) {
        let (Some(into), Some(out)) = (parts[at], parts[(at + 1) % parts.len()]) else { continue };
        // The later of two curves follows the earlier.
        let (id, end, other) = match (into, out) {
            (Entity::Curve(id), other) if other.curve().is_none_or(|other| other <= id) => (id, 1, other),
            (other, Entity::Curve(id)) => (id, 0, other),
            _ => continue,
        };
        if doc.curves[id].shape().is_closed() || !doc.has(other) {
            continue;
        }
        let bonds = suitor(doc, id, settings, &|_| true, |suitor| {
            if other == id.into() {
                return vec![Bond::Loop];
            }
            let (tip, its) = (suitor.shape.ends()[end], doc.shape(other).ends());
            let nearer = usize::from(its[1].distance(tip) < its[0].distance(tip));
            // The line may have merged into a longer one.
            let bond = match other.line().is_some() && its[nearer].distance(tip) > REACH * doc.sigma(other) {
                true => Bond::RestsOn { end, other },
                false => suitor.meeting(end, other, if other.line().is_some() { nearer } else { 1 - end }),
            };
            [bond].into_iter().chain(suitor.smoothness(bond)).collect()
        });
        doc.edit_curve(id, |curve| bonds.into_iter().for_each(|bond| curve.tie(bond)));
    }
}

/// Ties new curves to what lies round them, and older curves to whatever is new.
pub fn tie(doc: &mut Document, new: &[Entity], settings: &Settings) {
    following::follow(doc);
    let new: Vec<Entity> = new.iter().copied().filter(|&it| doc.has(it)).collect();
    for id in new.iter().filter_map(|it| it.curve()) {
        let earlier = |other: Entity| other.curve().is_none_or(|other| other < id);
        let proposals = suitor(doc, id, settings, &earlier, |it| [it.connections(), it.regularities()].concat());
        following::settle(doc, id, &proposals);
    }
    if !settings.sequential {
        tie_others(doc, &new, settings);
    }
}

/// Connects a line or curve whose end the user has just dropped.
pub fn connect(doc: &mut Document, entity: Entity, settings: &Settings) {
    match entity {
        Entity::Line(_) => tie_others(doc, &[entity], settings),
        Entity::Curve(id) => {
            let leads =
                |other: Entity| other != entity && other.curve().is_none_or(|it| !doc.followers(entity).contains(&it));
            let proposals = suitor(doc, id, settings, &leads, |it| it.connections());
            following::settle(doc, id, &proposals);
        }
    }
}

/// Connects the curves round `new` to it.
fn tie_others(doc: &mut Document, new: &[Entity], settings: &Settings) {
    let around = new.iter().flat_map(|&it| {
        let reach = REACH * doc.sigma(it);
        doc.curve_index.within(doc.flat(it).bounds.inflate(reach, reach))
    });
    let older: std::collections::BTreeSet<CurveId> = around.filter(|&id| !new.contains(&id.into())).collect();
    for id in older {
        // One that follows this curve cannot also lead it.
        let leads = |other: Entity| {
            new.contains(&other) && other.curve().is_none_or(|it| !doc.followers(id.into()).contains(&it))
        };
        let mut proposals = suitor(doc, id, settings, &leads, |it| it.connections());
        proposals.retain(|(bond, _)| !matches!(bond, Bond::Tangent { other: Entity::Curve(_), .. }));
        if !proposals.is_empty() {
            following::settle(doc, id, &proposals);
        }
    }
}

fn suitor<T>(
    doc: &Document,
    id: CurveId,
    settings: &Settings,
    eligible: &dyn Fn(Entity) -> bool,
    ask: impl FnOnce(&Suitor) -> T,
) -> T {
    let curve = &doc.curves[id];
    let known: Vec<Bond> = curve.ties.iter().map(|tie| tie.bond).collect();
    let (shape, open) = (curve.shape(), [0, 1].map(|end| doc.open_end(id.into(), end).is_some()));
    ask(&Suitor { doc, settings, shape, sigma: curve.mark.sigma, known: &known, open, eligible })
}
