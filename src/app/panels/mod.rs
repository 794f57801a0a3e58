//! The side panel and the attribute table.

pub mod compare;
mod dimensions;
mod inspector;
mod layers;
mod placing;
mod problems;
mod rules;
pub mod scan;
mod table;

use iced::widget::{Row, button, column, container, row, rule, scrollable, text, text_input};
use iced::{Element, Fill, Task};

pub use layers::LayerChange;

use super::chrome::divider;
use super::command::Command;
use super::preferences::Preferences;
use super::selection::Selection;
use super::{App, theme};
use crate::drawing::{Component, ConstraintId, CurveId, Doomed, Drawing, Item, Problem};
use crate::fit::Family;
use crate::geometry::Rect;
use crate::infer::{Kind, Profile, Significance};

const WIDTH: f32 = 296.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tab {
    #[default]
    Selection,
    Layers,
    Problems,
    Rules,
    Scan,
    Compare,
}

#[derive(Clone, Debug)]
pub enum Message {
    Tab(Tab),
    Layer(usize, LayerChange),
    RemoveSource(usize),
    Problem(usize),
    SelectConstraint(ConstraintId),
    RemoveConstraint(ConstraintId),
    Untie(CurveId, usize),
    Infer(Kind, bool),
    Sequential(bool),
    Tolerance(Family, f32),
    /// The power of ten of the significance level.
    Alpha(f32),
    Profile(Profile),
    Table(table::Message),
    Scan(scan::Message),
    Compare(compare::Message),
    /// Of regularizing, as typed.
    MostMoved(String),
    /// For the selection, as typed.
    Value(String),
    ApplyValue,
    Steps,
    Placing(placing::Message),
}

/// A value that is worked out again only when what it depends on has changed.
struct Kept<K, V>(Option<K>, V);

impl<K, V: Default> Default for Kept<K, V> {
    fn default() -> Self {
        Self(None, V::default())
    }
}

impl<K: PartialEq, V> Kept<K, V> {
    fn refresh(&mut self, key: K, work: impl FnOnce() -> V) {
        if self.0.as_ref() != Some(&key) {
            *self = Self(Some(key), work());
        }
    }
}

#[derive(Default)]
pub struct Panels {
    tab: Tab,
    facts: Kept<(u64, Selection), inspector::Facts>,
    problems: Kept<u64, Vec<Problem>>,
    /// The problem last gone to.
    problem: Option<usize>,
    tallies: Kept<(u64, Rect), Vec<rules::Tally>>,
    items: Kept<u64, Vec<Item>>,
    table: table::Table,
    pub scan: scan::Scan,
    pub comparing: Option<compare::Comparing>,
    /// Of regularizing, as typed.
    pub tolerance: String,
    placing: Option<placing::Placing>,
}

impl Panels {
    /// That of the selection, while the side panel tells of it.
    pub fn component(&self) -> Option<&Component> {
        self.facts.1.component.as_ref().filter(|_| self.tab == Tab::Selection)
    }

    /// Works out what the panels that are showing need.
    pub fn follow(&mut self, drawing: &Drawing, selection: &Selection, preferences: &Preferences, visible: Rect) {
        let (doc, revision) = (drawing.doc(), drawing.revision());
        match self.tab {
            _ if !preferences.side_panel => {}
            Tab::Selection if selection.is_empty() => {}
            Tab::Selection => {
                self.facts.refresh((revision, selection.clone()), || inspector::Facts::of(doc, selection))
            }
            Tab::Problems => self.problems.refresh(revision, || doc.problems()),
            Tab::Rules => self.tallies.refresh((revision, visible), || rules::tallies(doc, visible)),
            Tab::Layers | Tab::Scan | Tab::Compare => {}
        }
        if preferences.table {
            self.items.refresh(revision, || doc.items());
        }
    }
}

