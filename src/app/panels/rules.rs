//! What is inferred, how readily, and what has been: the settings, and the table of constraints by component.

use std::collections::BTreeMap;

use clap::ValueEnum;
use iced::widget::{Column, button, checkbox, column, container, row, slider, text};
use iced::{Element, Fill, Right};

use super::{Message, fact};
use crate::app::{self, App, theme};
use crate::drawing::Document;
use crate::fit::Family;
use crate::geometry::Rect;
use crate::infer::{Kind, Profile};

const MOST_COMPONENTS: usize = 12;

/// A component's number of lines, and for each kind its recognised and required constraints.
pub type Tally = (usize, BTreeMap<Kind, (usize, usize)>);

/// Of the components in view, the latest first.
pub fn tallies(doc: &Document, visible: Rect) -> Vec<Tally> {
    let latest = doc.line_index.within(visible).into_iter().rev().take(40 * MOST_COMPONENTS);
    doc.components(latest).iter().take(MOST_COMPONENTS).map(|lines| (lines.len(), doc.tally(lines))).collect()
}

/// The round level, 1, 2 or 5 times a power of ten, nearest to ten to the `power`.
pub fn alpha(power: f32) -> f64 {
    let thirds = (3.0 * power).round() as i32;
    [1.0, 2.0, 5.0][thirds.rem_euclid(3) as usize] / 10_f64.powi(-thirds.div_euclid(3))
}

impl App {
    pub(super) fn view_rules(&self) -> Column<'_, app::Message> {
        let (settings, send) = (&self.project.drawing.settings, app::Message::Panel);
        let alpha = settings.significance.alpha();
        let kinds = Kind::all().map(|kind| {
            checkbox(settings.infers(kind))
                .label(kind.label())
                .size(14)
                .on_toggle(move |on| send(Message::Infer(kind, on)))
                .into()
        });
        let profile = |label, profile| {
            button(text(label).center().width(Fill))
                .padding([3, 0])
                .style(theme::quiet(settings.profile == profile))
                .on_press(send(Message::Profile(profile)))
        };
        let tolerances = Family::value_variants().iter().map(|&family| {
            let factor = settings.tolerances.of(family);
            let slider = slider(0.0..=3.0, factor as f32, move |factor| send(Message::Tolerance(family, factor)));
            let shown =
                text(if factor > 0.0 { format!("× {factor:.1}") } else { "none".into() }).width(40).align_x(Right);
            row![theme::muted(format!("{family:?}")).width(66), slider.step(0.1_f32).default(1.0_f32), shown]
                .align_y(iced::Center)
                .into()
        });
        let tables = self.panels.tallies.1.iter().zip(1..).map(|((lines, tally), number)| {
            let line = |cells: [iced::widget::Text<'static>; 3]| -> Element<'static, app::Message> {
                let [name, recognised, required] = cells;
                row![name.width(Fill), recognised.width(64).align_x(Right), required.width(56).align_x(Right)].into()
            };
            let head =
                line([text(format!("#{number}, {lines} lines")), theme::muted("recognised"), theme::muted("required")]);
            let rows = tally.iter().map(|(kind, (recognised, required))| {
                line([theme::muted(kind.label()), text(*recognised), text(*required)])
            });
            container(Column::from_iter([head].into_iter().chain(rows)).spacing(2)).padding(8).style(theme::card).into()
        });
        column![
            column![
                fact("Significance level", alpha.to_string()),
                slider(-6.0..=-1.0, alpha.log10() as f32, move |power| send(Message::Alpha(power))).step(1.0_f32 / 3.0),
                theme::muted("A higher level accepts fewer relations. It holds from the next stroke on."),
            ]
            .spacing(4),
            row![profile("Precise: tracing", Profile::Precise), profile("Loose: sketching", Profile::Loose)].spacing(4),
            fact("Your aim, as learnt", format!("± {:.1} px", self.project.drawing.doc().header.hand.aim())),
            checkbox(settings.sequential)
                .label("Never move earlier work")
                .size(14)
                .on_toggle(move |on| send(Message::Sequential(on))),
            theme::heading("Tolerance of each kind"),
            Column::with_children(tolerances).spacing(3),
            theme::heading("Relations to infer"),
            Column::with_children(kinds).spacing(5),
            theme::heading("Components in view"),
        ]
        .extend(tables)
    }
}
