//! Vectorizing the uppermost image: the work in the background, and its inks to merge or drop before it is taken.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use iced::futures::channel::mpsc;
use iced::widget::{Column, checkbox, column, container, pick_list, progress_bar, row, space, text};
use iced::{Center, Color, Element, Fill, Task};

use super::Tab;
use crate::app::{self, App, Status, theme};
use crate::drawing::Scanned;
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect, bounds};
use crate::project::{ImageLayer, ScanOptions, Vectorized};
use crate::words::{capitalized, count};

const MOST_INKS: usize = 8;

#[derive(Default)]
pub struct Scan {
    options: ScanOptions,
    in_view: bool,
    /// The share that is done, and the flag that calls the work off.
    work: Option<(f32, Arc<AtomicBool>)>,
    draft: Option<Draft>,
}

/// What was found, until it is taken or discarded.
struct Draft {
    layer: ImageLayer,
    found: Arc<Vectorized>,
    /// For each ink, the one that it is to become, if it is kept.
    inks: Vec<Option<usize>>,
    preview: Option<Scanned>,
}

#[derive(Clone, Debug)]
pub enum Message {
    Inks(Inks),
    InView(bool),
    Tidy(bool),
    Start,
    /// From the work that has this flag.
    Progress(Arc<AtomicBool>, f32),
    Done(Arc<AtomicBool>, Box<ImageLayer>, Result<Option<Arc<Vectorized>>>),
    Fate(usize, Fate),
    Take,
    /// Of the work, or of the draft.
    Cancel,
}

/// The number of inks, if it is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inks(Option<usize>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Keep,
    Drop,
    Merge(usize),
}

impl fmt::Display for Inks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.map_or("As found".into(), |count| count.to_string()))
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Merge(into) => write!(f, "Merge into {}", into + 1),
            other => write!(f, "{other:?}"),
        }
    }
}

impl Scan {
    pub fn preview(&self) -> Option<&Scanned> {
        self.draft.as_ref()?.preview.as_ref()
    }

    fn is_at(&self, flag: &Arc<AtomicBool>) -> bool {
        self.work.as_ref().is_some_and(|(_, own)| Arc::ptr_eq(own, flag))
    }

    fn stop(&mut self) {
        self.work.take().into_iter().for_each(|(_, flag)| flag.store(true, Ordering::Relaxed));
        self.draft = None;
    }
}

impl Drop for Scan {
    fn drop(&mut self) {
        self.stop();
    }
}

fn send(message: Message) -> app::Message {
    app::Message::Panel(super::Message::Scan(message))
}

impl App {
    /// The uppermost visible image that is a file.
    pub(in crate::app) fn scan_layer(&self) -> Option<usize> {
        self.project
            .setup
            .layers
            .iter()
            .rposition(|layer| layer.visible && matches!(layer.address, crate::raster::Address::Path(_)))
    }

    pub(in crate::app) fn update_scan(&mut self, message: Message) -> Task<app::Message> {
        let scan = &mut self.panels.scan;
        let outcome = match message {
            Message::Start => match self.start_scan() {
                Ok(task) => return task,
                Err(error) => Err(error),
            },
            Message::Done(flag, layer, found) if scan.is_at(&flag) => {
                scan.work = None;
                found.map(|found| {
                    scan.draft =
                        found.map(|found| Draft { layer: *layer, inks: found.inks(false), found, preview: None })
                })
            }
            Message::Take => self.take_scan(),
            other => {
                match other {
                    Message::Inks(Inks(count)) => scan.options.colors = count,
                    Message::InView(in_view) => scan.in_view = in_view,
                    Message::Tidy(tidy) => scan.options.tidy = tidy,
                    Message::Progress(flag, done) if scan.is_at(&flag) => scan.work = Some((done, flag)),
                    Message::Fate(ink, fate) => scan.draft.iter_mut().for_each(|draft| draft.decide(ink, fate)),
                    Message::Cancel => scan.stop(),
                    _ => {}
                }
                Ok(())
            }
        };
        if let Err(error) = outcome.and_then(|()| self.show_draft()) {
            self.status = Status::Warning(error.to_string());
        }
        Task::none()
    }

