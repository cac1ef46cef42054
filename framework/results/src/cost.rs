//! The costs of one cell: its total cost, its budget, and the cost to reach a given accuracy.

use std::collections::BTreeSet;

use crate::{Cell, CostUnit, EndedBy, Sample, Status};

/// A gap is considered reliable only if it is at least this many times the error of f*.
pub(crate) const FLOOR_MARGIN: f64 = 10.0;
/// The relative gaps for which costs are reported.
pub const TOLERANCES: [f64; 4] = [1e-3, 1e-6, 1e-9, 1e-12];
/// The relative gap that is used for the ranks, unless the run has a tolerance.
pub(crate) const DEFAULT_TARGET: f64 = 1e-9;

impl CostUnit {
    /// Returns the cost of a sample in this unit.
    pub fn of(self, sample: &Sample) -> f64 {
        match self {
            Self::Calls => sample.oracle_calls as f64,
            Self::Seconds => sample.seconds,
            Self::Iterations => sample.iteration as f64,
        }
    }

    /// Returns the smallest positive cost. It replaces a cost of zero in a ratio and on a log axis.
    pub fn resolution(self) -> f64 {
        if self == Self::Seconds { 1e-9 } else { 1.0 }
    }
}

/// The samples at which a cell reached a given relative gap.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach<'a> {
    /// The first sample at or below that gap. An oscillating method can cross the gap long before
    /// it stays below it.
    pub touches: Option<&'a Sample>,
    /// The first sample from which all samples are at or below that gap.
    pub stays: Option<&'a Sample>,
}

impl Cell {
    /// Returns the gap at the start point.
    pub fn starting_gap(&self) -> Option<f64> {
        self.samples.first()?.gap
    }

    /// Returns whether the start point is optimal. This requires that f* is accurate to rounding
    /// error, and that the starting gap is zero to within the error of f*.
    pub fn starts_at_optimum(&self) -> bool {
        let (Some(gap), Some(f_star)) = (self.starting_gap(), self.record.f_star) else {
            return false;
        };
        let error = self.record.f_star_error.unwrap_or(0.0);
        gap.abs() <= FLOOR_MARGIN * error && error <= 1e-8 * f_star.abs() + 1e-24
    }

    /// Returns whether the last value is further below f* than numerical error can explain.
    pub fn refutes_f_star(&self) -> bool {
        let allowed =
            |start: f64| 1e3 * self.record.f_star_error.unwrap_or(0.0) + 1e-9 * start.abs();
        self.record.gap.zip(self.starting_gap()).is_some_and(|(gap, start)| gap < -allowed(start))
    }

    /// Returns whether the algorithm made progress without oracle calls, as a solver that reads the
    /// data directly does.
    pub fn moves_without_oracle(&self) -> bool {
        let never_calls = self.samples.last().is_some_and(|last| last.oracle_calls == 0);
        self.was_given_data() || self.first_progress_without_oracle(never_calls).is_some()
    }

    /// Returns the index of the first sample that shows progress without an oracle call. A method
    /// that does use the oracle is allowed to apply the prox first, or to move to its own start
    /// point if that does not lower f.
    fn first_progress_without_oracle(&self, never_calls: bool) -> Option<usize> {
        let start = self.samples.first()?;
        self.samples.iter().take_while(|sample| sample.oracle_calls == 0).position(|sample| {
            let has_moved = sample.f != start.f && sample.f.is_finite();
            has_moved && (never_calls || (sample.f < start.f && sample.prox_calls == 0))
        })
    }

    /// Returns whether the algorithm stopped before it had used up any of its budgets.
    pub fn ended_by_itself(&self) -> bool {
        let record = &self.record;
        // In a run that was stored without `ended_by`, the only budget was the iteration budget.
        let stopped_early = record.status == Status::Completed && record.iterations < record.budget;
        record.ended_by.map_or(stopped_early, |cause| cause == EndedBy::Algorithm)
    }

    /// Returns the samples that count for the standings. A cell with a time budget also records the
    /// first iterate after that time, and that sample is excluded.
    pub fn samples_in_budget(&self) -> &[Sample] {
        let limit = self.record.budget_seconds.unwrap_or(f64::INFINITY);
        &self.samples[..self.samples.partition_point(|sample| sample.seconds <= limit)]
    }

    /// Returns the highest cost of a sample within the budget.
    pub fn spent(&self, unit: CostUnit) -> f64 {
        self.samples_in_budget().iter().map(|sample| unit.of(sample)).fold(0.0, f64::max)
    }

