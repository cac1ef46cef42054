//! The ranks on each problem. Every table, sentence and choice of a best variant comes from here.

use std::collections::HashMap;

use crate::{
    AlgorithmResults, Cell, CostUnit, ProblemResults, Run, Sample, StandingRecord, Status,
};

/// The shares of the starting gap that costs are given for.
pub const TOLERANCES: [f64; 4] = [1e-3, 1e-6, 1e-9, 1e-12];

/// The algorithms on one problem, from first to last.
///
/// Those that stay below the target come first, by their cost. The rest follow by their gap at the
/// common cost, or by their value there if f* is unknown. Each measure is a median over the seeds,
/// in which a seed that failed or fell short counts as infinite.
#[derive(Debug)]
pub struct Standings<'a> {
    /// The problem, and its cells.
    pub problem_results: &'a ProblemResults<'a>,
    /// The share of the starting gap to reach. There is none if f* is unknown or too inexact.
    pub target: Option<f64>,
    /// The least that any algorithm which missed the target was allowed to spend.
    pub common_cost: Option<f64>,
    /// Whether the results are gaps. If not, they are values of f.
    pub has_gaps: bool,
    /// One row for each algorithm.
    pub rows: Vec<Standing<'a>>,
}

/// One algorithm's place.
#[derive(Debug)]
pub struct Standing<'a> {
    /// Whose place it is.
    pub results: &'a AlgorithmResults<'a>,
    /// Renamed to `results`.
    #[deprecated = "use `results`"]
    pub entrant: &'a AlgorithmResults<'a>,
    /// From 1. Ties share a rank. An algorithm with no result or no cost has none.
    pub rank: Option<usize>,
    /// The cost after which its gap stayed below the target.
    pub cost: Option<f64>,
    /// Its result at the common cost.
    pub at_common_cost: Option<f64>,
    /// Its last result.
    pub last: Option<f64>,
    /// Whether the iterates between two of its samples could put it ahead of the row above.
    pub could_move_up: bool,
}

impl<'a> ProblemResults<'a> {
    /// Ranks the algorithms.
    pub fn standings(&'a self) -> Standings<'a> {
        let mut standings = Standings {
            problem_results: self,
            target: self.target(),
            common_cost: None,
            has_gaps: self.cells().any(|cell| cell.starting_gap().is_some()),
            rows: Vec::new(),
        };
        let mut rows: Vec<_> = self.algorithms.iter().map(|e| standings.unranked_row(e)).collect();
        standings.common_cost = common_cost(&rows);
        for row in rows.iter_mut().filter(|row| row.can_be_ranked()) {
            row.at_common_cost = standings.result_at_common_cost(row.results);
        }

        rows.sort_by(|a, b| a.score().partial_cmp(&b.score()).unwrap_or(std::cmp::Ordering::Equal));
        let ranked = rows.iter().take_while(|row| row.can_be_ranked()).count();
        for place in 0..ranked {
            rows[place].rank = Some(place + 1);
            if let [.., above, row] = &mut rows[..=place] {
                if above.ties_with(row) {
                    row.rank = above.rank;
                }
                row.could_move_up = standings.could_move_up(row, above);
            }
        }
        Standings { rows, ..standings }
    }
}

/// The least allowance of those that missed the target, or of all if none did.
fn common_cost(rows: &[Standing]) -> Option<f64> {
    let mut compared: Vec<_> = rows.iter().filter(|row| row.can_be_ranked()).collect();
    if compared.iter().any(|row| row.cost.is_none()) {
        compared.retain(|row| row.cost.is_none());
    }
    let least = compared.iter().map(|row| row.results.allowance()).reduce(f64::min)?;
    if least.is_finite() {
        return Some(least);
    }
    // They all ended by themselves, so the highest of their costs covers every last iterate.
    let spent = |entrant: &AlgorithmResults| {
        entrant.cells.iter().map(|cell| cell.spent(entrant.unit)).fold(0.0, f64::max)
    };
    compared.iter().map(|row| spent(row.results)).reduce(f64::max)
}

impl<'a> Standings<'a> {
    /// The unit of its costs.
    pub fn unit(&self) -> CostUnit {
        self.problem_results.unit
    }

    /// The rows of rank 1.
    pub fn winners(&self) -> impl Iterator<Item = &Standing<'a>> {
        self.rows.iter().take_while(|row| row.rank == Some(1))
    }

