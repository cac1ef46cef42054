//! What one cell spent, what it was allowed to spend, and when it reached a given accuracy.

use std::collections::BTreeSet;

use crate::{Cell, CostUnit, EndedBy, Sample, Status};

/// A gap counts as measured only if it is this many times the error of f*.
pub(crate) const FLOOR_MARGIN: f64 = 10.0;
/// The share of the starting gap that decides the ranks, unless the run has a tolerance.
pub(crate) const DEFAULT_TARGET: f64 = 1e-9;

impl CostUnit {
    /// The cost of a sample.
    pub fn of(self, sample: &Sample) -> f64 {
        match self {
            Self::Calls => sample.oracle_calls as f64,
            Self::Seconds => sample.seconds,
            Self::Iterations => sample.iteration as f64,
        }
    }

    /// The least cost above zero. It stands for a cost of zero in a ratio and on a log axis.
    pub fn resolution(self) -> f64 {
        if self == Self::Seconds { 1e-9 } else { 1.0 }
    }
}

/// When a cell reduced its gap to a share of the starting gap.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach<'a> {
    /// The first sample at or below it. An oscillating method can get there long before it stays.
    pub touches: Option<&'a Sample>,
    /// The first sample after which none is above it.
    pub stays: Option<&'a Sample>,
}

impl Cell {
    /// The gap at the start point.
    pub fn starting_gap(&self) -> Option<f64> {
        self.samples.first()?.gap
    }

    /// Whether the starting gap is zero to within the error of an f* that is accurate to rounding.
    pub fn starts_at_optimum(&self) -> bool {
        let (Some(gap), Some(f_star)) = (self.starting_gap(), self.record.f_star) else {
            return false;
        };
        let error = self.record.f_star_error.unwrap_or(0.0);
        gap.abs() <= FLOOR_MARGIN * error && error <= 1e-8 * f_star.abs() + 1e-24
    }

    /// Whether the run ended further below f* than any error explains.
    pub fn refutes_f_star(&self) -> bool {
        let allowed =
            |start: f64| 1e3 * self.record.f_star_error.unwrap_or(0.0) + 1e-9 * start.abs();
        self.record.gap.zip(self.starting_gap()).is_some_and(|(gap, start)| gap < -allowed(start))
    }

    /// Whether the algorithm made progress that its oracle calls do not account for, as a solver
    /// that reads the data does.
    pub fn moves_without_oracle(&self) -> bool {
        self.move_without_oracle().is_some()
    }

    /// A sample that shows it. A method that does use the oracle may first apply the prox, or
    /// go to a start of its own that is no better.
    fn move_without_oracle(&self) -> Option<usize> {
        let start = self.samples.first()?;
        let never_calls = self.samples.last()?.oracle_calls == 0;
        self.samples.iter().take_while(|sample| sample.oracle_calls == 0).position(|sample| {
            let has_moved = sample.f != start.f && sample.f.is_finite();
            has_moved && (never_calls || (sample.f < start.f && sample.prox_calls == 0))
        })
    }

    /// Whether the algorithm returned before any budget was used up.
    pub fn ended_by_itself(&self) -> bool {
        let record = &self.record;
        // A run that was stored without `ended_by` had no budget but that of iterations.
        let stopped_early = record.status == Status::Completed && record.iterations < record.budget;
        record.ended_by.map_or(stopped_early, |cause| cause == EndedBy::Algorithm)
    }

    /// The samples that count for the standings. A cell with a budget of time also has the first
    /// iterate after that time, which is left out here.
    pub fn samples_in_budget(&self) -> &[Sample] {
        let limit = self.record.budget_seconds.unwrap_or(f64::INFINITY);
        &self.samples[..self.samples.partition_point(|sample| sample.seconds <= limit)]
    }

    /// The cost of the last sample within the budget.
    pub fn spent(&self, unit: CostUnit) -> f64 {
        self.samples_in_budget().last().map_or(0.0, |last| unit.of(last))
    }

