//! The results of one problem, and of one algorithm on it.

use std::sync::Arc;

use crate::cost::{DEFAULT_TARGET, FLOOR_MARGIN, power_of_ten_above};
use crate::{Cell, Certificate, CostUnit, Record, SpecParts, Status, Tuning, bootstrap, median};

/// All the algorithms of one experiment on one problem.
#[derive(Debug)]
pub struct ProblemResults<'a> {
    /// The experiment's title.
    pub experiment: &'a str,
    /// The problem's spec.
    pub problem: &'a str,
    /// The name under which the problem is shown.
    pub label: String,
    /// The unit of its costs.
    pub unit: CostUnit,
    /// The algorithms, in the order of the plan.
    pub algorithms: Vec<AlgorithmResults<'a>>,
    /// Renamed to `algorithms`.
    #[deprecated = "use `algorithms`"]
    pub entrants: Vec<AlgorithmResults<'a>>,
}

/// One algorithm on one problem, over all its seeds.
#[derive(Clone, Debug)]
pub struct AlgorithmResults<'a> {
    /// The algorithm's spec.
    pub algorithm: &'a str,
    /// The name under which the algorithm is shown.
    pub label: Arc<str>,
    /// The unit of its costs.
    pub unit: CostUnit,
    /// One cell for each seed. It is never empty.
    pub cells: Vec<&'a Cell>,
    /// The variants of a tuned algorithm. `cells` are those of the best variant.
    pub tuned: Option<Arc<Tuned<'a>>>,
}

/// The variants of a tuned algorithm on one problem.
#[derive(Debug)]
pub struct Tuned<'a> {
    /// The parameters that were tuned.
    pub tuning: &'a Tuning,
    /// The results of every variant.
    pub variants: ProblemResults<'a>,
    pub(crate) winner: Option<usize>,
}

impl<'a> Tuned<'a> {
    /// Returns the best variant, or `None` if no variant has a rank.
    pub fn chosen(&self) -> Option<&AlgorithmResults<'a>> {
        Some(&self.variants.algorithms[self.winner?])
    }

    /// Returns the name of each tuned parameter, with its value in the best variant.
    pub fn chosen_values(&self) -> Vec<(String, String)> {
        let params = self.chosen().into_iter().flat_map(|chosen| chosen.parts().params);
        params.filter(|(key, _)| self.tuning.values.contains_key(key)).collect()
    }

    /// Returns what all the variants spent, on all seeds.
    pub fn cost(&self) -> f64 {
        let last_samples = self.variants.cells().filter_map(|cell| cell.samples.last());
        last_samples.fold(0.0, |sum, last| sum + self.variants.unit.of(last))
    }
}

impl<'a> ProblemResults<'a> {
    pub(crate) fn new(
        experiment: &'a str,
        problem: &'a str,
        unit: CostUnit,
        algorithms: Vec<AlgorithmResults<'a>>,
    ) -> Self {
        #[expect(deprecated)]
        Self { experiment, problem, label: String::new(), unit, algorithms, entrants: Vec::new() }
    }

    /// Returns the name and the parameters of the problem.
    pub fn parts(&self) -> SpecParts {
        let Cell { key, record, .. } = self.algorithms[0].cells[0];
        SpecParts::new(self.problem, &key.problem_name, record.problem_params.as_deref())
    }

    /// Returns the cells of all algorithms and seeds, without the variants that lost a tuning.
    pub fn cells(&self) -> impl Iterator<Item = &'a Cell> {
        self.algorithms.iter().flat_map(|results| results.cells.iter().copied())
    }

    /// Returns the first record that has the problem's constants, or `None` if the problem never
    /// loaded.
    pub fn facts(&self) -> Option<&'a Record> {
        self.cells().map(|cell| &cell.record).find(|record| record.dimension.is_some())
    }

    /// Returns the largest error of f* over the seeds. Smaller gaps are dominated by rounding
    /// error.
    pub fn precision_floor(&self) -> f64 {
        self.cells().filter_map(|cell| cell.record.f_star_error).fold(0.0, f64::max)
    }

    /// Returns whether the start point of every instance is already optimal.
    pub fn starts_at_optimum(&self) -> bool {
        let mut started = self.cells().filter(|cell| !cell.samples.is_empty()).peekable();
        started.peek().is_some() && started.all(Cell::starts_at_optimum)
    }

    /// Returns whether the algorithms are compared by their gaps, which requires that most instances
    /// have an f*. Otherwise they are compared by f.
    pub fn has_gaps(&self) -> bool {
        most_have_gaps(self.cells())
    }

    /// Returns the number of seeds that the ranks leave out, and the number of all seeds.
    pub fn seeds_left_out(&self) -> (usize, usize) {
        let counts = |results: &AlgorithmResults| {
            (results.cells.len() - results.counted_cells().count(), results.cells.len())
        };
        self.algorithms.iter().map(counts).max().unwrap_or_default()
    }

    /// Returns whether f* is accurate enough to measure a relative gap of `fraction`.
    pub fn can_measure(&self, fraction: f64) -> bool {
        self.finest_target().is_some_and(|finest| finest <= fraction)
    }

    /// Returns the relative gap that is used for the ranks.
    pub(crate) fn target(&self) -> Option<f64> {
        let asked = self.cells().find_map(|cell| cell.record.tolerance);
        Some(asked.unwrap_or(DEFAULT_TARGET).max(self.finest_target()?))
    }

    /// Returns the smallest relative gap that is well above the error of f* on every instance.
    /// Returns `None` if f* is unknown, or too inaccurate to measure any progress.
    fn finest_target(&self) -> Option<f64> {
        let finest = |cell: &Cell| {
            let start = cell.starting_gap().filter(|_| !cell.starts_at_optimum())?;
            let error = cell.record.f_star_error.unwrap_or(0.0);
            Some(if start > 0.0 { FLOOR_MARGIN * error / start } else { 1.0 })
        };
        let finest =
            self.cells().filter_map(finest).reduce(f64::max).filter(|_| self.has_gaps())?;
        Some(power_of_ten_above(finest)).filter(|&fraction| fraction < 1.0)
    }
}

