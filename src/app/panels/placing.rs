//! Georeferencing a scan by control points: clicked and typed, dragged onto another layer, or read from a file.

use std::path::Path;

use clap::ValueEnum;
use iced::widget::{Column, Id, Row, button, column, operation, row, text, text_input};
use iced::{Center, Fill, Right, Task};

use super::{Tab, link};
use crate::app::dialog::{Dialog, Purpose};
use crate::app::{self, App, Status, files, theme};
use crate::error::{Blame, Error, Result};
use crate::formats::{Staged, control};
use crate::geometry::{Affine, GeoTransform, MapPoint, Pixel, Point};
use crate::georef::{ControlPoint, Fit, Transform};
use crate::raster::{Address, Crs, Raster};
use crate::text::number;
use crate::words::capitalized;

/// Stretching it would undo its right angles and its circles.
const STAYS: &str = "What is drawn here stays in the scan's pixels.";

pub struct Placing {
    scan: Address,
    /// Each with its x and y as typed.
    points: Vec<(Pixel, [String; 2])>,
    transform: Option<Transform>,
    crs: String,
    /// The indexes of the points that are complete, and their fit.
    fit: (Vec<usize>, Result<Fit, String>),
}

#[derive(Clone, Debug)]
pub enum Message {
    /// With the image that the project is on.
    Start,
    Ask(Purpose),
    Typed(usize, usize, String),
    Remove(usize),
    Transform(Transform),
    Crs(String),
    Cancel,
}

fn send(message: Message) -> app::Message {
    app::Message::Panel(super::Message::Placing(message))
}

fn field_id(point: usize, axis: usize) -> Id {
    format!("control point {point} {axis}").into()
}

fn typed(map: MapPoint) -> [String; 2] {
    let decimals = if map.x.abs().max(map.y.abs()) <= 360.0 { 8 } else { 3 };
    [map.x, map.y].map(|it| format!("{it:.decimals$}"))
}

impl Placing {
    fn crs(&self) -> Result<Option<Crs>> {
        Some(self.crs.trim()).filter(|it| !it.is_empty()).map(str::parse).transpose()
    }

    fn refit(&mut self) {
        let complete = self.points.iter().enumerate().filter_map(|(at, (pixel, [x, y]))| {
            Some((at, ControlPoint { pixel: *pixel, map: MapPoint { x: number(x)?, y: number(y)? } }))
        });
        let (used, points): (Vec<usize>, Vec<ControlPoint>) = complete.unzip();
        let geographic = self.crs().ok().flatten().is_some_and(|crs| crs.is_geographic());
        self.fit = (used, self.transform.unwrap_or(Transform::usual(points.len())).fit(&points, geographic));
    }
}

impl App {
    pub(in crate::app) fn is_placing(&self) -> bool {
        self.placing_layer().is_some()
    }

    fn placing_layer(&self) -> Option<usize> {
        let scan = &self.panels.placing.as_ref()?.scan;
        self.project.setup.layers.iter().rposition(|layer| layer.address == *scan)
    }

    /// Where the control points lie on the ground, as the scan lies now.
    pub(in crate::app) fn control_points(&self) -> Vec<Point> {
        let placed = self.placing_layer().and_then(|at| self.project.opened(at)).zip(self.panels.placing.as_ref());
        placed
            .iter()
            .flat_map(|(imagery, placing)| placing.points.iter().filter_map(|it| imagery.placement.to_ground(it.0)))
            .collect()
    }

    fn begin_placing(&mut self, scan: Address) {
        let crs =
            self.project.setup.frame.crs.as_ref().map(|crs| crs.code().unwrap_or_else(|| crs.definition().into()));
        let fit = (Vec::new(), Err(String::new()));
        self.panels.placing =
            Some(Placing { scan, points: Vec::new(), transform: None, crs: crs.unwrap_or_default(), fit });
        (self.panels.tab, self.preferences.side_panel) = (Tab::Scan, true);
    }

    /// Lays a scan, half transparent, over the middle of the view.
    pub(in crate::app) fn place_scan(&mut self, path: &Path) -> Result<()> {
        let (address, view) = (Address::new(path), self.map.view.visible());
        let (georeference, link) =
            (Raster::open(&address, None, None)?.georeference, self.project.setup.frame.link(None)?);
        let pixel = 0.7 * view.size().min_side() / georeference.size.0.max(georeference.size.1) as f64;
        let places = [(0.0, 0.0), (pixel, 0.0), (0.0, -pixel)]
            .map(|step| link.to_map(view.center() + step).map(|it| Point::new(it.x, it.y)));
        let [Some(here), Some(right), Some(down)] = places else {
            return Err(Error::new("Zoom to where the scan belongs first."));
        };
        let ((x, y), Pixel { x: column, y: row }) = ((right - here, down - here), georeference.centre());
        let placed =
            GeoTransform::new(Affine::new([x.x, x.y, y.x, y.y, here.x, here.y]) * Affine::translate((-column, -row)));
        self.project.add_placed_image(address.clone(), self.project.setup.frame.crs.clone().as_ref(), placed)?;
        self.project.edit_layer(self.project.setup.layers.len() - 1, |layer| layer.opacity = 0.6)?;
        self.begin_placing(address);
        Ok(())
    }

