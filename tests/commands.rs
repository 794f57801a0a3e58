//! `trace`, `export` and `info`, from outside.

mod support;

use gdal::Dataset;
use gdal::vector::LayerAccess;
use support::{Folder, outlines, sample, skew, worst_corner};

const UTM: Option<&str> = Some("EPSG:25832");
const BOX: [(f64, f64); 4] = [(40.0, 30.0), (260.0, 30.0), (260.0, 170.0), (40.0, 170.0)];

fn trace_village(folder: &Folder, more: &[&str]) {
    folder.succeed(&[&["trace", &sample("village.strokes.json"), "--image", &sample("village.tif")], more].concat());
}

fn with_strokes() -> Folder {
    let folder = Folder::new();
    folder.write_outline("strokes.json", &BOX, 2.0, 1.0);
    folder
}

#[test]
fn village_lies_on_its_true_outlines_in_every_format() {
    let folder = Folder::new();
    trace_village(&folder, &["-o", "a.geojson", "-o", "a.shp", "-o", "a.gpkg", "-o", "a.fgb"]);
    let truth = outlines(sample("village.truth.geojson"), UTM);
    for name in ["a.geojson", "a.shp", "a.gpkg", "a.fgb"] {
        let found = outlines(folder.path(name), UTM);
        assert_eq!(found.len(), truth.len(), "{name}");
        for (truth, found) in truth.iter().zip(&found) {
            assert!(
                found.len() == truth.len() && worst_corner(truth, found) < 0.45 && skew(found) < 0.005,
                "{name}: {found:?}"
            );
        }
    }
    assert!(folder.json("a.geojson").get("crs").is_none());
    assert_eq!(folder.info("a.shp")["crs"], "EPSG:25832");
}

#[test]
fn image_halves_the_error_and_the_export_says_what_it_confirmed() {
    let (folder, truth) = (Folder::new(), outlines(sample("village.truth.geojson"), UTM));
    let measure = |name: &str, flags: &[&str]| {
        trace_village(&folder, &[&["-o", name], flags].concat());
        let errors =
            truth.iter().zip(outlines(folder.path(name), UTM)).map(|(truth, found)| worst_corner(truth, &found));
        let mean = |field: &str| {
            let features = folder.json(name)["features"].as_array().unwrap().clone();
            features.iter().map(|feature| feature["properties"][field].as_f64().unwrap()).sum::<f64>()
                / features.len() as f64
        };
        (errors.sum::<f64>() / truth.len() as f64, mean("confirmed"), mean("sigma"))
    };
    let (with, without) = (measure("with.geojson", &[]), measure("without.geojson", &["--no-snap"]));
    assert!(with.0 < 0.5 * without.0 && with.2 < without.2, "{with:?} against {without:?}");
    assert!(with.1 > 0.7 && without.1 == 0.0, "{with:?} against {without:?}");
}

#[test]
fn planes_name_their_buildings_and_add_up_to_them() {
    let folder = Folder::new();
    trace_village(&folder, &["-o", "village.eaves", "-o", "buildings.geojson"]);
    folder.succeed(&["export", "village.eaves", "-o", "planes.geojson", "--layer", "planes"]);
    let properties = |json: serde_json::Value| {
        Vec::from_iter(json["features"].as_array().unwrap().iter().map(|it| it["properties"].clone()))
    };
    let truth = properties(serde_json::from_slice(&std::fs::read(sample("village.truth.geojson")).unwrap()).unwrap());
    let planes = properties(folder.json("planes.geojson"));
    for (building, truth) in properties(folder.json("buildings.geojson")).iter().zip(truth) {
        let areas: Vec<f64> = planes
            .iter()
            .filter(|plane| plane["building"] == building["id"])
            .map(|it| it["area"].as_f64().unwrap())
            .collect();
        assert!(
            truth["planes"] == areas.len()
                && (areas.iter().sum::<f64>() - building["area"].as_f64().unwrap()).abs() < 1e-3
        );
    }
}

#[test]
fn project_exports_what_was_traced_even_without_its_image() {
    let folder = with_strokes();
    std::fs::copy(sample("village.tif"), folder.path("image.tif")).unwrap();
    folder.succeed(&["trace", "strokes.json", "--image", "image.tif", "-o", "work.eaves", "-o", "traced.geojson"]);
    std::fs::remove_file(folder.path("image.tif")).unwrap();
    folder.succeed(&["export", "work.eaves", "-o", "exported.geojson"]);
    assert_eq!(folder.json("traced.geojson"), folder.json("exported.geojson"));
}

