//! Ranks the algorithms on each problem. Every table, finding and choice of a best variant uses
//! these ranks.

use std::collections::HashMap;

use crate::{
    AlgorithmResults, Cell, CostUnit, ProblemResults, Run, Sample, StandingRecord, Status, Tuned,
};

/// The algorithms on one problem, sorted by rank.
///
/// Algorithms that stay below the target come first, in order of cost. The others follow in order
/// of their gap at the common cost, or of their objective value if f* is unknown. Each measure is a
/// median over the seeds, in which a seed that failed or did not reach the target counts as
/// infinite.
#[derive(Debug)]
pub struct Standings<'a> {
    /// The problem, and its cells.
    pub problem_results: &'a ProblemResults<'a>,
    /// The relative gap to reach. It is `None` if f* is unknown or too inaccurate.
    pub target: Option<f64>,
    /// The smallest budget of any algorithm that missed the target.
    pub common_cost: Option<f64>,
    /// Whether the results are gaps. If not, they are values of f.
    pub has_gaps: bool,
    /// One row for each algorithm.
    pub rows: Vec<Standing<'a>>,
}

/// The standing of one algorithm.
#[derive(Debug)]
pub struct Standing<'a> {
    /// The algorithm and its cells.
    pub results: &'a AlgorithmResults<'a>,
    /// Renamed to `results`.
    #[deprecated = "use `results`"]
    pub entrant: &'a AlgorithmResults<'a>,
    /// The rank, starting from 1. Tied algorithms have the same rank. It is `None` if the algorithm
    /// has no result, or no cost in this unit.
    pub rank: Option<usize>,
    /// The cost after which its gap stayed below the target.
    pub cost: Option<f64>,
    /// The gap or objective value at the common cost.
    pub at_common_cost: Option<f64>,
    /// The last gap or objective value.
    pub last: Option<f64>,
    /// Whether iterates that were not recorded could put this algorithm ahead of the row above.
    pub could_move_up: bool,
}

impl<'a> ProblemResults<'a> {
    /// Ranks the algorithms.
    pub fn standings(&'a self) -> Standings<'a> {
        let mut standings = Standings {
            problem_results: self,
            target: self.target(),
            common_cost: None,
            has_gaps: self.has_gaps(),
            rows: Vec::new(),
        };
        let mut rows: Vec<_> = self.algorithms.iter().map(|e| standings.unranked_row(e)).collect();
        standings.common_cost = common_cost(&rows);
        for row in rows.iter_mut().filter(|row| row.can_be_ranked()) {
            row.at_common_cost = standings.result_at_common_cost(row.results);
        }

        rows.sort_by(|a, b| a.score().partial_cmp(&b.score()).unwrap_or(std::cmp::Ordering::Equal));
        let ranked = rows.iter().take_while(|row| row.can_be_ranked()).count();
        for index in 0..ranked {
            rows[index].rank = Some(index + 1);
            if let [.., above, row] = &mut rows[..=index] {
                if standings.are_tied(above, row) {
                    row.rank = above.rank;
                }
                row.could_move_up = standings.could_move_up(row, above);
            }
        }
        Standings { rows, ..standings }
    }
}

/// Returns the smallest allowance of the algorithms that missed the target, or of all algorithms if
/// none missed it.
fn common_cost(rows: &[Standing]) -> Option<f64> {
    let mut compared: Vec<_> = rows.iter().filter(|row| row.can_be_ranked()).collect();
    if compared.iter().any(|row| row.cost.is_none()) {
        compared.retain(|row| row.cost.is_none());
    }
    let minimum = compared.iter().map(|row| row.results.allowance()).reduce(f64::min)?;
    if minimum.is_finite() {
        return Some(minimum);
    }
    // They all stopped by themselves, so the highest of their costs includes every last iterate.
    let spent = |results: &AlgorithmResults| {
        results.cells.iter().map(|cell| cell.spent(results.unit)).fold(0.0, f64::max)
    };
    compared.iter().map(|row| spent(row.results)).reduce(f64::max)
}

impl<'a> Standings<'a> {
    /// Returns the unit of the costs.
    pub fn unit(&self) -> CostUnit {
        self.problem_results.unit
    }

