//! The selection: its measures, its attributes and its constraints.

use std::collections::BTreeSet;

use iced::widget::{Column, Row, button, column, container, row, space, text};
use iced::{Center, Color, Element, Fill};

use super::{Message, fact, link};
use crate::app::command::{Command, Menu};
use crate::app::selection::Selection;
use crate::app::theme::{self, ink};
use crate::app::{self, App};
use crate::drawing::{Cover, Document, Handle, Item, Listed, Origin, Outline, Precision, Status};
use crate::geometry::{Polygon, Segment, ring};

/// The precision, angles and constraints of a larger selection are not worked out.
const MOST_DETAILED: usize = 120;

/// What is worth working out only once for a selection.
#[derive(Default)]
pub struct Facts {
    title: String,
    /// With the perimeter.
    area: Option<(f64, f64)>,
    length: Option<f64>,
    /// In degrees.
    angles: Vec<f64>,
    sigma: Option<f64>,
    confirmed: Option<f64>,
    items: Vec<Item>,
    constraints: Vec<Listed>,
}

fn counted(count: usize, noun: &str) -> Option<String> {
    (count > 0).then(|| format!("{count} {noun}{}", if count > 1 { "s" } else { "" }))
}

impl Facts {
    pub fn of(doc: &Document, selection: &Selection) -> Self {
        let buildings: BTreeSet<_> = selection.faces.iter().map(|&face| doc.faces[face].building).collect();
        let whole = |building: &_| {
            let faces = doc.faces_of(*building);
            faces.iter().all(|face| selection.faces.contains(face))
                && faces.iter().any(|&face| doc.faces[face].cover == Cover::Roof)
        };
        let whole: BTreeSet<_> = buildings.into_iter().filter(whole).collect();
        let planes: Vec<_> =
            selection.faces.iter().filter(|&&face| !whole.contains(&doc.faces[face].building)).collect();
        let features = selection
            .features
            .iter()
            .map(|&id| Outline { polygons: doc.features[id].polygons.clone(), sides: Vec::new() });
        let outlines: Vec<Outline> = whole
            .iter()
            .map(|&id| doc.footprint(id))
            .chain(planes.iter().map(|&&id| doc.plane(id)))
            .chain(features)
            .collect();
        let counts = [
            counted(whole.len() + selection.features.len(), "building"),
            counted(planes.len(), "face"),
            counted(selection.lines.len(), "line"),
            counted(selection.constraints.len(), "constraint"),
            selection
                .point
                .as_ref()
                .map(|handle| if matches!(handle, Handle::Corner(_)) { "Corner" } else { "Open end" }.into()),
        ];

        let mut lines = Vec::from_iter(selection.lines.iter().copied());
        let mut sides: Vec<_> = lines.iter().map(|&line| (line, doc.lines[line].segment)).collect();
        let length = (!sides.is_empty()).then(|| sides.iter().map(|(_, side)| side.length()).sum());
        sides.extend(outlines.iter().flat_map(|outline| outline.sides.clone()));
        if let Some(Handle::Corner(junction)) = selection.point {
            lines.extend(doc.lines_at(junction, Status::holds));
        }
        let angles = match (&outlines[..], &lines[..]) {
            ([outline], []) => outline.polygons.iter().flat_map(corner_angles).collect(),
            ([], &[a, b]) => vec![angle_between(doc.lines[a].segment, doc.lines[b].segment)],
            _ => Vec::new(),
        };
        let detailed = !sides.is_empty() && sides.len() <= MOST_DETAILED;
        let mut constraints: Vec<Listed> = selection.constraints.iter().filter_map(|&id| doc.listed(id)).collect();
        if sides.len() <= MOST_DETAILED {
            constraints.extend(
                doc.listed_on(&[lines, selection.all_lines(doc)].concat())
                    .filter(|it| !selection.constraints.contains(&it.id)),
            );
        }
        constraints.sort_by_key(|listed| (listed.status != Status::Conflicting, listed.status, listed.kind));
        Self {
            title: counts.into_iter().flatten().collect::<Vec<String>>().join(", "),
            area: (!outlines.is_empty())
                .then(|| (outlines.iter().map(Outline::area).sum(), outlines.iter().map(Outline::perimeter).sum())),
            length,
            angles,
            sigma: detailed.then(|| Precision::new(doc).sigma(&sides)).flatten(),
            confirmed: detailed.then(|| doc.confirmed_share(&sides)),
            items: selection.items(doc).into_iter().collect(),
            constraints,
        }
    }
}

