//! The real window under Xvfb, driven with xdotool.
#![cfg(all(feature = "gui", target_os = "linux"))]

mod support;

use std::time::Duration;

use kurbo::Point;
use serde_json::json;
use support::desk::{Desk, drag, eventually};
use support::hand::Hand;
use support::view::View;
use support::{outlines, sample, skew};

const HOUSE: [(f64, f64); 4] = [(300.0, 300.0), (600.0, 340.0), (576.0, 520.0), (276.0, 480.0)];
/// A row of the screen that crosses some houses of the sample.
const ROW_OF_HOUSES: usize = 370;
/// The button that brings back unnamed work.
const RESTORE: (f64, f64) = (470.0, 62.0);

impl Desk {
    /// Waits until the project's buildings, in metres, are as `wanted`.
    fn buildings(&self, what: &str, wanted: impl Fn(&[Vec<Point>]) -> bool) -> Vec<Vec<Point>> {
        eventually(what, || {
            self.folder.succeed(&["export", "work.eaves", "-o", "now.shp", "--force"]);
            Some(outlines(self.folder.path("now.shp"), None)).filter(|buildings| wanted(buildings))
        })
    }
}

fn round(corners: [(f64, f64); 4]) -> String {
    drag(1, &Hand::new(3, 2.0, 1.0).round(&corners.map(Point::from)).points)
}

fn click(x: f64, y: f64) -> String {
    format!("mousemove {x} {y} sleep 0.1 click 1 sleep 0.1 ")
}

fn perimeter(ring: &[Point]) -> f64 {
    (0..ring.len()).map(|at| ring[at].distance(ring[(at + 1) % ring.len()])).sum()
}

