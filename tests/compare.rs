//! `eaves compare`, on layers whose figures can be worked out by hand.

mod support;

use serde_json::{Value, json};
use support::{Folder, block, sample};

fn compare(folder: &Folder, more: &[&str]) -> Value {
    serde_json::from_str(&folder.succeed(&[&["compare", "a.geojson", "b.geojson", "--json"], more].concat())).unwrap()
}

fn layers(reference: &[Value], candidate: &[Value]) -> Folder {
    let folder = Folder::new();
    folder.write_layer("a.geojson", None, reference);
    folder.write_layer("b.geojson", None, candidate);
    folder
}

#[track_caller]
fn assert_near(object: &Value, expected: &[(&str, f64)]) {
    for (name, value) in expected {
        assert!(object[name].as_f64().is_some_and(|it| (it - value).abs() < 1e-4), "{name} is not {value} in {object}");
    }
}

#[test]
fn every_figure_of_one_match_one_miss_and_one_extra() {
    let folder = layers(&[block(0, 0, 10, 10), block(30, 0, 40, 10)], &[block(0, 0, 10, 8), block(60, 0, 64, 5)]);
    let result = compare(&folder, &[]);
    assert_near(&result["area"], &[("completeness", 0.4), ("correctness", 0.8), ("quality", 80.0 / 220.0)]);
    assert_near(&result["objects"], &[("completeness", 0.5), ("correctness", 0.5), ("quality", 1.0 / 3.0)]);
    assert_near(
        &result["matches"],
        &[("true_positives", 1.0), ("false_positives", 1.0), ("f1", 0.5), ("mean_iou", 0.8)],
    );
    assert_near(&result["matches"], &[("mean_polis", 0.5), ("mean_hausdorff", 2.0), ("corner_rmse", 2_f64.sqrt())]);
    assert_near(&result["outcomes"], &[("matched", 1.0), ("changed", 0.0), ("missing", 1.0), ("extra", 1.0)]);
    assert_near(&compare(&folder, &["--iou", "0.8"])["outcomes"], &[("matched", 0.0), ("changed", 1.0)]);
    assert_near(&compare(&folder, &["--min-area", "21"])["candidate"], &[("too_small", 1.0), ("compared", 1.0)]);
    assert_near(
        &compare(&folder, &["--area", "1000,1000,1035,1010"])["area"],
        &[("reference", 150.0), ("candidate", 80.0)],
    );
}

#[test]
fn overlaps_count_once_and_bad_features_are_counted() {
    let tie = json!({"type": "Polygon", "coordinates": [[[1020, 1000], [1024, 1004], [1024, 1000], [1020, 1004], [1020, 1000]]]});
    let folder = layers(
        &[block(0, 0, 10, 10), block(5, 0, 15, 10), tie, Value::Null],
        &[block(0, 0, 8, 10), block(2, 0, 10, 10)],
    );
    let result = compare(&folder, &[]);
    assert_near(&result["area"], &[("reference", 158.0), ("candidate", 100.0), ("shared", 100.0)]);
    assert_near(&result["reference"], &[("features", 4.0), ("repaired", 1.0), ("null", 1.0)]);
}

#[test]
fn splits_and_merges_are_named() {
    let (whole, halves) = (|x| [block(x, 0, x + 20, 10)], |x| [block(x, 0, x + 10, 10), block(x + 10, 0, x + 20, 10)]);
    let folder = layers(&[&whole(0)[..], &halves(50)].concat(), &[&halves(0)[..], &whole(50)].concat());
    assert_near(
        &compare(&folder, &["-o", "rows.csv"])["outcomes"],
        &[("splits", 1.0), ("merges", 1.0), ("changed", 3.0)],
    );
    let rows = String::from_utf8(folder.read("rows.csv")).unwrap();
    assert_eq!(["changed,split", "changed,merge"].map(|it| rows.matches(it).count()), [3, 3]);
}