#[test]
fn project_of_every_format_opens_whole() {
    (1..=3).for_each(opens_whole);
    let (folder, fixture) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-3"));
    std::fs::copy(format!("{fixture}.eaves"), folder.path("old.eaves")).unwrap();
    folder.succeed(&["export", "old.eaves", "-o", "old.geojson", "--layer", "wireframe"]);
    let expected: serde_json::Value =
        serde_json::from_slice(&std::fs::read(format!("{fixture}.wireframe.geojson")).unwrap()).unwrap();
    assert_eq!(folder.json("old.geojson")["features"], expected["features"]);
}

fn opens_whole(format: u32) {
    let (folder, fixture) = (Folder::new(), format!("{}/tests/fixtures/format-{format}", env!("CARGO_MANIFEST_DIR")));
    std::fs::copy(format!("{fixture}.eaves"), folder.path("old.eaves")).unwrap();
    folder.succeed(&["export", "old.eaves", "-o", "old.geojson"]);
    let expected: serde_json::Value =
        serde_json::from_slice(&std::fs::read(format!("{fixture}.geojson")).unwrap()).unwrap();
    // The standard deviation is worked out afresh, and a better engine may state it better.
    let kept = |mut collection: serde_json::Value| {
        collection["features"].as_array_mut().unwrap().iter_mut().for_each(|it| _ = it["properties"]["sigma"].take());
        collection["features"].take()
    };
    assert_eq!(kept(folder.json("old.geojson")), kept(expected));
}

#[test]
fn project_from_the_future_or_in_pieces_is_refused() {
    let folder = with_strokes();
    folder.succeed(&["trace", "strokes.json", "-o", "work.eaves"]);
    let whole = folder.read("work.eaves");
    folder.write("cut.eaves", &whole[..whole.len() / 2]);
    folder.refuse(&["export", "cut.eaves", "-o", "out.shp"], &["cut.eaves", "cut off"]);
    for (change, word) in
        [("DELETE FROM record WHERE kind = 'junction'", "damaged"), ("PRAGMA user_version = 99", "newer")]
    {
        rusqlite::Connection::open(folder.path("work.eaves")).unwrap().execute_batch(change).unwrap();
        folder.refuse(&["export", "work.eaves", "-o", "out.shp"], &["work.eaves", word]);
    }
    folder.refuse(&["export", "strokes.json", "-o", "out.shp"], &["strokes.json", "not an Eaves project"]);
}

