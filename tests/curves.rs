//! Curves from outside: `recognize`, snapping to a round roof, and the formats as other people's programs read them.

mod support;

use std::f64::consts::TAU;
use std::process::Command;

use dxf::entities::EntityType;
use gdal::Dataset;
use gdal::vector::LayerAccess;
use kurbo::{Affine, Point, Vec2};
use serde_json::{Value, json};
use support::hand::Hand;
use support::{Folder, outlines};

const KINDS: [&str; 9] =
    ["line", "circle", "arc", "ellipse", "elliptical_arc", "parabola", "hyperbola", "spline", "spline"];

/// One of each kind, well apart, and a closed spline last.
fn figures() -> Vec<Vec<Point>> {
    let figure = |at: usize, u: f64| {
        let (turn, s) = (TAU * u, 2.0 * u - 1.0);
        let (x, y) = match at {
            0 => (100.0 * s, 0.0),
            1 => (90.0 * turn.cos(), 90.0 * turn.sin()),
            2 => (70.0 * (0.6 * turn).cos(), -70.0 * (0.6 * turn).sin()),
            3 => (110.0 * turn.cos(), 50.0 * turn.sin()),
            4 => (110.0 * (0.7 * turn).cos(), -60.0 * (0.7 * turn).sin()),
            5 => (80.0 * s, 130.0 * s * s - 60.0),
            6 => (30.0 * (2.0 * s).sinh(), 30.0 * (2.0 * s).cosh() - 70.0),
            7 => (110.0 * s, 45.0 * turn.sin()),
            _ => (Vec2::from_angle(turn) * (85.0 + 20.0 * (3.0 * turn).sin())).into(),
        };
        let place = Vec2::new(200.0 + 300.0 * (at % 3) as f64, 200.0 + 300.0 * (at / 3) as f64);
        Affine::translate(place) * Affine::rotate(0.3 + 0.37 * at as f64) * Point::new(x, y)
    };
    (0..KINDS.len()).map(|at| (0..=150).map(|step| figure(at, f64::from(step) / 150.0)).collect()).collect()
}

fn table(shift: Vec2) -> String {
    let rows =
        figures().into_iter().enumerate().flat_map(|(id, points)| points.into_iter().map(move |it| (id, it + shift)));
    rows.fold("id,x,y\n".into(), |table, (id, Point { x, y })| format!("{table}{id},{x:.4},{y:.4}\n"))
}

fn kinds(report: &Value) -> Vec<&str> {
    report["curves"].as_array().unwrap().iter().map(|curve| curve["kind"].as_str().unwrap()).collect()
}

fn distance(path: &[Point], point: Point) -> f64 {
    use kurbo::ParamCurveNearest;
    path.windows(2)
        .map(|it| kurbo::Line::new(it[0], it[1]).nearest(point, 1e-9).distance_sq.sqrt())
        .fold(f64::MAX, f64::min)
}

