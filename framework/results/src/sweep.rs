//! Cost against a parameter that a grid sweeps.

use std::collections::BTreeMap;

use crate::{AlgorithmResults, Cell, ProblemResults, TOLERANCES, line_fit};

/// A sweep has at least this many values.
const MIN_VALUES: usize = 3;

/// Cost against one parameter, with all the others fixed.
#[derive(Debug)]
pub struct Sweep<'a> {
    /// The parameter.
    pub parameter: String,
    /// The problem, without that parameter if it is the problem's.
    pub problem: String,
    /// The relative gap that the costs are for.
    pub tolerance: f64,
    /// One for each algorithm.
    pub lines: Vec<SweepLine<'a>>,
}

/// One algorithm along a sweep.
#[derive(Debug)]
pub struct SweepLine<'a> {
    /// The algorithm, without the parameter if it is the algorithm's.
    pub algorithm: String,
    /// The parameter's values, rising, and who ran at each.
    pub points: Vec<(f64, &'a AlgorithmResults<'a>)>,
}

impl<'a> Sweep<'a> {
    /// Every sweep in one experiment.
    pub fn all(contests: &'a [ProblemResults<'a>]) -> Vec<Self> {
        // By problem and parameter, and then by algorithm in order of first appearance.
        let mut found = BTreeMap::<(String, String), Vec<SweepLine>>::new();
        for entrant in contests.iter().flat_map(|contest| &contest.algorithms) {
            let Cell { key, record, .. } = entrant.cells[0];
            let of_problem = swept(&key.problem_name, record.problem_params.as_deref());
            let of_problem =
                of_problem.map(|(name, value, rest)| (rest, key.algorithm.clone(), name, value));
            let of_algorithm = swept(&key.algorithm_name, record.algorithm_params.as_deref());
            let of_algorithm =
                of_algorithm.map(|(name, value, rest)| (key.problem.clone(), rest, name, value));
            for (problem, algorithm, parameter, value) in of_problem.chain(of_algorithm) {
                let lines = found.entry((problem, parameter)).or_default();
                match lines.iter_mut().find(|line| line.algorithm == algorithm) {
                    Some(line) => line.points.push((value, entrant)),
                    None => lines.push(SweepLine { algorithm, points: vec![(value, entrant)] }),
                }
            }
        }
        let sweep = |((problem, parameter), mut lines): ((String, String), Vec<SweepLine<'a>>)| {
            lines.iter_mut().for_each(|line| line.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
            lines.retain(|line| {
                line.points.len() >= MIN_VALUES && line.points.is_sorted_by(|a, b| a.0 < b.0)
            });
            Some(Self { tolerance: tolerance(contests, &lines)?, parameter, problem, lines })
        };
        found.into_iter().filter_map(sweep).collect()
    }
}

impl SweepLine<'_> {
    /// The values at which the tolerance was reached, with the median cost.
    pub fn costs(&self, tolerance: f64) -> Vec<(f64, f64)> {
        self.points
            .iter()
            .filter_map(|(value, entrant)| Some((*value, entrant.cost(tolerance)?)))
            .collect()
    }

    /// The p of cost ∝ value^p. There is none unless the cost moves in one direction.
    pub fn exponent(&self, tolerance: f64) -> Option<f64> {
        let logs = self.costs(tolerance).into_iter().filter(|&(x, y)| x > 0.0 && y > 0.0);
        let logs: Vec<_> = logs.map(|(x, y)| (x.ln(), y.ln())).collect();
        let moves = |sign: f64| logs.windows(2).all(|pair| sign * (pair[1].1 - pair[0].1) > -0.1);
        line_fit(&logs).filter(|_| logs.len() >= MIN_VALUES && (moves(1.0) || moves(-1.0)))
    }
}

/// Each numeric parameter of a spec: its name, its value, and the spec without it.
fn swept(name: &str, params: Option<&str>) -> impl Iterator<Item = (String, f64, String)> + use<> {
    let params: BTreeMap<String, String> =
        params.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let split = |(key, value): (&String, &String)| {
        let others = params
            .iter()
            .filter(|other| other.0 != key)
            .map(|(key, value)| format!("{key}={value}"));
        let others = others.collect::<Vec<_>>().join(",");
        let rest = if others.is_empty() { name.to_owned() } else { format!("{name}[{others}]") };
        Some((key.clone(), value.parse().ok().filter(|value: &f64| value.is_finite())?, rest))
    };
    params.iter().filter_map(split).collect::<Vec<_>>().into_iter()
}

/// The run's own tolerance, or else the tightest that two thirds of the points reach, or else the
/// loosest, as long as some point reaches it.
fn tolerance(contests: &[ProblemResults], lines: &[SweepLine]) -> Option<f64> {
    let entrants: Vec<_> =
        lines.iter().flat_map(|line| &line.points).map(|point| point.1).collect();
    let is_swept = |contest: &&ProblemResults| {
        entrants.iter().any(|entrant| entrant.cells[0].key.problem == contest.problem)
    };
    let own = entrants.first()?.cells[0].record.tolerance;
    let candidates = own.into_iter().chain(TOLERANCES.into_iter().rev());
    let measurable: Vec<_> = candidates
        .filter(|&t| contests.iter().filter(is_swept).all(|c| c.can_measure(t)))
        .collect();
    let reached = |tolerance: f64| {
        entrants.iter().filter(|entrant| entrant.cost(tolerance).is_some()).count()
    };
    let common = measurable.iter().find(|&&tolerance| 3 * reached(tolerance) >= 2 * entrants.len());
    common.or(measurable.last()).copied().filter(|&tolerance| reached(tolerance) > 0)
}
