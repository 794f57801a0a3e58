//! The document: lines, curves, junctions, constraints, faces and buildings, with the edits that change them and their undo.

mod adjustment;
mod arrangement;
mod attributes;
mod bending;
mod buildings;
mod clipboard;
mod component;
mod constraining;
mod curve;
mod curving;
mod dimensioning;
mod document;
mod dragging;
mod faces;
mod following;
mod importing;
mod index;
mod joining;
mod lines;
mod listing;
mod marking;
mod merging;
mod model;
mod outline;
mod problems;
mod quality;
mod raising;
mod recasting;
mod relating;
mod scaling;
mod scanned;
mod scope;
mod sequential;
mod sketching;
mod stops;
mod table;
mod tracing;
mod tying;

#[cfg(test)]
mod tests;

pub use attributes::Item;
pub use buildings::Doomed;
pub use clipboard::Clipboard;
pub use component::Component;
pub use curve::{CurveId, Entity};
pub use dimensioning::{Quantity, Subject, opening};
pub use document::{Document, Record};
pub use dragging::Handle;
pub use listing::{Listed, Tied};
pub use marking::{Marked, Part};
pub use model::*;
pub use outline::Outline;
pub use problems::Problem;
pub use quality::Precision;
pub use raising::Holder;
pub use scanned::Scanned;
pub use sketching::{SketchId, Unsketched};
pub use table::Id;

use crate::fit::Ignored;
use crate::infer::Settings;

/// Why an edit was not made. The drawing is as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{reason}")]
pub struct Refusal {
    pub reason: String,
    /// The constraints that stand in the way. Removing any one of them would make room.
    pub obstacles: Vec<ConstraintId>,
}

impl From<String> for Refusal {
    fn from(reason: String) -> Self {
        Self { reason, obstacles: Vec::new() }
    }
}

impl From<&str> for Refusal {
    fn from(reason: &str) -> Self {
        reason.to_owned().into()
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
    /// An edit that is shown but not yet made.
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

    /// The lines and curves of a stroke, to be shown to the image and then drawn.
    pub fn fit(&self, stroke: &Stroke) -> Result<Marked, Ignored> {
        marking::marks(&self.doc, stroke, &self.settings)
    }

    /// Takes a fitted stroke through inference and adjustment, and brings the faces up to date.
    pub fn draw(&mut self, stroke: Stroke, marked: &Marked) {
        self.draw_more(stroke, marked);
        self.commit();
    }

    /// Draws one of many strokes that are undone together. [`Self::end_batch`] follows the last.
    pub fn draw_along(&mut self, stroke: Stroke, marked: &Marked) {
        self.draw_more(stroke, marked);
        let step = self.close();
        self.prelude.extend(step);
    }

    pub fn end_batch(&mut self) {
        if !self.prelude.is_empty() {
            self.undo.push(std::mem::take(&mut self.prelude));
            self.redo.clear();
        }
    }

    fn draw_more(&mut self, stroke: Stroke, marked: &Marked) {
        self.adopt_along(&marked.lines());
        self.doc.put(Record::Stroke(self.doc.strokes.next_id(), Some(stroke.into())));
        tracing::take(&mut self.doc, marked, &self.settings);
        following::catch_up(&mut self.doc, marked.outline().as_deref());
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
        following::catch_up(&mut self.doc, None);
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
            Ok(_) => following::catch_up(&mut self.doc, None),
            Err(_) => {
                self.preview = self.doc.finish();
                self.cancel_preview();
            }
        }
        result
    }

    /// Shows what an edit would do, in place of what was shown before.
    fn preview(&mut self, change: impl FnOnce(&mut Document, &Settings) -> Result<(), Refusal>) -> Result<(), Refusal> {
        self.attempt(change)?;
        self.preview = self.doc.finish();
        self.revision += 1;
        Ok(())
    }

    /// Takes back an edit that is shown but not yet made.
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