    fn start_scan(&mut self) -> Result<Task<app::Message>> {
        let at = self.scan_layer().ok_or_else(|| Error::new("Open a scan first."))?;
        let (layer, mut options) = (self.project.setup.layers[at].clone(), self.panels.scan.options.clone());
        if self.panels.scan.in_view {
            let (Rect { x0, y0, x1, y1 }, placement) = (self.map.view.visible(), &self.project.imagery(at)?.placement);
            let corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)].map(|it| placement.to_pixel(it.into()));
            let Rect { x0, y0, x1, y1 } =
                bounds(corners.into_iter().flatten().map(|it| Point::new(it.x.max(0.0), it.y.max(0.0))));
            options.area = Some([x0, y0, x1 - x0, y1 - y0].map(|it| it as usize));
        }
        let ((sender, receiver), flag) = (mpsc::unbounded(), Arc::new(AtomicBool::new(false)));
        self.panels.scan.stop();
        self.panels.scan.work = Some((0.0, flag.clone()));
        (self.panels.tab, self.preferences.side_panel, self.status) = (Tab::Scan, true, Status::Hint);
        self.map.repaint();
        std::thread::spawn(move || {
            let proceed = |done| {
                sender.unbounded_send(Message::Progress(flag.clone(), done)).is_ok() && !flag.load(Ordering::Relaxed)
            };
            let found = layer.vectorize(&options, &proceed, |_, _| {});
            _ = sender.unbounded_send(Message::Done(flag, Box::new(layer), found.map(|it| it.map(Arc::new))));
        });
        Ok(Task::run(receiver, send))
    }

    /// The layer that the draft is of, if it is still there.
    fn draft_layer(&self) -> Result<Option<usize>> {
        let Some(draft) = &self.panels.scan.draft else { return Ok(None) };
        let at = self.project.setup.layers.iter().position(|it| it.is_same_picture(&draft.layer));
        at.map(Some).ok_or_else(|| Error::new("The scan has been moved or removed since. Vectorize it again."))
    }

    fn show_draft(&mut self) -> Result<()> {
        if let Some((at, draft)) = self.draft_layer()?.zip(self.panels.scan.draft.as_mut())
            && draft.preview.is_none()
        {
            draft.preview = draft.found.placed(&self.project.imagery(at)?.placement, &draft.inks);
        }
        if self.panels.scan.work.is_none() {
            self.map.repaint();
        }
        Ok(())
    }

    fn take_scan(&mut self) -> Result<()> {
        if let Some((at, draft)) = self.draft_layer()?.zip(self.panels.scan.draft.take()) {
            self.project.add_scan(at, &draft.found, &draft.inks, self.panels.scan.options.tidy, true)?;
            self.status = Status::Done("The scan is now part of the drawing. Ctrl+Z takes it back.".into());
        }
        Ok(())
    }

    pub(super) fn view_scan(&self) -> Column<'_, app::Message> {
        if let Some(placing) = self.view_placing() {
            return placing;
        }
        let scan = &self.panels.scan;
        let choices = Vec::from_iter([None].into_iter().chain((1..=MOST_INKS).map(Some)).map(Inks));
        let inks = pick_list(choices, Some(Inks(scan.options.colors)), |it| send(Message::Inks(it)))
            .padding([2, 6])
            .width(120);
        let action: Element<'_, app::Message> = match scan.work {
            Some((done, _)) => {
                row![progress_bar(0.0..=1.0, done).girth(6), theme::plain("Cancel", Some(send(Message::Cancel)))]
                    .spacing(8)
                    .align_y(Center)
                    .into()
            }
            None => theme::plain(
                if scan.draft.is_some() { "Vectorize again" } else { "Vectorize" },
                self.scan_layer().map(|_| send(Message::Start)),
            )
            .into(),
        };
        column![
            theme::heading("Vectorize"),
            theme::muted(
                self.scan_layer()
                    .map_or("Open a scan first.".into(), |at| self.project.setup.layers[at].address.name())
            ),
            row![text("Inks").width(Fill), inks].align_y(Center),
            checkbox(scan.in_view).label("Only what is in view").size(14).on_toggle(|on| send(Message::InView(on))),
            checkbox(scan.options.tidy)
                .label("Tidy: make square, parallel and level")
                .size(14)
                .on_toggle(|on| send(Message::Tidy(on))),
            action,
            scan.draft.as_ref().map(Draft::view),
            scan.draft.is_none().then(|| self.view_placing_offer()),
        ]
    }
}

impl Draft {
    fn decide(&mut self, ink: usize, fate: Fate) {
        let becomes = match fate {
            Fate::Keep => Some(ink),
            Fate::Drop => None,
            Fate::Merge(into) => Some(into),
        };
        // What was merged into it goes where it goes.
        self.inks.iter_mut().filter(|it| **it == Some(ink)).for_each(|it| *it = becomes);
        (self.inks[ink], self.preview) = (becomes, None);
    }

    fn view(&self) -> Column<'_, app::Message> {
        let tracing = &self.found.tracing;
        let swatches = tracing.inks.iter().enumerate().map(|(at, ink)| {
            let [red, green, blue] = ink.colour;
            let swatch = container(space().width(18).height(18))
                .style(move |_| container::background(Color::from_rgb8(red, green, blue)));
            let hosts =
                (0..self.inks.len()).filter(|&other| other != at && self.inks[other] == Some(other)).map(Fate::Merge);
            let fate = self.inks[at].map_or(Fate::Drop, |into| if into == at { Fate::Keep } else { Fate::Merge(into) });
            let fates =
                pick_list(Vec::from_iter([Fate::Keep, Fate::Drop].into_iter().chain(hosts)), Some(fate), move |it| {
                    send(Message::Fate(at, it))
                });
            let figures = tracing.figures.iter().filter(|it| it.ink == at).count();
            let label = format!("{}.  {}", at + 1, if ink.ruling { "Ruling".into() } else { count(figures, "curve") });
            let framed = container(swatch).padding(2).style(|_| container::background(Color::WHITE));
            row![framed, text(label).width(Fill), fates.padding([2, 6]).width(120)].spacing(8).align_y(Center).into()
        });
        column![
            self.found.remark().map(|remark| text(format!("{}.", capitalized(remark))).style(text::warning)),
            Column::with_children(swatches).spacing(4),
            theme::muted(count(tracing.patches.len(), "region")),
            row![
                theme::primary("Add to the drawing", Some(send(Message::Take))),
                theme::plain("Discard", Some(send(Message::Cancel)))
            ]
            .spacing(6),
        ]
        .spacing(8)
    }
}
