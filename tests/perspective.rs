//! `eaves lift`, on strokes of a simulated hand.

mod support;

use std::f64::consts::{PI, TAU};

use gdal::vector::LayerAccess;
use nalgebra::Vector3;
use serde_json::{Value, json};
use support::view::{Place, View, helix};
use support::{Folder, outlines, sample};

type Vec3 = Vector3<f64>;

fn view(seed: u64) -> View {
    View::new([19.0, -19.0, 15.0], [5.0, 3.0, 3.0], seed)
}

fn lift(folder: &Folder, sketch: &Value, more: &[&str]) -> Value {
    folder.write("sketch.json", sketch.to_string());
    folder.succeed(&[&["lift", "sketch.json", "--report", "report.json", "--force"], more].concat());
    folder.json("report.json")
}

fn curves(report: &Value, stroke: usize) -> Vec<&Value> {
    report["curves"].as_array().unwrap().iter().filter(|it| it["stroke"] == stroke).collect()
}

fn places(curve: &Value) -> Vec<Vec3> {
    serde_json::from_value(curve["points"].clone()).unwrap()
}

fn farthest(found: &[Vec3], truth: impl Fn(f64) -> Place) -> f64 {
    let distance = |place: &Vec3| {
        (0..=1000).map(|at| (Vec3::from(truth(f64::from(at) / 1e3)) - place).norm()).fold(f64::MAX, f64::min)
    };
    found.iter().map(distance).fold(0.0, f64::max)
}

/// The numbers of corners of the faces of an OBJ file, in order, and the volume that they enclose.
fn faces(folder: &Folder, name: &str) -> (Vec<usize>, f64) {
    let text = String::from_utf8(folder.read(name)).unwrap();
    let rows = |word| {
        text.lines()
            .filter_map(move |it| it.strip_prefix(word))
            .map(|it| Vec::from_iter(it.split(' ').map(|it| it.parse::<f64>().unwrap())))
    };
    let vertices = Vec::from_iter(rows("v ").map(Vec3::from_vec));
    let rings = Vec::from_iter(rows("f ").map(|ring| Vec::from_iter(ring.iter().map(|&it| vertices[it as usize - 1]))));
    let mut corners = Vec::from_iter(rings.iter().map(Vec::len));
    corners.sort_unstable();
    (corners, rings.iter().flat_map(|it| it.windows(2).map(|pair| it[0].dot(&pair[0].cross(&pair[1])) / 6.0)).sum())
}

/// With a plan of one outline, 10 by 6.
fn with_outline() -> Folder {
    let folder = Folder::new();
    let corners = [[0, 0], [10, 0], [10, 6], [0, 6], [0, 0]].map(|it| it.map(|it| it + 1000));
    folder.write_layer("plan.geojson", None, &[json!({"type": "Polygon", "coordinates": [corners]})]);
    folder
}

/// The same sketch, over the outline of [`with_outline`].
fn shifted(view: &View, height: f64) -> Value {
    let mut sketch = view.json();
    for (name, axis) in ["position", "target"].into_iter().flat_map(|it| [(it, 0), (it, 1)]) {
        sketch["camera"][name][axis] = json!(sketch["camera"][name][axis].as_f64().unwrap() + 1000.0);
    }
    sketch["heights"] = json!([{"at": [1005, 1003], "height": height}]);
    sketch
}

const SHIFT: Vec3 = Vec3::new(1000.0, 1000.0, 0.0);

#[test]
fn box_from_an_empty_ground_is_square_and_closed() {
    for seed in 0..6 {
        let (folder, mut view) = (Folder::new(), view(seed));
        view.block([10.0, 6.0, 4.5]);
        let report = lift(&folder, &view.json(), &["-o", "box.obj"]);
        let spans = Vec::from_iter(
            report["curves"].as_array().unwrap().iter().map(places).map(|it| (it[1] - it[0]).normalize()),
        );
        assert!(spans.iter().all(|a| spans.iter().all(|b| a.dot(b).abs().min(a.cross(b).norm()) < 1e-9)), "{seed}");
        let (corners, volume) = faces(&folder, "box.obj");
        assert!(corners == [4; 6] && (volume / 270.0 - 1.0).abs() < 0.08, "{seed}: {corners:?} {volume}");
    }
}

