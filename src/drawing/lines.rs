//! Edits of lines and curves as a whole: deleting, locking, and marking as auxiliary.

use super::curve::Entity;
use super::document::{Document, Record};
use super::joining::Joined;
use super::model::{Hold, Status};
use super::{Drawing, adjustment, merging, tracing};
use crate::infer::Settings;
use crate::solve::LineId;

impl Drawing {
    pub fn set_auxiliary(&mut self, entities: &[Entity], auxiliary: bool) {
        self.apply(|doc, _| entities.iter().for_each(|&it| doc.edit_flags(it, |flag, _| *flag = auxiliary)));
    }

    pub fn set_locked(&mut self, entities: &[Entity], locked: bool) {
        self.apply(|doc, _| {
            for &entity in entities {
                doc.edit_flags(entity, |_, hold| match hold {
                    _ if locked => *hold = Hold::Locked,
                    Hold::Locked => *hold = Hold::Free,
                    _ => {}
                });
            }
        });
    }
}

/// Removes lines and curves, and adjusts what they leave behind.
pub fn delete(doc: &mut Document, entities: &[Entity], settings: &Settings) {
    let (lines, curves) = Entity::sort(entities);
    curves.into_iter().for_each(|id| doc.put(Record::Curve(id, None)));
    let related: Vec<LineId> = lines.into_iter().flat_map(|line| merging::remove_line(doc, line)).collect();
    loosen(doc, &related, &Joined::default(), settings);
}

/// Adjusts round lines that lost a constraint. A redundant constraint becomes required where it now is, and a
/// conflicting one is enforced if there is now room for it.
pub fn loosen(doc: &mut Document, lines: &[LineId], joined: &Joined, settings: &Settings) {
    tracing::settle(doc, lines, joined, settings, |adjustment| {
        for id in adjustment::constraints_of(adjustment.doc, &adjustment.scope.free) {
            let constraint = adjustment.doc.constraints[id];
            if constraint.status == Status::Conflicting && constraint.relation.junction().is_none() {
                adjustment.retry(id, |misfit, variance| misfit * misfit < settings.significance.one * variance);
            }
        }
    });
}
