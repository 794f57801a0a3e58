//! The window. It is a view of the drawing: it sends edits and paints the results, and holds no geometry of its own.

mod actions;
mod chrome;
mod command;
mod dialog;
mod files;
mod gestures;
mod icons;
mod map;
mod measuring;
mod panels;
mod perspective;
mod preferences;
mod selection;
mod theme;
mod welcome;

use std::path::PathBuf;

use iced::keyboard::{self, Modifiers};
use iced::mouse::Button;
use iced::widget::{column, row, stack};
use iced::{Element, Event, Subscription, Task, event, window};

use crate::drawing::{Clipboard, Refusal};
use crate::error::{Error, Result};
use crate::project::recovery::{self, Recoverable};
use crate::project::{Options, Project};
use crate::raster::{Crs, Link};
use command::{Command, Menu};
use dialog::Dialog;
use gestures::Gestures;
use map::Map;
use measuring::Measuring;
use panels::Panels;
use perspective::Perspective;
use preferences::Preferences;
use selection::Selection;

/// Opens the window on `files`, and returns when it is closed.
pub fn run(files: Vec<PathBuf>, project: Option<PathBuf>, no_snap: bool, crs: Option<Crs>) -> Result<()> {
    let mut app = App::new(Options { crs, ..Options::default() })?;
    app.start(files, project)?;
    app.project.setup.snap &= !no_snap;
    let has = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos"))) && !has("DISPLAY") && !has("WAYLAND_DISPLAY") {
        return Err(Error::new(
            "there is no display to open the window on; `eaves --help` lists the commands that need none",
        ));
    }

    let app = std::cell::Cell::new(Some(app));
    let boot = move || {
        let mut app = app.take().expect("iced boots an application once");
        let tiles = Task::run(app.map.imagery.start(), Message::Imagery);
        (app, Task::batch([tiles, window::latest().and_then(window::scale_factor).map(Message::Rescaled)]))
    };
    let size = window::Settings {
        size: (1360.0, 860.0).into(),
        min_size: Some((760.0, 480.0).into()),
        position: window::Position::Centered,
        ..Default::default()
    };
    iced::application(boot, App::update, App::view)
        .settings(iced::Settings {
            id: Some("eaves".into()),
            default_text_size: theme::TEXT.into(),
            default_font: theme::FONT,
            ..Default::default()
        })
        .window(size)
        .exit_on_close_request(false)
        .title(App::title)
        .theme(|app: &App| theme::theme(app.preferences.dark))
        .subscription(App::subscription)
        .run()
        .map_err(|error| Error::new(format!("the window cannot be opened: {error}")))
}

struct App {
    project: Project,
    /// What the command line said, which holds for every image opened.
    options: Options,
    /// From the ground to the coordinates in the status bar, with the name of their CRS.
    readout: Option<(Link, String)>,
    preferences: Preferences,
    map: Map,
    gestures: Gestures,
    selection: Selection,
    clipboard: Option<Clipboard>,
    measuring: Measuring,
    /// While that view is in the map's place.
    perspective: Option<Perspective>,
    panels: Panels,
    menu: Option<Menu>,
    dialog: Option<Dialog>,
    /// Whether the first screen is showing.
    welcome: bool,
    status: Status,
    /// Why the last edit is not in the project's file.
    unsaved: Option<Error>,
    recoverable: Vec<Recoverable>,
    /// Where the last export went.
    exported: Option<PathBuf>,
}

/// What the status bar says.
#[derive(Clone, Debug, Default, PartialEq)]
enum Status {
    /// What the pointer would do now.
    #[default]
    Hint,
    Done(String),
    Warning(String),
}

#[derive(Clone, Debug)]
enum Message {
    Command(Command),
    Menu(Option<Menu>),
    Pointer(map::Pointer),
    Imagery(map::imagery::Event),
    Panel(panels::Message),
    Perspective(perspective::Message),
    Dialog(dialog::Message),
    File(files::Message),
    /// With the text that it writes.
    Key(keyboard::Key, Modifiers, Option<String>),
    Modifiers(Modifiers),
    Space(bool),
    Rescaled(f32),
}

impl App {
    fn new(options: Options) -> Result<Self> {
        Ok(Self {
            project: Project::blank(&options)?,
            options,
            readout: None,
            preferences: Preferences::load(),
            map: Map::default(),
            gestures: Gestures::default(),
            selection: Selection::default(),
            clipboard: None,
            measuring: Measuring::default(),
            perspective: None,
            panels: Panels::default(),
            menu: None,
            dialog: None,
            welcome: true,
            status: Status::Hint,
            unsaved: None,
            exported: None,
            recoverable: recovery::waiting(),
        })
    }

    fn title(&self) -> String {
        let named = self.project.path().filter(|path| !recovery::is_recovery(path));
        match named.and_then(|path| path.file_stem()) {
            _ if self.welcome => "Eaves".into(),
            Some(name) => format!("{} — Eaves", name.to_string_lossy()),
            None => "Untitled — Eaves".into(),
        }
    }

