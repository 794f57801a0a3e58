//! `regularize` and `compare` in parts give what one run gives.

mod support;

use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use support::Folder;

/// Ragged houses in rows that run through every tile. Some are attached, some overlap, and some have no geometry.
fn town(folder: &Folder, name: &str, seed: u64, more: &[&str]) {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let houses = (0..400).map(|at| {
        let (x, y) = (5e5 + 9.0 * f64::from(at % 40) + 0.4 * seed as f64, 54e5 + 14.0 * f64::from(at / 40));
        let width = [9.0, 9.0, 9.0, 8.7, 6.0, 18.0][random.random_range(0..6)];
        let ring = [[0.0, 0.0], [width / 2.0, random.random_range(-0.3..0.3)], [width, 0.0], [width, 8.0], [0.0, 8.0], [0.0, 0.0]];
        let shape = json!({"type": "Polygon", "coordinates": [ring.map(|it| [x + it[0], y + it[1]])]});
        json!({"type": "Feature", "properties": {"name": at}, "geometry": if at % 67 == 5 { Value::Null } else { shape }})
    });
    folder.write_layer("town.geojson", Some(25832), &Vec::from_iter(houses));
    folder.succeed(&[&["regularize", "town.geojson", "--tolerance", "0.001", "-o", name], more].concat());
}

fn in_parts(folder: &Folder, job: &[&str], count: usize) {
    (1..=count)
        .rev()
        .for_each(|at| _ = folder.succeed(&[job, &["--part", &format!("{at}/{count}"), "--into", "parts"]].concat()));
}

#[test]
fn regularized_parts_merge_into_the_same_file() {
    for name in ["a.gpkg", "a.shp", "a.geojson"] {
        let (folder, job) = (Folder::new(), ["regularize", name, "--tolerance", "0.6"]);
        town(&folder, name, 1, &[]);
        folder.succeed(&[&job[..], &["-o", "whole.geojson"]].concat());
        in_parts(&folder, &job, 7);
        folder.succeed(&[&job[..], &["--merge", "parts", "-o", "merged.geojson"]].concat());
        assert!(folder.read("merged.geojson") == folder.read("whole.geojson"), "{name}");
    }
}

#[test]
fn compared_parts_merge_into_the_same_figures_rows_and_report() {
    let (folder, job) = (Folder::new(), ["compare", "a.gpkg", "b.shp", "--min-area", "50"]);
    town(&folder, "a.gpkg", 1, &[]);
    town(&folder, "b.shp", 2, &["--to-crs", "EPSG:4326"]);
    in_parts(&folder, &job, 5);
    for kinds in [["json", "csv"], ["html", "geojson"]] {
        let [whole, merged] = ["whole", "merged"].map(|stem| kinds.map(|kind| format!("{stem}.{kind}")));
        folder.succeed(&[&job[..], &["-o", &whole[0], "-o", &whole[1]]].concat());
        folder.succeed(&[&job[..], &["--merge", "parts", "-o", &merged[0], "-o", &merged[1]]].concat());
        whole.iter().zip(&merged).for_each(|(a, b)| assert!(folder.read(a) == folder.read(b), "{b}"));
    }
    let figures = folder.json("merged.json");
    assert!(
        figures["shift"]["without"].is_object()
            && figures["outcomes"]["merges"] != 0
            && figures["candidate"]["null"] == 6
    );
}

#[test]
fn missing_stale_or_damaged_part_is_named_and_a_finished_one_is_not_done_again() {
    let (folder, job) = (Folder::new(), ["regularize", "a.gpkg", "--tolerance", "0.6"]);
    let merge = [&job[..], &["--merge", "parts"]].concat();
    town(&folder, "a.gpkg", 1, &[]);
    in_parts(&folder, &job, 3);
    assert!(folder.succeed(&[&job[..], &["--part", "2/3", "--into", "parts"]].concat()).contains("done already"));
    folder
        .refuse(&["regularize", "a.gpkg", "--tolerance", "0.7", "--merge", "parts"], &["1-of-3.part", "other options"]);
    folder.write("parts/2-of-3.part", "{");
    folder.refuse(&merge, &["2-of-3.part", "damaged"]);
    std::fs::remove_file(folder.path("parts/2-of-3.part")).unwrap();
    folder.refuse(&merge, &["2/3", "missing"]);
    folder.refuse(&["regularize", "a.gpkg", "--part", "1/2", "--into", "parts"], &["--tolerance"]);
}
