//! What each command does, and when it can.

use iced::keyboard::key::Named;
use iced::keyboard::{Key, Modifiers};
use iced::{Task, Vector};

use super::command::Command;
use super::dialog::{Dialog, Purpose};
use super::selection::Selection;
use super::{App, Message, Status};
use crate::drawing::{Cover, Document, Doomed, Entity, Hold};
use crate::infer::Kind;
use crate::text::number;

/// One press of a key zooms by this factor, or pans by this many pixels.
const ZOOM_STEP: f64 = 1.5;
const PAN_STEP: f32 = 160.0;

impl App {
    pub(super) fn press(&mut self, key: &Key, modifiers: Modifiers, text: Option<&str>) -> Task<Message> {
        let clicking = self.gestures.is_clicking();
        if self.dialog.is_none()
            && !self.gestures.is_busy()
            && !modifiers.command()
            && (self.press_in_perspective(key, text) || self.press_for_value(key, text))
        {
            return Task::none();
        }
        match key {
            Key::Named(Named::Escape) => self.escape(),
            Key::Named(Named::Enter) if matches!(self.dialog, Some(Dialog::Notice { .. } | Dialog::Shortcuts)) => {
                self.dialog = None
            }
            _ if self.dialog.is_some()
                || self.gestures.is_busy()
                || self.perspective.as_ref().is_some_and(|it| it.is_busy()) => {}
            Key::Named(Named::Tab) if self.panels.is_typing() || self.is_placing() => {
                self.finish_typing();
                return iced::widget::operation::focus_next();
            }
            Key::Named(Named::Enter) if clicking => self.finish_clicks(false),
            Key::Named(Named::Backspace) if clicking => self.gestures.take_back_click(),
            Key::Named(Named::ArrowLeft) => self.map.view.pan(Vector::new(PAN_STEP, 0.0)),
            Key::Named(Named::ArrowRight) => self.map.view.pan(Vector::new(-PAN_STEP, 0.0)),
            Key::Named(Named::ArrowUp) => self.map.view.pan(Vector::new(0.0, PAN_STEP)),
            Key::Named(Named::ArrowDown) => self.map.view.pan(Vector::new(0.0, -PAN_STEP)),
            _ => return Command::for_key(key, modifiers).map_or(Task::none(), |command| self.perform(command)),
        }
        Task::none()
    }

    /// Backs out of the innermost thing in progress.
    fn escape(&mut self) {
        self.status = Status::Hint;
        self.project.drawing.cancel_preview();
        if self.dialog.take().is_none()
            && self.menu.take().is_none()
            && !self.measuring.cancel()
            && !self.panels.cancel_typing()
            && !self.gestures.cancel()
        {
            self.selection = Selection::default();
        }
    }

    pub(super) fn is_enabled(&self, command: Command) -> bool {
        if let Some(enabled) = self.is_enabled_in_perspective(command) {
            return enabled;
        }
        let (drawing, selection) = (&self.project.drawing, &self.selection);
        let buildings = || selection.faces.iter().map(|&face| drawing.doc().faces[face].building);
        let (count, curved) = (selection.entities.len(), selection.entities.iter().any(|it| it.curve().is_some()));
        let drawn = count > 0 || !selection.faces.is_empty();
        match command {
            Command::New | Command::Open | Command::AddImagery | Command::AddReference | Command::AddEditable => true,
            Command::Recognize | Command::Quit | Command::Dark | Command::Shortcuts => true,
            _ if self.welcome => false,
            Command::Undo => drawing.can_undo() || self.gestures.is_clicking(),
            Command::Redo => drawing.can_redo(),
            Command::Vectorize => self.scan_layer().is_some() && !self.is_placing(),
            Command::NextDisagreement | Command::PreviousDisagreement => self.panels.comparing.is_some(),
            Command::Regularize => {
                !selection.features.is_empty() || buildings().any(|it| drawing.doc().buildings[it].feature.is_some())
            }
            Command::Copy | Command::Lock => drawn,
            Command::Paste => self.clipboard.is_some(),
            Command::Delete => {
                drawn || selection.constraints.len() + selection.features.len() + selection.regions.len() > 0
            }
            Command::ZoomSelection => !selection.is_empty(),
            Command::Auxiliary => count > 0,
            Command::Recast(_) => count > 0 || selection.faces.len() == 1,
            Command::Courtyard => !selection.faces.is_empty(),
            Command::Join => buildings().any(|building| Some(building) != buildings().next()),
            Command::Separate => buildings()
                .any(|building| drawing.doc().faces_of(building).iter().any(|face| !selection.faces.contains(face))),
            Command::NextSolution => self.measuring.is_choosing() || self.selected_line().is_some(),
            Command::PutOn => selection.point.is_some() && count == 1,
            Command::Constrain(Kind::Horizontal | Kind::Vertical) => count == 1 || (count > 1 && !curved),
            Command::Constrain(Kind::Tangent | Kind::Concentric | Kind::EqualRadius) => count == 2 && curved,
            Command::Constrain(Kind::Orthogonal | Kind::Parallel) if curved => count == 2,
            Command::Constrain(_) if curved => false,
            Command::Constrain(Kind::Orthogonal | Kind::Diagonal) => count == 2,
            Command::Constrain(Kind::EqualSpacing | Kind::EqualAngles) => count == 3,
            Command::Constrain(_) => count > 1,
            _ => true,
        }
    }

