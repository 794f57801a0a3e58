//! `eaves regularize`: files, CRSs, masks and images. The shapes themselves are tested beside the engine.

mod support;

use kurbo::{Affine, Point};
use serde_json::{Value, json};
use support::{Folder, block, outlines, sample, skew, worst_corner};

fn polygon(corners: impl IntoIterator<Item = Point>) -> Value {
    let ring = Vec::from_iter(corners.into_iter().map(|it| [it.x, it.y]));
    let closed = [&ring[..], &ring[..1]].concat();
    json!({"type": "Polygon", "coordinates": [closed]})
}

#[test]
fn square_is_square_on_the_ground_in_any_crs() {
    let (folder, place) = (Folder::new(), Affine::translate((5e5, 665e4)) * Affine::rotate(0.6));
    let corners = [(0.0, 0.0), (10.0, 0.2), (10.2, 8.0), (0.0, 8.0)].map(|it| place * Point::from(it));
    folder.write_layer("rough.geojson", Some(25832), &[polygon(corners)]);
    for crs in ["EPSG:4326", "EPSG:3857", "EPSG:31467"] {
        // Within a millimetre it stays as it is.
        folder.succeed(&[
            "regularize",
            "rough.geojson",
            "--tolerance",
            "0.001",
            "--to-crs",
            crs,
            "-o",
            "a.fgb",
            "--force",
        ]);
        assert!(skew(&outlines(folder.path("a.fgb"), Some("EPSG:25832"))[0]) > 1.0);
        folder.succeed(&["regularize", "a.fgb", "--tolerance", "0.5", "-o", "b.fgb", "--force"]);
        let fitted = &outlines(folder.path("b.fgb"), Some("EPSG:25832"))[0];
        assert!(skew(fitted) < 0.005 && worst_corner(&corners, fitted) < 0.2, "{crs}");
    }
}

#[test]
fn every_feature_keeps_its_place_and_attributes_and_says_what_became_of_it() {
    let (folder, corners) =
        (Folder::new(), |list: [(f64, f64); 4]| polygon(list.map(|it| Point::from(it) + (1e3, 1e3))));
    let geometries = [
        corners([(0.0, 0.0), (10.0, 0.2), (10.2, 8.0), (0.0, 8.0)]),
        Value::Null,
        corners([(20.0, 0.0), (28.0, 8.0), (28.0, 0.0), (20.0, 9.0)]),
        block(40, 0, 50, 8),
    ];
    let feature =
        |(geometry, at)| json!({"type": "Feature", "geometry": geometry, "properties": {"moved": at, "name": "Łódź"}});
    folder.write_layer("rough.geojson", None, &Vec::from_iter(geometries.iter().zip(0..).map(feature)));
    let said = folder.succeed(&["regularize", "rough.geojson", "-o", "out.geojson", "-o", "out.dxf", "-o", "out.svg"]);
    assert!(
        said.contains("1 footprint regularized within 0.54 units") && said.contains("chosen from the data"),
        "{said}"
    );
    for (at, status) in ["regularized", "unchanged", "invalid", "unchanged"].into_iter().enumerate() {
        let feature = &folder.json("out.geojson")["features"][at];
        let own = &feature["properties"];
        assert!(own["moved"] == at && own["name"] == "Łódź" && own["regular"] == status, "{feature}");
        assert_eq!((own["e_moved"] == 0.0, feature["geometry"].is_null()), (at > 0, at == 1));
    }
    let count = |file: &str, what: &str| String::from_utf8(folder.read(file)).unwrap().matches(what).count();
    assert_eq!((count("out.dxf", "\nLWPOLYLINE"), count("out.svg", "<line")), (3, 12));
}

#[test]
fn mask_becomes_footprints() {
    let (folder, place) = (Folder::new(), Affine::translate((500_008.0, 5_399_980.0)) * Affine::rotate(0.4));
    let covers = |x: usize, y: usize| {
        let own = place.inverse() * Point::new(5e5 + (x as f64 + 0.5) / 4.0, 54e5 - (y as f64 + 0.5) / 4.0);
        u8::from(kurbo::Rect::new(0.0, 0.0, 14.0, 9.0).contains(own))
    };
    drop(folder.write_raster("mask.tif", (120, 100), Some(([5e5, 0.25, 0.0, 54e5, 0.0, -0.25], 25832)), covers));
    assert!(folder.succeed(&["regularize", "mask.tif", "-o", "out.shp"]).contains("within 0.5 m"));
    let (found, corners) = (outlines(folder.path("out.shp"), None), [(0.0, 0.0), (14.0, 0.0), (14.0, 9.0), (0.0, 9.0)]);
    assert!(
        found.len() == 1
            && found[0].len() == 4
            && worst_corner(&corners.map(|it| place * Point::from(it)), &found[0]) < 0.06
    );
    folder.refuse(&["regularize", &sample("village.tif")], &["village.tif", "one band"]);
}

#[test]
fn image_pulls_displaced_outlines_back_onto_its_edges() {
    let (folder, truth) = (Folder::new(), sample("village.truth.geojson"));
    let displaced = outlines(&truth, Some("EPSG:25832"))
        .into_iter()
        .map(|ring| polygon(ring.into_iter().map(|it| it + (0.3, -0.25))));
    folder.write_layer("rough.geojson", Some(25832), &Vec::from_iter(displaced));
    let error = |more: &[&str]| {
        folder.succeed(
            &[&["regularize", "rough.geojson", "--tolerance", "1", "-o", "out.fgb", "--force"], more].concat(),
        );
        let result: Value = serde_json::from_str(&folder.succeed(&["compare", &truth, "out.fgb", "--json"])).unwrap();
        result["matches"]["corner_rmse"].as_f64().unwrap()
    };
    let (without, with) = (error(&[]), error(&["--image", &sample("village.tif")]));
    assert!(without > 0.35 && with < 0.15, "{without} and {with}");
}