    /// Returns the rows of rank 1.
    pub fn winners(&self) -> impl Iterator<Item = &Standing<'a>> {
        self.rows.iter().take_while(|row| row.rank == Some(1))
    }

    fn unranked_row(&self, results: &'a AlgorithmResults<'a>) -> Standing<'a> {
        #[expect(deprecated)]
        Standing {
            results,
            entrant: results,
            rank: None,
            cost: self.target.and_then(|target| results.cost(target)),
            at_common_cost: None,
            last: results.median_over_seeds(|cell| self.result(cell.samples_in_budget().last()?)),
            could_move_up: false,
        }
    }

    fn result(&self, sample: &Sample) -> Option<f64> {
        if self.has_gaps { sample.gap } else { Some(sample.f) }
    }

    /// Returns the result at the common cost. It is `None` for an algorithm that reached the target
    /// and whose allowance is below the common cost.
    fn result_at_common_cost(&self, results: &AlgorithmResults) -> Option<f64> {
        let cost = self.common_cost.filter(|&cost| cost <= results.allowance())?;
        results.median_over_seeds(|cell| {
            self.result(&cell.samples[cell.index_at_cost(self.unit(), cost)?])
        })
    }

    /// Returns whether two rows tie. Results may differ by rounding error, so that two equivalent
    /// forms of a method get the same rank.
    fn are_tied(&self, row: &Standing, other: &Standing) -> bool {
        let ((cost, result), (other_cost, other_result)) = (row.score(), other.score());
        let allowed = if self.has_gaps {
            1e-9 * result.abs()
        } else {
            // A constant that is added to f changes only its rounding error, and not its decrease.
            let start = row.results.median_over_seeds(|cell| Some(cell.samples.first()?.f));
            let decrease = start.map_or(0.0, |start| (start - result).abs());
            1e-13 * decrease + 16.0 * f64::EPSILON * result.abs()
        };
        cost == other_cost && (result - other_result).abs() <= allowed
    }

    /// Returns whether `row` would rank before `above` if each iterate that was not recorded were
    /// as good as the next sample.
    fn could_move_up(&self, row: &Standing, above: &Standing) -> bool {
        let (best_case, to_beat) = match (row.cost, above.cost) {
            (Some(_), Some(cost)) => {
                (row.results.median_over_seeds(|cell| self.lowest_possible_cost(cell)), cost)
            }
            (None, None) => (
                row.results.median_over_seeds(|cell| self.best_possible_result(cell)),
                above.score().1,
            ),
            _ => return false,
        };
        best_case.is_some_and(|best_case| best_case < to_beat - 1e-9 * to_beat.abs())
    }

    fn lowest_possible_cost(&self, cell: &Cell) -> Option<f64> {
        let (unit, stays) = (self.unit(), cell.reach(self.target?).stays?);
        let before = &cell.samples[cell.index_of(stays).saturating_sub(1)];
        // A tolerance is tested at every iterate, so it gives the exact cost, unless the solver
        // reports only the results of its restarts.
        let is_tested = cell.record.status == Status::Converged && !cell.was_given_data();
        let is_exact = stays.iteration <= before.iteration + 1 || is_tested;
        Some(if is_exact { unit.of(stays) } else { unit.of(before) + unit.resolution() })
    }

    fn best_possible_result(&self, cell: &Cell) -> Option<f64> {
        let (unit, cost) = (self.unit(), self.common_cost?);
        let index = cell.index_at_cost(unit, cost)?;
        let (sample, next) = (&cell.samples[index], cell.samples_in_budget().get(index + 1));
        let next =
            next.filter(|next| unit.of(sample) < cost && next.iteration > sample.iteration + 1);
        [Some(sample), next].into_iter().filter_map(|sample| self.result(sample?)).reduce(f64::min)
    }
}