#[test]
fn gabled_house_rises_on_a_traced_outline_by_guidelines_and_a_tick() {
    let folder = Folder::new();
    folder.write_outline("strokes.json", &[(0.0, 0.0), (500.0, 0.0), (500.0, -300.0), (0.0, -300.0)], 1.0, 1.0);
    folder.succeed(&["trace", "strokes.json", "-o", "plan.eaves", "-o", "plan.shp"]);
    let ring = outlines(folder.path("plan.shp"), None).remove(0);
    let corner = |x: f64, y: f64| {
        *ring.iter().min_by(|a, b| a.distance((x, y).into()).total_cmp(&b.distance((x, y).into()))).unwrap()
    };
    let [a, b, c, d] = [corner(0.0, 0.0), corner(500.0, 0.0), corner(500.0, 300.0), corner(0.0, 300.0)];
    let (at, half) = (|it: kurbo::Point, z: f64| [it.x, it.y, z], b.distance(c) / 2.0);
    let (near, far) = (at(b.midpoint(c), 200.0 + half), at(a.midpoint(d), 200.0 + half));

    let mut view = View::new([1200.0, -850.0, 650.0], [250.0, 150.0, 150.0], 1);
    view.off_the_view(at(b.midpoint(c), 200.0), near);
    view.mark(at(b, 200.0), &[(-9.0, -9.0), (9.0, 9.0)]);
    let rafter = view.through(&[at(b, 200.0), near]);
    let ridge = view.through(&[near, far]);
    for (eaves, apex) in [(c, near), (a, far), (d, far)] {
        view.through(&[at(eaves, 200.0), apex]);
    }
    let mut sketch = view.json();
    sketch["heights"] = json!([{"at": [250, 150], "height": 200}]);
    let report = lift(&folder, &sketch, &["--on", "plan.eaves", "-o", "house.obj", "-o", "house.eaves"]);
    for (stroke, end) in [(rafter, near), (ridge, far)] {
        assert!((places(curves(&report, stroke)[0])[1] - Vec3::from(end)).norm() < 1e-6, "{}", report["curves"]);
    }
    assert_eq!(faces(&folder, "house.obj").0, [3, 3, 4, 4, 4, 4, 4, 4, 4, 4]);

    // The roof rides on the eaves, in a project that has been saved.
    let higher = json!({"heights": [{"at": [250, 150], "height": 260}], "strokes": []});
    lift(&folder, &higher, &["--on", "house.eaves", "-o", "higher.obj"]);
    let text = String::from_utf8(folder.read("higher.obj")).unwrap();
    let heights =
        text.lines().filter(|it| it.starts_with("v ")).map(|it| it.rsplit(' ').next().unwrap().parse::<f64>().unwrap());
    assert!((heights.fold(0.0, f64::max) - 260.0 - half).abs() < 1e-6 && faces(&folder, "higher.obj").0.len() == 10);
}

#[test]
fn arch_becomes_an_arc_and_a_ring_a_circle() {
    let arch = |share: f64| [5.0 - 5.0 * (PI * share).cos(), 0.0, 5.0 * (PI * share).sin()];
    for seed in 0..4 {
        let (folder, mut view) = (with_outline(), view(seed));
        let stroke = view.along(arch);
        let report = lift(&folder, &shifted(&view, 5.0), &["--on", "plan.geojson"]);
        let curve = curves(&report, stroke)[0];
        let found = Vec::from_iter(places(curve).iter().map(|it| it - SHIFT));
        assert!(
            curve["kind"] == "arc" && farthest(&found, arch) < 0.01,
            "{seed}: {} {}",
            curve["kind"],
            farthest(&found, arch)
        );

        let (ring, mut view) =
            (|share: f64| [10.0, 3.0 + 3.0 * (TAU * share).sin(), 3.0 - 3.0 * (TAU * share).cos()], self::view(seed));
        view.along(ring);
        let report = lift(&folder, &shifted(&view, 6.0), &["--on", "plan.geojson"]);
        assert!(
            report["curves"][0]["kind"] == "circle"
                && (report["curves"][0]["radii"][0].as_f64().unwrap() - 3.0).abs() < 1e-6,
            "{seed}: {report}"
        );
    }
}

#[test]
fn helix_is_recovered_from_its_projection() {
    for seed in 0..4 {
        let mut view = View::new([11.0, -24.0, 17.0], [0.0, 0.0, 4.5], seed);
        let stroke = view.helix();
        let report = lift(&Folder::new(), &view.json(), &[]);
        let curve = curves(&report, stroke)[0];
        let knots = curve["beziers"].as_array().unwrap().len() / 3 + 1;
        assert!(
            knots == 9 && farthest(&places(curve), helix) < 0.7,
            "{seed}: {knots} {}",
            farthest(&places(curve), helix)
        );
    }
}

