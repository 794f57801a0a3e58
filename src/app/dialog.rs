//! Dialogs. The system's file chooser needs a portal that not every desktop has, so there is one of our own that
//! takes a typed path or address, with the system's one button away.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use iced::widget::{
    Column, Row, button, center, checkbox, column, container, opaque, operation, row, scrollable, space, text,
    text_input,
};
use iced::{Center, Element, Fill, Task};

use super::{App, theme, welcome};
use crate::formats::{Format, Gis, Layer, extension};
use crate::project::{recovery, sample};
use crate::raster::Address;

const PATH_FIELD: &str = "path";
const MOST_LISTED: usize = 200;
const FORMATS: [(&str, &str); 9] = [
    ("GeoJSON", "geojson"),
    ("Shapefile", "shp"),
    ("GeoPackage", "gpkg"),
    ("FlatGeobuf", "fgb"),
    ("DXF", "dxf"),
    ("SVG", "svg"),
    ("PDF", "pdf"),
    ("EPS", "eps"),
    ("OBJ", "obj"),
];
/// Files that only accompany another.
const SIDECARS: [&str; 14] =
    ["shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx", "tfw", "jgw", "pgw", "wld", "ovr", "aux", "eaves-journal"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Open,
    Imagery,
    Reference,
    Editable,
    Recognize,
    /// A scan to be georeferenced, its control points, and the GeoTIFF that it becomes.
    Scan,
    Points,
    Placed,
    /// The reference to compare with, and the file that the comparison goes to.
    Compare,
    Comparison,
    SaveAs,
    Export,
    /// The image of this layer, which has moved.
    Locate(usize),
}

impl Purpose {
    /// The title, what to say under it, and the verb on the button.
    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Open => ("Open", "An image, a folder of tiles, a project, or a vector file to edit.", "Open"),
            Self::Imagery => (
                "Add imagery",
                "An image, a folder of tiles, or the address of an XYZ ({z}/{x}/{y}), WMS or GeoTIFF server.",
                "Add",
            ),
            Self::Reference => (
                "Add a reference layer",
                "GeoJSON, a shapefile (zipped too) or a GeoPackage. Strokes snap to it; it is not exported.",
                "Add",
            ),
            Self::Editable => (
                "Add a layer for editing",
                "Its attributes are kept, and what you do not touch is exported unchanged.",
                "Add",
            ),
            Self::Recognize => (
                "Recognize curves in a file",
                "Polylines from a vector file, or from a CSV with columns x and y, become lines, circles, conics and splines.",
                "Recognize",
            ),
            Self::Scan => (
                "Place a scan",
                "It is laid over the middle of the view, to be pinned down by control points.",
                "Place",
            ),
            Self::Points => (
                "Read control points",
                "A table with the columns column, row, x and y, or a .points file of QGIS.",
                "Read",
            ),
            Self::Placed => ("Save the georeferenced scan", "As a GeoTIFF.", "Save"),
            Self::Compare => (
                "Compare with a reference",
                "A vector file or a project, in any CRS. The drawing is checked against it.",
                "Compare",
            ),
            Self::Comparison => (
                "Save the comparison",
                "As a report (.html), a table (.csv), its figures (.json), or a layer of differences (.gpkg, .geojson, .shp).",
                "Save",
            ),
            Self::SaveAs => ("Save as", "Every edit is written to this project from now on.", "Save"),
            Self::Export => (
                "Export",
                "GeoJSON is in WGS 84. The other formats keep the project's CRS unless you name another.",
                "Export",
            ),
            Self::Locate(_) => ("Locate the image", "Where is it now?", "Use"),
        }
    }

    pub fn writes(self) -> bool {
        matches!(self, Self::SaveAs | Self::Export | Self::Placed | Self::Comparison)
    }
}

pub struct Prompt {
    pub purpose: Purpose,
    text: String,
    /// What is in the folder typed so far, and whether each is a folder.
    entries: Vec<(String, bool)>,
    /// None for the default of the format.
    pub layer: Option<Layer>,
    pub crs: String,
    pub flatness: String,
    /// Whether the points to recognize are in no order.
    pub unordered: bool,
    /// Whether the user has been told that the file exists.
    pub replace: bool,
    pub error: Option<String>,
}

