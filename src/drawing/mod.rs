//! The document: lines, junctions, constraints, faces and buildings, with the edits that change them and their undo.

mod adjustment;
mod arrangement;
mod attributes;
mod buildings;
mod clipboard;
mod constraining;
mod document;
mod dragging;
mod faces;
mod importing;
mod index;
mod joining;
mod lines;
mod listing;
mod merging;
mod model;
mod outline;
mod problems;
mod quality;
mod relating;
mod scope;
mod table;
mod tracing;

#[cfg(test)]
mod tests;

pub use attributes::Item;
pub use clipboard::Clipboard;
pub use document::{Document, Record};
pub use dragging::Handle;
pub use listing::Listed;
pub use model::*;
pub use outline::Outline;
pub use problems::Problem;
pub use quality::Precision;
pub use table::Id;

use crate::fit::Ignored;
use crate::geometry::Point;
use crate::infer::{Mark, Settings};

/// Why an edit was not made. The drawing is as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{reason}")]
pub struct Refusal {
    pub reason: String,
    /// The constraints that stand in the way. Removing any one of them would make room.
    pub obstacles: Vec<ConstraintId>,
}

impl From<&str> for Refusal {
    fn from(reason: &str) -> Self {
        Self { reason: reason.into(), obstacles: Vec::new() }
    }
}

/// The records that take the drawing back to an earlier state, to be put from last to first.
type Step = Vec<Record>;

#[derive(Default)]
pub struct Drawing {
    doc: Document,
    pub settings: Settings,
    undo: Vec<Step>,
    redo: Vec<Step>,
    /// What prepared for the next edit without changing anything that the user sees. It is undone with that edit.
    prelude: Step,
    /// A drag that is shown but not yet made.
    preview: Step,
    /// The rows written since they were last asked for, if anyone is asking.
    unsaved: Option<Vec<Record>>,
    revision: u64,
}

impl Drawing {
    /// A drawing of stored rows, unless they refer to rows that are missing. Nothing is inferred again.
    pub fn from_records(records: impl IntoIterator<Item = Record>, settings: Settings) -> Option<Self> {
        let mut doc = Document::default();
        records.into_iter().for_each(|record| doc.put(record));
        doc.finish();
        doc.is_whole().then(|| Self { doc, settings, ..Self::default() })
    }

    pub fn doc(&self) -> &Document {
        &self.doc
    }

    /// A number that changes whenever the document does.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The rows written since the last call, in order. The first call starts the keeping of them.
    pub fn take_unsaved(&mut self) -> Vec<Record> {
        self.unsaved.replace(Vec::new()).unwrap_or_default()
    }

    /// The sides of a stroke, to be shown to the image and then drawn.
    pub fn fit(&self, stroke: &Stroke) -> Result<Vec<Mark>, Ignored> {
        tracing::marks(&self.doc, stroke, &self.settings)
    }

    /// Takes a fitted stroke through inference and adjustment, and brings the faces up to date.
    pub fn draw(&mut self, stroke: Stroke, marks: &[Mark]) {
        self.adopt_along(marks);
        let closed = marks[0].corners[0].is_some();
        let outline: Vec<Point> = marks.iter().map(|mark| mark.segment.0).collect();
        tracing::trace(&mut self.doc, stroke, marks, &self.settings);
        faces::update(&mut self.doc, closed.then_some(&outline));
        self.commit();
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) -> bool {
        self.travel(|drawing| &mut drawing.undo, |drawing| &mut drawing.redo)
    }

    pub fn redo(&mut self) -> bool {
        self.travel(|drawing| &mut drawing.redo, |drawing| &mut drawing.undo)
    }

    fn travel(&mut self, from: fn(&mut Self) -> &mut Vec<Step>, to: fn(&mut Self) -> &mut Vec<Step>) -> bool {
        let Some(step) = from(self).pop() else { return false };
        self.cancel_preview();
        let prelude = std::mem::take(&mut self.prelude);
        prelude.into_iter().rev().for_each(|record| self.doc.put(record));
        self.close();
        step.into_iter().rev().for_each(|record| self.doc.put(record));
        let back = self.close();
        to(self).push(back);
        true
    }

    /// Makes one undoable edit, or none at all if `change` refuses.
    fn edit<T>(&mut self, change: impl FnOnce(&mut Document, &Settings) -> Result<T, Refusal>) -> Result<T, Refusal> {
        let made = self.attempt(change)?;
        self.commit();
        Ok(made)
    }

    /// Makes one undoable edit that cannot fail.
    fn apply(&mut self, change: impl FnOnce(&mut Document, &Settings)) {
        self.cancel_preview();
        change(&mut self.doc, &self.settings);
        faces::update(&mut self.doc, None);
        self.commit();
    }

    /// Begins an edit and brings the faces up to date, or takes it all back.
    fn attempt<T>(
        &mut self,
        change: impl FnOnce(&mut Document, &Settings) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.cancel_preview();
        let result = change(&mut self.doc, &self.settings);
        match result {
            Ok(_) => faces::update(&mut self.doc, None),
            Err(_) => {
                self.preview = self.doc.finish();
                self.cancel_preview();
            }
        }
        result
    }

    /// Takes back a drag that is shown but not yet made.
    pub fn cancel_preview(&mut self) {
        if !self.preview.is_empty() {
            std::mem::take(&mut self.preview).into_iter().for_each(|record| self.doc.put(record));
            self.doc.finish();
            self.revision += 1;
        }
    }

    fn commit(&mut self) {
        let mut step = self.close();
        if !step.is_empty() {
            step.splice(..0, std::mem::take(&mut self.prelude));
            self.undo.push(step);
            self.redo.clear();
        }
    }

    /// Ends the edit in hand and gives the step that undoes it.
    fn close(&mut self) -> Step {
        let step = self.doc.finish();
        if let Some(unsaved) = &mut self.unsaved {
            unsaved.extend(step.iter().map(|record| self.doc.current(record)));
        }
        self.revision += 1;
        step
    }
}
