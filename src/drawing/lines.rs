//! Edits of lines as a whole: deleting, locking, and marking as auxiliary.

use super::document::Document;
use super::joining::Joined;
use super::model::{Hold, Status};
use super::{Drawing, adjustment, merging, tracing};
use crate::infer::Settings;
use crate::solve::LineId;

impl Drawing {
    pub fn set_auxiliary(&mut self, lines: &[LineId], auxiliary: bool) {
        self.apply(|doc, _| lines.iter().for_each(|&id| doc.edit_line(id, |line| line.auxiliary = auxiliary)));
    }

    pub fn set_locked(&mut self, lines: &[LineId], locked: bool) {
        self.apply(|doc, _| {
            for &id in lines {
                doc.edit_line(id, |line| match line.hold {
                    _ if locked => line.hold = Hold::Locked,
                    Hold::Locked => line.hold = Hold::Free,
                    _ => {}
                });
            }
        });
    }
}

/// Removes lines and adjusts what they leave behind.
pub fn delete(doc: &mut Document, lines: &[LineId], settings: &Settings) {
    let related: Vec<LineId> = lines.iter().flat_map(|&line| merging::remove_line(doc, line)).collect();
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
