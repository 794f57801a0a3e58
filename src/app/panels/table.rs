//! The attribute table, and the attributes of the selection.

use iced::widget::scrollable::{Direction, Scrollbar};
use iced::widget::{Column, Row, button, column, container, operation, row, scrollable, space, text, text_input};
use iced::{Center, Element, Fill, Task};

use super::{Panels, link};
use crate::app::chrome::divider;
use crate::app::selection::Selection;
use crate::app::{self, App, theme};
use crate::drawing::{Drawing, Field, FieldKind, Item, Refusal};

const CELL: &str = "cell";
const HEIGHT: f32 = 200.0;
const ROW_HEIGHT: f32 = 25.0;
const COLUMN_WIDTH: f32 = 130.0;

/// A value being typed, for one row or for all that are selected.
struct Typing {
    items: Vec<Item>,
    field: String,
    text: String,
}

#[derive(Default)]
pub struct Table {
    typing: Option<Typing>,
    new_field: String,
    /// How far it is scrolled. Only the rows in view are laid out.
    scrolled: f32,
}

#[derive(Clone, Debug)]
pub enum Message {
    Select(Item),
    /// Begins to edit a cell of the table.
    Open(Item, String),
    Typed(Vec<Item>, String, String),
    Enter,
    Scrolled(f32),
    NameTyped(String),
    AddField(FieldKind),
    RemoveField(String),
}

fn send(message: Message) -> app::Message {
    app::Message::Panel(super::Message::Table(message))
}

impl Panels {
    pub fn is_typing(&self) -> bool {
        self.table.typing.is_some()
    }

    /// Says whether there was anything to cancel.
    pub fn cancel_typing(&mut self) -> bool {
        self.table.typing.take().is_some()
    }

    /// Enters the value being typed, if there is one.
    pub fn finish_typing(&mut self, drawing: &mut Drawing) -> Result<(), Refusal> {
        self.table
            .typing
            .take()
            .map_or(Ok(()), |Typing { items, field, text }| drawing.set_attribute(&items, &field, &text))
    }
}

impl App {
    pub(in crate::app) fn finish_typing(&mut self) -> bool {
        let entered = self.panels.finish_typing(&mut self.project.drawing);
        self.report(entered).is_some()
    }

    pub(super) fn update_table(&mut self, message: Message) -> Task<app::Message> {
        match message {
            Message::Select(item) => {
                self.finish_typing();
                self.selection = Selection::of_item(self.project.drawing.doc(), item);
                self.map.view.show(self.selection.bounds(self.project.drawing.doc()));
            }
            Message::Open(item, field) => {
                self.finish_typing();
                self.panels.table.typing =
                    Some(Typing { text: self.shared_value(&[item], &field), items: vec![item], field });
                return operation::focus(CELL).chain(operation::select_all(CELL));
            }
            Message::Typed(items, field, text) => {
                if self.typed(&items, &field).is_none() {
                    self.finish_typing();
                }
                self.panels.table.typing = Some(Typing { items, field, text });
            }
            Message::Enter => _ = self.finish_typing(),
            Message::Scrolled(scrolled) => self.panels.table.scrolled = scrolled,
            Message::NameTyped(name) => self.panels.table.new_field = name,
            Message::AddField(kind) => {
                let added = self.project.drawing.add_field(&self.panels.table.new_field, kind);
                if self.report(added).is_some() {
                    self.panels.table.new_field.clear();
                }
            }
            Message::RemoveField(name) => self.project.drawing.remove_field(&name),
        }
        Task::none()
    }

    /// What is being typed for these rows and this field.
    fn typed(&self, items: &[Item], field: &str) -> Option<&str> {
        self.panels
            .table
            .typing
            .as_ref()
            .filter(|typing| typing.field == field && typing.items == items)
            .map(|typing| typing.text.as_str())
    }

    /// The value that all of `items` have, or nothing if they differ.
    fn shared_value(&self, items: &[Item], field: &str) -> String {
        let value =
            |item: &Item| self.project.drawing.doc().attributes(*item).and_then(|attributes| attributes.get(field));
        let shared = items.first().and_then(value).filter(|&first| items.iter().all(|item| value(item) == Some(first)));
        shared.map(ToString::to_string).unwrap_or_default()
    }

