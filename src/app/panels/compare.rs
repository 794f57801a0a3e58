//! The drawing against a reference: the figures, and a walk through the disagreements.

use std::path::Path;

use iced::widget::{Column, Row, column, row, slider, text};
use iced::{Center, Color, Fill, Task};

use super::{Tab, fact};
use crate::app::command::Command;
use crate::app::dialog::Purpose;
use crate::app::{self, App, Status, theme};
use crate::compare::{Outcome, REFERENCE, Rules};
use crate::error::Result;
use crate::formats::{Compared, ExportOptions, Staged};
use crate::geometry::{Rect, bounds};
use crate::project::Acquisition;
use crate::words::capitalized;

/// A comparison of more buildings than this does not follow the drawing's edits until it is asked to.
const MOST_FOLLOWED: usize = 4000;

pub struct Comparing {
    reference: Acquisition,
    rules: Rules,
    pub compared: Compared,
    /// The revision of the drawing, and the rules, that it is of.
    of: (u64, Rules),
    /// Where each disagreement is, and what it is; and the one last gone to.
    stops: Vec<(Rect, String)>,
    stop: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Message {
    Iou(f32),
    Again,
    Save,
    Close,
}

fn send(message: Message) -> app::Message {
    app::Message::Panel(super::Message::Compare(message))
}

pub fn colour(outcome: Outcome) -> Color {
    let [red, green, blue] = outcome.colour();
    Color::from_rgb8(red, green, blue)
}

fn stops(compared: &Compared) -> Vec<(Rect, String)> {
    let comparison = &compared.comparison;
    if compared.is_of_lines() {
        let mut pieces = Vec::from_iter(&comparison.pieces);
        pieces.sort_by(|a, b| b.length.total_cmp(&a.length));
        return pieces.iter().map(|it| (bounds(it.points.iter().copied()), it.outcome.name().into())).collect();
    }
    let stop = |(side, at): (usize, usize)| {
        let item = &comparison.sides[side].buildings[at];
        let (name, whose) = (
            item.name.as_deref().map_or(item.number.to_string(), str::to_owned),
            if side == REFERENCE { "the reference" } else { "the drawing" },
        );
        (item.extent(), format!("{}: building {name} of {whose}", comparison.verdict((side, at))))
    };
    comparison.disagreements().into_iter().map(stop).collect()
}

impl Comparing {
    /// The place of the disagreement last gone to.
    pub fn focus(&self) -> Option<Rect> {
        Some(self.stops.get(self.stop?)?.0)
    }
}

impl App {
    pub(in crate::app) fn start_comparing(&mut self, path: &Path) -> Result<()> {
        let (reference, rules) = (self.project.read_reference(path, self.options.crs.as_ref())?, Rules::default());
        let (compared, of) =
            (self.project.compare_with(&reference, &rules), (self.project.drawing.revision(), rules.clone()));
        self.panels.comparing = Some(Comparing { reference, rules, stops: stops(&compared), compared, of, stop: None });
        (self.panels.tab, self.preferences.side_panel, self.status) = (Tab::Compare, true, Status::Hint);
        self.map.repaint();
        Ok(())
    }

    /// Compares again if anything has changed, and if that is quick or `asked` for.
    pub(in crate::app) fn follow_comparison(&mut self, asked: bool) {
        let Some(comparing) = &mut self.panels.comparing else { return };
        let (now, size) = (
            (self.project.drawing.revision(), comparing.rules.clone()),
            comparing.compared.comparison.sides.iter().map(|it| it.tally.features),
        );
        if comparing.of != now && (asked || size.sum::<usize>() <= MOST_FOLLOWED) {
            let (focus, compared) = (comparing.focus(), self.project.compare_with(&comparing.reference, &now.1));
            (comparing.stops, comparing.compared, comparing.of) = (stops(&compared), compared, now);
            // One that has been mended is gone, and the next has taken its place.
            let same = comparing.stops.iter().position(|it| Some(it.0) == focus);
            comparing.stop = same.or(comparing.stop.and_then(|it| it.checked_sub(1)));
            self.map.repaint();
        }
    }

