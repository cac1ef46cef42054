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
    /// One cell for each seed. Never empty.
    pub cells: Vec<&'a Cell>,
}

impl Run {
    /// The run's problems, in the order of the plan.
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

    /// Measures the costs of every experiment in this unit from now on.
    pub fn measure_costs_in(&mut self, unit: CostUnit) {
        for cell in &self.cells {
            self.manifest.costs.insert(cell.key.experiment.clone(), unit);
        }
    }
}

impl<'a> ProblemResults<'a> {
    /// Every cell.
    pub fn cells(&self) -> impl Iterator<Item = &'a Cell> {
        self.algorithms.iter().flat_map(|entrant| entrant.cells.iter().copied())
    }

    /// The first record that knows the problem's constants, if the problem ever loaded.
    pub fn facts(&self) -> Option<&'a Record> {
        self.cells().map(|cell| &cell.record).find(|record| record.dimension.is_some())
    }

    /// The gap below which rounding decides, at its largest over the seeds.
    pub fn precision_floor(&self) -> f64 {
        self.cells().filter_map(|cell| cell.record.f_star_error).fold(0.0, f64::max)
    }

    /// Whether the start point of every instance is already optimal.
    pub fn starts_at_optimum(&self) -> bool {
        let mut started = self.cells().filter(|cell| !cell.samples.is_empty()).peekable();
        started.peek().is_some() && started.all(Cell::starts_at_optimum)
    }

    /// Whether f* is known well enough to tell who is below this share of the starting gap.
    pub fn can_measure(&self, share: f64) -> bool {
        self.finest_target().is_some_and(|finest| finest <= share)
    }

    /// The share of the starting gap that decides the ranks.
    pub(crate) fn target(&self) -> Option<f64> {
        let asked = self.cells().find_map(|cell| cell.record.tolerance);
        Some(asked.unwrap_or(DEFAULT_TARGET).max(self.finest_target()?))
    }

    /// The least share of the starting gap that is well above the error of f*, on every instance.
    /// Returns `None` if f* is unknown, or too inexact to measure any progress.
    fn finest_target(&self) -> Option<f64> {
        let finest = |cell: &Cell| {
            let start = cell.starting_gap().filter(|_| !cell.starts_at_optimum())?;
            let error = cell.record.f_star_error.unwrap_or(0.0);
            Some(if start > 0.0 { FLOOR_MARGIN * error / start } else { 1.0 })
        };
        let finest = self.cells().filter_map(finest).reduce(f64::max)?;
        Some(power_of_ten_above(finest)).filter(|&share| share < 1.0)
    }
}

impl AlgorithmResults<'_> {
    /// The worst status of any seed.
    pub fn status(&self) -> Status {
        self.cells.iter().map(|cell| cell.record.status).max().unwrap_or_default()
    }

    /// The verdict of any seed that most needs attention.
    pub fn certificate(&self) -> Certificate {
        self.cells.iter().map(|cell| cell.record.certificate).max().unwrap_or_default()
    }

    /// The median of a measure over the seeds that have it.
    pub fn median(&self, measure: impl Fn(&Record) -> Option<f64>) -> Option<f64> {
        median(self.cells.iter().filter_map(|cell| measure(&cell.record)).collect())
    }

    /// Whether the unit of cost measures the algorithm's work, on every seed.
    pub fn has_cost(&self) -> bool {
        self.cells.iter().all(|cell| cell.has_cost_in(self.unit))
    }

    /// The median cost after which the gap stayed below `share` of its start.
    pub fn cost(&self, share: f64) -> Option<f64> {
        self.typical(|cell| cell.cost_in(self.unit, share)).filter(|_| self.has_cost())
    }

    /// Its 95% bootstrap interval.
    pub fn cost_interval(&self, share: f64) -> Option<(f64, f64)> {
        bootstrap(&self.over_seeds(|cell| cell.cost_in(self.unit, share)), |costs| {
            median(costs.to_vec()).unwrap_or(f64::INFINITY)
        })
    }

    /// The median cost at which the gap first fell to `share` of its start.
    pub fn first_touch(&self, share: f64) -> Option<f64> {
        self.typical(|cell| Some(self.unit.of(cell.reach(share).touches?)))
            .filter(|_| self.has_cost())
    }

    /// The least that any of its seeds was allowed to spend. A seed that reached no iterate is
    /// passed over, since it would have everyone compared at the start point.
    pub fn allowance(&self) -> f64 {
        let ranked = self.counted_cells().filter(|cell| cell.record.status.is_ranked());
        let allowances = ranked.map(|cell| cell.allowance(self.unit));
        allowances.filter(|&allowance| allowance > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// The median of a measure, in which a seed that failed or fell short counts as infinite.
    pub(crate) fn typical(&self, measure: impl Fn(&Cell) -> Option<f64>) -> Option<f64> {
        median(self.over_seeds(measure)).filter(|value| value.is_finite())
    }

    fn over_seeds(&self, measure: impl Fn(&Cell) -> Option<f64>) -> Vec<f64> {
        let if_ranked = |cell: &Cell| measure(cell).filter(|_| cell.record.status.is_ranked());
        self.counted_cells().map(|cell| if_ranked(cell).unwrap_or(f64::INFINITY)).collect()
    }

    /// Leaves out the instances on which no gap can be compared: those that start at the optimum,
    /// and those with no f* where others have one.
    fn counted_cells(&self) -> impl Iterator<Item = &Cell> {
        let some_have_gaps = self.cells.iter().any(|cell| cell.starting_gap().is_some());
        self.cells.iter().copied().filter(move |cell| {
            let lacks_gap = cell.samples.first().is_some_and(|start| start.gap.is_none());
            !(cell.starts_at_optimum() || (some_have_gaps && lacks_gap))
        })
    }
}

/// Groups in order of first appearance.
fn group<'a, K: Copy + Eq + Hash>(
    cells: impl IntoIterator<Item = &'a Cell>,
    key: impl Fn(&'a Cell) -> K,
) -> impl Iterator<Item = (K, Vec<&'a Cell>)> {
    let mut groups: Vec<(K, Vec<&Cell>)> = Vec::new();
    let mut places = HashMap::new();
    for cell in cells {
        let place = *places.entry(key(cell)).or_insert_with(|| {
            groups.push((key(cell), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(cell);
    }
    groups.into_iter()
}
