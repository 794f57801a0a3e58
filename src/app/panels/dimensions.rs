//! The value that can be typed for the selection, and how free its component is.

use iced::widget::{Column, column, row, text, text_input};
use iced::{Center, Element};

use super::Message;
use crate::app::command::Command;
use crate::app::preferences::Overlay;
use crate::app::{self, App, theme};
use crate::drawing::{Quantity, Subject};
use crate::words::{capitalized, count};

impl App {
    pub(super) fn view_value(&self) -> Option<Element<'_, app::Message>> {
        let (name, now) = match (self.selected_quantity()?, self.selection.subject()?) {
            (Quantity::Length(length), Subject::Line(_)) => ("Set the length", self.measure(length, false)),
            (Quantity::Length(length), Subject::Circle(_)) => ("Set the radius", self.measure(length, false)),
            (Quantity::Length(length), _) => ("Set the distance", self.measure(length, false)),
            (Quantity::Angle(angle), _) => ("Set the angle", format!("{:.2}°", angle.to_degrees())),
            (Quantity::Place(_), _) => ("Fix it at", "x  y".into()),
        };
        let field = text_input(&now, self.measuring.typed()).on_input(|it| app::Message::Panel(Message::Value(it)));
        Some(
            row![text(name).width(104), field.on_submit(app::Message::Panel(Message::ApplyValue)).padding(4)]
                .align_y(Center)
                .into(),
        )
    }

    pub(super) fn view_freedom(&self) -> Option<Element<'_, app::Message>> {
        let component = self.panels.facts.1.component.as_ref()?;
        let (freedom, movable) =
            (&component.freedom, component.lines.iter().filter(|&&it| component.can_move(it)).count());
        let remarks = [
            (freedom.degrees > 0).then(|| {
                format!(
                    "{} of freedom: {} of {} can still move.",
                    count(freedom.degrees, "degree"),
                    count(movable, "line"),
                    component.lines.len()
                )
            }),
            (!freedom.redundant.is_empty()).then(|| {
                format!("{} to spare, in agreement with the rest.", count(freedom.redundant.len(), "dimension"))
            }),
        ];
        let toggle = |label, on: bool, message| {
            if on { theme::plain(label, message).style(theme::quiet(true)) } else { theme::plain(label, message) }
        };
        let buttons = row![
            (freedom.degrees > 0).then(|| toggle(
                "Show what can move",
                self.preferences.shows(Overlay::Freedom),
                self.on(Command::Show(Overlay::Freedom))
            )),
            (freedom.degrees == 0).then(|| toggle("Other solutions", false, self.on(Command::NextSolution))),
            (freedom.degrees == 0).then(|| toggle(
                "Construction",
                self.measuring.shows_steps,
                Some(app::Message::Panel(Message::Steps))
            )),
        ];
        let steps =
            (self.measuring.shows_steps && freedom.degrees == 0).then(|| {
                let steps = component.steps(&|length| self.measure(length, false)).into_iter().zip(1..);
                Column::with_children(steps.map(|(step, number)| {
                    row![theme::muted(format!("{number}.")).width(22), theme::muted(step)].into()
                }))
                .spacing(3)
            });
        let remarks = Column::with_children(remarks.into_iter().flatten().map(|it| theme::muted(it).into()));
        Some(
            column![theme::heading(capitalized(freedom.state().name())), remarks, buttons.spacing(4), steps]
                .spacing(4)
                .into(),
        )
    }
}
