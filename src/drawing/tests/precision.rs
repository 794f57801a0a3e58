//! Monte Carlo: the stated covariances match the scatter.

use super::*;

const TRIALS: u64 = 400;

/// The mean of squared errors over their stated variances, which is one if those are right.
fn mean(ratios: impl Iterator<Item = f64>) -> f64 {
    let ratios: Vec<f64> = ratios.collect();
    ratios.iter().sum::<f64>() / ratios.len() as f64
}

/// A sheet that knows the hand's aim already, so that only the propagation is on trial.
fn practised(seed: u64, aim: f64) -> Sheet {
    let mut sheet = Sheet { hand: Hand::new(seed, aim, 1.0), ..Sheet::new(seed) };
    sheet.drawing.apply(|doc, _| doc.edit_header(|header| (0..2000).for_each(|_| header.hand.learn(aim, 1.0))));
    sheet
}

#[test]
fn covariance_of_a_fitted_line_matches_its_scatter() {
    for (aim, length) in [(3.0, 80.0), (3.0, 400.0), (5.0, 200.0)] {
        let lines: Vec<_> = (0..TRIALS)
            .map(|seed| {
                let mut sheet = practised(seed, aim);
                sheet.path(&[(0.0, 0.0), (length, 0.0)]);
                sheet.doc().lines[LineId(1)].seen().line
            })
            .collect();
        let offset = mean(lines.iter().map(|line| line.axis.origin.y.powi(2) / line.offset_variance));
        let angle = mean(lines.iter().map(|line| line.axis.angle().powi(2) / line.angle_variance));
        assert!(
            (0.75..1.35).contains(&offset) && (0.75..1.35).contains(&angle),
            "aim {aim}, length {length}: {offset}, {angle}"
        );
    }
}

#[test]
fn covariance_after_the_adjustment_matches_its_scatter() {
    let ratios = (0..TRIALS).flat_map(|seed| {
        let mut sheet = practised(seed, 3.0);
        ring::sides(&corners(HOUSE)).for_each(|side| sheet.path(&[side.0.into(), side.1.into()]));
        let mut precision = Precision::new(sheet.doc());
        ring::sides(&corners(HOUSE))
            .map(|side| {
                let line = precision.line(sheet.line_at(side.midpoint().x, side.midpoint().y)).unwrap();
                line.axis.across(side.0).powi(2) / line.variance_at(side.0)
            })
            .collect::<Vec<_>>()
    });
    let ratio = mean(ratios);
    assert!((0.75..1.35).contains(&ratio), "{ratio}");
}

#[test]
fn aim_is_learnt_from_the_work() {
    for aim in [2.0, 6.0] {
        let mut sheet = Sheet { hand: Hand::new(1, aim, 1.0), ..Sheet::new(1) };
        for house in 0..25 {
            let corners: Vec<Point> =
                corners(HOUSE).iter().map(|&corner| corner + (2000.0 * f64::from(house), 0.0)).collect();
            ring::sides(&corners).for_each(|side| sheet.path(&[side.0.into(), side.1.into()]));
        }
        let learnt = sheet.doc().header.hand.aim();
        assert!((learnt / aim - 1.0).abs() < 0.25 && sheet.planes() >= 24, "{aim} was learnt as {learnt}");
    }
}