    pub(in crate::app) fn next_disagreement(&mut self, forward: bool) {
        self.follow_comparison(true);
        let Some(comparing) = &mut self.panels.comparing else { return };
        let count = comparing.stops.len();
        if count == 0 {
            return self.status = Status::Done("The two agree everywhere.".into());
        }
        let stop =
            if forward { comparing.stop.map_or(0, |it| it + 1) } else { comparing.stop.unwrap_or(0) + count - 1 }
                % count;
        let (place, what) = &comparing.stops[stop];
        self.status = Status::Done(format!("{} of {count}. {}.", stop + 1, capitalized(what)));
        self.map.view.show(place.inflate(place.width() / 2.0, place.height() / 2.0));
        comparing.stop = Some(stop);
        self.map.repaint();
    }

    pub(in crate::app) fn save_comparison(&mut self, path: &Path, force: bool) -> Result<()> {
        self.follow_comparison(true);
        let Some(comparing) = &self.panels.comparing else { return Ok(()) };
        let mut warnings = Vec::new();
        Staged::commit(vec![comparing.compared.stage(
            path,
            &ExportOptions { force, ..ExportOptions::default() },
            &mut warnings,
        )?])?;
        self.status = warnings.pop().map_or(Status::Done(format!("Saved as {}.", path.display())), Status::Warning);
        Ok(())
    }

    pub(super) fn update_compare(&mut self, message: Message) -> Task<app::Message> {
        match message {
            Message::Iou(iou) => {
                self.panels.comparing.iter_mut().for_each(|it| it.rules.iou = (f64::from(iou) * 20.0).round() / 20.0)
            }
            Message::Again => self.follow_comparison(true),
            Message::Save => return self.ask(Purpose::Comparison),
            Message::Close => {
                (self.panels.comparing, self.panels.tab) = (None, Tab::Selection);
                self.map.repaint();
            }
        }
        Task::none()
    }

    pub(super) fn view_compare(&self) -> Column<'_, app::Message> {
        let Some(Comparing { compared, rules, of, stops, .. }) = &self.panels.comparing else { return Column::new() };
        let outcomes = &compared.comparison.summary.outcomes;
        let legend = Outcome::ALL.map(|it| {
            let number = (!compared.is_of_lines()).then(|| text(outcomes.of(it)).size(theme::TEXT + 5.0));
            column![number, text(it.name()).color(colour(it))].width(Fill).align_x(Center).into()
        });
        let sections =
            compared.sections().into_iter().skip(usize::from(!compared.is_of_lines())).map(|(heading, lines)| {
                column![text(heading)]
                    .extend(lines.into_iter().map(|(name, value)| fact(name, value)))
                    .spacing(1)
                    .into()
            });
        let is_stale = *of != (self.project.drawing.revision(), rules.clone());
        column![
            theme::heading(format!("Against {}", compared.names[REFERENCE])),
            Column::with_children(compared.warnings.iter().map(|it| text(capitalized(it)).style(text::warning).into())),
            Row::from_iter(legend),
            theme::muted(format!(
                "The reference is filled, and the drawing an outline. Splits: {}. Merges: {}.",
                outcomes.splits, outcomes.merges
            )),
            row![
                theme::primary(format!("Next of {}  (D)", stops.len()), self.on(Command::NextDisagreement)),
                theme::plain("Save…", Some(send(Message::Save))),
                theme::plain("Close", Some(send(Message::Close))),
            ]
            .spacing(4),
            is_stale.then(|| theme::plain("Compare again", Some(send(Message::Again)))),
            row![
                theme::muted("A match has an IoU above"),
                slider(0.05..=0.95, rules.iou as f32, |it| send(Message::Iou(it))).step(0.05)
            ]
            .spacing(8)
            .align_y(Center),
            Column::with_children(sections).spacing(10),
        ]
    }
}
