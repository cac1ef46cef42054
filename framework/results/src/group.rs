//! Cells, grouped by problem and then by algorithm.

use std::collections::HashMap;
use std::hash::Hash;

use crate::cost::{DEFAULT_TARGET, FLOOR_MARGIN, power_of_ten_above};
use crate::{Cell, Certificate, CostUnit, Record, Run, Status, bootstrap, median};

/// All the algorithms of one experiment on one problem.
#[derive(Debug)]
pub struct ProblemResults<'a> {
    /// The experiment's title.
    pub experiment: &'a str,
    /// The problem's spec.
    pub problem: &'a str,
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
    /// The unit of its costs.
    pub unit: CostUnit,
    /// One cell for each seed. It is never empty.
    pub cells: Vec<&'a Cell>,
}

impl Run {
    /// Returns the results of each problem, in the order of the plan.
    pub fn by_problem(&self) -> Vec<ProblemResults<'_>> {
        group(&self.cells, |cell| (cell.key.experiment.as_str(), cell.key.problem.as_str()))
            .map(|((experiment, problem), cells)| {
                let unit = self.manifest.costs.get(experiment).copied().unwrap_or_default();
                let algorithms: Vec<_> = group(cells, |cell| cell.key.algorithm.as_str())
                    .map(|(algorithm, cells)| AlgorithmResults { algorithm, unit, cells })
                    .collect();
                #[expect(deprecated)]
                ProblemResults {
                    experiment,
                    problem,
                    unit,
                    entrants: algorithms.clone(),
                    algorithms,
                }
            })
            .collect()
    }

    /// Sets the unit of cost of every experiment.
    pub fn measure_costs_in(&mut self, unit: CostUnit) {
        for cell in &self.cells {
            self.manifest.costs.insert(cell.key.experiment.clone(), unit);
        }
    }
}

impl<'a> ProblemResults<'a> {
    /// Returns the cells of all algorithms and seeds.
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
        let finest = self.cells().filter_map(finest).reduce(f64::max)?;
        Some(power_of_ten_above(finest)).filter(|&fraction| fraction < 1.0)
    }
}

impl AlgorithmResults<'_> {
    /// Returns the worst status of any seed.
    pub fn status(&self) -> Status {
        self.cells.iter().map(|cell| cell.record.status).max().unwrap_or_default()
    }

    /// Returns the most serious verdict of any seed.
    pub fn certificate(&self) -> Certificate {
        self.cells.iter().map(|cell| cell.record.certificate).max().unwrap_or_default()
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
    /// optimum, and instances with no f* if other instances have one.
    fn counted_cells(&self) -> impl Iterator<Item = &Cell> {
        let some_have_gaps = self.cells.iter().any(|cell| cell.starting_gap().is_some());
        self.cells.iter().copied().filter(move |cell| {
            let has_no_gap = cell.samples.first().is_some_and(|start| start.gap.is_none());
            !(cell.starts_at_optimum() || (some_have_gaps && has_no_gap))
        })
    }
}

/// Groups the cells by key. The groups are in order of first appearance.
fn group<'a, K: Copy + Eq + Hash>(
    cells: impl IntoIterator<Item = &'a Cell>,
    key: impl Fn(&'a Cell) -> K,
) -> impl Iterator<Item = (K, Vec<&'a Cell>)> {
    let mut groups: Vec<(K, Vec<&Cell>)> = Vec::new();
    let mut indices = HashMap::new();
    for cell in cells {
        let index = *indices.entry(key(cell)).or_insert_with(|| {
            groups.push((key(cell), Vec::new()));
            groups.len() - 1
        });
        groups[index].1.push(cell);
    }
    groups.into_iter()
}
