//! What surrounds the map: menus, the toolbar, banners and the status bar.

use iced::widget::{
    Column, Row, button, column, container, mouse_area, opaque, pin, progress_bar, row, rule, space, text, tooltip,
};
use iced::{Center, Element, Fill};

use super::command::{Command, Menu, TOOLBAR};
use super::{App, Message, Status, files, icons, panels, theme};
use crate::raster::Address;

const BAR_HEIGHT: f32 = 36.0;
const MARGIN: f32 = 6.0;

fn menu_width(menu: Menu) -> f32 {
    match menu {
        Menu::Constrain => 78.0,
        Menu::Shape => 56.0,
        _ => 48.0,
    }
}

pub fn divider<'a>() -> Element<'a, Message> {
    rule::horizontal(1).style(theme::divider).into()
}

impl App {
    /// The message of a command, if it can be given now.
    pub(super) fn on(&self, command: Command) -> Option<Message> {
        self.is_enabled(command).then_some(Message::Command(command))
    }

    pub(super) fn view_bar(&self) -> Element<'_, Message> {
        let titles = Menu::ALL.into_iter().map(|menu| {
            let open = self.menu == Some(menu);
            let title = button(text(format!("{menu:?}")).center().width(Fill)).width(menu_width(menu)).padding([5, 0]);
            let title = mouse_area(title.style(theme::quiet(open)).on_press(Message::Menu((!open).then_some(menu))));
            if self.menu.is_some() { title.on_enter(Message::Menu(Some(menu))) } else { title }.into()
        });
        let tool = |&command: &Command| {
            let tool = button(icons::view(icons::of(command), 20.0, self.is_enabled(command))).padding(4);
            let tip =
                container(row![text(command.label()), theme::muted(command.shortcut())].spacing(10).align_y(Center));
            let tool = tool.style(theme::quiet(self.is_on(command) && !self.welcome)).on_press_maybe(self.on(command));
            tooltip(tool, tip.padding([4, 8]).style(theme::floating), tooltip::Position::Bottom).gap(4).into()
        };
        let mut bar = Row::with_children(titles).align_y(Center).height(BAR_HEIGHT - 1.0).padding([0.0, MARGIN]);
        for (at, group) in TOOLBAR.iter().enumerate() {
            let gap: Element<'_, Message> = match at + 1 == TOOLBAR.len() {
                true => space::horizontal().into(),
                false => container(rule::vertical(1).style(theme::divider)).padding([8, 7]).into(),
            };
            bar = bar.push(gap).push(Row::with_children(group.iter().map(tool)).spacing(2));
        }
        column![container(bar).style(theme::bar), divider()].into()
    }

    pub(super) fn view_menu(&self) -> Option<Element<'_, Message>> {
        let menu = self.menu?;
        let entry = |on: bool, label: String, keys: String, message: Option<Message>| {
            let content = row![text(if on { "•" } else { "" }).width(14), text(label).width(Fill), theme::muted(keys)]
                .align_y(Center);
            button(content).padding([4, 8]).style(theme::quiet(false)).on_press_maybe(message).into()
        };
        let mut groups: Vec<Vec<Element<'_, Message>>> = (menu.commands().iter())
            .map(|group| {
                group.iter().map(|&it| entry(self.is_on(it), it.label().into(), it.shortcut(), self.on(it))).collect()
            })
            .collect();
        if menu == Menu::File && !self.preferences.recent.is_empty() {
            let open = |path: &std::path::PathBuf| Some(Message::File(files::Message::Open(path.clone())));
            let recent = self
                .preferences
                .recent
                .iter()
                .map(|path| entry(false, Address::new(path).name(), String::new(), open(path)));
            groups.insert(groups.len() - 1, recent.collect());
        }
        let mut list = Column::new().width(280).padding(4);
        for (at, group) in groups.into_iter().enumerate() {
            list = list.push((at > 0).then(|| container(divider()).padding([4, 0]))).extend(group);
        }
        let left = MARGIN + Menu::ALL.into_iter().take_while(|&other| other != menu).map(menu_width).sum::<f32>();
        let below =
            mouse_area(pin(opaque(container(list).style(theme::floating))).x(left)).on_press(Message::Menu(None));
        Some(column![space().height(BAR_HEIGHT), opaque(below)].into())
    }

    /// What needs the user's attention, each with a way on.
    pub(super) fn view_banners(&self) -> Element<'_, Message> {
        let file = |message| Some(Message::File(message));
        let mut banners = Vec::new();
        if let Some(error) = &self.unsaved {
            let choices = vec![("Try again", file(files::Message::SaveAgain)), ("Save as…", self.on(Command::SaveAs))];
            banners.push((format!("Your latest work is not saved. {error}"), choices));
        }
        for (at, layer) in self.project.setup.layers.iter().enumerate().filter(|(_, layer)| layer.visible) {
            let hide = ("Hide", Some(Message::Panel(panels::Message::Layer(at, panels::LayerChange::Visible(false)))));
            if !self.preferences.allows(&layer.address) {
                let connect = ("Connect", file(files::Message::Connect(layer.address.to_string())));
                banners.push((
                    format!("This project shows imagery from the server {}.", layer.address.name()),
                    vec![connect, hide],
                ));
            } else if let Some(failure) = self.map.imagery.failures.get(&layer.address) {
                banners.push((
                    failure.clone(),
                    vec![
                        ("Locate…", file(files::Message::Locate(at))),
                        ("Try again", file(files::Message::Reload)),
                        hide,
                    ],
                ));
            }
        }
        if let Some(work) = self.recoverable.first().filter(|_| self.project.is_pristine()) {
            let age = match work.modified.elapsed().unwrap_or_default().as_secs() / 60 {
                0..2 => "a moment".into(),
                minutes @ 2..120 => format!("{minutes} minutes"),
                minutes @ 120..2880 => format!("{} hours", minutes / 60),
                minutes => format!("{} days", minutes / 1440),
            };
            let choices = vec![
                ("Restore", file(files::Message::Open(work.path.clone()))),
                ("Discard", file(files::Message::Discard)),
                ("Later", file(files::Message::Later)),
            ];
            banners.push((format!("Unnamed work from {age} ago was kept."), choices));
        }
        let banners = banners.into_iter().map(|(message, choices)| {
            let choices =
                Row::with_children(choices.into_iter().map(|(label, message)| theme::plain(label, message).into()))
                    .spacing(6);
            let content = row![text(message).width(Fill), choices].spacing(12).align_y(Center);
            opaque(container(content).padding([6, 12]).max_width(640).style(theme::banner))
        });
        Column::with_children(banners).spacing(6).padding(8).into()
    }

    pub(super) fn view_status(&self) -> Element<'_, Message> {
        let message = match &self.status {
            Status::Hint => theme::muted(self.hint()),
            Status::Done(message) => text(message).size(theme::SMALL),
            Status::Warning(message) => text(message).size(theme::SMALL).style(text::warning),
        };
        let mut bar =
            row![container(message.wrapping(text::Wrapping::None)).width(Fill).clip(true)].spacing(16).align_y(Center);
        if let Some((name, &share)) = self.map.imagery.progress.first_key_value() {
            let cancel = button(text("Cancel").size(theme::SMALL))
                .padding([1, 6])
                .style(theme::quiet(false))
                .on_press(Message::File(files::Message::Cancel));
            bar = bar.push(
                row![
                    theme::muted(format!("Reducing {name}")),
                    progress_bar(0.0..=1.0, share).length(90).girth(6),
                    cancel
                ]
                .spacing(8)
                .align_y(Center),
            );
        } else if self.map.imagery.is_loading() {
            bar = bar.push(theme::muted("Loading…"));
        }
        if let Some((link, crs)) = self.readout.as_ref().filter(|_| !self.welcome && self.perspective.is_none()) {
            let place = self.gestures.cursor.and_then(|at| link.to_map(self.map.view.to_ground(at))).map(|map| {
                let decimals =
                    if self.project.setup.frame.crs.is_some() && map.x.abs().max(map.y.abs()) <= 360.0 { 7 } else { 2 };
                text(format!("{:.decimals$}, {:.decimals$}", map.x, map.y)).size(theme::SMALL)
            });
            bar = bar.push(place).push(theme::muted(crs.as_str()));
        }
        column![divider(), container(bar.height(25).padding([0, 10])).style(theme::bar)].into()
    }
}
