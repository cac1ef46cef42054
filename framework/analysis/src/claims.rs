//! Compares each bound of a plugin with the exact worst case in the setting of that bound.

use std::fmt;

use bench_host_text::{counted, number};

use crate::declared::{METRICS, Weights};
use crate::recover::Recovered;
use crate::setting::WeightedSetting;
use crate::{Bracket, Metric, pep};

/// A bound of a plugin's theorem, with the worst case under the bound's own initial condition.
#[derive(Clone, Copy, Debug)]
pub struct TestedClaim {
    setting: WeightedSetting,
    iterations: u64,
    is_about_iterate: bool,
    bound: f64,
    worst: Bracket,
}

impl Recovered {
    /// Tests each bound that holds for the whole class according to the plugin. A bound whose worst
    /// case cannot be computed is left out. So is one that could be tested only in part, unless that part
    /// refutes it.
    pub fn test_claims(&self) -> Vec<TestedClaim> {
        METRICS.into_iter().filter_map(|metric| self.test_claim(metric)).collect()
    }

    fn test_claim(&self, metric: Metric) -> Option<TestedClaim> {
        let stated = self.declared.as_ref()?.stated(metric).ok()?;
        // A constant is tested at only one scale of the function, and raising a negative weight to 0
        // weakens the claim.
        let Weights { distance, gap, constant } = stated.weights;
        let is_whole = !stated.weights.is_only_refutable();
        let (distance, gap) = (distance.max(0.0), gap.max(0.0));
        let share = if gap > 0.0 { gap / (distance + gap) } else { 0.0 };

        let (mu, is_composite) = (self.mu, self.is_composite);
        let setting =
            WeightedSetting { metric, distance: 1.0 - share, gap: share, mu, is_composite };
        let method = self.scheme_ending_at(stated.point.as_deref());
        let tested = TestedClaim {
            setting,
            iterations: self.iterations,
            is_about_iterate: stated.point.is_none(),
            bound: distance + gap + constant,
            worst: pep::worst_case(&method, setting).ok()?,
        };
        (is_whole || tested.is_refuted()).then_some(tested)
    }
}

impl TestedClaim {
    /// Returns whether some function exceeds the bound by much more than the solver's error.
    pub fn is_refuted(&self) -> bool {
        self.worst.refutes(self.bound)
    }

    /// Returns whether the class had a non-smooth term.
    pub fn is_composite(&self) -> bool {
        self.setting.is_composite
    }

    /// Returns the flags with which `analyze` finds this worst case, if it can.
    pub fn flags(&self) -> Option<String> {
        let WeightedSetting { metric, mu, is_composite, .. } = self.setting;
        let start = match self.setting.gap {
            0.0 => "distance",
            1.0 => "gap",
            _ => return None,
        };
        let metric = match metric {
            Metric::Gap => "gap",
            Metric::Grad => "grad",
            Metric::Distance => "distance",
        };
        let (iterations, composite) =
            (self.iterations, if is_composite { " --composite" } else { "" });
        self.is_about_iterate.then(|| {
            format!(
                "--iterations {iterations} --mu {mu} --metric {metric} --start {start}{composite}"
            )
        })
    }
}

/// Says what the claim is, and what the worst case is.
impl fmt::Display for TestedClaim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let WeightedSetting { metric, distance, gap, mu, is_composite } = self.setting;
        let start_gap = if is_composite { "F(x0) − F*" } else { "f(x0) − f*" };
        let given = match gap {
            0.0 => "|x0 − x*|²".to_owned(),
            1.0 => start_gap.to_owned(),
            _ => format!("{} |x0 − x*|² + {} ({start_gap})", number(distance, 6), number(gap, 6)),
        };
        let term = if is_composite { "any convex term, " } else { "" };
        let worst = match self.worst.primal {
            f64::INFINITY => "unbounded".to_owned(),
            worst => number(worst, 7),
        };
        write!(
            f,
            "{} ≤ {} after {}, for {given} ≤ 1, {term}L = 1 and mu = {mu}, but the worst case is {worst}",
            metric.formula(is_composite),
            number(self.bound, 7),
            counted(self.iterations, "iteration"),
        )
    }
}