pub enum Dialog {
    Prompt(Prompt),
    Notice { title: &'static str, text: String, choices: Vec<(&'static str, super::Message)> },
    Shortcuts,
}

#[derive(Clone, Debug)]
pub enum Message {
    Typed(String),
    /// An entry of the list, or the system chooser's answer.
    Picked(PathBuf),
    Layer(Option<Layer>),
    Crs(String),
    Flatness(String),
    Unordered(bool),
    Browse,
    Submit,
    Close,
}

impl Dialog {
    pub fn notice(title: &'static str, text: impl ToString) -> Self {
        Self::Notice { title, text: text.to_string(), choices: Vec::new() }
    }
}

impl Prompt {
    pub fn path(&self) -> PathBuf {
        let text = self.text.trim().trim_matches(['"', '\'']);
        let path = text.strip_prefix("~/").zip(dirs::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest));
        match self.purpose {
            Purpose::SaveAs if extension(&path) != "eaves" => format!("{}.eaves", path.display()).into(),
            Purpose::Placed if !["tif", "tiff"].contains(&extension(&path).as_str()) => {
                format!("{}.tif", path.display()).into()
            }
            _ => path,
        }
    }

    fn folder(&self) -> PathBuf {
        let is_folder = self.text.ends_with(['/', MAIN_SEPARATOR]);
        let path = if is_folder {
            self.text.trim().into()
        } else {
            self.path().parent().map(Path::to_owned).unwrap_or_default()
        };
        if path.as_os_str().is_empty() { ".".into() } else { path }
    }

    fn set(&mut self, text: String) {
        (self.text, self.replace, self.error) = (text, false, None);
        let start = self
            .text
            .rsplit(['/', MAIN_SEPARATOR])
            .next()
            .filter(|_| !self.purpose.writes())
            .unwrap_or_default()
            .to_lowercase();
        let entries = self.folder().read_dir().into_iter().flatten().flatten();
        let names = entries.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path().is_dir()));
        let shown = |name: &str| {
            !name.starts_with('.')
                && name.to_lowercase().starts_with(&start)
                && !SIDECARS.contains(&extension(Path::new(name)).as_str())
        };
        self.entries = names.filter(|(name, _)| shown(name)).collect();
        self.entries.sort_by_key(|(name, is_folder)| (!is_folder, name.to_lowercase()));
        self.entries.truncate(MOST_LISTED);
    }

    fn view(&self) -> Element<'_, Message> {
        let (title, help, verb) = self.purpose.words();
        let field = text_input("Type or paste a path", &self.text)
            .id(PATH_FIELD)
            .on_input(Message::Typed)
            .on_submit(Message::Submit);
        let folder = self.folder();
        let entry = |label: String, path: PathBuf| {
            button(text(label))
                .width(Fill)
                .padding([2, 8])
                .style(theme::quiet(false))
                .on_press(Message::Picked(path))
                .into()
        };
        let up = folder
            .canonicalize()
            .ok()
            .and_then(|folder| Some(entry(format!("..{MAIN_SEPARATOR}"), folder.parent()?.into())));
        let entries = self.entries.iter().map(|(name, is_folder)| {
            entry(if *is_folder { format!("{name}{MAIN_SEPARATOR}") } else { name.clone() }, folder.join(name))
        });
        let list = container(scrollable(Column::with_children(up.into_iter().chain(entries))).height(190).width(Fill))
            .padding(3)
            .style(theme::card);
        let buttons = row![
            theme::plain("Browse…", Some(Message::Browse)),
            space::horizontal(),
            theme::plain("Cancel", Some(Message::Close)),
            theme::primary(if self.replace { "Replace" } else { verb }, Some(Message::Submit)),
        ];
        let error = self.error.as_ref().map(|error| text(error).style(text::warning));
        let options = match self.purpose {
            Purpose::Export => Some(self.view_export_options()),
            Purpose::Recognize => Some(
                checkbox(self.unordered)
                    .label("The points are in no order")
                    .size(14)
                    .on_toggle(Message::Unordered)
                    .into(),
            ),
            _ => None,
        };
        column![theme::heading(title), theme::muted(help), field, list, options, error, buttons.spacing(8)]
            .spacing(10)
            .width(580)
            .into()
    }

    fn view_export_options(&self) -> Element<'_, Message> {
        let choice = |label: &'static str, on: bool, message| {
            button(text(label)).padding([3, 9]).style(theme::quiet(on)).on_press(message).into()
        };
        let path = self.path();
        let formats = FORMATS.map(|(label, it)| {
            choice(label, extension(&path) == it, Message::Typed(path.with_extension(it).display().to_string()))
        });
        let package = Format::of(&path) == Ok(Format::Gis(Gis::GeoPackage));
        let layers = [
            ("All", None),
            ("Buildings", Some(Layer::Buildings)),
            ("Roof planes", Some(Layer::Planes)),
            ("Faces", Some(Layer::Faces)),
            ("Curves", Some(Layer::Curves)),
            ("Regions", Some(Layer::Regions)),
            ("Wireframe", Some(Layer::Wireframe)),
            ("Surfaces", Some(Layer::Surfaces)),
        ];
        let in_space = self.layer.is_some_and(Layer::is_in_space);
        let views = [("Plan", false), ("3D", true)]
            .map(|(label, it)| choice(label, it == in_space, Message::Layer(it.then_some(Layer::Wireframe))));
        let chosen = self.layer.or((!package).then_some(Layer::Buildings));
        let layers = layers
            .into_iter()
            .skip(usize::from(!package))
            .map(|(label, layer)| choice(label, chosen == layer, Message::Layer(layer)));
        let crs = text_input("the project's, or a code such as EPSG:25832", &self.crs)
            .on_input(Message::Crs)
            .on_submit(Message::Submit);
        let line =
            |label, content: Element<'static, Message>| row![theme::muted(label).width(56), content].align_y(Center);
        let flatness =
            text_input("how far from a curve its polyline may stray; by default, out of sight", &self.flatness)
                .on_input(Message::Flatness)
                .on_submit(Message::Submit);
        let is_gis = matches!(Format::of(&path), Ok(Format::Gis(_)));
        column![
            line("Format", Row::from_iter(formats).wrap().into()),
            is_gis.then(|| line("Layer", Row::from_iter(layers).wrap().into())),
            (Format::of(&path) == Ok(Format::Dxf)).then(|| line("Drawing", Row::from_iter(views).into())),
            (is_gis || Format::of(&path) == Ok(Format::Dxf)).then(|| line("CRS", crs.into())),
            line("Flatness", flatness.into())
        ]
        .spacing(6)
        .into()
    }
}