#[test]
fn the_most_confident_candidate_matches_first() {
    let folder = layers(&[block(0, 0, 10, 10)], &[]);
    let rated = |geometry, score| json!({"type": "Feature", "geometry": geometry, "properties": {"score": score}});
    folder.write_layer("b.geojson", None, &[rated(block(0, 0, 10, 9), 0.2), rated(block(0, 0, 10, 6), 0.9)]);
    assert_near(&compare(&folder, &[])["matches"], &[("mean_iou", 0.9)]);
    assert_near(&compare(&folder, &["--confidence", "score"])["matches"], &[("mean_iou", 0.6)]);
    folder.refuse(&["compare", "a.geojson", "b.geojson", "--confidence", "odds"], &["b.geojson", "odds"]);
}

#[test]
fn shift_is_reported_apart() {
    let row = |dx, dy| Vec::from_iter((0..8).map(|at| block(40 * at + dx, dy, 40 * at + 20 + dx, 20 + dy)));
    let shift = &compare(&layers(&row(0, 0), &row(2, -1)), &[])["shift"];
    assert_near(shift, &[("x", 2.0), ("y", -1.0)]);
    assert_near(&shift["without"], &[("mean_iou", 1.0), ("corner_rmse", 0.0)]);
}

#[test]
fn lines_are_compared_by_length() {
    let line = |points: Value| json!({"type": "LineString", "coordinates": points});
    let folder = layers(
        &[line(json!([[1000, 1000], [1100, 1000]]))],
        &[line(json!([[1000, 1003], [1040, 1003], [1040, 1063]]))],
    );
    let lines = &compare(&folder, &["--buffer", "5", "-o", "apart.gpkg"])["lines"];
    assert_near(lines, &[("completeness", 0.44), ("correctness", 0.42), ("quality", 42.0 / 156.0)]);
    assert_eq!(folder.info("apart.gpkg")["features"], 2);
}

#[test]
fn project_is_compared_in_metres_with_a_layer_in_degrees() {
    let (folder, truth) = (Folder::new(), sample("village.truth.geojson"));
    let trace =
        ["trace", &sample("village.strokes.json"), "--image", &sample("village.tif"), "-o", "a.eaves", "-o", "a.shp"];
    folder.succeed(&trace);
    let results = [[&truth, "a.eaves"], ["a.shp", &truth]].map(|[a, b]| {
        serde_json::from_str::<Value>(&folder.succeed(&["compare", a, b, "--json"])).unwrap()["matches"].clone()
    });
    let polis = results[0]["mean_polis"].as_f64().unwrap();
    assert!(results[0]["f1"] == 1.0 && (0.001..0.1).contains(&polis));
    assert_near(&results[1], &[("mean_polis", polis), ("f1", 1.0)]);
}

#[test]
fn empty_layer_gives_nulls() {
    let result = compare(&layers(&[], &[block(0, 0, 9, 9)]), &["--html", "report.html"]);
    assert!(result["area"]["completeness"].is_null() && result["matches"]["mean_iou"].is_null());
    assert_near(&result["area"], &[("correctness", 0.0), ("quality", 0.0)]);
}

#[test]
fn layers_that_do_not_meet_get_the_likely_cause() {
    let folder = layers(&[block(0, 5000, 10, 5010)], &[block(5000, 0, 5010, 10)]);
    assert!(compare(&folder, &[])["warnings"][0].as_str().unwrap().contains("swapped"));
    folder.refuse(&["compare", &sample("village.truth.geojson"), "b.geojson"], &["b.geojson", "no CRS", "--crs"]);
}

#[test]
fn names_stay_text_in_the_report_and_the_table() {
    let folder =
        layers(&[json!({"type": "Feature", "geometry": block(0, 0, 9, 9), "properties": {"name": "=<script>x"}})], &[]);
    compare(&folder, &["--html", "report.html", "-o", "rows.csv"]);
    let [page, rows] = ["report.html", "rows.csv"].map(|it| String::from_utf8(folder.read(it)).unwrap());
    assert!(page.contains("=&lt;script&gt;x") && !page.contains("<script>x") && rows.contains(",'=<script>x,"));
}
