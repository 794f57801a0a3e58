//! The time to change one dimension among 200 lines: in a drawing, faces included, and as `eaves solve` does it.
//!
//!     cargo bench --bench dimensions
//!
//! The systems are kept in `target/tmp`, so that other solvers can be timed on them.

use divan::Bencher;
use eaves::{Answer, Options, Profile, Project, Stroke};
use serde_json::{Value, json};

fn main() {
    divan::main();
}

/// The corners of a stepped outline of 200 walls.
fn stairs() -> Vec<[f64; 2]> {
    let steps = (0..99).map(f64::from).flat_map(|at| [[100.0 * at, 90.0 * at], [100.0 * at + 100.0, 90.0 * at]]);
    steps.chain([[9900.0, 8910.0], [0.0, 8910.0]]).collect()
}

/// Every wall that is free has a typed length, and one in the middle is typed again.
#[divan::bench(sample_size = 1, sample_count = 100)]
fn drawing(bencher: Bencher) {
    let (corners, mut options) = (stairs(), Options::default());
    (options.profile, options.constraints) =
        (Some(Profile::Precise), Some(vec![eaves::Kind::Orthogonal, eaves::Kind::Parallel]));
    let mut project = Project::blank(&options).expect("the options are sound");
    let walls = Vec::from_iter((0..corners.len()).map(|at| [corners[at], corners[(at + 1) % corners.len()]]));
    walls.iter().for_each(|wall| _ = project.draw(&Stroke::new(wall.to_vec())).expect("the stroke is sound"));
    let mut set = |at: usize, more: f64| {
        let [[x0, y0], [x1, y1]] = walls[at];
        project.set_length([x0.midpoint(x1), y0.midpoint(y1)], (x1 - x0).hypot(y1 - y0) + more).expect("there is room");
    };
    (0..198).for_each(|at| set(at, 0.0));
    let mut changes = [8.0, 0.0].into_iter().cycle();
    bencher.bench_local(|| set(100, changes.next().unwrap_or_default()));
}

fn system(name: &str) -> String {
    let bar = |a: usize, b: usize, points: &[[f64; 2]]| {
        let value = (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1])
            + if (a, b) == (50, 51) { 8.0 } else { 0.0 };
        json!({"kind": "distance", "points": [format!("P{a}"), format!("P{b}")], "value": value})
    };
    let (points, constraints): (Vec<[f64; 2]>, Vec<Value>) = if name == "stairs" {
        let (points, wall) = (stairs(), |at: usize| [at, at + 1].map(|it| format!("P{}", it % 200)));
        let squares = (0..199).map(|at| json!({"kind": "orthogonal", "lines": [wall(at), wall(at + 1)]}));
        (points.clone(), squares.chain((0..198).map(|at| bar(at, at + 1, &points))).collect())
    } else {
        let points = Vec::from_iter((0..102).map(|at| [50.0 * f64::from(at), 80.0 * f64::from(at % 2)]));
        (
            points.clone(),
            (1..102_usize)
                .flat_map(|b| (b.saturating_sub(2)..b).map(move |a| (a, b)))
                .map(|(a, b)| bar(a, b, &points))
                .collect(),
        )
    };
    let points = Value::from_iter(points.iter().enumerate().map(|(at, point)| (format!("P{at}"), json!(point))));
    json!({"points": points, "constraints": constraints}).to_string()
}

/// From JSON to the solution with its freedom and its steps. The truss has 201 bars.
#[divan::bench(args = ["stairs", "truss"], sample_size = 1, sample_count = 30)]
fn solve(bencher: Bencher, name: &str) {
    let json = system(name);
    std::fs::write(format!("{}/{name}.json", env!("CARGO_TARGET_TMPDIR")), &json)
        .expect("the folder can be written to");
    bencher.bench_local(|| assert!(Answer::to(&json, 0).is_ok_and(|it| it.conflicting().is_empty())));
}
