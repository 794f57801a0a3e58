//! The paper's figures, and every kind of constraint, through the JSON that users write.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::formats::Answer;
use crate::geometry::{Point, Segment, angle};

fn solve(system: Value) -> Value {
    serde_json::to_value(Answer::to(&system.to_string(), 8).unwrap()).unwrap()
}

fn at(solution: &Value, name: char) -> Point {
    serde_json::from_value::<(f64, f64)>(solution["points"][name.to_string()].clone()).unwrap().into()
}

fn side(solution: &Value, names: &str) -> Segment {
    Segment(at(solution, names.chars().next().unwrap()), at(solution, names.chars().nth(1).unwrap()))
}

fn names(letters: &str) -> Value {
    letters.chars().map(String::from).collect()
}

fn distance(points: &str, value: f64) -> Value {
    json!({"kind": "distance", "points": names(points), "value": value})
}

#[track_caller]
fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() < 1e-8, "{found} is not {wanted}");
}

fn steps(answer: &Value) -> String {
    answer["steps"].to_string()
}

/// Figure 7.
#[test]
fn quadrilateral_of_four_lengths_and_an_angle_has_the_sketched_solution_first() {
    let lengths = [("AB", 10.0), ("BC", 6.0), ("CD", 9.0), ("DA", 7.0)];
    let mut constraints = lengths.map(|(points, value)| distance(points, value)).to_vec();
    constraints.push(json!({"kind": "angle", "points": names("BAD"), "value": 80}));
    let answer =
        solve(json!({"points": {"A": [0, 0], "B": [9, 0], "C": [9, 6], "D": [1, 6]}, "constraints": constraints}));
    assert!(answer["status"] == "well-constrained" && !steps(&answer).contains("numerically"), "{answer}");
    let solutions = [vec![answer.clone()], answer["alternatives"].as_array().unwrap().clone()].concat();
    assert_eq!(solutions.len(), 2);
    for (solution, is_convex) in solutions.iter().zip([true, false]) {
        lengths.iter().for_each(|(points, value)| assert_near(side(solution, points).length(), *value));
        assert_near(angle(side(solution, "AB").span(), side(solution, "AD").span()).to_degrees(), 80.0);
        assert_eq!(side(solution, "BC").span().cross(side(solution, "CD").span()) > 0.0, is_convex);
    }
}

/// Figure 3.
#[test]
fn three_rigid_parts_are_merged() {
    let points = json!({"A": [0, 0], "B": [3, -2], "C": [7, -2], "D": [10, 0], "E": [10, 4], "F": [8, 7], "G": [5, 8], "H": [2, 7], "I": [0, 4]});
    let bars = ["AB", "AC", "BC", "BD", "CD", "DE", "DF", "EF", "EG", "FG", "GH", "GI", "HI", "HA", "IA"];
    let sketch = json!({"points": points});
    let answer =
        solve(json!({"points": points, "constraints": bars.map(|it| distance(it, side(&sketch, it).length() + 0.05))}));
    assert!(answer["freedom"] == 0 && steps(&answer).contains("rigid part") && !steps(&answer).contains("numerically"));
    bars.iter().for_each(|it| assert_near(side(&answer, it).length(), side(&sketch, it).length() + 0.05));
    assert!("ABCDEFGHI".chars().all(|it| at(&answer, it).distance(at(&sketch, it)) < 0.3));
}

/// Figure 6.
#[test]
fn triangle_from_its_altitudes_is_solved_numerically() {
    let altitudes = [("A", "BC", 12.0), ("B", "CA", 15.0), ("C", "AB", 20.0)];
    let constraints = altitudes
        .map(|(point, line, value)| json!({"kind": "distance", "point": point, "line": names(line), "value": value}));
    let answer = solve(json!({"points": {"A": [0, 0], "B": [17, 0], "C": [3, 18]}, "constraints": constraints}));
    assert!(answer["status"] == "well-constrained" && steps(&answer).contains("numerically"), "{answer}");
    [("BC", 25.0), ("CA", 20.0), ("AB", 15.0)]
        .iter()
        .for_each(|(points, value)| assert_near(side(&answer, points).length(), *value));
}

/// Figure 4: each body fixes the radius, and they turn about the centre.
#[test]
fn counting_is_fooled_by_two_bodies_that_share_a_circle() {
    let body = |[a, b]: [&str; 2]| {
        let clear = json!({"kind": "distance", "line": [a, b], "circle": "c", "value": 1});
        [distance(&format!("O{a}"), 5.0), distance(&format!("O{b}"), 5.0), distance(&format!("{a}{b}"), 6.0), clear]
    };
    let points = json!({"O": [0, 0], "A": [4, 3], "B": [4.2, -3], "C": [-4, 3.1], "D": [-4, -3]});
    let constraints = [body(["A", "B"]), body(["C", "D"])].concat();
    let answer =
        solve(json!({"points": points, "circles": {"c": {"centre": "O", "radius": 2.5}}, "constraints": constraints}));
    assert_eq!(
        [&answer["counted_freedom"], &answer["freedom"], &answer["redundant"]],
        [&json!(0), &json!(1), &json!([7])]
    );
    assert_eq!(answer["movable"], names("CD"));
    assert_near(answer["circles"]["c"]["radius"].as_f64().unwrap(), 3.0);
}

