//! The side panel of the perspective view: the tools, the selection's height, and the viewpoints.

use iced::widget::{Column, Row, button, column, row, text, text_input};
use iced::{Center, Element, Fill};

use super::{Message, Perspective};
use crate::app::theme::{self, ink};
use crate::app::{self, App};
use crate::drawing::Holder;
use crate::space::{Meaning, Tool};
use crate::words::{capitalized, count};

const HELP: [&str; 4] = [
    "Click a building and type the height of its eaves.",
    "A stroke from a corner to a vanishing point, or off the view toward one, is a guideline.",
    "A short tick across a line carries its distance onto the guidelines that cross that line.",
    "Scratch over a vertex to have the next strokes leave it alone.",
];

impl App {
    pub(in crate::app) fn view_perspective_panel<'a>(&'a self, view: &'a Perspective) -> Column<'a, app::Message> {
        let send = app::Message::Perspective;
        let tools = [("Pen", Tool::Pen), ("Guideline", Tool::Guide), ("Eraser", Tool::Eraser)].map(|(name, tool)| {
            button(text(name))
                .padding([4, 10])
                .style(theme::quiet(view.tool == tool))
                .on_press(send(Message::Tool(tool)))
                .into()
        });
        let bookmarks = self.project.drawing.doc().bookmarks().into_iter().zip(1..).map(|((camera, free), number)| {
            let remark = (free > 0).then(|| theme::muted(count(free, "free stroke")));
            button(row![text(format!("Viewpoint {number}")).width(Fill), remark].align_y(Center))
                .padding([3, 6])
                .style(theme::quiet(camera.position == view.camera.position))
                .on_press(send(Message::Bookmark(camera)))
                .into()
        });
        let legend = [
            (ink::HELD, "The plan, and typed heights"),
            (ink::LINE, "Sketched, and sure"),
            (ink::TROUBLE, "Ambiguous, or nearly square"),
            (ink::REFERENCE, "Not placed yet"),
        ];
        let legend = legend.map(|(colour, words)| row![text("—").color(colour).width(22), theme::muted(words)].into());
        let about: Element<'_, _> = match view.selected {
            Some(holder) => self.view_selected(view, holder).into(),
            None => Column::from_iter(HELP.map(|it| theme::muted(it).into())).spacing(6).into(),
        };
        column![
            Row::from_iter(tools).spacing(2),
            about,
            Column::from_iter(legend).spacing(2),
            Column::from_iter(bookmarks)
        ]
    }

    fn view_selected<'a>(&'a self, view: &'a Perspective, holder: Holder) -> Column<'a, app::Message> {
        let doc = self.project.drawing.doc();
        let sketched = if let Holder::Sketch(id) = holder { doc.sketched.get(id) } else { None };
        let (name, remark) = match sketched.map(|it| &it.meaning) {
            Some(Meaning::Form(form, ambiguity)) => (
                capitalized(&form.kind().replace('_', " ")),
                format!("{} long. Ambiguity {:.0} %.", self.measure(form.length(), false), 100.0 * ambiguity),
            ),
            Some(Meaning::Free) => return column![theme::heading("Free stroke")],
            Some(_) => return column![theme::heading("Guide")],
            None => ("Outline".into(), String::new()),
        };
        let now = doc.height_of(holder).map_or("none yet".into(), |it| self.measure(it, false));
        let field = text_input(&now, &view.typed)
            .on_input(|it| app::Message::Perspective(Message::Typed(it)))
            .on_submit(app::Message::Perspective(Message::SetHeight));
        let is_building = doc.building_of(holder).is_some() || matches!(holder, Holder::Feature(_));
        let what = if is_building { "Height of the eaves" } else { "Height of its top" };
        column![
            theme::heading(name),
            theme::muted(remark),
            row![text(what).width(130), field.padding(4)].align_y(Center)
        ]
        .spacing(6)
    }
}
