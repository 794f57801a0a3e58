//! The time of one stroke, faces included, as the drawing grows. The strokes are simulated.
//!
//!     cargo bench --bench strokes

#[path = "../examples/village/hand.rs"]
mod hand;

use divan::Bencher;
use divan::counter::ItemsCount;
use eaves::{Options, Profile, Project, Stroke};
use kurbo::{Affine, Point};

use hand::{Drawn, Hand};

/// The strokes that are timed, at the end of each drawing.
const TIMED: usize = 16;

fn main() {
    divan::main();
}

fn stroke(drawn: Drawn) -> Stroke {
    let mut stroke = Stroke::new(drawn.points);
    (stroke.times, stroke.zoom) = (Some(drawn.times), Some(drawn.zoom));
    stroke
}

fn turned(corners: &[(f64, f64)]) -> Vec<Point> {
    corners.iter().map(|&corner| Affine::rotate(0.3) * Point::from(corner)).collect()
}

/// Draws all but the last strokes, and then times those, undoing them between samples.
fn time_the_last(bencher: Bencher, project: Project, strokes: &[Stroke]) {
    let project = std::cell::RefCell::new(project);
    let draw = |strokes: &[Stroke]| {
        strokes.iter().for_each(|stroke| _ = project.borrow_mut().draw(stroke).expect("the stroke is sound"))
    };
    draw(strokes);
    let undo = || (0..TIMED).for_each(|_| _ = project.borrow_mut().undo());
    bencher
        .counter(ItemsCount::new(TIMED))
        .with_inputs(undo)
        .bench_local_values(|()| draw(&strokes[strokes.len() - TIMED..]));
}

fn sheet() -> Project {
    let mut options = Options::default();
    options.profile = Some(Profile::Precise);
    Project::blank(&options).expect("the options are sound")
}

/// Attached houses with hipped roofs: one connected drawing, rich in junctions.
#[divan::bench(args = [200, 2000], sample_size = 1, sample_count = 20)]
fn terrace(bencher: Bencher, lines: u32) {
    let mut segments = vec![[(0.0, 0.0), (0.0, 480.0)]];
    for x in (0..lines / 8).map(|house| 320.0 * f64::from(house)) {
        let [a, b, c, d, p, q] =
            [(x, 0.0), (x + 320.0, 0.0), (x + 320.0, 480.0), (x, 480.0), (x + 160.0, 160.0), (x + 160.0, 320.0)];
        segments.extend([[a, b], [b, c], [c, d], [p, q], [a, p], [b, p], [c, q], [d, q]]);
    }
    let mut hand = Hand::new(1, 2.0, 1.0);
    time_the_last(
        bencher,
        sheet(),
        &Vec::from_iter(segments.iter().map(|segment| stroke(hand.through(&turned(segment))))),
    );
}

/// Every line crosses half of the others.
#[divan::bench(args = [200], sample_size = 1, sample_count = 20)]
fn grid(bencher: Bencher, lines: u32) {
    let (mut hand, side) = (Hand::new(1, 2.0, 1.0), 60.0 * f64::from(lines / 2 + 1));
    let segments = (1..=lines / 2)
        .map(|at| 60.0 * f64::from(at))
        .flat_map(|at| [[(0.0, at), (side, at)], [(at, 0.0), (at, side)]]);
    time_the_last(bencher, sheet(), &Vec::from_iter(segments.map(|segment| stroke(hand.through(&turned(&segment))))));
}

/// Detached houses, one stroke each.
#[divan::bench(args = [1000, 10_000], sample_size = 1, sample_count = 20)]
fn town(bencher: Bencher, buildings: u32) {
    let mut hand = Hand::new(1, 2.0, 1.0);
    let houses = (0..buildings).map(|at| (400.0 * f64::from(at % 100), 300.0 * f64::from(at / 100)));
    let strokes = houses
        .map(|(x, y)| stroke(hand.round(&turned(&[(x, y), (x + 240.0, y), (x + 240.0, y + 150.0), (x, y + 150.0)]))));
    time_the_last(bencher, sheet(), &Vec::from_iter(strokes));
}

/// The sample, with and without the image as a second observation.
#[divan::bench(args = [false, true], sample_size = 1, sample_count = 20)]
fn village(bencher: Bencher, snap: bool) {
    let (data, mut options) = (std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("data"), Options::default());
    options.snap = snap;
    let project = Project::on_image(data.join("village.tif"), &options).expect("the sample is there");
    time_the_last(bencher, project, &Stroke::read_all(data.join("village.strokes.json")).expect("the sample is there"));
}

/// One stroke of each kind on an empty sheet, recognised, tidied and made a face. The slowest sample is the figure
/// that matters: of these 200 hands, it bounds the 99th percentile.
#[divan::bench(args = ["circle", "ellipse", "apse", "road", "spiral"], sample_size = 1, sample_count = 200)]
fn recognize(bencher: Bencher, figure: &str) {
    let course = (0..=200).map(|at| {
        let (share, turn) = (f64::from(at) / 200.0, std::f64::consts::TAU * f64::from(at) / 200.0);
        match figure {
            "circle" => Point::new(150.0 * turn.cos(), 150.0 * turn.sin()),
            "ellipse" => Point::new(260.0 * turn.cos(), 110.0 * turn.sin()),
            "apse" if at == 0 || at >= 199 => Point::new(-300.0, if at == 199 { 90.0 } else { -90.0 }),
            "apse" => Point::new(90.0 * (turn / 2.0).sin(), -90.0 * (turn / 2.0).cos()),
            "road" => Point::new(900.0 * share, 90.0 * (2.0 * turn).sin()),
            _ => (kurbo::Vec2::from_angle(2.5 * turn) * (40.0 + 200.0 * share)).to_point(),
        }
    });
    let (course, hand) = (Vec::from_iter(course), std::cell::RefCell::new(Hand::new(1, 2.0, 1.0)));
    bencher
        .with_inputs(|| (sheet(), stroke(hand.borrow_mut().along(&course))))
        .bench_local_refs(|(project, stroke)| project.draw(stroke).expect("the stroke is sound"));
}