    /// The most that the cell was allowed to spend, up to which its gap is known. It is infinite
    /// for a cell that had no reason to go on and no budget in this unit.
    pub fn allowance(&self, unit: CostUnit) -> f64 {
        let record = &self.record;
        let (budget, limit) = match unit {
            CostUnit::Calls => (record.budget_calls.map(|calls| calls as f64), EndedBy::Calls),
            CostUnit::Seconds => (record.budget_seconds, EndedBy::Seconds),
            CostUnit::Iterations => (record.budget.map(|count| count as f64), EndedBy::Iterations),
        };
        let had_no_reason_to_go_on = self.ended_by_itself() || record.status == Status::Converged;
        if had_no_reason_to_go_on || record.ended_by == Some(limit) {
            budget.unwrap_or(f64::INFINITY)
        } else {
            self.spent(unit)
        }
    }

    /// The place of the last sample that cost at most `cost`.
    pub(crate) fn place_at(&self, unit: CostUnit, cost: f64) -> Option<usize> {
        self.samples_in_budget().partition_point(|sample| unit.of(sample) <= cost).checked_sub(1)
    }

    /// When the gap reached `share` of its start. A cell that is not ranked reached nothing.
    pub fn reach(&self, share: f64) -> Reach<'_> {
        let Some(start) = self.starting_gap().filter(|_| self.record.status.is_ranked()) else {
            return Reach::default();
        };
        let is_below = |sample: &&Sample| sample.gap.is_some_and(|gap| gap <= share * start);
        let samples = self.samples_in_budget();
        Reach {
            touches: samples.iter().find(is_below),
            stays: samples.iter().rev().take_while(is_below).last(),
        }
    }

    /// The oracle calls after which the gap stayed below `share` of its start.
    pub fn cost(&self, share: f64) -> Option<f64> {
        self.cost_in(CostUnit::Calls, share)
    }

    /// The same cost in any unit.
    pub fn cost_in(&self, unit: CostUnit, share: f64) -> Option<f64> {
        Some(unit.of(self.reach(share).stays?)).filter(|_| self.has_cost_in(unit))
    }

    /// Whether this unit measures the algorithm's work.
    pub fn has_cost_in(&self, unit: CostUnit) -> bool {
        unit != CostUnit::Calls || !self.moves_without_oracle()
    }

    /// Whether the gap has risen above `share` again before, and is below it now only for the
    /// last twentieth of the budget.
    pub fn ends_in_a_dip(&self, share: f64) -> bool {
        let Reach { touches: Some(first), stays: Some(stays) } = self.reach(share) else {
            return false;
        };
        let last = self.samples.last().map_or(0, |last| last.iteration);
        self.record.status != Status::Converged
            && first.iteration < stays.iteration
            && last - stays.iteration <= last / 20
    }

    /// The place of one of the cell's own samples.
    pub(crate) fn place_of(&self, sample: &Sample) -> usize {
        self.samples.partition_point(|other| other.iteration < sample.iteration)
    }

    /// A few samples that give the same standing as all of them, for any target. Those around
    /// `common_cost` are among them.
    pub(crate) fn milestones(&self, common_cost: Option<(CostUnit, f64)>) -> Vec<Sample> {
        let mut kept = BTreeSet::from([0, self.samples.len().saturating_sub(1)]);
        kept.insert(self.samples_in_budget().len().saturating_sub(1));
        kept.extend(self.move_without_oracle());
        if let Some(place) = common_cost.and_then(|(unit, cost)| self.place_at(unit, cost)) {
            kept.extend([place, place + 1]);
        }

        let finest = self.record.tolerance.unwrap_or(DEFAULT_TARGET);
        let powers =
            std::iter::successors(Some(1.0), |power| Some(power_of_ten_above(power / 20.0)));
        for target in powers.take_while(|&power| power > finest.max(1e-300)).chain([finest]) {
            let Reach { touches, stays } = self.reach(target);
            for sample in touches.into_iter().chain(stays) {
                let place = self.place_of(sample);
                kept.extend([place.saturating_sub(1), place]);
            }
        }
        let mut kept: Vec<_> =
            kept.iter().filter_map(|&place| self.samples.get(place)).cloned().collect();
        kept.shrink_to_fit();
        kept
    }
}

pub(crate) fn power_of_ten_above(value: f64) -> f64 {
    format!("1e{}", value.log10().ceil()).parse().unwrap_or(value)
}
