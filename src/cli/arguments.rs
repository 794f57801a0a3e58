//! What the commands accept.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::fit::{Family, Tolerances};
use crate::formats::{Format, Layer, differences, extension};
use crate::geometry::Rect;
use crate::georef::Transform;
use crate::infer::{Kind, Profile, Significance};
use crate::project::Interest;
use crate::project::parts::Part;
use crate::raster::Crs;

const REGULAR_LAYER: &str =
    "What the written layer is called: buildings (the default), planes or faces; or curves, for the rings as lines";

/// Rough strokes become exact, georeferenced outlines.
///
/// Without a command, opens the window.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(flatten)]
    pub window: Window,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Args)]
pub struct Window {
    /// Images, folders of tiles, server addresses, vector files to edit, or a project
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The project to open or create; every edit is written to it
    #[arg(long, value_name = "FILE.eaves")]
    pub project: Option<PathBuf>,
    /// Do not let the image correct the strokes
    #[arg(long)]
    pub no_snap: bool,
    /// The CRS of an image whose georeference lacks one, such as EPSG:25832
    #[arg(long)]
    pub crs: Option<Crs>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Replay recorded strokes, exactly as the window would take them
    Trace(Trace),
    /// Turn polylines or points from a file into lines, circles, conics and splines
    Recognize(Recognize),
    /// Turn scanned drawings and maps into lines, curves and polygons
    Vectorize(Vectorize),
    /// Place a scan on the ground by control points
    Georef(Georef),
    /// Measure how well two acquisitions of one place agree
    Compare(Compare),
    /// Make ragged footprints regular
    Regularize(Regularize),
    /// Place points by distances, angles and other constraints
    Solve(Solve),
    /// Replay a sketch in perspective, and write its lines, curves and faces in space
    Lift(Lift),
    /// Write a project as a GIS file, DXF, SVG, PDF, EPS or OBJ
    Export(Export),
    /// Describe an image, a vector file, a file of strokes or a project
    Info(Info),
    /// Write the samples: an orthophoto with strokes and true outlines, and a scan with control points
    Sample(Sample),
    /// Print the script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    #[command(hide = true)]
    Manual { folder: PathBuf },
}

#[derive(Args)]
pub struct Trace {
    /// The strokes, in the image's pixels
    #[arg(value_name = "STROKES.json")]
    pub strokes: PathBuf,
    /// The image that they were drawn on
    #[arg(long, value_name = "RASTER")]
    pub image: Option<PathBuf>,
    /// How closely the strokes follow what they mean [default: precise with an image, else loose]
    #[arg(long)]
    pub profile: Option<Profile>,
    /// Do not let the image correct the strokes
    #[arg(long)]
    pub no_snap: bool,
    #[command(flatten)]
    pub inference: Inference,
    #[command(flatten)]
    pub output: Output,
    /// Write the curves, constraints, faces and timings as JSON, in the image's pixels
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("layer", |layer| layer.help("What a GIS file gets [default: curves]")))]
pub struct Recognize {
    /// A vector file, or a CSV with columns x and y; a blank line or a column “id” parts the polylines
    #[arg(value_name = "FILE")]
    pub file: PathBuf,
    /// The points of each polyline are in no order
    #[arg(long)]
    pub unordered: bool,
    #[command(flatten)]
    pub inference: Inference,
    #[command(flatten)]
    pub output: Output,
    /// Write the curves, constraints and faces as JSON, with y negated as in an image's pixels
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("layer", |layer| layer.help("What a GIS file gets [default: curves; for a GeoPackage, every layer]")))]
pub struct Vectorize {
    /// The scans; with several, put {} in each output's name to stand for the scan's
    #[arg(value_name = "SCAN", required = true)]
    pub scans: Vec<PathBuf>,
    /// The number of inks, beside the ruling of the paper [default: as found]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=32))]
    pub colors: Option<u8>,
    /// Make lines that are nearly parallel, square or level exactly so, and the like for curves
    #[arg(long)]
    pub tidy: bool,
    /// Leave out the ruling of lined or squared paper
    #[arg(long)]
    pub drop_ruling: bool,
    /// Take only this part, in pixels
    #[arg(long, value_name = "LEFT,TOP,WIDTH,HEIGHT", value_parser = area)]
    pub area: Option<[usize; 4]>,
    #[command(flatten)]
    pub output: Output,
    /// Write the curves, faces and regions as JSON, in the scan's pixels
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write a picture of what was found, over the scan
    #[arg(long, value_name = "FILE.png", value_parser = ending(&["png"]))]
    pub preview: Option<PathBuf>,
}