    fn subscription(&self) -> Subscription<Message> {
        const SPACE: keyboard::Key = keyboard::Key::Named(keyboard::key::Named::Space);
        const ESCAPE: keyboard::Key = keyboard::Key::Named(keyboard::key::Named::Escape);
        event::listen_with(|event, status, _| match event {
            Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)) => Some(Message::Modifiers(modifiers)),
            Event::Keyboard(keyboard::Event::KeyReleased { key: SPACE, .. })
            | Event::Window(window::Event::Unfocused) => Some(Message::Space(false)),
            Event::Keyboard(keyboard::Event::KeyPressed { key, modifiers, text, .. }) => match key {
                // A text field has taken the key.
                _ if status == event::Status::Captured && key != ESCAPE => None,
                SPACE => Some(Message::Space(true)),
                key => Some(Message::Key(key, modifiers, text.map(String::from))),
            },
            Event::Window(window::Event::FileDropped(path)) => Some(Message::File(files::Message::Dropped(path))),
            Event::Window(window::Event::Rescaled(density)) => Some(Message::Rescaled(density)),
            Event::Window(window::Event::CloseRequested) => Some(Message::Command(Command::Quit)),
            _ => None,
        })
    }

    fn update(&mut self, message: Message) -> Task<Message> {
        let mut task = Task::none();
        if matches!(
            message,
            Message::File(_)
                | Message::Panel(_)
                | Message::Pointer(map::Pointer::Pressed(Button::Left | Button::Right, ..))
        ) {
            self.stop_choosing();
        }
        match message {
            Message::Command(command) => task = self.perform(command),
            Message::Key(key, modifiers, text) => task = self.press(&key, modifiers, text.as_deref()),
            Message::Dialog(message) => task = self.update_dialog(message),
            Message::File(message) => task = self.update_files(message),
            Message::Panel(message) => task = self.update_panels(message),
            Message::Menu(menu) => self.menu = menu,
            Message::Perspective(message) => self.update_perspective(message),
            Message::Pointer(pointer) if self.perspective.is_some() => self.point_in_perspective(pointer),
            Message::Pointer(pointer @ map::Pointer::Released(Button::Left)) if self.is_placing() => {
                self.point(pointer);
                task = self.focus_control_point();
            }
            Message::Pointer(pointer) => self.point(pointer),
            Message::Imagery(event) => self.map.imagery.receive(event),
            Message::Modifiers(modifiers) => self.gestures.modifiers = modifiers,
            Message::Space(true) if !self.measuring.typed().is_empty() => {
                self.set_typed(format!("{} ", self.measuring.typed()))
            }
            Message::Space(true) if self.space_in_perspective() => {}
            Message::Space(held) => self.gestures.space = held,
            Message::Rescaled(density) => self.map.view.density = density.into(),
        }
        self.catch_up();
        task
    }

    /// Brings everything that follows from the project up to date with it, its file first.
    fn catch_up(&mut self) {
        // A failure is tried again with the next edit, and not with every move of the pointer.
        if !self.gestures.is_busy()
            && !self.measuring.is_choosing()
            && (self.unsaved.is_none() || self.map.revision() != self.project.drawing.revision())
        {
            self.unsaved = self.project.keep().err();
        }
        let warnings = self.project.take_warnings();
        if !warnings.is_empty() {
            self.dialog = Some(Dialog::notice("Please note", warnings.join("\n\n")));
        }
        self.selection.prune(self.project.drawing.doc());
        self.measuring.follow(&self.selection);
        if self.map.follow(&self.project, &self.selection, &self.preferences) || self.readout.is_none() {
            let frame = &self.project.setup.frame;
            let name = frame.crs.as_ref().map_or("no CRS".into(), |crs| crs.code().unwrap_or_else(|| crs.name()));
            self.readout = frame.link(None).ok().map(|link| (link, name));
        }
        if !self.gestures.is_busy() {
            self.follow_comparison(false);
            self.panels.follow(&self.project.drawing, &self.selection, &self.preferences, self.map.view.visible());
        }
        self.preferences.save_if_changed();
    }

    /// Says why an edit was refused, and selects what stood in its way.
    fn report<T>(&mut self, outcome: Result<T, Refusal>) -> Option<T> {
        self.status = outcome.as_ref().err().map_or(Status::Hint, |refusal| Status::Warning(refusal.reason.clone()));
        if let Err(Refusal { obstacles, .. }) = &outcome
            && !obstacles.is_empty()
        {
            self.selection = Selection { constraints: obstacles.iter().copied().collect(), ..Selection::default() };
        }
        outcome.ok()
    }

    /// A length or, `squared`, an area, with its unit.
    fn measure(&self, value: f64, squared: bool) -> String {
        let (thousand, power) = if squared { (1e6, "²") } else { (1e3, "") };
        match self.unit() {
            "m" if value >= thousand => format!("{:.3} km{power}", value / thousand),
            unit => format!("{value:.2} {unit}{power}"),
        }
    }

    fn unit(&self) -> &'static str {
        match self.project.setup.frame.crs {
            Some(_) => "m",
            None if self.project.is_in_pixels() && !self.project.setup.layers.is_empty() => "px",
            None => "units",
        }
    }

    fn view(&self) -> Element<'_, Message> {
        let work: Element<'_, Message> = match self.welcome {
            true => self.view_welcome(),
            false => row![column![self.view_map(), self.view_table()], self.view_side()].into(),
        };
        // Banners float, so that the map never shifts under a stroke.
        let page = column![self.view_bar(), stack![work, self.view_banners()], self.view_status()];
        stack![page, self.view_menu(), self.view_dialog()].into()
    }
}
