//! The first screen, and the sheet of shortcuts.

use iced::widget::{Column, button, center, column, row, text};
use iced::{Center, Element, Fill};

use super::command::Command;
use super::{App, Message, files, icons, theme};
use crate::raster::Address;

const STEPS: [&str; 3] = [
    "Open an orthophoto, or drop one on this window.",
    "Drag roughly round a building. It becomes square and lies on the image's edges.",
    "Add ridges and hips the same way, and export GeoJSON, a shapefile or a GeoPackage.",
];

const POINTER: [(&str, &str); 15] = [
    ("Draw an outline or a line", "Drag"),
    ("…without snapping to the image", "Ctrl+drag"),
    ("Place corners one by one", "Click on open ground"),
    ("…starting on a roof or a line", "Ctrl+click"),
    ("…close the outline", "Click the first corner"),
    ("…end an open line", "Enter"),
    ("…take one back, or cancel", "Backspace, or Esc"),
    ("Select; again for one plane", "Click"),
    ("Add to the selection", "Shift+click"),
    ("Select by box", "Shift+drag"),
    ("Set its length, angle or place", "Type it, and Enter"),
    ("Move the selection", "Drag it"),
    ("Move a corner, wall or building", "Right-drag it"),
    ("Pan", "Middle button, Space, arrows"),
    ("Zoom", "Wheel, pinch"),
];

impl App {
    pub(super) fn view_welcome(&self) -> Element<'_, Message> {
        let title = row![
            icons::view(icons::LOGO, 56.0, true),
            column![text("Eaves").size(28), theme::muted("Rough strokes, exact outlines")]
        ];
        let steps = STEPS
            .iter()
            .zip(1..)
            .map(|(step, number)| row![theme::muted(number.to_string()).width(18), text(*step)].align_y(Center).into());
        let buttons = row![
            theme::primary("Open an image or a project…", self.on(Command::Open)),
            theme::plain("Try the sample", Some(Message::File(files::Message::Sample))),
            theme::plain("Blank sheet", self.on(Command::New)),
            theme::plain("Shortcuts", self.on(Command::Shortcuts))
        ];
        let recent = self.preferences.recent.iter().map(|path| {
            let folder =
                theme::muted(path.parent().unwrap_or(path).display().to_string()).wrapping(text::Wrapping::None);
            let entry = button(row![text(Address::new(path).name()), folder].spacing(10).align_y(Center).clip(true));
            entry
                .width(Fill)
                .padding([4, 6])
                .style(theme::quiet(false))
                .on_press(Message::File(files::Message::Open(path.clone())))
                .into()
        });
        let recent = (!self.preferences.recent.is_empty())
            .then(|| column![theme::muted("Recent"), Column::with_children(recent)].spacing(4));
        center(
            column![
                title.spacing(14).align_y(Center),
                Column::with_children(steps).spacing(8),
                buttons.spacing(8),
                recent
            ]
            .spacing(24)
            .width(560),
        )
        .into()
    }
}

pub fn shortcuts<'a>() -> Element<'a, Message> {
    let list = |heading: &'static str, entries: Vec<(&'static str, String)>| {
        let entries = entries.into_iter().map(|(what, how)| {
            row![text(what.trim_end_matches('…')).width(Fill), theme::muted(how)].align_y(Center).into()
        });
        column![theme::heading(heading), Column::with_children(entries).spacing(3)].spacing(8)
    };
    let mut keys: Vec<_> = Command::all()
        .map(|command| (command.label(), command.shortcut()))
        .filter(|(_, keys)| !keys.is_empty())
        .collect();
    let rest = keys.split_off(keys.len().div_ceil(2));
    let pointer = POINTER.iter().map(|&(what, how)| (what, how.into())).collect();
    row![list("Pointer", pointer).width(340), list("Keys", keys).width(240), list(" ", rest).width(220)]
        .spacing(28)
        .into()
}
