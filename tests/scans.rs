//! Vectorizing and georeferencing, on the sample plan.

#[path = "../examples/plan/sheet.rs"]
mod sheet;
mod support;

use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DriverManager};
use kurbo::{Line, ParamCurveNearest, Point};
use serde_json::Value;
use support::{Folder, outlines, sample, worst_corner};

fn points(list: &Value) -> Vec<Point> {
    serde_json::from_value::<Vec<(f64, f64)>>(list.clone()).unwrap().into_iter().map(Point::from).collect()
}

fn report(folder: &Folder, scan: &str, more: &[&str]) -> Value {
    folder.succeed(&[&["vectorize", scan, "--report", "report.json", "--force"], more].concat());
    folder.json("report.json")
}

fn of_kind<'a>(report: &'a Value, kind: &str) -> Vec<&'a Value> {
    report["curves"].as_array().unwrap().iter().filter(|curve| curve["kind"] == kind).collect()
}

fn line_between(report: &Value, ends: [(f64, f64); 2]) -> &Value {
    let fits = |line: &&Value| worst_corner(&ends.map(Point::from), &points(&line["points"])) < 2.5;
    of_kind(report, "line").into_iter().find(fits).unwrap_or_else(|| panic!("no line from {ends:?}"))
}

fn colour(thing: &Value) -> [u8; 3] {
    [1, 3, 5].map(|at| u8::from_str_radix(&thing["color"].as_str().unwrap()[at..at + 2], 16).unwrap())
}

fn face(report: &Value, corners: &[(f64, f64)]) -> (Vec<Point>, [u8; 3]) {
    let corners = Vec::from_iter(corners.iter().map(|&it| Point::from(it)));
    let mut faces = report["faces"].as_array().unwrap().iter().map(|face| (points(&face["rings"][0]), colour(face)));
    faces.find(|face| worst_corner(&corners, &face.0) < 1.0).expect("a face has those corners")
}

#[test]
fn plan_gives_one_curve_for_each_that_was_drawn() {
    let report = report(&Folder::new(), &sample("plan.jpg"), &[]);
    assert_eq!(["line", "circle", "ellipse", "spline"].map(|kind| of_kind(&report, kind).len()), [12, 1, 1, 1]);
    assert_eq!(report["curves"].as_array().unwrap().len(), 15);

    let (tank, fence) = (of_kind(&report, "circle")[0], line_between(&report, sheet::FENCE));
    let centre: (f64, f64) = serde_json::from_value(tank["centre"].clone()).unwrap();
    assert!(Point::from(centre).distance(sheet::TANK.0.into()) < 0.1);
    assert!((tank["radius"].as_f64().unwrap() - sheet::TANK.1).abs() < 0.1);
    let drawn = Line::new(sheet::FENCE[0], sheet::FENCE[1]);
    assert!(points(&fence["points"]).iter().all(|&end| drawn.nearest(end, 0.0).distance_sq < 4.0));
    assert!((fence["width"].as_f64().unwrap() - 2.5).abs() < 0.5);
    let (dash, gap): (f64, f64) = serde_json::from_value(line_between(&report, sheet::CABLE)["dash"].clone()).unwrap();
    assert!((dash + gap - 32.7).abs() < 1.5 && fence["dash"].is_null());

    let ([red, _, blue], [dark, ..]) = (colour(tank), colour(fence));
    assert!(red > 150 && blue < 100 && dark < 80 && colour(of_kind(&report, "ellipse")[0])[2] > 150);
    let (house, [red, green, _]) = face(&report, &sheet::HOUSE);
    assert!(house.len() == 6 && red > 235 && green.abs_diff(190) < 15);
    let is_well = |region: &Value| points(&region["rings"][0]).iter().all(|it| it.distance(sheet::WELL.into()) < 9.0);
    assert!(report["regions"].as_array().unwrap().iter().any(is_well));
}

#[test]
fn tidy_makes_the_house_square_and_colors_sets_the_inks() {
    let folder = Folder::new();
    assert!(support::skew(&face(&report(&folder, &sample("plan.jpg"), &["--tidy"]), &sheet::HOUSE).0) < 1e-6);
    assert!(folder.succeed(&["vectorize", &sample("plan.jpg")]).contains("3 inks"));
    assert!(folder.succeed(&["vectorize", &sample("plan.jpg"), "--colors", "1"]).contains("1 ink "));
}

#[test]
fn result_is_the_same_on_any_number_of_threads() {
    let folder = Folder::new();
    let reports = ["1", "5"].map(|threads| {
        let mut command = folder.command(&["vectorize", &sample("plan.jpg"), "--report", "r.json", "--force"]);
        assert!(command.env("RAYON_NUM_THREADS", threads).output().unwrap().status.success());
        folder.read("r.json")
    });
    assert!(reports[0] == reports[1]);
}