#[test]
fn free_stroke_waits_for_its_scaffold_and_erased_lines_are_gone() {
    let (folder, mut view) = (with_outline(), view(1));
    let free = view.through(&[[0.0, 0.0, 8.5], [10.0, 0.0, 8.5]]);
    assert_eq!(lift(&folder, &shifted(&view, 4.0), &["--on", "plan.geojson"])["free"], json!([free]));
    let post = view.through(&[[10.0, 0.0, 4.0], [10.0, 0.0, 8.5]]);
    let report = lift(&folder, &shifted(&view, 4.0), &["--on", "plan.geojson"]);
    assert!((places(curves(&report, free)[0])[0] - SHIFT).xy().norm() < 1e-6, "{report}");

    let eraser = view.through(&[[10.0, 0.0, 5.5], [10.0, 0.0, 8.5]]);
    view.strokes[eraser]["tool"] = json!("eraser");
    let report = lift(&folder, &shifted(&view, 4.0), &["--on", "plan.geojson"]);
    assert_eq!([free, post].map(|it| curves(&report, it).len()), [1, 0]);
}

#[test]
fn scratched_vertex_is_left_alone() {
    let start = |scratched: bool| {
        let (folder, mut view) = (with_outline(), view(2));
        if scratched {
            view.mark(
                [10.0, 0.0, 4.0],
                &[(-14.0, -8.0), (14.0, -4.0), (-14.0, 0.0), (14.0, 4.0), (-14.0, 8.0), (14.0, 9.0)],
            );
        }
        let stroke = view.through(&[[9.8, 0.0, 4.0], [9.8, 0.0, 7.0]]);
        places(curves(&lift(&folder, &shifted(&view, 4.0), &["--on", "plan.geojson"]), stroke)[0])[0] - SHIFT
    };
    let corner = Vec3::new(10.0, 0.0, 4.0);
    assert!((start(false) - corner).norm() < 1e-6 && (start(true) - corner).norm() > 0.05);
}

#[test]
fn heights_reach_a_geopackage_and_dxf_in_the_projects_crs() {
    let (folder, truth) = (Folder::new(), sample("village.truth.geojson"));
    let ring = outlines(&truth, Some("EPSG:25832")).remove(0);
    let (inside, plan) =
        (ring[0].midpoint(ring[2]), Vec::from_iter(ring.iter().chain(&ring[..1]).map(|it| [it.x, it.y])));
    folder.write_layer("plan.geojson", Some(25832), &[json!({"type": "Polygon", "coordinates": [plan]})]);
    let sketch = json!({"heights": [{"at": [inside.x, inside.y], "height": 5.5}], "strokes": []});
    lift(&folder, &sketch, &["--on", "plan.geojson", "-o", "house.gpkg", "-o", "house.dxf"]);
    for (file, name, count) in
        [("house.gpkg", "wireframe", 12), ("house.gpkg", "surfaces", 6), ("house.dxf", "entities", 24)]
    {
        let dataset = gdal::Dataset::open(folder.path(file)).unwrap();
        let mut layer = dataset.layer_by_name(name).unwrap();
        let boxes = Vec::from_iter(layer.features().map(|it| it.geometry().unwrap().envelope_3d()));
        assert_eq!((boxes.len(), boxes.iter().map(|it| it.MaxZ).fold(0.0, f64::max)), (count, 5.5), "{name}");
        assert!(boxes.iter().all(|it| (it.MinX - inside.x).hypot(it.MinY - inside.y) < 15.0));
    }
}

#[test]
fn courtyard_is_a_hole_in_the_roof() {
    let (folder, ring) = (Folder::new(), |a: i32, b: i32| [[a, a], [b, a], [b, b], [a, b], [a, a]]);
    folder.write_layer(
        "plan.geojson",
        None,
        &[json!({"type": "Polygon", "coordinates": [ring(1000, 1020), ring(1005, 1015)]})],
    );
    lift(
        &folder,
        &json!({"heights": [{"at": [1002, 1002], "height": 3}], "strokes": []}),
        &["--on", "plan.geojson", "-o", "out.obj"],
    );
    assert_eq!(faces(&folder, "out.obj").0, [[3; 16].as_slice(), &[4; 8]].concat());
}

#[test]
fn degenerate_camera_and_first_stroke_in_the_sky_are_refused() {
    let (folder, mut view) = (Folder::new(), View::new([20.0, -20.0, 3.0], [0.0, 0.0, 3.0], 1));
    view.through(&[[0.0, 0.0, 6.0], [8.0, 0.0, 6.0]]);
    let changes = [
        ("fov_y", json!(40), "horizon"),
        ("target", json!([20, -20, 3]), "stands on its target"),
        ("target", json!([20, -20, 0]), "straight up or down"),
        ("fov_y", json!(180), "fov_y"),
        ("size", json!([0, 100]), "size"),
    ];
    for (name, value, word) in changes {
        let mut sketch = view.json();
        sketch["camera"][name] = value;
        folder.write("bad.json", sketch.to_string());
        folder.refuse(&["lift", "bad.json"], &["bad.json", word]);
    }
}