/// The inner angles of a polygon's outer ring, other than straight ones.
fn corner_angles(polygon: &Polygon) -> Vec<f64> {
    let spans: Vec<_> = ring::sides(&polygon.outer).map(Segment::span).collect();
    let turns = spans.iter().zip(spans.iter().cycle().skip(1)).map(|(a, b)| a.cross(*b).atan2(a.dot(*b)).to_degrees());
    turns.filter(|turn| turn.abs() > 1e-6).map(|turn| 180.0 - turn).collect()
}

/// As seen from where the two cross.
fn angle_between(a: Segment, b: Segment) -> f64 {
    let Some(corner) = a.axis().crossing(b.axis()) else { return 0.0 };
    let [p, q] = [a, b].map(|line| line.span() * line.span().dot(line.midpoint() - corner).signum());
    p.cross(q).atan2(p.dot(q)).abs().to_degrees()
}

impl App {
    pub(super) fn view_inspector(&self) -> Column<'_, app::Message> {
        if self.selection.is_empty() {
            return legend();
        }
        let facts = &self.panels.facts.1;
        let mut measures = Vec::new();
        if let Some((area, perimeter)) = facts.area {
            measures
                .extend([fact("Area", self.measure(area, true)), fact("Perimeter", self.measure(perimeter, false))]);
        }
        measures.extend(facts.length.map(|length| fact("Length", self.measure(length, false))));
        measures.extend(facts.sigma.map(|sigma| fact("Standard deviation", format!("{sigma:.3} {}", self.unit()))));
        measures.extend(facts.confirmed.map(|share| fact("Confirmed by the image", format!("{:.0} %", 100.0 * share))));
        if !facts.angles.is_empty() {
            let angles: Vec<String> =
                facts.angles.iter().take(24).map(|angle| format!("{angle:.1}°").replace(".0°", "°")).collect();
            measures.push(
                row![theme::muted("Angles").width(70), text(angles.join("  ")).width(Fill).align_x(iced::Right)].into(),
            );
        }

        let constraining = Menu::Constrain.commands().iter().copied().flatten().copied();
        let commands = [Command::Lock, Command::Auxiliary, Command::Courtyard, Command::Join, Command::Separate]
            .into_iter()
            .chain(constraining);
        let buttons = commands.chain([Command::Delete]).filter(|&command| self.is_enabled(command)).map(|command| {
            let plain = theme::plain(command.label(), self.on(command));
            if self.is_on(command) { plain.style(theme::quiet(true)) } else { plain }.into()
        });
        let constraints = facts.constraints.iter().take(MOST_DETAILED).map(|listed| {
            let origin = match listed.origin {
                Origin::Inferred => "",
                Origin::Borrowed => ", borrowed",
                Origin::Manual => ", by hand",
            };
            let label = row![
                text(listed.kind.label()).width(Fill),
                theme::muted(format!("{:?}{origin}", listed.status).to_lowercase())
            ];
            let select = button(label.align_y(Center)).padding([2, 4]).style(theme::quiet(false));
            row![
                select.on_press(app::Message::Panel(Message::SelectConstraint(listed.id))),
                link("×", Some(Message::RemoveConstraint(listed.id)))
            ]
            .align_y(Center)
            .into()
        });
        column![
            theme::heading(&facts.title),
            Column::with_children(measures).spacing(4),
            Row::with_children(buttons).spacing(4).wrap(),
            (!facts.items.is_empty()).then(|| self.view_attributes(&facts.items)),
            (!facts.constraints.is_empty()).then(|| column![
                theme::heading("Constraints"),
                Column::with_children(constraints)
            ]
            .spacing(4)),
        ]
    }
}

fn legend<'a>() -> Column<'a, app::Message> {
    let swatch = |colour: Color, meaning: &'a str| -> Element<'a, app::Message> {
        let line = container(space().width(22).height(2)).style(move |_| container::background(colour));
        row![container(line).padding(1).style(|_| container::background(ink::HALO)), theme::muted(meaning)]
            .spacing(10)
            .align_y(Center)
            .into()
    };
    let lines = [
        swatch(ink::CONFIRMED, "Confirmed by the image"),
        swatch(ink::LINE, "From the stroke alone"),
        swatch(ink::HELD, "Imported or locked"),
        swatch(ink::REFERENCE, "Reference layer"),
        swatch(ink::TROUBLE, "Open end, or conflict"),
    ];
    column![
        text("Click a building, a line or a mark to see its measures and constraints."),
        Column::from_iter(lines).spacing(4),
        theme::muted("A bright, solid mark is a required constraint. A grey, hollow one follows from the others."),
    ]
}
