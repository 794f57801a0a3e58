//! The list of problems, which zooms to each.

use iced::Fill;
use iced::widget::{Column, button, column, text};

use super::{Message, Tab};
use crate::app::selection::Selection;
use crate::app::{self, App, Status, theme};

const MOST_LISTED: usize = 200;

impl App {
    pub(in crate::app) fn next_problem(&mut self) {
        let (drawing, panels) = (&self.project.drawing, &mut self.panels);
        let before = panels.problems.1.len();
        panels.problems.refresh(drawing.revision(), || drawing.doc().problems());
        panels.tab = Tab::Problems;
        // When the last one has been mended, the next has taken its place.
        let next = panels.problem.map_or(0, |last| last + usize::from(panels.problems.1.len() >= before));
        match panels.problems.1.len() {
            0 => self.status = Status::Done("There are no problems.".into()),
            count => self.go_to_problem(next % count),
        }
    }

    pub(super) fn go_to_problem(&mut self, at: usize) {
        let (doc, problems) = (self.project.drawing.doc(), &self.panels.problems.1);
        let Some(problem) = problems.get(at) else { return };
        self.selection = Selection { entities: problem.entities.iter().copied().collect(), ..Selection::default() };
        self.selection.prune(doc);
        // Enough of its lines to recognise the place by.
        let margin = 0.25 * self.selection.bounds(doc).size().max_side().max(problem.place.size().max_side());
        self.map.view.show(problem.place.inflate(margin, margin));
        self.status = Status::Done(format!("{}: problem {} of {}.", problem.label(), at + 1, problems.len()));
        self.panels.problem = Some(at);
    }

    pub(super) fn view_problems(&self) -> Column<'_, app::Message> {
        let problems = &self.panels.problems.1;
        let entries = problems.iter().enumerate().take(MOST_LISTED).map(|(at, problem)| {
            let entry = button(text(format!("{}.  {}", at + 1, problem.label())))
                .width(Fill)
                .padding([3, 6])
                .style(theme::quiet(self.panels.problem == Some(at)));
            entry.on_press(app::Message::Panel(Message::Problem(at))).into()
        });
        let summary = match problems.len() {
            0 => "No open ends, overlaps, conflicts or weak corners.".into(),
            count => format!("{count} to look at. Click one, or press N for the next."),
        };
        column![theme::muted(summary), Column::with_children(entries)]
    }
}