    /// Adds the point of the scan that is at `from`, as belonging at `to` or else at what will be typed.
    pub(in crate::app) fn add_control_point(&mut self, from: Point, to: Option<Point>) {
        let Some(imagery) = self.placing_layer().and_then(|at| self.project.imagery(at).ok()) else { return };
        let (width, height) = imagery.raster.georeference.size;
        let on_scan = |it: &Pixel| (0.0..=width as f64).contains(&it.x) && (0.0..=height as f64).contains(&it.y);
        let pixel = imagery.placement.to_pixel(from).filter(on_scan);
        let Some((pixel, placing)) = pixel.zip(self.panels.placing.as_mut()) else {
            return self.status = Status::Warning("Start on the scan.".into());
        };
        let map = to
            .filter(|_| !self.project.is_in_pixels())
            .zip(self.readout.as_ref())
            .and_then(|(to, (link, _))| link.to_map(to));
        placing.points.push((pixel, map.map(typed).unwrap_or_default()));
        self.follow_points();
    }

    /// Puts the cursor where the newest point's coordinates are to be typed, if they still are.
    pub(in crate::app) fn focus_control_point(&self) -> Task<app::Message> {
        let newest = self.panels.placing.as_ref().and_then(|it| it.points.iter().enumerate().next_back());
        newest
            .filter(|(_, point)| point.1[0].is_empty())
            .map_or(Task::none(), |(at, _)| operation::focus(field_id(at, 0)))
    }

    pub(in crate::app) fn read_control_points(&mut self, path: &Path) -> Result<()> {
        let Some(placing) = &mut self.panels.placing else { return Ok(()) };
        let (points, crs) = control::read(path, &Raster::open(&placing.scan, None, None)?)?;
        if crs.as_ref().zip(self.project.setup.frame.crs.as_ref()).is_some_and(|(its, own)| its.code() != own.code()) {
            return Err(Error::at(
                path,
                "its points are not in the project's CRS; open the scan on its own to use them",
            ));
        }
        placing.points.extend(points.into_iter().map(|it| (it.pixel, [it.map.x.to_string(), it.map.y.to_string()])));
        placing.crs = crs.map_or(placing.crs.clone(), |crs| crs.code().unwrap_or_else(|| crs.definition().into()));
        self.follow_points();
        Ok(())
    }

    /// Fits again, and moves a scan that lies over other layers to where the points now put it.
    fn follow_points(&mut self) {
        let Some((at, placing)) = self.placing_layer().zip(self.panels.placing.as_mut()) else { return };
        placing.refit();
        let centre = self.project.opened(at).map(|it| it.raster.georeference.centre()).map(|it| Point::new(it.x, it.y));
        let placed =
            placing.fit.1.as_ref().ok().zip(centre).and_then(|(fit, centre)| GeoTransform::new(fit.about(centre)));
        self.status = Status::Hint;
        if placed.is_some()
            && let Err(error) = self.project.edit_layer(at, |layer| layer.placed = layer.placed.and(placed))
        {
            self.status = Status::Warning(error.to_string());
        }
        self.map.repaint();
    }

    /// Writes the GeoTIFF. It takes the scan's place, unless that would leave a drawing behind.
    pub(in crate::app) fn save_placed(&mut self, path: &Path, replace: bool) -> Result<()> {
        let Some((at, placing)) = self.placing_layer().zip(self.panels.placing.as_ref()) else { return Ok(()) };
        let (fit, staged) = (placing.fit.1.as_ref().map_err(Error::new)?, Staged::new(path, replace)?);
        fit.write(&Raster::open(&placing.scan, None, None)?, placing.crs()?.as_ref(), &staged.path()).blame(path)?;
        Staged::commit(vec![staged])?;
        self.panels.placing = None;
        self.map.repaint();
        if self.project.setup.layers[at].placed.is_some() {
            self.project.edit_layer(at, |layer| {
                (layer.address, layer.placed, layer.opacity) = (Address::new(path), None, 1.0)
            })?;
        } else if self.project.drawing.doc().bounds().is_none() {
            self.open(path)?;
        } else {
            let choices = vec![("Open the GeoTIFF", app::Message::File(files::Message::Open(path.into())))];
            let text = format!("{STAYS} Open the GeoTIFF to vectorize it, or draw on it, as a new project.");
            self.dialog = Some(Dialog::Notice { title: "The scan is georeferenced", text, choices });
        }
        self.status = Status::Done(format!("Saved as {}.", path.display()));
        Ok(())
    }