impl Standing<'_> {
    fn can_be_ranked(&self) -> bool {
        self.last.is_some() && self.results.has_cost()
    }

    /// Returns the key that the rows are sorted by. Lower is better.
    fn score(&self) -> (f64, f64) {
        match self.cost {
            _ if !self.can_be_ranked() => (f64::INFINITY, f64::INFINITY),
            Some(cost) => (cost, 0.0),
            None => (f64::INFINITY, self.at_common_cost.unwrap_or(f64::MAX)),
        }
    }
}

/// Returns the algorithms in the order of [`mean_ranks`].
pub fn by_mean_rank<'a>(standings: &[Standings<'a>]) -> Vec<&'a AlgorithmResults<'a>> {
    mean_ranks(standings).into_iter().map(|(results, _)| results).collect()
}

/// Returns each algorithm with its mean rank on these problems, from the best to the worst. An
/// algorithm with no rank on a problem counts as worse than last there. Ties keep the order of the
/// plan.
pub fn mean_ranks<'a>(standings: &[Standings<'a>]) -> Vec<(&'a AlgorithmResults<'a>, f64)> {
    let mut all_results = Vec::new();
    // This maps each algorithm to the number of problems on which it has a rank, and the sum of
    // those ranks.
    let mut ranks = HashMap::<&str, (usize, usize)>::new();
    for results in standings.iter().flat_map(|standings| &standings.problem_results.algorithms) {
        if ranks.insert(results.algorithm, (0, 0)).is_none() {
            all_results.push(results);
        }
    }
    for row in standings.iter().flat_map(|standings| &standings.rows) {
        if let Some(rank) = row.rank {
            let (count, sum) = ranks.entry(row.results.algorithm).or_default();
            (*count, *sum) = (*count + 1, *sum + rank);
        }
    }
    let unranked_penalty = all_results.len() + 1;
    let with_mean = |results: &'a AlgorithmResults<'a>| {
        let (count, sum) = ranks[results.algorithm];
        let total = sum + (standings.len() - count) * unranked_penalty;
        (results, total as f64 / standings.len() as f64)
    };
    let mut means: Vec<_> = all_results.into_iter().map(with_mean).collect();
    means.sort_by(|a, b| a.1.total_cmp(&b.1));
    means
}

impl Run {
    /// Returns the rows of `standings.parquet`, in the order of the plan.
    pub fn standings_table(&self) -> Vec<StandingRecord> {
        self.by_problem().iter().flat_map(ProblemResults::standing_records).collect()
    }
}