    /// Whether a command that switches something has it on.
    pub(super) fn is_on(&self, command: Command) -> bool {
        let (doc, selection) = (self.project.drawing.doc(), &self.selection);
        match command {
            Command::Snap => self.project.setup.snap,
            Command::Show(overlay) => self.preferences.shows(overlay),
            Command::Perspective => self.perspective.is_some(),
            Command::SidePanel => self.preferences.side_panel,
            Command::Table => self.preferences.table,
            Command::Dark => self.preferences.dark,
            Command::Lock => {
                let walls = selection.faces.iter().flat_map(|&face| &doc.faces[face].ring).map(|vertex| vertex.on);
                self.is_enabled(command)
                    && walls.chain(selection.entities.iter().copied()).all(|it| doc.hold(it) == Hold::Locked)
            }
            Command::Auxiliary => self.is_enabled(command) && selection.entities.iter().all(|&it| doc.is_auxiliary(it)),
            Command::Recast(kind) => {
                selection.entities.len() == 1 && selection.entities.iter().all(|&it| doc.shape(it).kind() == kind)
            }
            Command::Courtyard => {
                self.is_enabled(command)
                    && selection.faces.iter().all(|&face| doc.faces[face].cover == Cover::Courtyard)
            }
            _ => false,
        }
    }

    pub(super) fn perform(&mut self, command: Command) -> Task<Message> {
        self.menu = None;
        if !matches!(command, Command::NextSolution | Command::ZoomIn | Command::ZoomOut | Command::ZoomAll) {
            self.stop_choosing();
        }
        if !self.is_enabled(command) {
            let is_flat =
                self.perspective.is_some() && !matches!(command, Command::Undo | Command::Redo | Command::Delete);
            self.status = Status::Warning(
                if is_flat { "That is done on the map. F3 goes back to it." } else { command.needs() }.into(),
            );
            return Task::none();
        }
        self.finish_typing();
        let on = !self.is_on(command);
        match command {
            _ if self.perform_in_perspective(command) => {}
            Command::Perspective => self.toggle_perspective(),
            Command::New => return self.update_files(super::files::Message::Blank),
            Command::Open => return self.ask(Purpose::Open),
            Command::AddImagery => return self.ask(Purpose::Imagery),
            Command::AddReference => return self.ask(Purpose::Reference),
            Command::AddEditable => return self.ask(Purpose::Editable),
            Command::Recognize => return self.ask(Purpose::Recognize),
            Command::Vectorize => return self.update_scan(super::panels::scan::Message::Start),
            Command::Compare => return self.ask(Purpose::Compare),
            Command::NextDisagreement | Command::PreviousDisagreement => {
                self.next_disagreement(command == Command::NextDisagreement)
            }
            Command::Regularize => self.regularize(),
            Command::NextSolution => self.next_solution(),
            Command::SaveAs => return self.ask(Purpose::SaveAs),
            Command::Export => return self.ask(Purpose::Export),
            Command::Quit => return self.quit(),
            Command::Snap => self.project.setup.snap = on,
            Command::ZoomIn => self.zoom(ZOOM_STEP, self.map.view.middle()),
            Command::ZoomOut => self.zoom(ZOOM_STEP.recip(), self.map.view.middle()),
            Command::ZoomAll => self.zoom_to_all(),
            Command::ZoomSelection => self.map.view.show(self.selection.bounds(self.project.drawing.doc())),
            Command::NextProblem => self.next_problem(),
            Command::Show(overlay) if on => _ = self.preferences.overlays.insert(overlay),
            Command::Show(overlay) => _ = self.preferences.overlays.remove(&overlay),
            Command::SidePanel => self.preferences.side_panel = on,
            Command::Table => self.preferences.table = on,
            Command::Dark => self.preferences.dark = on,
            Command::Shortcuts => self.dialog = Some(Dialog::Shortcuts),
            _ => self.edit(command, on),
        }
        Task::none()
    }

