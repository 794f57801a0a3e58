//! The time to place a line among 500 edges, and a helix through 9 points, as `eaves lift` reports them.
//!
//!     cargo bench --bench perspective

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../examples/village/hand.rs"]
mod hand;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/support/view.rs"]
mod view;

use std::process::Command;

use serde_json::{Value, json};
use view::View;

/// Prints how long the last `timed` strokes of each sketch took.
fn measure(name: &str, sketches: impl Iterator<Item = Value>, timed: usize, more: &[&str]) {
    let (folder, mut times) = (env!("CARGO_TARGET_TMPDIR"), Vec::new());
    for sketch in sketches {
        std::fs::write(format!("{folder}/sketch.json"), sketch.to_string()).expect("the folder can be written to");
        let mut command = Command::new(env!("CARGO_BIN_EXE_eaves"));
        command.current_dir(folder).args(["lift", "sketch.json", "--report", "lifted.json", "--force"]).args(more);
        assert!(command.output().is_ok_and(|it| it.status.success()));
        let report = std::fs::read(format!("{folder}/lifted.json")).expect("it was written");
        let report: Value = serde_json::from_slice(&report).expect("it is JSON");
        assert_eq!(report["free"], json!([]));
        times.extend(report["stroke_ms"].as_array().into_iter().flatten().rev().take(timed).filter_map(Value::as_f64));
    }
    times.sort_by(f64::total_cmp);
    println!(
        "{name:<6} median {:.2} ms, slowest {:.2} ms of {}",
        times[times.len() / 2],
        times[times.len() - 1],
        times.len()
    );
}

fn main() {
    // 42 blocks of 12 edges, all in view and in each other's way. Each gets a post on its roof.
    let corners =
        Vec::from_iter((0..42).map(|at| [1000.0 + 13.0 * f64::from(at % 7), 1000.0 + 11.0 * f64::from(at / 7)]));
    let rings = corners.iter().map(|&[x, y]| [[[x, y], [x + 10.0, y], [x + 10.0, y + 7.0], [x, y + 7.0], [x, y]]]);
    let features = rings
        .map(|it| json!({"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": it}}));
    let plan = json!({"type": "FeatureCollection", "features": Vec::from_iter(features)});
    std::fs::write(concat!(env!("CARGO_TARGET_TMPDIR"), "/blocks.geojson"), plan.to_string())
        .expect("the folder can be written to");
    let town = (0..5).map(|seed| {
        let mut view = View::new([1090.0, 945.0, 60.0], [1044.0, 1030.0, 0.0], seed);
        corners.iter().for_each(|&[x, y]| _ = view.through(&[[x, y, 5.0], [x, y, 9.0]]));
        let mut sketch = view.json();
        sketch["heights"] = corners.iter().map(|&[x, y]| json!({"at": [x + 1.0, y + 1.0], "height": 5})).collect();
        sketch
    });
    measure("line", town, corners.len(), &["--on", "blocks.geojson"]);

    let helices = (0..20).map(|seed| {
        let mut view = View::new([11.0, -24.0, 17.0], [0.0, 0.0, 4.5], seed);
        view.helix();
        view.json()
    });
    measure("helix", helices, 1, &[]);
}