impl ProblemResults<'_> {
    /// Returns this problem's rows of `standings.parquet`, in the order of the plan.
    pub(crate) fn standing_records(&self) -> Vec<StandingRecord> {
        let standings = self.standings();
        let rows: HashMap<_, _> =
            standings.rows.iter().map(|row| (row.results.algorithm, row)).collect();
        let record = |results: &AlgorithmResults| {
            let (row, tuned) = (rows[results.algorithm], results.tuned.as_deref());
            StandingRecord {
                experiment: self.experiment.to_owned(),
                problem: self.problem.to_owned(),
                algorithm: results.algorithm.to_owned(),
                label: results.label.to_string(),
                rank: row.rank.map(|rank| rank as u64),
                cost: row.cost,
                common_cost: standings.common_cost,
                gap_at_common_cost: row.at_common_cost.filter(|_| standings.has_gaps),
                chosen: tuned.and_then(Tuned::chosen).map(|best| best.algorithm.to_owned()),
                tuning_cost: tuned.map(Tuned::cost),
                cost_unit: self.unit,
                target: standings.target,
                f_at_common_cost: row.at_common_cost.filter(|_| !standings.has_gaps),
            }
        };
        self.algorithms.iter().map(record).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Cell, CellKey, Manifest, Record, Run, Sample, Status};

    fn cell(algorithm: &str, status: Status, gaps: &[f64]) -> Cell {
        let sample = |(k, &gap): (usize, &f64)| Sample {
            iteration: k as u64,
            oracle_calls: k as u64,
            gap: Some(gap),
            ..Sample::default()
        };
        Cell {
            key: CellKey { algorithm: algorithm.into(), ..CellKey::default() },
            record: Record { status, gap: gaps.last().copied(), ..Record::default() },
            samples: gaps.iter().enumerate().map(sample).collect(),
        }
    }

    fn ranks(cells: Vec<Cell>) -> Vec<(String, Option<usize>)> {
        let run = Run { manifest: Manifest::default(), suite: String::new(), cells };
        let problems = run.by_problem();
        let rows = problems[0].standings().rows;
        rows.iter().map(|row| (row.results.algorithm.to_owned(), row.rank)).collect()
    }

    #[test]
    fn a_temporary_crossing_does_not_count_as_staying_below_the_target() {
        let cell = cell("a", Status::Completed, &[2.0, 1e-4, 0.5, 2e-3, -1e-17]);
        let reach = cell.reach(1e-3);
        assert_eq!((reach.touches.unwrap().iteration, reach.stays.unwrap().iteration), (1, 3));
    }

    #[test]
    fn methods_that_reach_the_target_rank_first_and_those_with_no_result_are_unranked() {
        let ranked = ranks(vec![
            cell("crashed", Status::Crashed, &[1.0, 0.0]),
            cell("far", Status::Completed, &[1.0, 1e-12, 1e-2]),
            cell("near", Status::Timeout, &[1.0, 1e-4, 1e-5]),
            cell("late", Status::Completed, &[1.0, 0.1, 1e-16]),
            cell("early", Status::Completed, &[1.0, 1e-10, 1e-10]),
            cell("twin", Status::Completed, &[1.0, 1e-11, 1e-11]),
        ]);
        let expected = [("early", 1), ("twin", 1), ("late", 3), ("near", 4), ("far", 5)];
        let mut expected = expected.map(|(name, rank)| (name.to_owned(), Some(rank))).to_vec();
        expected.push(("crashed".to_owned(), None));
        assert_eq!(ranked, expected);
    }

    #[test]
    fn the_result_at_a_time_is_that_of_the_last_restart_that_took_no_longer() {
        let timed = |name, gaps: &[f64], seconds: &[f64]| {
            let mut cell = cell(name, Status::Completed, gaps);
            for (sample, &seconds) in cell.samples.iter_mut().zip(seconds) {
                sample.seconds = seconds;
            }
            cell
        };
        let cells = vec![
            timed("steady", &[1.0, 0.1], &[0.0, 2.0]),
            timed("restarted", &[1.0, 0.5, 0.4, 0.3, 0.01, 1e-3], &[0.0, 1.0, 5.0, 6.0, 1.5, 3.0]),
        ];
        let mut run = Run { manifest: Manifest::default(), suite: String::new(), cells };
        run.measure_costs_in(crate::CostUnit::Seconds);
        let row = &run.standings_table()[1];
        assert_eq!((row.common_cost, row.gap_at_common_cost), (Some(2.0), Some(0.01)));
    }

    #[test]
    fn a_failed_seed_counts_against_its_algorithm() {
        let ranked = ranks(vec![
            cell("lucky", Status::Completed, &[1.0, 0.0]),
            cell("lucky", Status::Diverged, &[1.0, 1e30]),
            cell("lucky", Status::Failed, &[1.0]),
            cell("steady", Status::Completed, &[1.0, 0.5]),
        ]);
        assert_eq!(ranked, [("steady".to_owned(), Some(1)), ("lucky".to_owned(), None)]);
    }
}