    /// Returns the maximum cost that the cell was allowed. Its gap is known up to that cost. The
    /// result is infinite if the cell converged or stopped by itself, and had no budget in this
    /// unit.
    pub fn allowance(&self, unit: CostUnit) -> f64 {
        let record = &self.record;
        let (budget, limit) = match unit {
            CostUnit::Calls => (record.budget_calls.map(|calls| calls as f64), EndedBy::Calls),
            CostUnit::Seconds => (record.budget_seconds, EndedBy::Seconds),
            CostUnit::Iterations => (record.budget.map(|count| count as f64), EndedBy::Iterations),
        };
        let stopped_before_budget = self.ended_by_itself() || record.status == Status::Converged;
        if stopped_before_budget || record.ended_by == Some(limit) {
            budget.unwrap_or(f64::INFINITY)
        } else {
            self.spent(unit)
        }
    }

    /// Returns the index of the last sample whose cost is at most `cost`. The costs need not be
    /// sorted, because a restart with more iterations can take less time than the one before.
    pub(crate) fn index_at_cost(&self, unit: CostUnit, cost: f64) -> Option<usize> {
        self.samples_in_budget().iter().rposition(|sample| unit.of(sample) <= cost)
    }

    /// Finds the samples at which the relative gap reached `fraction`. Both are `None` if the
    /// cell's status cannot be ranked.
    pub fn reach(&self, fraction: f64) -> Reach<'_> {
        let Some(start) = self.starting_gap().filter(|_| self.record.status.is_ranked()) else {
            return Reach::default();
        };
        let is_below = |sample: &&Sample| sample.gap.is_some_and(|gap| gap <= fraction * start);
        let samples = self.samples_in_budget();
        Reach {
            touches: samples.iter().find(is_below),
            stays: samples.iter().rev().take_while(is_below).last(),
        }
    }

    /// Returns the number of oracle calls after which the relative gap stayed below `fraction`.
    pub fn cost(&self, fraction: f64) -> Option<f64> {
        self.cost_in(CostUnit::Calls, fraction)
    }

    /// Returns the cost, in `unit`, after which the relative gap stayed below `fraction`.
    pub fn cost_in(&self, unit: CostUnit, fraction: f64) -> Option<f64> {
        Some(unit.of(self.reach(fraction).stays?)).filter(|_| self.has_cost_in(unit))
    }

    /// Returns whether this unit is a valid measure of the algorithm's cost.
    pub fn has_cost_in(&self, unit: CostUnit) -> bool {
        unit != CostUnit::Calls || !self.moves_without_oracle()
    }

    /// Returns whether the relative gap crossed `fraction`, rose above it again, and then stayed
    /// below it only for the last 5% of the iterations or less.
    pub fn ends_in_a_dip(&self, fraction: f64) -> bool {
        let Reach { touches: Some(first), stays: Some(stays) } = self.reach(fraction) else {
            return false;
        };
        let last = self.samples.last().map_or(0, |last| last.iteration);
        self.record.status != Status::Converged
            && first.iteration < stays.iteration
            && last - stays.iteration <= last / 20
    }

    /// Returns the index of a sample that belongs to this cell.
    pub(crate) fn index_of(&self, sample: &Sample) -> usize {
        self.samples.partition_point(|other| other.iteration < sample.iteration)
    }

    /// Returns a small subset of the samples that gives the same standing as all of them, for any
    /// target. It includes the samples on both sides of each common cost.
    ///
    /// The subset of a trace can be found in parts. The subset of its first part, followed by the
    /// rest of the trace, has the same subset as the whole trace.
    pub(crate) fn samples_for_standing(&self, common_costs: &[(CostUnit, f64)]) -> Vec<Sample> {
        let mut kept = BTreeSet::from([0, self.samples.len().saturating_sub(1)]);
        kept.insert(self.samples_in_budget().len().saturating_sub(1));
        for never_calls in [false, true] {
            kept.extend(self.first_progress_without_oracle(never_calls));
        }
        let longest = self.spent(CostUnit::Seconds);
        kept.extend(self.samples.iter().rposition(|sample| sample.seconds == longest));
        for index in common_costs.iter().filter_map(|&(unit, cost)| self.index_at_cost(unit, cost))
        {
            kept.extend([index, index + 1]);
        }

        let finest = self.record.tolerance.unwrap_or(DEFAULT_TARGET);
        let powers =
            std::iter::successors(Some(1.0), |power| Some(power_of_ten_above(power / 20.0)));
        let coarser = powers.take_while(|&power| power > finest.max(1e-300));
        let finer = TOLERANCES.into_iter().filter(|&tolerance| tolerance < finest);
        for target in coarser.chain([finest]).chain(finer) {
            let Reach { touches, stays } = self.reach(target);
            for sample in touches.into_iter().chain(stays) {
                let index = self.index_of(sample);
                kept.extend([index.saturating_sub(1), index]);
            }
        }
        let mut kept: Vec<_> =
            kept.iter().filter_map(|&index| self.samples.get(index)).cloned().collect();
        kept.shrink_to_fit();
        kept
    }
}

pub(crate) fn power_of_ten_above(value: f64) -> f64 {
    format!("1e{}", value.log10().ceil()).parse().unwrap_or(value)
}