impl App {
    /// Asks for a path, starting beside the project or its imagery.
    pub(super) fn ask(&mut self, purpose: Purpose) -> Task<super::Message> {
        let named = self.project.path().filter(|path| !recovery::is_recovery(path));
        let image = self
            .project
            .setup
            .layers
            .iter()
            .find_map(|layer| if let Address::Path(path) = &layer.address { Some(path.as_path()) } else { None });
        let like = named
            .or(image)
            .or(self.preferences.recent.first().map(PathBuf::as_path))
            .and_then(|path| std::path::absolute(path).ok());
        let folder = like.as_deref().and_then(Path::parent).filter(|folder| folder.is_dir());
        // The sample's own folder is no place for the user's files.
        let folder = folder.filter(|&it| sample::folder().is_none_or(|own| own != it)).map(Path::to_owned);
        let folder = folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let stem = named.or(image).and_then(Path::file_stem).map_or("drawing".into(), |stem| stem.to_string_lossy());
        let doc = self.project.drawing.doc();
        let is_from_scan =
            doc.lines.iter().any(|it| it.1.pen.is_some()) || doc.curves.iter().any(|it| it.1.pen.is_some());
        let name = match purpose {
            Purpose::SaveAs => format!("{stem}.eaves"),
            Purpose::Comparison => format!("{stem}-comparison.html"),
            Purpose::Export if self.perspective.is_some() => format!("{stem}.obj"),
            Purpose::Export if is_from_scan => format!("{stem}-curves.geojson"),
            Purpose::Export => format!("{stem}-buildings.geojson"),
            Purpose::Placed => {
                let scan = self.project.setup.layers.last().map(|layer| layer.address.name()).unwrap_or_default();
                format!("{}-placed.tif", Path::new(&scan).file_stem().unwrap_or_default().to_string_lossy())
            }
            _ => String::new(),
        };
        let mut prompt = Prompt {
            purpose,
            text: String::new(),
            entries: Vec::new(),
            layer: (purpose == Purpose::Export && self.perspective.is_none() && is_from_scan).then_some(Layer::Curves),
            crs: String::new(),
            flatness: String::new(),
            unordered: false,
            replace: false,
            error: None,
        };
        let last = self.exported.clone().filter(|_| purpose == Purpose::Export);
        prompt.set(last.unwrap_or_else(|| folder.join(name)).display().to_string());
        self.dialog = Some(Dialog::Prompt(prompt));
        operation::focus(PATH_FIELD)
    }

