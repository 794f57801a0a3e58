//! `eaves info`: what a file holds.

use std::path::Path;

use serde_json::{Map, Value, json};

use crate::error::{Error, Result};
use crate::formats::vector::{self, VectorFile};
use crate::formats::{Stroke, extension};
use crate::geometry::Pixel;
use crate::project::{Options, Project};
use crate::raster::{Address, Crs};

type Facts = Vec<(&'static str, Value)>;

pub fn describe(path: &Path, as_json: bool) -> Result<String> {
    let facts = match extension(path).as_str() {
        "eaves" => project(path),
        "json" => strokes(path).or_else(|error| layer(path).map_err(|_| error)),
        "gpkg" => layer(path).or_else(|error| raster(path).map_err(|_| error)),
        "dxf" | "csv" | "gpx" | "tab" => layer(path),
        _ if vector::is_named(path) => layer(path),
        _ => raster(path),
    }?;
    if as_json {
        let object: Map<String, Value> = facts.into_iter().map(|(name, value)| (name.into(), value)).collect();
        return serde_json::to_string_pretty(&object).map_err(Error::new);
    }
    let lines = facts.iter().map(|(name, value)| format!("{:<16}{}", name.replace('_', " "), plain(value)));
    Ok(lines.collect::<Vec<_>>().join("\n"))
}

fn plain(value: &Value) -> String {
    match value {
        Value::Array(items) if !items.is_empty() => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Null | Value::Array(_) => "none".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

fn crs(crs: Option<&Crs>) -> Facts {
    vec![("crs", json!(crs.and_then(Crs::code))), ("crs_name", json!(crs.map(Crs::name)))]
}

fn raster(path: &Path) -> Result<Facts> {
    let mut project = Project::on_image(path, &Options::default())?;
    let warnings = project.take_warnings();
    let imagery = project.imagery(0)?;
    let (raster, georeference) = (&imagery.raster, &imagery.raster.georeference);
    let (width, height) = georeference.size;
    let corners = [(0, 0), (width, 0), (0, height), (width, height)]
        .map(|(x, y)| georeference.to_map().to_map(Pixel { x: x as f64, y: y as f64 }));
    let extreme = |pick: fn(f64, f64) -> f64| {
        [corners.map(|it| it.x), corners.map(|it| it.y)].map(|all| all.into_iter().reduce(pick))
    };
    let on_ground = imagery.placement.pixel_size(georeference.centre()).filter(|_| georeference.crs.is_some());
    let mut facts = vec![
        ("type", json!("raster")),
        ("format", json!(raster.driver())),
        ("width", json!(width)),
        ("height", json!(height)),
        ("bands", json!(raster.band_count())),
        ("data_type", json!(raster.band_type())),
        ("bounds", json!(georeference.transform.map(|_| [extreme(f64::min), extreme(f64::max)].concat()))),
        ("pixel_metres", json!(on_ground.map(|size| (size * 1e5).round() / 1e5))),
    ];
    facts.extend(crs(georeference.crs.as_ref()));
    facts.push(("warnings", json!(warnings)));
    Ok(facts)
}

fn layer(path: &Path) -> Result<Facts> {
    let file = VectorFile::read(path)?;
    let fields: Vec<&str> = file.fields.iter().map(|field| field.name.as_str()).collect();
    let mut facts = vec![
        ("type", json!("vector")),
        ("format", json!(file.driver)),
        ("layer", json!(file.layer)),
        ("features", json!(file.len())),
        ("fields", json!(fields)),
    ];
    facts.extend(crs(file.crs.as_ref()));
    facts.push(("warnings", json!(file.warnings)));
    Ok(facts)
}

fn strokes(path: &Path) -> Result<Facts> {
    let strokes = Stroke::read_all(path)?;
    let points: usize = strokes.iter().map(|stroke| stroke.points.len()).sum();
    Ok(vec![("type", json!("strokes")), ("strokes", json!(strokes.len())), ("points", json!(points))])
}

fn project(path: &Path) -> Result<Facts> {
    let project = Project::open(path)?;
    let doc = project.drawing.doc();
    let imagery: Vec<String> =
        project.setup.layers.iter().map(|layer| &layer.address).map(Address::to_string).collect();
    let mut facts = vec![
        ("type", json!("project")),
        ("buildings", json!(project.building_count())),
        ("lines", json!(doc.lines.len())),
        ("curves", json!(doc.curves.len())),
        ("regions", json!(doc.regions.len())),
        (
            "constraints",
            json!(
                doc.constraints.iter().filter_map(|(id, _)| doc.listed(id)).count()
                    + doc.curves.iter().flat_map(|(id, _)| doc.tied(id)).count()
            ),
        ),
        ("strokes", json!(doc.strokes.len())),
        ("in_perspective", json!(doc.sketched.len())),
        ("problems", json!(doc.problems().len())),
        ("imagery", json!(imagery)),
    ];
    facts.extend(crs(project.setup.frame.crs.as_ref()));
    Ok(facts)
}