    fn unranked_row(&self, entrant: &'a AlgorithmResults<'a>) -> Standing<'a> {
        #[expect(deprecated)]
        Standing {
            results: entrant,
            entrant,
            rank: None,
            cost: self.target.and_then(|target| entrant.cost(target)),
            at_common_cost: None,
            last: entrant.typical(|cell| self.result(cell.samples_in_budget().last()?)),
            could_move_up: false,
        }
    }

    fn result(&self, sample: &Sample) -> Option<f64> {
        if self.has_gaps { sample.gap } else { Some(sample.f) }
    }

    /// An algorithm that reached the target within a smaller allowance has no result there.
    fn result_at_common_cost(&self, entrant: &AlgorithmResults) -> Option<f64> {
        let cost = self.common_cost.filter(|&cost| cost <= entrant.allowance())?;
        entrant.typical(|cell| self.result(&cell.samples[cell.place_at(self.unit(), cost)?]))
    }

    /// Whether `row` would come before `above` if each iterate that was not recorded were as good
    /// as the sample after it.
    fn could_move_up(&self, row: &Standing, above: &Standing) -> bool {
        let (best_case, to_beat) = match (row.cost, above.cost) {
            (Some(_), Some(cost)) => (row.results.typical(|c| self.least_possible_cost(c)), cost),
            (None, None) => {
                (row.results.typical(|c| self.best_possible_result(c)), above.score().1)
            }
            _ => return false,
        };
        best_case.is_some_and(|best_case| best_case < to_beat - 1e-9 * to_beat.abs())
    }

    fn least_possible_cost(&self, cell: &Cell) -> Option<f64> {
        let (unit, stays) = (self.unit(), cell.reach(self.target?).stays?);
        let before = &cell.samples[cell.place_of(stays).saturating_sub(1)];
        // A tolerance is tested at every iterate, so it gives the exact cost.
        let is_exact =
            stays.iteration <= before.iteration + 1 || cell.record.status == Status::Converged;
        Some(if is_exact { unit.of(stays) } else { unit.of(before) + unit.resolution() })
    }

    fn best_possible_result(&self, cell: &Cell) -> Option<f64> {
        let (unit, cost) = (self.unit(), self.common_cost?);
        let place = cell.place_at(unit, cost)?;
        let (sample, next) = (&cell.samples[place], cell.samples_in_budget().get(place + 1));
        let next =
            next.filter(|next| unit.of(sample) < cost && next.iteration > sample.iteration + 1);
        [Some(sample), next].into_iter().filter_map(|sample| self.result(sample?)).reduce(f64::min)
    }
}

impl Standing<'_> {
    fn can_be_ranked(&self) -> bool {
        self.last.is_some() && self.results.has_cost()
    }

    /// Lower is better.
    fn score(&self) -> (f64, f64) {
        match self.cost {
            _ if !self.can_be_ranked() => (f64::INFINITY, f64::INFINITY),
            Some(cost) => (cost, 0.0),
            None => (f64::INFINITY, self.at_common_cost.unwrap_or(f64::MAX)),
        }
    }

    /// Two forms of one method differ by rounding, and should share a rank.
    fn ties_with(&self, other: &Self) -> bool {
        let ((cost, result), (other_cost, other_result)) = (self.score(), other.score());
        cost == other_cost && (result - other_result).abs() <= 1e-9 * result.abs()
    }
}

/// The algorithms on some problems, from the best mean rank to the worst. Having no rank on a
/// problem counts as coming after everyone. Ties keep the order of the plan.
pub fn by_mean_rank<'a>(standings: &[Standings<'a>]) -> Vec<&'a AlgorithmResults<'a>> {
    let mut entrants = Vec::new();
    // For each algorithm: on how many problems it has a rank, and the sum of those ranks.
    let mut ranks = HashMap::<&str, (usize, usize)>::new();
    for entrant in standings.iter().flat_map(|standings| &standings.problem_results.algorithms) {
        if ranks.insert(entrant.algorithm, (0, 0)).is_none() {
            entrants.push(entrant);
        }
    }
    for row in standings.iter().flat_map(|standings| &standings.rows) {
        if let Some(rank) = row.rank {
            let (count, sum) = ranks.entry(row.results.algorithm).or_default();
            (*count, *sum) = (*count + 1, *sum + rank);
        }
    }
    let after_everyone = entrants.len() + 1;
    entrants.sort_by_key(|entrant| {
        let (count, sum) = ranks[entrant.algorithm];
        sum + (standings.len() - count) * after_everyone
    });
    entrants
}

impl Run {
    /// The rows of `standings.parquet`, in the order of the plan.
    pub fn standings_table(&self) -> Vec<StandingRecord> {
        let mut table = Vec::new();
        for contest in &self.by_problem() {
            let standings = contest.standings();
            let rows: HashMap<_, _> =
                standings.rows.iter().map(|row| (row.results.algorithm, row)).collect();
            for entrant in &contest.algorithms {
                let row = rows[entrant.algorithm];
                table.push(StandingRecord {
                    experiment: contest.experiment.to_owned(),
                    problem: contest.problem.to_owned(),
                    algorithm: entrant.algorithm.to_owned(),
                    label: entrant.algorithm.to_owned(),
                    rank: row.rank.map(|rank| rank as u64),
                    cost: row.cost,
                    common_cost: standings.common_cost,
                    gap_at_common_cost: row.at_common_cost.filter(|_| standings.has_gaps),
                    chosen: None,
                    tuning_cost: None,
                    cost_unit: contest.unit,
                    target: standings.target,
                    f_at_common_cost: row.at_common_cost.filter(|_| !standings.has_gaps),
                });
            }
        }
        table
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
        let contests = run.by_problem();
        let rows = contests[0].standings().rows;
        rows.iter().map(|row| (row.results.algorithm.to_owned(), row.rank)).collect()
    }

    #[test]
    fn a_dip_below_the_target_is_a_touch_and_no_more() {
        let cell = cell("a", Status::Completed, &[2.0, 1e-4, 0.5, 2e-3, -1e-17]);
        let reach = cell.reach(1e-3);
        assert_eq!((reach.touches.unwrap().iteration, reach.stays.unwrap().iteration), (1, 3));
    }

    #[test]
    fn those_that_reach_the_target_lead_and_those_with_no_result_are_unranked() {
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
