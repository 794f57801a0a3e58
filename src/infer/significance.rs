//! The chi-squared test of a relation (Meidow, equation 1), and the odds that rank the relations that pass it.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::Settings;
use crate::solve::Relation;

/// A significance level, with its critical values worked out once.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub struct Significance {
    alpha: f64,
    /// The critical value of χ² with one degree of freedom.
    pub one: f64,
    /// The critical value of χ² with two.
    pub two: f64,
}

impl Significance {
    /// A roof holds dozens of true relations, and at the customary 0.05 most roofs would lose one.
    pub const DEFAULT: f64 = 0.001;

    pub fn alpha(self) -> f64 {
        self.alpha
    }
}

impl TryFrom<f64> for Significance {
    type Error = String;

    fn try_from(alpha: f64) -> Result<Self, String> {
        if !(alpha > 0.0 && alpha < 1.0) {
            return Err(format!("the significance level must lie between 0 and 1, not {alpha}"));
        }
        let one = Normal::standard().inverse_cdf(alpha.max(1e-300) / 2.0).powi(2);
        Ok(Self { alpha, one, two: -2.0 * alpha.ln() })
    }
}

impl From<Significance> for f64 {
    fn from(significance: Significance) -> f64 {
        significance.alpha
    }
}

impl Default for Significance {
    fn default() -> Self {
        Self::try_from(Self::DEFAULT).expect("the default is a probability")
    }
}

/// A relation that may have been meant.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    pub relation: Relation,
    /// The variance by which the real thing may miss the relation and still be meant to have it.
    pub slack: f64,
    /// The prior odds of the relation, times the range over which its misfit would spread were it not meant.
    pub prior: f64,
    /// Whether chance alone often passes the test, so that the odds must favour the relation too.
    pub doubtful: bool,
}

impl Hypothesis {
    /// The log odds that the relation was meant, given its misfit.
    pub fn odds(&self, misfit: f64, variance: f64) -> f64 {
        let variance = variance + self.slack;
        self.prior.ln() - 0.5 * (misfit * misfit / variance + (TAU * variance).ln())
    }

    pub fn passes(&self, misfit: f64, variance: f64, settings: &Settings) -> bool {
        misfit * misfit < settings.critical(self.doubtful) * (variance + self.slack)
            && (!self.doubtful || self.odds(misfit, variance) > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_match_the_tables() {
        let level = Significance::try_from(0.05).unwrap();
        assert!((level.one - 3.841).abs() < 1e-3 && (level.two - 5.991).abs() < 1e-3);
    }

    #[test]
    fn level_outside_the_unit_interval_is_refused() {
        assert!([0.0, 1.0, -0.1, f64::NAN].into_iter().all(|alpha| Significance::try_from(alpha).is_err()));
    }
}
