//! The list of layers.

use iced::widget::{Column, Row, checkbox, column, container, pick_list, row, slider, text};
use iced::{Center, Element, Fill};

use super::{Message, link};
use crate::app::command::Command;
use crate::app::{self, App, Status, theme};
use crate::project::ImageLayer;

#[derive(Clone, Copy, Debug)]
pub enum LayerChange {
    Visible(bool),
    Opacity(f32),
    Brightness(f32),
    Contrast(f32),
    Bands([usize; 3]),
    Raise,
    Zoom,
    Remove,
}

impl App {
    pub(super) fn change_layer(&mut self, at: usize, change: LayerChange) {
        let project = &mut self.project;
        let outcome = match change {
            _ if at >= project.setup.layers.len() => Ok(()),
            LayerChange::Visible(visible) => project.edit_layer(at, |layer| layer.visible = visible),
            LayerChange::Opacity(opacity) => project.edit_layer(at, |layer| layer.opacity = opacity),
            LayerChange::Brightness(brightness) => project.edit_layer(at, |layer| layer.brightness = brightness),
            LayerChange::Contrast(contrast) => project.edit_layer(at, |layer| layer.contrast = contrast),
            LayerChange::Bands(bands) => project.edit_layer(at, |layer| layer.bands = Some(bands)),
            LayerChange::Zoom => project.imagery(at).map(|imagery| self.map.view.fit(imagery.bounds())),
            LayerChange::Raise => return project.swap_layers(at, (at + 1).min(project.setup.layers.len() - 1)),
            LayerChange::Remove => return project.remove_layer(at),
        };
        if let Err(error) = outcome {
            self.status = Status::Warning(error.to_string());
        }
    }

    pub(super) fn view_layers(&self) -> Column<'_, app::Message> {
        let sources =
            self.project.drawing.doc().header.sources.iter().enumerate().rev().filter(|(_, source)| !source.removed);
        let sources = sources.map(|(at, source)| {
            let name =
                column![text(&source.name), theme::muted(if source.reference { "reference" } else { "for editing" })];
            card(row![name.width(Fill), link("Remove", Some(Message::RemoveSource(at)))].align_y(Center))
        });
        let images = self.project.setup.layers.iter().enumerate().rev().map(|(at, layer)| self.view_layer(at, layer));
        let add = [
            ("Imagery…", Command::AddImagery),
            ("Reference…", Command::AddReference),
            ("To edit…", Command::AddEditable),
        ];
        let add = Row::from_iter(add.map(|(label, command)| theme::plain(label, self.on(command)).into())).spacing(4);
        Column::from_iter(sources.chain(images)).push(column![theme::muted("Add a layer"), add].spacing(4))
    }

    fn view_layer<'a>(&'a self, at: usize, layer: &'a ImageLayer) -> Element<'a, app::Message> {
        let send = move |change| app::Message::Panel(Message::Layer(at, change));
        let control = |name, range, value: f32, neutral: f32, change: fn(f32) -> LayerChange| {
            let slider = slider(range, value, move |value| send(change(value))).step(0.02_f32).default(neutral);
            row![theme::muted(name).width(72), slider].align_y(Center)
        };
        let bands = self
            .project
            .opened(at)
            .map(|it| (it.raster.band_count(), it.raster.bands()))
            .filter(|&(count, _)| count > 3);
        let bands = bands.map(|(count, bands)| {
            let choose = |channel: usize| {
                let chosen = move |band| {
                    send(LayerChange::Bands(std::array::from_fn(|at| if at == channel { band } else { bands[at] })))
                };
                pick_list(Vec::from_iter(1..=count), Some(bands[channel]), chosen).padding([2, 6]).width(Fill)
            };
            row![theme::muted("R, G, B bands").width(82), choose(0), choose(1), choose(2)].spacing(4).align_y(Center)
        });
        let action = |label, change, enabled: bool| link(label, enabled.then_some(Message::Layer(at, change)));
        card(
            column![
                checkbox(layer.visible)
                    .label(layer.address.name())
                    .size(14)
                    .on_toggle(move |visible| send(LayerChange::Visible(visible))),
                control("Opacity", 0.0..=1.0, layer.opacity, 1.0, LayerChange::Opacity),
                control("Brightness", -1.0..=1.0, layer.brightness, 0.0, LayerChange::Brightness),
                control("Contrast", -1.0..=1.0, layer.contrast, 0.0, LayerChange::Contrast),
                bands,
                row![
                    action("Zoom to", LayerChange::Zoom, self.preferences.allows(&layer.address)),
                    action("Raise", LayerChange::Raise, at + 1 < self.project.setup.layers.len()),
                    action("Remove", LayerChange::Remove, true),
                ],
            ]
            .spacing(6),
        )
    }
}

fn card<'a>(content: impl Into<Element<'a, app::Message>>) -> Element<'a, app::Message> {
    container(content).padding(8).width(Fill).clip(true).style(theme::card).into()
}