#[test]
fn every_other_kind_holds_at_survey_coordinates_from_a_sketch_in_pixels() {
    let constraints = json!([
        {"kind": "fixed", "point": "A", "at": [512400, 5403200]},
        {"kind": "fixed", "point": "B", "at": [512408, 5403206]},
        {"kind": "orthogonal", "lines": [names("AB"), names("BC")]},
        {"kind": "distance", "lines": [names("AB"), names("DC")], "value": 6},
        {"kind": "equal_length", "lines": [names("AB"), names("CD")]},
        {"kind": "radius", "circle": "c", "value": 4},
        {"kind": "on", "point": "E", "circle": "c"},
        {"kind": "on", "point": "E", "line": names("AB")},
    ]);
    let points = json!({"A": [0, 0], "B": [300, 5], "C": [310, 190], "D": [-8, 170], "E": [110, 9]});
    let answer =
        solve(json!({"points": points, "circles": {"c": {"centre": "A", "radius": 100}}, "constraints": constraints}));
    assert_eq!(answer["status"], "well-constrained");
    for (name, x, y) in [('C', 4.4, 10.8), ('D', -3.6, 4.8), ('E', 3.2, 2.4)] {
        assert_near(at(&answer, name).distance(Point::new(512_400.0 + x, 5_403_200.0 + y)), 0.0);
    }
}

#[test]
fn what_is_free_stays_nearest_to_the_sketch() {
    let answer =
        solve(json!({"points": {"A": [0, 0], "B": [10, 0], "C": [3, 8]}, "constraints": [distance("AB", 12.0)]}));
    assert_eq!((&answer["freedom"], &answer["movable"]), (&json!(2), &names("C")));
    [('A', -1.0, 0.0), ('B', 11.0, 0.0), ('C', 3.0, 8.0)]
        .iter()
        .for_each(|&(name, x, y)| assert_near(at(&answer, name).distance((x, y).into()), 0.0));
}

#[test]
fn conflict_names_only_what_contradicts() {
    let points = json!({"A": [0, 0], "B": [4, 0], "C": [2, 3], "D": [6, 3]});
    let impossible =
        [distance("BD", 3.6), distance("AB", 4.0), distance("CD", 4.0), distance("BC", 3.0), distance("AC", 8.0)];
    let answer = solve(json!({"points": points, "constraints": impossible}));
    assert_eq!((&answer["status"], &answer["conflicting"]), (&json!("inconsistent"), &json!([1, 3, 4])));

    let angles = |last: f64| {
        [("CAB", 50.0), ("ABC", 60.0), ("BCA", last)]
            .map(|(points, value)| json!({"kind": "angle", "points": names(points), "value": value}))
    };
    assert_eq!(solve(json!({"points": points, "constraints": angles(70.0)}))["redundant"], json!([2]));
    assert_eq!(solve(json!({"points": points, "constraints": angles(75.0)}))["conflicting"], json!([0, 1, 2]));
}

#[test]
fn conflict_in_a_long_truss_is_found_where_it_is() {
    let place = |at: usize| Point::new(50.0 * at as f64, 80.0 * (at % 2) as f64);
    let bar = |a: usize, b: usize, value: f64| json!({"kind": "distance", "points": [a.to_string(), b.to_string()], "value": value});
    let pairs = (1..1000_usize).flat_map(|b| (b.saturating_sub(2)..b).map(move |a| (a, b)));
    let mut constraints = Vec::from_iter(pairs.map(|(a, b)| bar(a, b, place(a).distance(place(b)))));
    constraints.push(bar(500, 504, 201.0));
    let points = Value::from_iter((0..1000).map(|at| (at.to_string(), json!([place(at).x, place(at).y]))));
    let answer = solve(json!({"points": points, "constraints": constraints}));
    let named = answer["conflicting"].as_array().unwrap().iter().map(|it| &constraints[it.as_u64().unwrap() as usize]);
    assert_eq!(Vec::from_iter(named), [&bar(500, 502, 100.0), &bar(502, 504, 100.0), &bar(500, 504, 201.0)]);
}

#[test]
fn counting_and_rank_agree_on_random_frameworks() {
    for seed in 0..60 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let points = Value::from_iter(
            ('A'..='H')
                .map(|it| (it.to_string(), json!([random.random_range(0.0..99.0), random.random_range(0.0..99.0)]))),
        );
        let sketch = json!({"points": points});
        let pairs =
            ('A'..='H').flat_map(|b| ('A'..b).map(move |a| format!("{a}{b}"))).filter(|_| random.random_bool(0.48));
        let constraints = Vec::from_iter(pairs.map(|it| distance(&it, side(&sketch, &it).length())));
        let answer = serde_json::to_value(
            Answer::to(&json!({"points": points, "constraints": constraints}).to_string(), 0).unwrap(),
        )
        .unwrap();
        assert_eq!(answer["freedom"], answer["counted_freedom"], "seed {seed}");
        assert_eq!(
            answer["freedom"],
            13 + answer["redundant"].as_array().unwrap().len() - constraints.len(),
            "seed {seed}"
        );
    }
}

#[test]
fn bad_systems_are_refused_with_the_cause() {
    for (constraint, why) in [
        (distance("AX", 1.0), "constraint 0: there is no point “X”"),
        (distance("AB", -1.0), "above zero"),
        (distance("AA", 1.0), "twice"),
        (json!({"kind": "tangent"}), "unknown variant `tangent`"),
        (json!({"kind": "radius", "circle": "c", "value": 1}), "no circle"),
    ] {
        let error =
            Answer::to(&json!({"points": {"A": [0, 0], "B": [1, 0]}, "constraints": [constraint]}).to_string(), 0)
                .unwrap_err();
        assert!(error.to_string().contains(why), "{error}");
    }
}