#[test]
fn bad_input_is_named_and_damages_no_earlier_output() {
    let folder = with_strokes();
    folder.succeed(&["trace", "strokes.json", "-o", "out.geojson"]);
    let (before, strokes, image) =
        (folder.read("out.geojson"), folder.read("strokes.json"), std::fs::read(sample("village.tif")).unwrap());
    folder.write("cut.json", &strokes[..strokes.len() / 2]);
    folder.write("cut.tif", &image[..image.len() / 2]);
    folder.write("nan.json", r#"{"strokes": [{"points": [[0, 0], [NaN, 5]]}]}"#);
    folder.write("huge.json", r#"{"strokes": [{"points": [[0, 0], [1e300, 5]]}]}"#);
    folder.write("zoom.json", r#"{"strokes": [{"points": [[0, 0], [90, 5]], "zoom": 0}]}"#);
    folder.write("other.json", r#"{"type": "FeatureCollection"}"#);
    folder.write("empty.json", "");
    let causes = [
        ("missing.json", "No such file"),
        ("cut.json", "cut off"),
        ("nan.json", "finite"),
        ("huge.json", "out of range"),
        ("zoom.json", "zoom"),
        ("other.json", "not a file of strokes"),
        ("empty.json", "empty"),
    ];
    for (name, cause) in causes {
        folder.refuse(&["trace", name, "-o", "out.geojson", "--force"], &[name, cause]);
    }
    for (name, cause) in [("missing.tif", "No such file"), ("cut.tif", "cut off"), ("other.json", "not an image")] {
        folder.refuse(&["trace", "strokes.json", "--image", name, "-o", "out.geojson", "--force"], &[name, cause]);
    }
    folder.refuse(&["trace", "strokes.json", "-o", "out.geojson"], &["out.geojson", "--force"]);
    folder.refuse(
        &["trace", "strokes.json", "-o", "out.geojson", "-o", "nowhere/out.shp", "--force"],
        &["nowhere", "does not exist"],
    );
    assert_eq!(folder.read("out.geojson"), before);
}

#[test]
fn wrong_usage_ends_with_two() {
    let folder = with_strokes();
    for flags in [["--alpha", "1.5"], ["--constraints", "wobbly"], ["-o", "out.doc"], ["--to-crs", "EPSG:0"]] {
        assert_eq!(folder.run(&[&["trace", "strokes.json"], &flags[..]].concat()).status.code(), Some(2), "{flags:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn full_disk_leaves_the_old_output_whole() {
    let folder = Folder::new();
    trace_village(&folder, &["-o", "village.eaves"]);
    for name in ["out.geojson", "out.shp", "out.gpkg", "out.fgb", "out.dxf", "out.svg", "out.pdf", "out.eaves"] {
        folder.succeed(&["export", "village.eaves", "-o", name]);
        let before = folder.read(name);
        // No file may grow beyond a kilobyte, which is how a full disk looks to a program.
        let script = format!("trap '' XFSZ; ulimit -f 2; exec \"$0\" export village.eaves -o {name} --force");
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_eaves")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains(name),
            "{output:?}"
        );
        assert_eq!(folder.read(name), before);
    }
}

#[test]
fn geopackage_gains_layers_and_keeps_its_others() {
    let folder = with_strokes();
    let trace = |more: &[&'static str]| [&["trace", "strokes.json", "-o", "town.gpkg"], more].concat();
    folder.succeed(&trace(&["--layer", "curves"]));
    folder.succeed(&trace(&["--layer", "buildings"]));
    folder.refuse(&trace(&["--layer", "buildings"]), &["town.gpkg", "--force"]);
    folder.succeed(&trace(&["--layer", "buildings", "--force"]));
    let package = Dataset::open(folder.path("town.gpkg")).unwrap();
    assert_eq!(
        Vec::from_iter(package.layers().map(|layer| (layer.name(), layer.feature_count()))),
        [("curves".into(), 4), ("buildings".into(), 1)]
    );
}

#[test]
fn strokes_read_the_same_however_they_were_saved() {
    let folder = with_strokes();
    let text = serde_json::to_string_pretty(&folder.json("strokes.json")).unwrap().replace('\n', "\r\n");
    folder.write("marked.json", format!("\u{feff}{text}"));
    folder.write("wide.json", Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes)));
    let curves = |name: &str| {
        folder.succeed(&["trace", name, "--report", "report.json", "--force"]);
        folder.json("report.json")["curves"].clone()
    };
    assert_eq!([curves("marked.json"), curves("wide.json")], [curves("strokes.json"), curves("strokes.json")]);
}

#[test]
fn dot_is_ignored_with_a_hint_and_none_infers_nothing() {
    let folder = with_strokes();
    let mut strokes = folder.json("strokes.json");
    strokes["strokes"].as_array_mut().unwrap().push(serde_json::json!({ "points": [[5, 5], [5, 5]] }));
    folder.write("strokes.json", strokes.to_string());
    let output = folder.run(&["trace", "strokes.json", "--constraints", "none", "--report", "report.json"]);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("stroke 2: a dot"));
    let counts = ["curves", "constraints", "faces", "stroke_ms"]
        .map(|list| folder.json("report.json")[list].as_array().unwrap().len());
    assert_eq!(counts, [4, 0, 1, 2]);
}

#[test]
fn solve_prints_its_answer_even_for_an_impossible_triangle() {
    let (folder, bar) =
        (Folder::new(), |a, b, value| serde_json::json!({"kind": "distance", "points": [a, b], "value": value}));
    for (name, last) in [("good.json", 5), ("bad.json", 8)] {
        let bars = [bar("A", "B", 4), bar("A", "C", 3), bar("B", "C", last)];
        folder.write(
            name,
            serde_json::json!({"points": {"A": [0, 0], "B": [4, 0], "C": [0, 3]}, "constraints": bars}).to_string(),
        );
    }
    assert!(folder.succeed(&["solve", "good.json"]).contains("Place B 4 from A and 5 from C."));
    folder.refuse(&["solve", "bad.json", "--json"], &["bad.json", "0, 1, 2"]);
    let printed: serde_json::Value =
        serde_json::from_slice(&folder.run(&["solve", "bad.json", "--json"]).stdout).unwrap();
    assert_eq!(printed["status"], "inconsistent");
}

#[test]
fn samples_completions_and_manual_come_from_the_executable() {
    let folder = Folder::new();
    folder.write("plan.jpg", "mine");
    folder.refuse(&["sample"], &["plan.jpg", "--force"]);
    (0..2).for_each(|_| _ = folder.succeed(&["sample", "new"]));
    assert!(
        folder.succeed(&["trace", "new/village.strokes.json", "--image", "new/village.tif"]).contains("29 buildings")
    );
    assert!(folder.succeed(&["completions", "bash"]).contains("--tolerance"));
    folder.succeed(&["manual", "man"]);
    assert!(folder.path("man/eaves-compare.1").exists());
}
