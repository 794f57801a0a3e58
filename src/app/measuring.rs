//! Typing a value for the selection, and stepping through the solutions of its component.

use iced::keyboard::Key;
use iced::keyboard::key::Named;

use super::selection::Selection;
use super::{App, Status};
use crate::drawing::{Component, Quantity};
use crate::solve::LineId;
use crate::system::Figure;

/// So many solutions are offered.
const MOST_SOLUTIONS: usize = 12;

#[derive(Default)]
pub struct Measuring {
    /// What has been typed, and for what.
    typed: (String, Selection),
    /// The solutions on offer, and which is shown.
    choice: Option<(Component, Vec<Figure>, usize)>,
    /// Whether the construction of the selected component is shown.
    pub shows_steps: bool,
}

impl Measuring {
    pub fn typed(&self) -> &str {
        &self.typed.0
    }

    pub fn is_choosing(&self) -> bool {
        self.choice.is_some()
    }

    /// Says whether there was anything to cancel.
    pub fn cancel(&mut self) -> bool {
        self.choice.take().is_some() || !std::mem::take(&mut self.typed.0).is_empty()
    }

    /// Drops what was typed for something that is no longer selected.
    pub fn follow(&mut self, selection: &Selection) {
        if !self.typed.0.is_empty() && self.typed.1 != *selection {
            self.typed.0.clear();
        }
    }
}

impl App {
    /// What the selection measures now, if a value can be typed for it.
    pub(super) fn selected_quantity(&self) -> Option<Quantity> {
        self.project.drawing.doc().quantity(&self.selection.subject()?)
    }

    pub(super) fn set_typed(&mut self, text: String) {
        self.measuring.typed = (text, self.selection.clone());
    }

    /// Says whether the key was part of a value, or of choosing a solution. `text` is what it writes.
    pub(super) fn press_for_value(&mut self, key: &Key, text: Option<&str>) -> bool {
        let mut typed = self.measuring.typed.0.clone();
        let starts = |it: char| match self.selected_quantity() {
            Some(Quantity::Place(_)) if it == '-' => true,
            quantity => quantity.is_some() && (it.is_ascii_digit() || it == '.' || it == ','),
        };
        match (key, text.filter(|it| !it.contains(char::is_control))) {
            (Key::Named(Named::Enter), _) if self.measuring.is_choosing() => self.take_solution(),
            (Key::Named(Named::Enter), _) if !typed.is_empty() => self.apply_typed(),
            (Key::Named(Named::Backspace | Named::Delete), _) if typed.pop().is_some() => self.set_typed(typed),
            (_, Some(text)) if !typed.is_empty() || (!self.measuring.is_choosing() && text.starts_with(starts)) => {
                self.set_typed(typed + text)
            }
            _ => return false,
        }
        true
    }

    pub(super) fn apply_typed(&mut self) {
        let (text, Some(subject)) = (std::mem::take(&mut self.measuring.typed.0), self.selection.subject()) else {
            return;
        };
        let outcome = self.project.type_value(&subject, &text);
        if let Some(scaling) = self.report(outcome) {
            self.selection.constraints.clear();
            if let Some(map) = scaling {
                let view = &mut self.map.view;
                view.place(map * view.visible().center(), view.pixel() * map.determinant().sqrt());
                self.status = Status::Done("The first length has set the scale of the whole sheet.".into());
            }
        }
    }

    /// A line of the selection, whose component is then the one that is looked at.
    pub(super) fn selected_line(&self) -> Option<LineId> {
        self.selection.first_line(self.project.drawing.doc())
    }

    pub(super) fn next_solution(&mut self) {
        if self.measuring.choice.is_none() {
            let Some(component) = self.selected_line().and_then(|line| self.project.drawing.doc().component(line))
            else {
                return self.status = Status::Warning("That is part of too large a figure.".into());
            };
            let solutions =
                if component.freedom.degrees == 0 { component.solutions(MOST_SOLUTIONS) } else { Vec::new() };
            if solutions.len() < 2 {
                let why = if component.freedom.degrees == 0 {
                    "No other solution was found."
                } else {
                    "It can still move, so its solutions are endless. Type more dimensions first."
                };
                return self.status = Status::Done(why.into());
            }
            self.measuring.choice = Some((component, solutions, 0));
        }
        let Some((component, solutions, shown)) = &mut self.measuring.choice else { return };
        *shown = (*shown + 1) % solutions.len();
        let message = format!(
            "Solution {} of {}. O shows the next, Enter takes this one, and Esc goes back.",
            *shown + 1,
            solutions.len()
        );
        let outcome = self.project.drawing.preview_solution(component, &solutions[*shown]);
        match self.report(outcome) {
            Some(()) => self.status = Status::Done(message),
            None => self.measuring.choice = None,
        }
    }

    pub(super) fn take_solution(&mut self) {
        if let Some((component, solutions, shown)) = self.measuring.choice.take() {
            let outcome = self.project.drawing.take_solution(&component, &solutions[shown]);
            self.report(outcome);
        }
    }

    /// Takes back a solution that is only shown. Anything else that the user does calls for that first.
    pub(super) fn stop_choosing(&mut self) {
        if self.measuring.choice.take().is_some() {
            self.project.drawing.cancel_preview();
            self.status = Status::Hint;
        }
    }
}