#[test]
fn large_page_has_no_seams() {
    let folder = Folder::new();
    sheet::write(&folder.path("four.tif"), "GTiff", (2 * sheet::SIZE.0, 2 * sheet::SIZE.1)).unwrap();
    let report = report(&folder, "four.tif", &[]);
    assert_eq!(["line", "circle", "ellipse", "spline"].map(|kind| of_kind(&report, kind).len()), [48, 4, 4, 4]);
}

#[test]
fn area_keeps_the_coordinates_of_the_whole_scan() {
    let report = report(&Folder::new(), &sample("plan.jpg"), &["--area", "190,180,400,400"]);
    assert_eq!(face(&report, &sheet::HOUSE).0.len(), 6);
    assert!(of_kind(&report, "circle").is_empty());
}

#[test]
fn transparency_is_paper() {
    let (folder, size) = (Folder::new(), (200, 120));
    let picture = DriverManager::get_driver_by_name("MEM").unwrap().create("", size.0, size.1, 4).unwrap();
    let is_ink = |at: usize| (20..180).contains(&(at % size.0)) && (59..62).contains(&(at / size.0));
    let alpha = (0..size.0 * size.1).map(|at| 255 * u8::from(is_ink(at))).collect();
    picture.rasterband(4).unwrap().write((0, 0), size, &mut Buffer::new(size, alpha)).unwrap();
    let png = DriverManager::get_driver_by_name("PNG").unwrap();
    picture.create_copy(&png, folder.path("clear.png"), &RasterCreationOptions::default()).unwrap();
    line_between(&report(&folder, "clear.png", &[]), [(21.0, 60.5), (179.0, 60.5)]);
}

#[test]
fn blank_page_and_photograph_say_what_they_are() {
    let folder = Folder::new();
    drop(folder.write_raster("blank.tif", (300, 200), None, |x, y| 235 + ((x * 7 + y * 13) % 5) as u8));
    let said = |scan: &str| String::from_utf8(folder.run(&["vectorize", scan]).stderr).unwrap();
    assert!(said("blank.tif").contains("it is blank"));
    let wave = |at: usize, length: f64| (at as f64 / length).sin();
    let grain = |x: usize, y: usize| (x * x * 31 + y * y * 17 + x * y * 7) % 61;
    drop(folder.write_raster("hills.tif", (300, 200), None, |x, y| {
        (100.0 + 80.0 * wave(x + y / 2, 25.0)) as u8 + grain(x, y) as u8
    }));
    assert!(said("hills.tif").contains("photograph"));
    assert_eq!(said(&sample("plan.jpg")), "");
}

#[test]
fn one_bad_scan_does_not_stop_the_rest() {
    let folder = Folder::new();
    folder.write("torn.jpg", &std::fs::read(sample("plan.jpg")).unwrap()[..9000]);
    let output = folder.run(&["vectorize", "torn.jpg", &sample("plan.jpg"), "-o", "{}.dxf", "--preview", "{}.png"]);
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("torn.jpg"));
    assert!(folder.path("plan.dxf").exists() && !folder.path("torn.dxf").exists());
    assert_eq!(Dataset::open(folder.path("plan.png")).unwrap().raster_size(), sheet::SIZE);
    assert_eq!(folder.run(&["vectorize", "a.png", "b.png", "-o", "both.svg"]).status.code(), Some(2));
}

#[test]
fn control_points_put_the_polygons_on_the_ground() {
    let (folder, scan) = (Folder::new(), sample("plan.jpg"));
    let place = |(column, row): (f64, f64)| Point::new(512_560.0 + column / 20.0, 5_403_200.0 - row / 20.0);
    let rows = sheet::PLOT.map(|it| format!("{},{},{},{},1,0,0,0\n", place(it).x, place(it).y, it.0, -it.1)).concat();
    folder.write("qgis.points", format!("#CRS: EPSG:25832\nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n{rows}"));
    let table = sample("plan.points.csv");
    let ways: [&[&str]; 3] = [
        &["--points", &table, "--crs", "EPSG:25832"],
        &["--points", "qgis.points", "--transform", "similarity"],
        &["--points", "qgis.points", "--transform", "projective"],
    ];
    for way in ways {
        folder.succeed(&[&["georef", &scan, "-o", "placed.tif", "--force"], way].concat());
        folder.succeed(&["vectorize", "placed.tif", "--layer", "faces", "-o", "faces.geojson", "--force"]);
        let faces = outlines(folder.path("faces.geojson"), Some("EPSG:25832"));
        assert!(faces.iter().any(|face| worst_corner(&sheet::HOUSE.map(place), face) < 0.05), "{way:?}");
    }
}

#[test]
fn control_points_that_fix_nothing_are_refused() {
    let (folder, scan) = (Folder::new(), sample("plan.jpg"));
    for (table, why) in [("1,1,0,0\n", "needs 2"), ("0,0,0,0\n9,9,1,1\n18,18,2,2\n", "one line")] {
        folder.write("few.csv", table);
        folder.refuse(&["georef", &scan, "--points", "few.csv", "-o", "placed.tif"], &["few.csv", why]);
    }
}