    fn edit(&mut self, command: Command, on: bool) {
        let (drawing, selection) = (&mut self.project.drawing, &self.selection);
        let (entities, faces) =
            (Vec::from_iter(selection.entities.iter().copied()), Vec::from_iter(selection.faces.iter().copied()));
        let mut outcome = Ok(());
        match command {
            Command::Undo if self.gestures.is_clicking() => self.gestures.take_back_click(),
            Command::Undo | Command::Redo => {
                let extent = |doc: &Document| doc.bounds().map(|it| (doc.lines.len(), doc.curves.len(), it));
                let before = extent(drawing.doc());
                _ = if command == Command::Undo { drawing.undo() } else { drawing.redo() };
                // The step may have been the one that set the scale of a sheet.
                if let Some(((lines, curves, was), now)) = before.zip(extent(drawing.doc()))
                    && (lines, curves) == (now.0, now.1)
                    && self.project.setup.layers.is_empty()
                    && !(0.2..5.0).contains(&(now.2.area() / was.area()))
                {
                    self.map.view.show(now.2);
                }
            }
            Command::PutOn => {
                outcome = selection.point.as_ref().map_or(Ok(()), |point| drawing.put_on(point, entities[0]))
            }
            Command::Constrain(Kind::EqualLength) => outcome = drawing.equalize(&Entity::sort(&entities).0),
            Command::SelectAll => {
                self.selection = Selection::within(drawing.doc(), drawing.doc().bounds().unwrap_or_default())
            }
            Command::Copy => self.clipboard = drawing.doc().copy(&entities, &faces),
            Command::Paste => {
                let place = self.map.view.to_ground(self.gestures.cursor.unwrap_or(self.map.view.middle()));
                let pasted = self.clipboard.as_ref().map(|clipboard| drawing.paste(clipboard, place));
                self.selection = Selection::of_entities(drawing.doc(), &pasted.unwrap_or_default());
            }
            Command::Delete => {
                let (constraints, features) = (
                    Vec::from_iter(selection.constraints.iter().copied()),
                    Vec::from_iter(selection.features.iter().copied()),
                );
                let regions = Vec::from_iter(selection.regions.iter().copied());
                outcome = drawing
                    .delete(Doomed {
                        constraints: &constraints,
                        entities: &entities,
                        faces: &faces,
                        features: &features,
                        regions: &regions,
                    })
                    .map(|()| self.selection = Selection::default());
            }
            Command::Lock => drawing.set_locked(&selection.all_entities(drawing.doc()), on),
            Command::Auxiliary => drawing.set_auxiliary(&entities, on),
            Command::Courtyard => drawing.set_courtyard(&faces, on),
            Command::Join => outcome = drawing.join(&faces),
            Command::Separate => outcome = drawing.separate(&faces),
            Command::Constrain(kind) => {
                outcome = match Entity::sort(&entities) {
                    (lines, curves) if curves.is_empty() => drawing.constrain(kind, &lines),
                    _ => drawing.tie(kind, &entities),
                }
            }
            Command::Recast(kind) => {
                let recast = drawing.recast(&selection.to_recast(drawing.doc()), kind);
                outcome = recast.map(|new| {
                    self.selection = Selection { entities: new.into_iter().collect(), ..Selection::default() }
                });
            }
            _ => {}
        }
        self.report(outcome);
    }

    fn regularize(&mut self) {
        let typed = Some(self.panels.tolerance.trim()).filter(|it| !it.is_empty());
        let tolerance = typed.map(|it| number(it).filter(|&it| it >= 1e-6));
        if tolerance == Some(None) {
            return self.status = Status::Warning("The tolerance must be a number above zero.".into());
        }
        let items = Vec::from_iter(self.selection.items(self.project.drawing.doc()));
        match self.project.regularize(&items, tolerance.flatten(), |address| self.preferences.allows(address)) {
            Ok((done, features)) => {
                let flagged = features.into_iter().zip(&done.outcomes).filter(|it| it.1.is_flagged());
                self.selection = Selection { features: flagged.map(|it| it.0).collect(), ..Selection::default() };
                self.status = Status::Done(format!("{}.", done.summary(self.unit())));
            }
            Err(error) => self.status = Status::Warning(error.to_string()),
        }
    }

    pub(super) fn zoom(&mut self, factor: f64, about: iced::Point) {
        self.map.view.zoom(factor, about);
        self.follow_the_view();
    }

    /// While nothing is drawn, keeps the ground frame under the view, so that work starts true to scale.
    pub(super) fn follow_the_view(&mut self) {
        /// A wider view is for finding the place, not for drawing.
        const WORKING_WIDTH_M: f64 = 200_000.0;
        let view = &mut self.map.view;
        if view.visible().width() > WORKING_WIDTH_M || self.gestures.is_clicking() || !self.project.is_pristine() {
            return;
        }
        let Some((link, _)) = &self.readout else { return };
        let centre = view.visible().center();
        let beside = link.to_map(centre + (view.pixel(), 0.0));
        if self.project.work_near(centre) == Ok(true)
            && let Some(beside) =
                self.project.setup.frame.link(None).ok().zip(beside).and_then(|(link, map)| link.to_ground(map))
        {
            view.place(crate::geometry::Point::ZERO, beside.to_vec2().length());
        }
    }

    pub(super) fn zoom_to_all(&mut self) {
        let drawn = self.project.drawing.doc().bounds();
        let layers = self.project.setup.layers.clone();
        let shown = (0..layers.len()).filter(|&at| layers[at].visible && self.preferences.allows(&layers[at].address));
        let images: Vec<_> = shown
            .filter_map(|at| Some((layers[at].address.is_xyz(), self.project.imagery(at).ok()?.bounds())))
            .collect();
        // A map of the world is a backdrop, unless there is nothing else.
        let local =
            images.iter().filter(|(world, _)| !world).map(|&(_, bounds)| bounds).chain(drawn).reduce(|a, b| a.union(b));
        if let Some(bounds) = local.or(images.first().map(|&(_, bounds)| bounds)) {
            self.map.view.fit(bounds);
        }
    }
}