#[derive(Args)]
pub struct Georef {
    /// The scan
    pub scan: PathBuf,
    /// A table with the columns column, row, x and y, or a .points file of QGIS
    #[arg(long, value_name = "FILE")]
    pub points: PathBuf,
    /// How the scan may be distorted [default: affine; from two points, similarity]
    #[arg(long)]
    pub transform: Option<Transform>,
    /// The CRS of x and y, such as EPSG:25832 [default: what a .points file names]
    #[arg(long)]
    pub crs: Option<Crs>,
    /// The GeoTIFF to write
    #[arg(short = 'o', long, value_name = "OUT.tif", value_parser = ending(&["tif", "tiff"]))]
    pub output: PathBuf,
    /// Replace it if it exists
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Compare {
    /// What is taken to be right: a vector file or a project
    pub reference: PathBuf,
    /// What is checked against it
    pub candidate: PathBuf,
    /// A match has an intersection over union above this
    #[arg(long, default_value_t = 0.5, value_parser = within(0.0..=0.999))]
    pub iou: f64,
    /// An object counts as found if this share of it is covered
    #[arg(long, value_name = "SHARE", default_value_t = 0.5, value_parser = within(0.001..=1.0))]
    pub cover: f64,
    /// Leave out smaller polygons, in square metres, or square units without a CRS
    #[arg(long, value_name = "A", default_value_t = 0.0, value_parser = within(0.0..=1e15))]
    pub min_area: f64,
    /// Match the candidate's polygons by falling values of this field [default: in the file's order]
    #[arg(long, value_name = "FIELD")]
    pub confidence: Option<String>,
    /// Lines, or else outlines, agree within this distance [default for lines: 1 m, or 2 units without a CRS]
    #[arg(long, value_name = "DISTANCE", value_parser = positive)]
    pub buffer: Option<f64>,
    /// The area of interest: a file of polygons, or a box in the reference's coordinates
    #[arg(long, value_name = "FILE|XMIN,YMIN,XMAX,YMAX", allow_hyphen_values = true, value_parser = PathBufValueParser::new().try_map(interest))]
    pub area: Option<Interest>,
    /// Print JSON
    #[arg(long, conflicts_with = "part")]
    pub json: bool,
    /// Write a row for each building: .geojson, .shp, .gpkg, .fgb or .csv; or the figures as .json; may be repeated
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    #[arg(value_parser = PathBufValueParser::new().try_map(|path| differences::check(&path).map(|()| path)))]
    pub outputs: Vec<PathBuf>,
    /// Write a report with a map, histograms and the worst cases
    #[arg(long, value_name = "FILE.html", conflicts_with = "part", value_parser = ending(&["html", "htm"]))]
    pub html: Option<PathBuf>,
    /// The CRS of an input that lacks one, such as EPSG:25832
    #[arg(long)]
    pub crs: Option<Crs>,
    /// Reproject the differences to this CRS; GeoJSON is always in WGS 84
    #[arg(long, value_name = "CRS")]
    pub to_crs: Option<Crs>,
    /// Replace files that exist, and a layer of the same name in a GeoPackage
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub parts: Parts,
}

#[derive(Args)]
#[command(mut_arg("layer", |layer| layer.hide_possible_values(true).help(REGULAR_LAYER)))]
#[command(mut_arg("flatness", |flatness| flatness.hide(true)))]
pub struct Regularize {
    /// A vector file of polygons, or a mask raster whose background is zero
    #[arg(value_name = "VECTOR")]
    pub file: PathBuf,
    /// How far an outline may move, in metres, or units without a CRS [default: chosen from the data]
    #[arg(long, value_name = "METRES", value_parser = within(1e-6..=1e6))]
    pub tolerance: Option<f64>,
    /// Pull the walls onto the edges in this image
    #[arg(long, value_name = "RASTER")]
    pub image: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub parts: Parts,
}

#[derive(Args)]
#[command(next_help_heading = "In parts, each with the same files and options")]
pub struct Parts {
    /// Do only the Kth of N parts of the area, unless it is done already
    #[arg(long, value_name = "K/N", requires = "into", conflicts_with_all = ["merge", "outputs"])]
    pub part: Option<Part>,
    /// The folder that the parts are kept in
    #[arg(long, value_name = "FOLDER", requires = "part")]
    pub into: Option<PathBuf>,
    /// Put the parts in this folder together, to what one run would give
    #[arg(long, value_name = "FOLDER")]
    pub merge: Option<PathBuf>,
}

#[derive(Args)]
pub struct Sample {
    /// The folder to write them into
    #[arg(default_value = ".")]
    pub folder: PathBuf,
    /// Replace other files of the same names
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Solve {
    /// Roughly placed points, and the constraints among them
    #[arg(value_name = "SYSTEM.json")]
    pub system: PathBuf,
    /// Give up to so many other solutions too, the likeliest first
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub alternatives: u8,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(mut_arg("layer", |layer| layer.help("What a GIS file gets [default: wireframe; for a GeoPackage, every layer]")))]
pub struct Lift {
    /// The camera, and strokes in the pixels of its view
    #[arg(value_name = "SKETCH.json")]
    pub sketch: PathBuf,
    /// Sketch on the outlines of this project or vector file, which is left as it is
    #[arg(long, value_name = "FILE")]
    pub on: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    /// Write the curves in space, the strokes left free and the timings as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
pub struct Inference {
    /// The significance level of the tests; a higher one accepts fewer relations [default: 0.001]
    #[arg(long, value_name = "A", value_parser = alpha)]
    pub alpha: Option<f64>,
    /// The relations to infer, of: orthogonal, parallel, concurrent, identical, diagonal, equal_angles,
    /// equal_spacing, collinear, neighbour, horizontal, vertical, isometric, tangent, concentric, equal_radius
    /// [default: all]
    #[arg(long, value_name = "KIND,...|none", value_parser = kinds)]
    pub constraints: Option<Kinds>,
    /// Never move what was drawn earlier
    #[arg(long)]
    pub sequential: bool,
    /// Multiply the tolerance of line, circle, ellipse, parabola, hyperbola or spline by 0 to 10, as in
    /// circle=1.5,hyperbola=0
    #[arg(long = "tolerance", value_name = "KIND=FACTOR,...", value_parser = tolerance, value_delimiter = ',')]
    pub tolerances: Vec<(Family, f64)>,
}

#[derive(Args)]
#[command(mut_arg("outputs", |outputs| outputs.required(true)))]
pub struct Export {
    /// The project
    #[arg(value_name = "FILE.eaves")]
    pub project: PathBuf,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Info {
    /// The file, folder of tiles or server address
    pub file: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone)]
pub struct Output {
    /// A file to write: .geojson, .shp, .gpkg, .fgb, .dxf, .svg, .pdf, .eps, .obj or .eaves; may be repeated
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    #[arg(value_parser = PathBufValueParser::new().try_map(|path| Format::of(&path).map(|_| path)))]
    pub outputs: Vec<PathBuf>,
    /// What a GIS file gets [default: buildings; for a GeoPackage, every layer that has features]
    #[arg(long)]
    pub layer: Option<Layer>,
    /// The CRS of an input that lacks one, such as EPSG:25832
    #[arg(long)]
    pub crs: Option<Crs>,
    /// Reproject to this CRS; GeoJSON is always in WGS 84
    #[arg(long, value_name = "CRS")]
    pub to_crs: Option<Crs>,
    /// How far a polyline or Bézier may stray from the curve that it stands for, in metres, or pixels without a CRS
    #[arg(long, value_name = "DISTANCE", value_parser = positive)]
    pub flatness: Option<f64>,
    /// Replace files that exist, and layers of the same name in a GeoPackage
    #[arg(long)]
    pub force: bool,
}

#[derive(Clone)]
pub struct Kinds(pub Vec<Kind>);

fn kinds(text: &str) -> Result<Kinds, String> {
    let names = text.split(',').map(str::trim).filter(|name| !name.eq_ignore_ascii_case("none"));
    let kinds = names.map(|name| {
        Kind::from_str(&name.replace('-', "_"), true).map_err(|_| format!("“{name}” is no kind of relation"))
    });
    kinds.collect::<Result<_, _>>().map(Kinds)
}

fn tolerance(text: &str) -> Result<(Family, f64), String> {
    let (name, factor) = text.split_once('=').ok_or("write it as KIND=FACTOR, such as circle=1.5")?;
    let family = Family::from_str(name.trim(), true).map_err(|_| format!("“{name}” is no kind of curve"))?;
    let factor = factor.trim().parse().map_err(|_| format!("“{factor}” is not a number"))?;
    Tolerances::default().set(family, factor).map(|()| (family, factor))
}

fn ending(extensions: &'static [&str]) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(move |path| match extensions.contains(&extension(&path).as_str()) {
        true => Ok(path),
        false => Err(format!("its name must end in .{}", extensions[0])),
    })
}

fn area(text: &str) -> Result<[usize; 4], &'static str> {
    let numbers: Option<Vec<usize>> = text.split(',').map(|it| it.trim().parse().ok()).collect();
    numbers.and_then(|it| it.try_into().ok()).ok_or("write it as four whole numbers, such as 0,0,2000,1500")
}

fn interest(path: PathBuf) -> Result<Interest, &'static str> {
    let numbers: Option<Vec<f64>> = path.to_string_lossy().split(',').map(|it| it.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[x0, y0, x1, y1]) if x0 < x1 && y0 < y1 && (x1 - x0 + y1 - y0).is_finite() => {
            Ok(Interest::Rect(Rect::new(x0, y0, x1, y1)))
        }
        Some(_) => Err("a box is four numbers, with the least x and y first"),
        None => Ok(Interest::File(path)),
    }
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|it| range.contains(it));
        number.ok_or_else(|| format!("that is not a number from {} to {}", range.start(), range.end()))
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_normal() && *value > 0.0).ok_or("that is not a number above zero")
}

fn alpha(text: &str) -> Result<f64, String> {
    let alpha: f64 = text.parse().map_err(|_| "that is not a number")?;
    Significance::try_from(alpha).map(Significance::alpha)
}