#[test]
fn draw_drag_undo_reopen_and_export() {
    for backend in ["wgpu", "tiny-skia"] {
        let (desk, arguments) = (Desk::new(), [&sample("village.tif"), "--project", "work.eaves", "--no-snap"]);
        let window = desk.open(backend, &arguments);
        desk.xdotool(&round(HOUSE));
        let drawn = desk.buildings("a building", |buildings| buildings.len() == 1);
        assert!(drawn[0].len() == 4 && skew(&drawn[0]) < 1e-4);

        desk.xdotool(&drag(3, &[[600.0, 340.0], [640.0, 330.0], [700.0, 310.0]]));
        let dragged =
            desk.buildings("the corner to move", |buildings| perimeter(&buildings[0]) > 1.2 * perimeter(&drawn[0]));
        assert!(skew(&dragged[0]) < 1e-4);
        desk.xdotool("key ctrl+z");
        desk.buildings("the drag to be undone", |buildings| buildings == drawn);
        desk.xdotool("key ctrl+shift+z");
        desk.buildings("the drag to be redone", |buildings| buildings == dragged);
        drop(window);

        let _window = desk.open(backend, &arguments);
        desk.answer("ctrl+e", "out.gpkg");
        assert!(support::worst_corner(&outlines(desk.folder.path("out.gpkg"), None)[0], &dragged[0]) < 1e-9);
        assert_eq!(desk.folder.info("work.eaves")["imagery"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn round_building_is_drawn_resized_and_made_an_ellipse() {
    let desk = Desk::new();
    let _window = desk.open("tiny-skia", &[&sample("village.tif"), "--project", "work.eaves", "--no-snap"]);
    let rim = Vec::from_iter(
        (0..=92).map(|at| Point::new(500.0, 400.0) + kurbo::Vec2::from_angle(f64::from(at) * 0.07) * 100.0),
    );
    desk.xdotool(&drag(1, &Hand::new(3, 1.0, 1.0).along(&rim).points));
    let kind = |wanted: &str| {
        eventually(wanted, || {
            desk.folder.succeed(&["export", "work.eaves", "-o", "now.geojson", "--layer", "curves", "--force"]);
            (desk.folder.json("now.geojson")["features"][0]["properties"]["kind"] == wanted).then_some(())
        });
    };
    kind("circle");
    let drawn = desk.buildings("a building", |buildings| buildings.len() == 1);
    desk.xdotool(&drag(3, &[[600.0, 400.0], [620.0, 400.0], [650.0, 400.0]]));
    desk.buildings("the rim to move", |it| (perimeter(&it[0]) / perimeter(&drawn[0]) - 1.5).abs() < 0.03);
    desk.xdotool(&format!("{} key shift+e", click(500.0, 400.0)));
    kind("ellipse");
}

#[test]
fn corners_are_clicked_and_a_building_is_selected_and_deleted() {
    let desk = Desk::new();
    let _window = desk.open("tiny-skia", &[&sample("village.tif"), "--project", "work.eaves", "--no-snap"]);
    let [a, b, c, d] = HOUSE.map(|(x, y)| click(x + 1.0, y - 1.0));
    desk.xdotool(&[&a, &b, &click(800.0, 700.0), "key BackSpace ", &c, &d, &a].concat());
    let drawn = desk.buildings("a building", |buildings| buildings.len() == 1);
    assert!(drawn[0].len() == 4 && skew(&drawn[0]) < 1e-4);
    desk.xdotool(&(click(430.0, 410.0) + "key Delete"));
    desk.buildings("the building to go", <[_]>::is_empty);
}

#[test]
fn edited_layer_keeps_its_attributes_and_its_untouched_features() {
    let desk = Desk::new();
    let truth = sample("village.truth.geojson");
    let _window = desk.open("tiny-skia", &[&sample("village.tif"), &truth, "--project", "work.eaves"]);
    let before = desk.buildings("the layer", |buildings| !buildings.is_empty());
    // Some building lies along this row, and the first that the right button takes hold of is moved.
    let x = eventually("an outline", || {
        desk.row(ROW_OF_HOUSES).iter().position(|&[red, green, blue]| blue > 225 && red > green && green < 200)
    });
    desk.xdotool(&drag(3, &[[x as f64 + 20.0, ROW_OF_HOUSES as f64], [x as f64 + 10.0, ROW_OF_HOUSES as f64 - 30.0]]));
    desk.buildings("a building to move", |buildings| buildings != before);

    desk.answer("ctrl+e", "out.geojson");
    let original: serde_json::Value = serde_json::from_slice(&std::fs::read(truth).unwrap()).unwrap();
    let exported = desk.folder.json("out.geojson");
    let pairs: Vec<_> =
        original["features"].as_array().unwrap().iter().zip(exported["features"].as_array().unwrap()).collect();
    assert!(
        pairs.len() == before.len()
            && pairs.iter().all(|(old, new)| old["properties"]["roof"] == new["properties"]["roof"])
    );
    assert_eq!(pairs.iter().filter(|(old, new)| old["geometry"] != new["geometry"]).count(), 1);
}

#[test]
fn unnamed_work_survives_being_killed_in_a_run_of_edits() {
    let desk = Desk::new();
    let recovery = || {
        desk.folder
            .path(".local/share/eaves/recovery")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
    };
    let kept = || Vec::from_iter(recovery().filter(|path| path.extension().is_some_and(|it| it == "eaves")));
    let buildings =
        || kept().first().map_or(0, |path| desk.folder.info(path.to_str().unwrap())["buildings"].as_u64().unwrap());
    for round in 0..12_u32 {
        let window = desk.open("tiny-skia", &[&sample("village.tif"), "--no-snap"]);
        let before = buildings();
        if round > 0 {
            let offered = desk.row(62);
            desk.xdotool(&click(RESTORE.0, RESTORE.1));
            eventually("the work to be restored", || (desk.row(62)[20] != offered[20]).then_some(()));
        }
        let y = 130.0 + 55.0 * f64::from(round);
        let squares = (0..14)
            .map(|at| 40.0 + 70.0 * f64::from(at))
            .map(|x| drag(1, &[[x, y], [x + 40.0, y], [x + 40.0, y + 32.0], [x, y + 32.0], [x, y + 2.0]]));
        let edits = desk.start_xdotool(&squares.collect::<String>());
        let seen = eventually("an edit", || Some(buildings()).filter(|&now| now > before));
        std::thread::sleep(Duration::from_millis(u64::from(round) * 37));
        drop((window, edits));
        desk.xdotool("mouseup 1");
        assert!(kept().len() == 1 && buildings() >= seen, "round {round}");
    }
}

#[test]
fn imagery_and_vectors_agree_to_a_pixel_at_sixteen_times() {
    for backend in ["wgpu", "tiny-skia"] {
        let desk = Desk::new();
        let place = ([500_000.0, 0.1, 0.0, 5_400_000.0, 0.0, -0.1], 25832);
        desk.folder.write_raster(
            "image.tif",
            (65, 47),
            Some(place),
            |x, _| if (17..43).contains(&x) { 240_u8 } else { 80 },
        );
        let ring = [(17.0, 9.0), (43.0, 9.0), (43.0, 38.0), (17.0, 38.0), (17.0, 9.0)]
            .map(|(x, y)| [500_000.0 + 0.1 * x, 5_400_000.0 - 0.1 * y]);
        let crs = json!({ "type": "name", "properties": { "name": "EPSG:25832" } });
        let feature =
            json!({ "type": "Feature", "properties": {}, "geometry": { "type": "Polygon", "coordinates": [ring] } });
        desk.folder.write(
            "outline.geojson",
            json!({ "type": "FeatureCollection", "crs": crs, "features": [feature] }).to_string(),
        );
        let _window = desk.open(backend, &["image.tif", "outline.geojson"]);

        let row = eventually("every tile", || {
            Some(desk.row(500)).filter(|row| row[60..1000].iter().all(|pixel| pixel[0] > 28))
        });
        assert_eq!(desk.row(2)[530], [0x23, 0x27, 0x2d], "{backend}: the imagery covers the toolbar");
        let is_grey = |[red, green, blue]: [u8; 3]| red == green && green == blue;
        for side in [100..530, 530..1000] {
            // The image's edge is the middle of its ramp, which is 16 pixels wide and shows to either side of the line.
            let ramp = side.clone().filter(|&x| is_grey(row[x]) && (90..231).contains(&row[x][0]));
            let slope = if side.start < 500 { 10.0 } else { -10.0 };
            let edges: Vec<f64> = ramp.map(|x| x as f64 - (f64::from(row[x][0]) - 160.0) / slope).collect();
            let ink = side.map(|x| (x as f64, (f64::from(row[x][2]) - f64::from(row[x][1]) - 12.0).max(0.0)));
            let (moment, weight) =
                ink.fold((0.0, 0.0), |(moment, weight), (x, blue)| (moment + x * blue, weight + blue));
            let edge = edges.iter().sum::<f64>() / edges.len() as f64;
            assert!(
                (edge - moment / weight).abs() < 1.0,
                "{backend}: the edge at {edge}, the line at {}",
                moment / weight
            );
        }
    }
}

#[test]
fn scan_is_vectorized_into_the_drawing_and_taken_back() {
    /// The button that takes the result, under three inks.
    const ADD: (f64, f64) = (1140.0, 377.0);
    let desk = Desk::new();
    let _window = desk.open("tiny-skia", &[&sample("plan.jpg"), "--project", "work.eaves"]);
    desk.xdotool("key v");
    let has_lines = |lines: u32| (desk.folder.info("work.eaves")["lines"] == lines).then_some(());
    eventually("the plan's lines", || {
        desk.xdotool(&click(ADD.0, ADD.1));
        has_lines(12)
    });
    desk.xdotool("key ctrl+z");
    eventually("the scan to be taken back", || has_lines(0));
}

#[test]
fn control_points_are_clicked_and_typed() {
    /// The Scan tab, its button that starts georeferencing, and the one that saves under three points.
    const BUTTONS: [(f64, f64); 3] = [(1334.0, 54.0), (1150.0, 309.0), (1104.0, 382.0)];
    let desk = Desk::new();
    desk.folder.write("plan.jpg", std::fs::read(sample("plan.jpg")).unwrap());
    let _window = desk.open("tiny-skia", &["plan.jpg"]);
    BUTTONS[..2].iter().for_each(|&(x, y)| desk.xdotool(&(click(x, y) + "sleep 0.4")));
    for (x, y, east, key, north) in [
        (112.0, 174.0, 1006.0, "space", 93.5),
        (927.0, 141.0, 1054.5, "Tab", 95.5),
        (961.0, 645.0, 1056.5, "space", 65.5),
    ] {
        desk.xdotool(&format!("{} sleep 0.4 type {east}", click(x, y)));
        desk.xdotool(&format!("key {key} sleep 0.4 type {north}"));
    }
    desk.xdotool(&format!("sleep 0.4 {} sleep 0.6 key Return", click(BUTTONS[2].0, BUTTONS[2].1)));
    eventually("the GeoTIFF", || desk.folder.path("plan-placed.tif").exists().then_some(()));
    let bounds: [f64; 4] = serde_json::from_value(desk.folder.info("plan-placed.tif")["bounds"].clone()).unwrap();
    assert!(bounds.iter().zip([1000.0, 56.0, 1062.0, 100.0]).all(|(a, b)| (a - b).abs() < 0.2), "{bounds:?}");
}

#[test]
fn selection_is_regularized_and_compared() {
    let (desk, truth) = (Desk::new(), sample("village.truth.geojson"));
    let mut rough = outlines(&truth, Some("EPSG:25832"));
    rough.pop();
    let askew = rough.iter().map(|ring| {
        let corners = ring.iter().chain(&ring[..1]).map(|it| [it.x + if *it == ring[0] { 0.2 } else { 0.0 }, it.y]);
        json!({"type": "Polygon", "coordinates": [Vec::from_iter(corners)]})
    });
    desk.folder.write_layer("rough.geojson", Some(25832), &Vec::from_iter(askew));
    let _window = desk.open("tiny-skia", &[&sample("village.tif"), "rough.geojson", "--project", "work.eaves"]);
    desk.buildings("the layer", |all| all.len() == rough.len() && all.iter().all(|it| skew(it) > 0.1));
    desk.xdotool("key ctrl+a sleep 0.2 key r");
    desk.buildings("square corners", |all| all.len() == rough.len() && all.iter().all(|it| skew(it) < 1e-3));

    let before = desk.row(ROW_OF_HOUSES);
    desk.answer("ctrl+d", &truth);
    desk.xdotool("sleep 0.5 key d");
    eventually("the missing house in the middle, in red", || {
        let [red, green, _] = desk.row(430)[530];
        (red > green + 60
            && desk.row(ROW_OF_HOUSES) != before
            && desk.row(430)[480..580].iter().all(|it| it[0] > it[1]))
        .then_some(())
    });
}

#[test]
fn two_typed_lengths_of_an_ell_are_exact_in_the_export() {
    let desk = Desk::new();
    let _window = desk.open("tiny-skia", &[&sample("village.tif"), "--project", "work.eaves", "--no-snap"]);
    let ell = [(300.0, 250.0), (700.0, 250.0), (700.0, 400.0), (480.0, 400.0), (480.0, 600.0), (300.0, 600.0)];
    desk.xdotool(&drag(1, &Hand::new(3, 1.0, 1.0).round(&ell.map(Point::from)).points));
    desk.buildings("the house", |all| all.len() == 1 && all[0].len() == 6);
    // In the middle of its zone, UTM shows a length 0.04 % short.
    let has = |all: &[Vec<Point>], length: f64| {
        (0..6).any(|at| (all[0][at].distance(all[0][(at + 1) % 6]) / 0.9996 - length).abs() < 3e-4)
    };
    for (x, y, typed, length) in [(420.0, 250.0, "58,4", 58.4), (700.0, 290.0, "70ft", 21.336)] {
        desk.xdotool(&format!("{} type {typed}", click(x, y)));
        desk.xdotool("key Return");
        desk.buildings(typed, |all| has(all, length));
    }
    desk.answer("ctrl+e", "out.gpkg");
    let exported = outlines(desk.folder.path("out.gpkg"), None);
    assert!(has(&exported, 58.4) && has(&exported, 21.336) && skew(&exported[0]) < 1e-4);
}

#[test]
fn traced_house_gets_a_height_and_a_mast_in_perspective() {
    let desk = Desk::new();
    let _window = desk.open("tiny-skia", &[&sample("village.tif"), "--project", "work.eaves", "--no-snap"]);
    desk.xdotool(&round(HOUSE));
    desk.buildings("the house", |all| all.len() == 1);
    let vertices = |count: usize| {
        eventually("the wireframe", || {
            desk.folder.succeed(&["export", "work.eaves", "-o", "now.obj", "--force"]);
            let text = String::from_utf8(desk.folder.read("now.obj")).unwrap();
            let rows = text.lines().filter_map(|it| it.strip_prefix("v "));
            let all = Vec::from_iter(
                rows.map(|it| [0, 1, 2].map(|at| it.split(' ').nth(at).unwrap().parse::<f64>().unwrap())),
            );
            (all.len() == count).then_some(all)
        })
    };
    // The view opens on the middle of what is drawn, from 1.08 of its diagonals away.
    let extent =
        vertices(4).iter().map(|it| kurbo::Rect::new(it[0], it[1], it[0], it[1])).reduce(|a, b| a.union(b)).unwrap();
    let (Point { x, y }, away) = (extent.center(), 1.08 * extent.size().to_vec2().length());
    let view =
        View::new([x + 0.45 * away, y - 0.78 * away, 0.43 * away], [x, y, 0.0], 1).with_lens([1063.0, 798.0], 55.0);
    desk.xdotool(&format!("key F3 sleep 0.5 {} type 7,5", click(531.0, 435.0)));
    desk.xdotool("key Return");
    let [x, y, _] = vertices(8).into_iter().filter(|it| it[2] == 7.5).max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();

    let ends = [7.5, 22.0].map(|z| view.pixel([x, y, z]) + (0.0, 36.0));
    desk.xdotool(&drag(1, &Hand::new(1, 1.0, 1.0).through(&ends).points));
    let top = vertices(9).into_iter().find(|it| it[2] != 0.0 && it[2] != 7.5).unwrap_or_default();
    assert!((top[0] - x).hypot(top[1] - y) < 1e-9 && (top[2] - 22.0).abs() < 1.0, "{top:?} above {x}, {y}");
    desk.xdotool("key ctrl+z");
    vertices(8);
}
