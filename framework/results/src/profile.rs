//! Performance profiles (Dolan and Moré) and data profiles (Moré and Wild), across problems.

use std::collections::BTreeMap;

use crate::{CostUnit, ProblemResults};

/// What each algorithm paid to stay below one tolerance, on each problem instance.
#[derive(Clone, Debug, PartialEq)]
pub struct Costs<'a> {
    /// The unit of the costs.
    pub unit: CostUnit,
    /// The algorithms whose work this unit measures.
    pub algorithms: Vec<&'a str>,
    /// A row for each problem and seed, with each algorithm's cost. `None` is unsolved:
    /// not reached, skipped, failed or not run.
    pub instances: Vec<Vec<Option<f64>>>,
}

/// The corners of a rising staircase: from each x on, this share of the instances is solved.
pub type Staircase = Vec<(f64, f64)>;

impl<'a> Costs<'a> {
    /// Problems without an f*, or whose precision floor hides the tolerance, are left out.
    pub fn new(contests: &[ProblemResults<'a>], tolerance: f64) -> Self {
        let unit = contests.first().map(|contest| contest.unit).unwrap_or_default();
        let entrants = || contests.iter().flat_map(|contest| &contest.algorithms);
        let mut algorithms = Vec::new();
        for entrant in entrants() {
            if !algorithms.contains(&entrant.algorithm) {
                algorithms.push(entrant.algorithm);
            }
        }
        for entrant in entrants().filter(|entrant| !entrant.has_cost()) {
            algorithms.retain(|algorithm| *algorithm != entrant.algorithm);
        }

        let mut instances = Vec::new();
        for contest in contests.iter().filter(|contest| contest.can_measure(tolerance)) {
            let mut by_seed = BTreeMap::new();
            for cell in contest.cells() {
                let row =
                    by_seed.entry(cell.key.seed).or_insert_with(|| vec![None; algorithms.len()]);
                if let Some(column) = algorithms.iter().position(|name| *name == cell.key.algorithm)
                {
                    row[column] = cell.cost_in(unit, tolerance);
                }
            }
            for cell in contest.cells().filter(|cell| cell.starts_at_optimum()) {
                by_seed.remove(&cell.key.seed);
            }
            instances.extend(by_seed.into_values());
        }
        Self { unit, algorithms, instances }
    }

    /// The share solved within each multiple of the least cost. A cost of zero counts as the
    /// least cost above zero, so that every ratio exists.
    pub fn performance_profile(&self, algorithm: usize) -> Staircase {
        self.staircase(|row| {
            let best = row.iter().flatten().copied().reduce(f64::min)?;
            let least = self.unit.resolution();
            Some(row[algorithm]?.max(least) / best.max(least))
        })
    }

    /// The share solved within each cost.
    pub fn data_profile(&self, algorithm: usize) -> Staircase {
        self.staircase(|row| row[algorithm])
    }

    fn staircase(&self, measure: impl Fn(&[Option<f64>]) -> Option<f64>) -> Staircase {
        let mut solved: Vec<f64> = self.instances.iter().filter_map(|row| measure(row)).collect();
        solved.sort_by(f64::total_cmp);
        let corner = |&x: &f64| {
            (x, solved.partition_point(|&other| other <= x) as f64 / self.instances.len() as f64)
        };
        let mut corners: Staircase = solved.iter().map(corner).collect();
        corners.dedup();
        corners
    }
}

#[cfg(test)]
mod tests {
    use super::{CostUnit, Costs};

    #[test]
    fn ties_failures_and_zero_costs() {
        let instances = vec![
            vec![Some(10.0), Some(10.0), Some(40.0)],
            vec![Some(30.0), Some(15.0), None],
            vec![None, None, None],
            vec![Some(0.0), Some(0.0), Some(2.0)],
            vec![None, Some(60.0), Some(20.0)],
        ];
        let costs = Costs { unit: CostUnit::Calls, algorithms: vec!["a", "b", "c"], instances };
        assert_eq!(costs.performance_profile(0), [(1.0, 0.4), (2.0, 0.6)]);
        assert_eq!(costs.performance_profile(1), [(1.0, 0.6), (3.0, 0.8)]);
        assert_eq!(costs.performance_profile(2), [(1.0, 0.2), (2.0, 0.4), (4.0, 0.6)]);
        assert_eq!(costs.data_profile(0), [(0.0, 0.2), (10.0, 0.4), (30.0, 0.6)]);
        assert_eq!(costs.data_profile(2), [(2.0, 0.2), (20.0, 0.4), (40.0, 0.6)]);
    }
}