    fn value_input<'a>(&self, items: Vec<Item>, field: &'a Field) -> text_input::TextInput<'a, app::Message> {
        let value =
            self.typed(&items, &field.name).map_or_else(|| self.shared_value(&items, &field.name), str::to_owned);
        let typed = move |text| send(Message::Typed(items.clone(), field.name.clone(), text));
        text_input("", &value).padding([3, 6]).on_input(typed).on_submit(send(Message::Enter))
    }

    fn view_new_field(&self) -> Row<'_, app::Message> {
        let add = |label, kind| link(label, Some(super::Message::Table(Message::AddField(kind))));
        let name = text_input("New field", &self.panels.table.new_field)
            .padding([3, 6])
            .on_input(|name| send(Message::NameTyped(name)));
        row![
            name.on_submit(send(Message::AddField(FieldKind::Text))),
            add("+ Text", FieldKind::Text),
            add("+ Whole", FieldKind::Integer),
            add("+ Real", FieldKind::Real)
        ]
        .align_y(Center)
    }

    pub(super) fn view_attributes(&self, items: &[Item]) -> Element<'_, app::Message> {
        let fields = self.project.drawing.doc().header.fields.iter().map(|field| {
            row![container(theme::muted(&field.name)).width(96).clip(true), self.value_input(items.to_vec(), field)]
                .spacing(4)
                .align_y(Center)
                .into()
        });
        column![theme::heading("Attributes")].extend(fields).push(self.view_new_field()).spacing(4).into()
    }

    pub(in crate::app) fn view_table(&self) -> Option<Element<'_, app::Message>> {
        if !self.preferences.table {
            return None;
        }
        let (doc, items) = (self.project.drawing.doc(), &self.panels.items.1);
        let (fields, selected) = (&doc.header.fields, self.selection.items(doc));
        let cell = |content: String, on: bool, message| {
            let label = text(content).wrapping(text::Wrapping::None);
            button(label)
                .width(COLUMN_WIDTH)
                .height(ROW_HEIGHT)
                .padding([4, 6])
                .clip(true)
                .style(theme::quiet(on))
                .on_press(send(message))
        };
        let first = ((self.panels.table.scrolled / ROW_HEIGHT) as usize).min(items.len());
        let shown = &items[first..items.len().min(first + (HEIGHT / ROW_HEIGHT) as usize + 1)];
        let rows = shown.iter().map(|&item| {
            let (name, area) = match item {
                Item::Building(id) => (format!("Building {}", id.0), doc.footprint(id).area()),
                Item::Feature(id) => (
                    format!("Feature {}", id.0),
                    doc.features.get(id).map_or(0.0, |it| it.polygons.iter().map(|it| it.area()).sum()),
                ),
            };
            let on = selected.contains(&item);
            let values = fields.iter().map(|field| match self.typed(&[item], &field.name) {
                Some(_) => self.value_input(vec![item], field).id(CELL).width(COLUMN_WIDTH).into(),
                None => {
                    cell(self.shared_value(&[item], &field.name), on, Message::Open(item, field.name.clone())).into()
                }
            });
            row![cell(name, on, Message::Select(item)), cell(self.measure(area, true), on, Message::Select(item))]
                .extend(values)
                .height(ROW_HEIGHT)
                .into()
        });
        let heads = fields.iter().map(|field| {
            let name = container(theme::muted(&field.name).wrapping(text::Wrapping::None)).width(Fill).clip(true);
            row![name, link("×", Some(super::Message::Table(Message::RemoveField(field.name.clone()))))]
                .width(COLUMN_WIDTH)
                .padding([0, 6])
                .align_y(Center)
                .into()
        });
        let fixed = |name: String| container(theme::muted(name)).width(COLUMN_WIDTH).padding([0, 6]);
        let head = row![fixed(format!("{} in all", items.len())), fixed("area".into())]
            .extend(heads)
            .push(self.view_new_field().width(300));
        let gap = |rows: usize| space().height(rows as f32 * ROW_HEIGHT);
        let body = column![gap(first), Column::with_children(rows), gap(items.len() - first - shown.len())]
            .width(COLUMN_WIDTH * (fields.len() + 2) as f32 + 12.0);
        let body = scrollable(body)
            .direction(super::slim())
            .height(HEIGHT - 40.0)
            .on_scroll(|view| send(Message::Scrolled(view.absolute_offset().y)));
        let sideways = Direction::Horizontal(Scrollbar::new().width(6).scroller_width(6));
        let table = scrollable(column![head.height(30).align_y(Center), body].padding([0, 6]))
            .direction(sideways)
            .width(Fill)
            .height(HEIGHT);
        Some(column![divider(), container(table).style(theme::bar)].into())
    }
}