    pub(super) fn update_dialog(&mut self, message: Message) -> Task<super::Message> {
        let Some(Dialog::Prompt(mut prompt)) = self.dialog.take() else { return Task::none() };
        let mut task = Task::none();
        match message {
            Message::Close => return task,
            Message::Typed(text) => prompt.set(text),
            Message::Picked(path) => {
                let name = prompt.path().file_name().filter(|_| prompt.purpose.writes()).unwrap_or_default().to_owned();
                prompt.set(if path.is_dir() { path.join(name) } else { path }.display().to_string());
                task = operation::focus(PATH_FIELD);
            }
            Message::Layer(layer) => prompt.layer = layer,
            Message::Crs(crs) => prompt.crs = crs,
            Message::Flatness(flatness) => prompt.flatness = flatness,
            Message::Unordered(unordered) => prompt.unordered = unordered,
            Message::Browse => {
                let chooser =
                    rfd::AsyncFileDialog::new().set_title(prompt.purpose.words().0).set_directory(prompt.folder());
                let (writes, name) = (prompt.purpose.writes(), Address::new(prompt.path()).name());
                let chosen = async move {
                    if writes { chooser.set_file_name(name).save_file().await } else { chooser.pick_file().await }
                };
                task = Task::future(chosen)
                    .and_then(|file| Task::done(super::Message::Dialog(Message::Picked(file.path().into()))));
            }
            Message::Submit => match self.answer(&mut prompt) {
                Ok(()) => return task,
                Err(error) => prompt.error = Some(error.to_string()),
            },
        }
        self.dialog = Some(Dialog::Prompt(prompt));
        task
    }

    pub(super) fn view_dialog(&self) -> Option<Element<'_, super::Message>> {
        let close = Some(super::Message::Dialog(Message::Close));
        let content: Element<'_, super::Message> = match self.dialog.as_ref()? {
            Dialog::Prompt(prompt) => prompt.view().map(super::Message::Dialog),
            Dialog::Shortcuts => {
                column![welcome::shortcuts(), theme::primary("Close", close)].spacing(14).align_x(iced::Right).into()
            }
            Dialog::Notice { title, text: message, choices } => {
                let others = choices.iter().map(|(label, message)| theme::plain(*label, Some(message.clone())).into());
                let buttons = row![space::horizontal()]
                    .extend(others)
                    .push(theme::primary(if choices.is_empty() { "OK" } else { "Cancel" }, close));
                column![theme::heading(*title), text(message), buttons.spacing(8)].spacing(14).width(480).into()
            }
        };
        Some(opaque(center(container(content).padding(18).style(theme::floating)).style(theme::veil)))
    }
}