impl<'a> AlgorithmResults<'a> {
    pub(crate) fn new(algorithm: &'a str, unit: CostUnit, cells: Vec<&'a Cell>) -> Self {
        Self { algorithm, label: algorithm.into(), unit, cells, tuned: None }
    }

    /// Returns the name of the plugin.
    pub fn name(&self) -> &'a str {
        &self.cells[0].key.algorithm_name
    }

    /// Returns the name and the parameters of the algorithm.
    pub fn parts(&self) -> SpecParts {
        let params = self.cells[0].record.algorithm_params.as_deref();
        match &self.tuned {
            Some(tuned) => tuned.tuning.algorithm.clone(),
            None => SpecParts::new(self.algorithm, self.name(), params),
        }
    }

    /// Returns the worst status of any seed.
    pub fn status(&self) -> Status {
        self.cells.iter().map(|cell| cell.record.status).max().unwrap_or_default()
    }

    /// Returns whether a flag is true on any seed.
    pub fn any_record(&self, flag: impl Fn(&Record) -> Option<bool>) -> bool {
        self.cells.iter().any(|cell| flag(&cell.record) == Some(true))
    }

    /// Returns the most serious verdict of any seed.
    pub fn certificate(&self) -> Certificate {
        self.cells.iter().map(|cell| cell.record.certificate).max().unwrap_or_default()
    }

    /// Returns whether the premises of the algorithm's theorem are not met on some seed.
    pub fn has_unmet_premises(&self) -> bool {
        self.cells.iter().any(|cell| cell.record.certificate == Certificate::PremisesUnmet)
    }

    /// Returns the median of a measure over the seeds that have a value for it.
    pub fn median(&self, measure: impl Fn(&Record) -> Option<f64>) -> Option<f64> {
        median(self.cells.iter().filter_map(|cell| measure(&cell.record)).collect())
    }

    /// Returns whether the unit is a valid measure of the algorithm's cost on every seed.
    pub fn has_cost(&self) -> bool {
        self.cells.iter().all(|cell| cell.has_cost_in(self.unit))
    }

    /// Returns the median cost after which the relative gap stayed below `fraction`.
    pub fn cost(&self, fraction: f64) -> Option<f64> {
        self.median_over_seeds(|cell| cell.cost_in(self.unit, fraction)).filter(|_| self.has_cost())
    }

    /// Returns the 95% bootstrap interval of [`Self::cost`].
    pub fn cost_interval(&self, fraction: f64) -> Option<(f64, f64)> {
        bootstrap(&self.over_seeds(|cell| cell.cost_in(self.unit, fraction)), |costs| {
            median(costs.to_vec()).unwrap_or(f64::INFINITY)
        })
    }

    /// Returns the median cost at which the relative gap first reached `fraction`.
    pub fn first_touch(&self, fraction: f64) -> Option<f64> {
        self.median_over_seeds(|cell| Some(self.unit.of(cell.reach(fraction).touches?)))
            .filter(|_| self.has_cost())
    }

    /// Returns the minimum, over the seeds, of the cost that a seed was allowed. A seed that
    /// produced no iterate is ignored, or else all methods would be compared at the start point.
    pub fn allowance(&self) -> f64 {
        let ranked = self.counted_cells().filter(|cell| cell.record.status.is_ranked());
        let allowances = ranked.map(|cell| cell.allowance(self.unit));
        allowances.filter(|&allowance| allowance > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// Returns the median of a measure over the seeds, if it is finite. A seed that failed or has
    /// no value counts as infinite.
    pub(crate) fn median_over_seeds(&self, measure: impl Fn(&Cell) -> Option<f64>) -> Option<f64> {
        median(self.over_seeds(measure)).filter(|value| value.is_finite())
    }

    fn over_seeds(&self, measure: impl Fn(&Cell) -> Option<f64>) -> Vec<f64> {
        let if_ranked = |cell: &Cell| measure(cell).filter(|_| cell.record.status.is_ranked());
        self.counted_cells().map(|cell| if_ranked(cell).unwrap_or(f64::INFINITY)).collect()
    }

    /// Returns the cells whose gaps can be compared. This excludes instances that start at the
    /// optimum, and instances with no f* if most instances have one.
    fn counted_cells(&self) -> impl Iterator<Item = &Cell> {
        let has_gaps = most_have_gaps(self.cells.iter().copied());
        self.cells.iter().copied().filter(move |cell| {
            let has_no_gap = cell.samples.first().is_some_and(|start| start.gap.is_none());
            !(cell.starts_at_optimum() || (has_gaps && has_no_gap))
        })
    }
}

/// Returns whether at least half of the cells that started have an f*, and at least one.
fn most_have_gaps<'a>(cells: impl Iterator<Item = &'a Cell>) -> bool {
    let (mut with, mut without) = (0, 0);
    for start in cells.filter_map(|cell| cell.samples.first()) {
        if start.gap.is_some() { with += 1 } else { without += 1 }
    }
    with > 0 && with >= without
}