#[test]
fn table_gives_every_kind_however_it_was_saved() {
    let (folder, plain) = (Folder::new(), table(Vec2::ZERO));
    let german = format!("Aufmaß Süd;;\r\n\r\n{}", plain.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    let wide = format!("\u{feff}{}", plain.replace(',', "\t").replace("x\ty", "Easting (m)\tNorthing (m)"));
    let bare = figures()
        .iter()
        .map(|it| String::from_iter(it.iter().map(|p| format!("  {:.4}   {:.4}\n", p.x, p.y))))
        .collect::<Vec<_>>();
    folder.write("plain.csv", &plain);
    folder.write("GERMAN.CSV", encoding_rs::WINDOWS_1252.encode(&german).0);
    folder.write("wide.txt", Vec::from_iter(wide.encode_utf16().flat_map(u16::to_le_bytes)));
    folder.write("bare.xy", bare.join("\n"));
    folder.write("typed.csv", plain.replace(',', ", ").replace("y\n", "y\n-, m, m\n"));
    let reports = ["plain.csv", "GERMAN.CSV", "wide.txt", "bare.xy", "typed.csv"].map(|name| {
        folder.succeed(&["recognize", name, "--report", "report.json", "--force"]);
        folder.json("report.json")
    });
    assert_eq!(kinds(&reports[0]), KINDS);
    assert!(reports.iter().all(|report| *report == reports[0]));
    assert!((reports[0]["curves"][1]["radius"].as_f64().unwrap() - 90.0).abs() < 0.03);
}

#[test]
fn bad_table_is_named_with_its_line() {
    let folder = Folder::new();
    let tables = [
        ("x,y\n1,2\n\n3,four\n", "line 4: “four”"),
        ("x,y\n1,2\n3,NaN\n", "line 3"),
        ("x,y\nn/a,2\n3,4\n5,7\n", "line 2: “n/a”"),
        (",2\n3,4\n5,7\n", "line 1: a coordinate is missing"),
        ("1,2,3\n4,5,6\n", "name the coordinates"),
        ("x,y\n5,5\n5,5\n", "two different points"),
        ("hello\n", "no row"),
    ];
    for (table, cause) in tables {
        folder.write("bad.csv", table);
        folder.refuse(&["recognize", "bad.csv"], &["bad.csv", cause]);
    }
}

#[test]
fn polygon_of_64_sides_in_degrees_is_a_circle_on_the_ground() {
    let folder = Folder::new();
    let ring = (0..=64)
        .map(|at| Vec2::from_angle(TAU * f64::from(at % 64) / 64.0))
        .map(|it| [10.0 + it.x * 20.0 / 55_800.0, 60.0 + it.y * 20.0 / 111_412.0]);
    folder.write("tank.geojson", json!({ "type": "Polygon", "coordinates": [Vec::from_iter(ring)] }).to_string());
    folder.succeed(&["recognize", "tank.geojson", "-o", "out.geojson"]);
    let found = &folder.json("out.geojson")["features"][0]["properties"];
    assert!(found["kind"] == "circle" && (found["length"].as_f64().unwrap() / TAU - 20.0).abs() < 0.03, "{found}");
    folder.refuse(&["recognize", "tank.geojson", "-o", "out.dxf"], &["out.dxf", "--to-crs"]);
}

#[test]
fn round_roof_is_drawn_onto_its_edge() {
    let (folder, centre) = (Folder::new(), Point::new(150.0, 140.0));
    let shade = |x: usize, y: usize| {
        (70.0 + 110.0 * (60.5 - centre.distance(Point::new(x as f64 + 0.5, y as f64 + 0.5))).clamp(0.0, 1.0)) as u8
    };
    drop(folder.write_raster(
        "tank.tif",
        (300, 300),
        Some(([500_000.0, 0.1, 0.0, 5_400_000.0, 0.0, -0.1], 25832)),
        shade,
    ));
    let astray =
        Vec::from_iter((0..=92).map(|at| centre + (1.5, -1.0) + Vec2::from_angle(f64::from(at) * 0.07) * 61.5));
    folder.write("strokes.json", json!({ "strokes": [Hand::new(2, 2.0, 2.0).along(&astray)] }).to_string());
    folder.succeed(&["trace", "strokes.json", "--image", "tank.tif", "--report", "report.json"]);
    let found = &folder.json("report.json")["curves"][0];
    let [x, y, radius] = [&found["centre"][0], &found["centre"][1], &found["radius"]].map(|it| it.as_f64().unwrap());
    assert!(found["kind"] == "circle" && found["confirmed"] == true, "{}", found["kind"]);
    assert!(centre.distance(Point::new(x, y)) < 0.2 && (radius - 60.0).abs() < 0.2, "{x} {y} {radius}");
}

#[test]
fn gis_file_keeps_the_flatness_asked_for() {
    let folder = Folder::new();
    folder.write("all.csv", table(Vec2::ZERO));
    for flatness in [0.5, 0.001] {
        folder.succeed(&[
            "recognize",
            "all.csv",
            "-o",
            "out.fgb",
            "--layer",
            "buildings",
            "--flatness",
            &flatness.to_string(),
            "--force",
        ]);
        let ring = &outlines(folder.path("out.fgb"), None)[0];
        let centre = Point::new(500.0, 200.0);
        let worst = ring
            .windows(2)
            .map(|it| it[0].distance(centre) - it[0].midpoint(it[1]).distance(centre))
            .fold(0.0, f64::max);
        assert!(worst > 0.4 * flatness && worst < 1.1 * flatness, "{worst}");
    }
}

#[test]
fn dxf_holds_real_entities_where_gdal_finds_the_figures() {
    let (folder, shift) = (Folder::new(), Vec2::new(500_000.0, 5_400_000.0));
    folder.write("all.csv", table(shift));
    folder.succeed(&["recognize", "all.csv", "--crs", "EPSG:25832", "-o", "out.dxf"]);
    let drawing = dxf::Drawing::load_file(folder.path("out.dxf")).unwrap();
    let letters = drawing.entities().map(|entity| match entity.specific {
        EntityType::Line(_) => 'L',
        EntityType::Circle(_) => 'C',
        EntityType::Arc(_) => 'A',
        EntityType::Ellipse(_) => 'E',
        EntityType::Spline(_) => 'S',
        _ => '?',
    });
    assert_eq!(String::from_iter(letters), "LCAEESSSS");
    assert_eq!(drawing.header.default_drawing_units, dxf::enums::Units::Meters);

    let dataset = Dataset::open(folder.path("out.dxf")).unwrap();
    assert_eq!(dataset.layer(0).unwrap().feature_count(), 9);
    for (feature, figure) in dataset.layer(0).unwrap().features().zip(figures()) {
        let mut points = Vec::new();
        feature.geometry().unwrap().get_points(&mut points);
        let read = Vec::from_iter(points.iter().map(|&(x, y, _)| Point::new(x, y) - shift));
        assert!(
            read.iter().all(|&it| distance(&figure, it) < 0.3) && figure.iter().all(|&it| distance(&read, it) < 0.6)
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn pictures_show_the_figures_in_other_peoples_readers() {
    let folder = Folder::new();
    folder.write("all.csv", table(Vec2::ZERO));
    folder.succeed(&["recognize", "all.csv", "-o", "a.svg", "-o", "a.pdf", "-o", "a.eps"]);
    let svg = String::from_utf8(folder.read("a.svg")).unwrap();
    assert!(["<line ", "<circle ", "<ellipse ", "A"].iter().all(|it| svg.contains(it)));
    let page = svg
        .split("viewBox=\"")
        .nth(1)
        .unwrap()
        .split([' ', '"'])
        .take(4)
        .map(|it| it.parse().unwrap())
        .collect::<Vec<f64>>();

    // At 96 dots an inch, a dot is a unit of the drawing.
    let readers = [
        "rsvg-convert -b white -o out.png a.svg",
        "pdftoppm -r 96 -png -singlefile a.pdf out",
        "gs -q -dBATCH -dNOPAUSE -dEPSCrop -sDEVICE=pnggray -r96 -sOutputFile=out.png a.eps",
    ];
    for reader in readers {
        let output = Command::new("sh").args(["-c", reader]).current_dir(folder.path("")).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{reader}: {output:?}");
        let picture = Dataset::open(folder.path("out.png")).unwrap();
        let (width, pixels) = (picture.raster_size().0, picture.rasterband(1).unwrap().read_band_as::<u8>().unwrap());
        let dark = pixels.data().iter().enumerate().filter(|it| *it.1 < 170).map(|(at, _)| at);
        let ink = Vec::from_iter(
            dark.map(|at| Point::new(page[0] + (at % width) as f64 + 0.5, -(page[1] + (at / width) as f64 + 0.5))),
        );
        let figures = figures();
        assert!(ink.iter().all(|&it| figures.iter().any(|figure| distance(figure, it) < 2.2)), "{reader} strays");
        assert!(
            figures.concat().iter().all(|point| ink.iter().any(|it| it.distance(*point) < 2.2)),
            "{reader} leaves gaps"
        );
    }
}