impl App {
    pub(super) fn update_panels(&mut self, message: Message) -> Task<super::Message> {
        let settings = &mut self.project.drawing.settings;
        match message {
            Message::Tab(tab) => self.panels.tab = tab,
            Message::Layer(layer, change) => self.change_layer(layer, change),
            Message::RemoveSource(source) => self.project.drawing.remove_source(source),
            Message::Problem(at) => self.go_to_problem(at),
            Message::SelectConstraint(id) => {
                self.selection = Selection { constraints: [id].into(), ..Selection::default() }
            }
            Message::RemoveConstraint(id) => {
                let removed = self.project.drawing.delete(Doomed { constraints: &[id], ..Doomed::default() });
                self.report(removed);
            }
            Message::Untie(curve, tie) => self.project.drawing.untie(curve, tie),
            Message::Sequential(sequential) => settings.sequential = sequential,
            Message::Tolerance(family, factor) => {
                _ = settings.tolerances.set(family, (f64::from(factor) * 10.0).round() / 10.0)
            }
            Message::Infer(kind, true) => _ = settings.kinds.insert(kind),
            Message::Infer(kind, false) => _ = settings.kinds.remove(&kind),
            Message::Alpha(power) => {
                settings.significance = Significance::try_from(rules::alpha(power)).unwrap_or_default()
            }
            Message::Profile(profile) => settings.profile = profile,
            Message::Compare(message) => return self.update_compare(message),
            Message::MostMoved(typed) => self.panels.tolerance = typed,
            Message::Value(typed) => self.set_typed(typed),
            Message::ApplyValue => self.apply_typed(),
            Message::Steps => {
                self.measuring.shows_steps ^= true;
                self.map.repaint();
            }
            Message::Scan(message) => return self.update_scan(message),
            Message::Placing(message) => return self.update_placing(message),
            Message::Table(message) => return self.update_table(message),
        }
        Task::none()
    }

    fn view_regularize(&self) -> Option<Element<'_, super::Message>> {
        let go = self.on(Command::Regularize)?;
        let field = text_input("chosen from the data", &self.panels.tolerance)
            .on_input(|it| super::Message::Panel(Message::MostMoved(it)))
            .on_submit(go.clone());
        let line = row![
            theme::plain("Regularize", Some(go)),
            theme::muted("within"),
            field.padding(4),
            theme::muted(self.unit())
        ];
        Some(line.spacing(6).align_y(iced::Center).into())
    }

    pub(super) fn view_side(&self) -> Option<Element<'_, super::Message>> {
        if !self.preferences.side_panel {
            return None;
        }
        let (last, margin) = if self.panels.comparing.is_some() { (Tab::Compare, 4) } else { (Tab::Scan, 7) };
        let tabs = [Tab::Selection, Tab::Layers, Tab::Problems, Tab::Rules, last].map(|tab| {
            let title = button(text(format!("{tab:?}"))).padding([4, margin]);
            title.style(theme::quiet(tab == self.panels.tab)).on_press(super::Message::Panel(Message::Tab(tab))).into()
        });
        let content = match self.panels.tab {
            _ if self.perspective.is_some() => self.view_perspective_panel(self.perspective.as_ref()?),
            Tab::Selection => self.view_inspector().push(self.view_regularize()),
            Tab::Layers => self.view_layers(),
            Tab::Problems => self.view_problems(),
            Tab::Rules => self.view_rules(),
            Tab::Scan => self.view_scan(),
            Tab::Compare => self.view_compare(),
        };
        let content = scrollable(content.spacing(10).padding(12).width(Fill)).direction(slim()).height(Fill);
        let panel = container(column![
            self.perspective.is_none().then(|| column![Row::from_iter(tabs).spacing(2).padding(5), divider()]),
            content
        ])
        .width(WIDTH)
        .style(theme::bar);
        Some(row![rule::vertical(1).style(theme::divider), panel].into())
    }
}

fn slim() -> scrollable::Direction {
    scrollable::Direction::Vertical(scrollable::Scrollbar::new().width(6).scroller_width(6))
}

/// A name on the left and its value on the right.
fn fact<'a>(name: impl text::IntoFragment<'a>, value: impl text::IntoFragment<'a>) -> Element<'a, super::Message> {
    row![theme::muted(name).width(Fill), text(value)].align_y(iced::Center).into()
}

/// A small button without a frame.
fn link<'a>(label: &'a str, message: Option<Message>) -> Element<'a, super::Message> {
    button(
        text(label).size(if label == "×" { theme::TEXT + 4.0 } else { theme::SMALL }).line_height(iced::Pixels(16.0)),
    )
    .padding([2, 6])
    .style(theme::quiet(false))
    .on_press_maybe(message.map(super::Message::Panel))
    .into()
}