    pub(super) fn update_placing(&mut self, message: Message) -> Task<app::Message> {
        let mut task = Task::none();
        match (message, self.placing_layer(), &mut self.panels.placing) {
            (Message::Ask(purpose), ..) => return self.ask(purpose),
            (Message::Start, ..) => self
                .scan_layer()
                .into_iter()
                .for_each(|at| self.begin_placing(self.project.setup.layers[at].address.clone())),
            (Message::Cancel, layer, placing) => {
                *placing = None;
                layer
                    .filter(|&at| self.project.setup.layers[at].placed.is_some())
                    .into_iter()
                    .for_each(|at| self.project.remove_layer(at));
                self.map.repaint();
            }
            (Message::Typed(point, axis, text), _, Some(placing)) if point < placing.points.len() => {
                // A space leads on to y, so that both can be typed or pasted in one go.
                match text.trim_start().split_once(char::is_whitespace).filter(|_| axis == 0) {
                    Some((x, y)) => {
                        placing.points[point].1 = [x.trim_end_matches([',', ';']).into(), y.trim().into()];
                        task = operation::focus(field_id(point, 1));
                    }
                    None => placing.points[point].1[axis] = text,
                }
            }
            (Message::Remove(point), _, Some(placing)) if point < placing.points.len() => {
                drop(placing.points.remove(point))
            }
            (Message::Transform(transform), _, Some(placing)) => placing.transform = Some(transform),
            (Message::Crs(crs), _, Some(placing)) => placing.crs = crs,
            _ => {}
        }
        self.follow_points();
        task
    }

    pub(super) fn view_placing_offer(&self) -> Column<'_, app::Message> {
        let start = match self.project.is_in_pixels() {
            true => theme::plain("Georeference this scan", self.scan_layer().map(|_| send(Message::Start))),
            false => theme::plain("Place a scan on this map…", Some(send(Message::Ask(Purpose::Scan)))),
        };
        column![theme::heading("Georeference"), start].spacing(10).padding([8, 0])
    }

    pub(super) fn view_placing(&self) -> Option<Column<'_, app::Message>> {
        let (placing, alone) =
            (self.panels.placing.as_ref().filter(|_| self.is_placing())?, self.project.is_in_pixels());
        let (used, fit) = (&placing.fit.0, placing.fit.1.as_ref());
        let points = placing.points.iter().enumerate().map(|(at, (_, typed))| {
            let field = |axis: usize| {
                text_input(["x", "y"][axis], &typed[axis])
                    .id(field_id(at, axis))
                    .size(theme::SMALL)
                    .padding(3)
                    .on_input(move |it| send(Message::Typed(at, axis, it)))
            };
            let place = used.iter().position(|&it| it == at);
            let residual = text(
                fit.ok().zip(place).map(|(fit, place)| format!("{:.1}", fit.residuals[place])).unwrap_or_default(),
            );
            let residual = if fit.is_ok_and(|fit| place.is_some() && fit.outlier == place) {
                residual.style(text::danger)
            } else {
                residual
            };
            let remove = link("×", Some(super::Message::Placing(Message::Remove(at))));
            row![
                theme::muted((at + 1).to_string()).width(14),
                field(0),
                field(1),
                residual.size(theme::SMALL).width(28).align_x(Right),
                remove
            ]
            .spacing(3)
            .align_y(Center)
            .into()
        });
        let chosen = placing.transform.unwrap_or(Transform::usual(used.len()));
        let transforms = Transform::value_variants().iter().map(|&it| {
            button(text(capitalized(it.name())).center().width(Fill))
                .padding([3, 0])
                .style(theme::quiet(it == chosen))
                .on_press(send(Message::Transform(it)))
                .into()
        });
        let verdict = match fit {
            Ok(fit) => {
                let warnings = fit
                    .warnings(|at| used[at] + 1)
                    .into_iter()
                    .map(|it| text(format!("{}.", capitalized(&it))).style(text::warning).into());
                column![text(format!("Residuals in pixels; root mean square {:.2}.", fit.rms()))].extend(warnings)
            }
            Err(why) => column![(!used.is_empty()).then(|| theme::muted(format!("{}.", capitalized(why))))],
        };
        Some(column![
            theme::heading("Georeference"),
            theme::muted(if alone {
                "Click a point on the scan, and type its coordinates."
            } else {
                "Drag from a point on the scan to where it belongs. Or click it, and type its coordinates."
            }),
            (alone && self.project.drawing.doc().bounds().is_some()).then(|| text(STAYS).style(text::warning)),
            alone.then(|| text_input("CRS, such as EPSG:25832", &placing.crs).on_input(|it| send(Message::Crs(it)))),
            Row::from_iter(transforms).spacing(4),
            Column::with_children(points).spacing(3),
            verdict.spacing(4),
            row![
                theme::primary("Save…", fit.is_ok().then(|| send(Message::Ask(Purpose::Placed)))),
                theme::plain("Read points…", Some(send(Message::Ask(Purpose::Points)))),
                theme::plain("Cancel", Some(send(Message::Cancel))),
            ]
            .spacing(4),
        ])
    }
}
