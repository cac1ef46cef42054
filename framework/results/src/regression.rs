//! Whether one cell became better or worse between two runs.

use bench_host_text::number;

use crate::cost::FLOOR_MARGIN;
use crate::{Cell, Certificate, CostUnit, Sample, Status, TOLERANCES, median};

/// Counted costs are known only to the spacing of the samples, which is 3%.
const COUNT_NOISE: f64 = 1.05;
/// Timings differ by this factor between two runs of one cell, and more if they are short.
const TIME_NOISE: f64 = 2.0;
const SHORTEST_TIME: f64 = 0.05;
/// A gap at one cost depends on the phase of an oscillation.
const GAP_NOISE: f64 = 2.0;
/// To end this many times above a target that was reached before is a regression on any one seed.
const FAR_MISS: f64 = 1e3;
/// The number of accuracies at which two curves are compared.
const LEVELS: u32 = 15;

/// One cell in two runs.
pub(crate) struct Pair<'a> {
    pub old: &'a Cell,
    pub new: &'a Cell,
    /// The target of the new run's standings.
    pub target: Option<f64>,
}

pub(crate) struct Difference {
    pub is_worse: bool,
    /// Whether one seed with this difference is enough.
    pub is_decisive: bool,
    pub reason: String,
}

impl Pair<'_> {
    /// The first difference beyond noise, from the most serious kind to the least.
    pub fn difference(&self, unit: CostUnit) -> Option<Difference> {
        if let Some(difference) = self.in_health().or_else(|| self.in_status()) {
            return Some(difference);
        }
        if !(self.old.record.status.is_ranked() && self.new.record.status.is_ranked()) {
            return None;
        }
        // Counts are exact, so they are compared even where the ranks go by time.
        let has_calls = !(self.old.moves_without_oracle() || self.new.moves_without_oracle());
        let counted = match unit {
            CostUnit::Calls | CostUnit::Seconds if has_calls => CostUnit::Calls,
            _ => CostUnit::Iterations,
        };
        let in_counts = Curves::new(self, counted).and_then(|curves| curves.difference(self));
        if unit != CostUnit::Seconds {
            return in_counts;
        }
        let in_time = Curves::new(self, unit).and_then(|curves| curves.difference(self));
        in_time.or(in_counts)
    }

    fn in_health(&self) -> Option<Difference> {
        let health = |cell: &Cell| match cell.record.status {
            status if status.is_fault() => 3,
            Status::Diverged | Status::Skipped => 2,
            _ => u8::from(cell.record.certificate == Certificate::Violated),
        };
        let (old, new) = (health(self.old), health(self.new));
        let word = |cell: &Cell| match health(cell) {
            ..=1 if old.max(new) == 1 => cell.record.certificate.as_str(),
            _ => cell.record.status.as_str(),
        };
        (old != new).then(|| Difference {
            is_worse: new > old,
            is_decisive: true,
            reason: format!("{}, and now {}", word(self.old), word(self.new)),
        })
    }

    fn in_status(&self) -> Option<Difference> {
        // Timings are noisy, but not so noisy that they halve the iterations within a timeout.
        let stalls = |cell: &Cell, other: &Cell| {
            let [done, others] = [cell, other].map(|cell| cell.record.iterations.unwrap_or(0));
            cell.record.status == Status::Timeout
                && other.record.status < Status::Timeout
                && 2 * done < others
        };
        let stops_converging = |cell: &Cell, other: &Cell| {
            other.record.status == Status::Converged
                && cell.record.status != Status::Converged
                && cell.record.tolerance >= other.record.tolerance
        };
        let is_behind = |cell, other| stalls(cell, other) || stops_converging(cell, other);
        let (is_worse, is_better) = (is_behind(self.new, self.old), is_behind(self.old, self.new));
        (is_worse || is_better).then(|| Difference {
            is_worse,
            is_decisive: is_worse || stalls(self.old, self.new),
            reason: format!("{}, and now {}", self.old.record.status, self.new.record.status),
        })
    }
}

/// The error of both cells against their cost, up to the cost that both were allowed.
struct Curves {
    unit: CostUnit,
    /// What the error is: the gap, or the gradient norm where f* is unknown.
    error_name: &'static str,
    /// The error at the start, and the least that rounding lets one measure.
    start: f64,
    floor: f64,
    common_cost: f64,
    old: Curve,
    new: Curve,
}

/// Pairs of cost and error.
struct Curve(Vec<(f64, f64)>);

impl Curves {
    fn new(Pair { old, new, .. }: &Pair, unit: CostUnit) -> Option<Self> {
        let has_gaps = old.starting_gap().is_some() && new.starting_gap().is_some();
        let error = |sample: &Sample| if has_gaps { sample.gap } else { sample.grad_norm };
        let start = error(old.samples.first()?)?;
        let f_star_error = old.record.f_star_error.unwrap_or(0.0);
        let f_star_error = f_star_error.max(new.record.f_star_error.unwrap_or(0.0));
        let floor =
            if has_gaps { (FLOOR_MARGIN * f_star_error).max(1e-12 * start) } else { 1e-7 * start };

        // A tolerance that ends one cell must not hide what the other does up to the same accuracy.
        let have_one_tolerance = old.record.tolerance == new.record.tolerance;
        let known_up_to = |cell: &Cell| match cell.record.status {
            Status::Converged if !have_one_tolerance => cell.spent(unit),
            _ => cell.allowance(unit),
        };
        let common_cost = match known_up_to(old).min(known_up_to(new)) {
            f64::INFINITY => old.spent(unit).max(new.spent(unit)),
            least => least,
        };
        let curve = |cell: &Cell, other: &Cell| {
            let samples = cell.samples[..=cell.place_at(unit, common_cost)?].iter();
            let samples = samples.filter(|sample| is_comparable(sample, cell, other));
            Some(Curve(samples.filter_map(|s| Some((unit.of(s), error(s)?))).collect()))
        };
        Some(Self {
            unit,
            error_name: if has_gaps { "gap" } else { "gradient norm" },
            start,
            floor,
            common_cost,
            old: curve(old, new)?,
            new: curve(new, old)?,
        })
    }

    fn difference(&self, pair: &Pair) -> Option<Difference> {
        let mut shares = pair.target.into_iter().chain(TOLERANCES.into_iter().rev());
        let mut difference = shares
            .find_map(|share| self.in_cost_to(share))
            .or_else(|| self.in_typical_cost())
            .or_else(|| self.in_last_error())?;
        difference.is_decisive |= difference.is_worse && self.misses_by_far(pair.target);

        let (old, new) = (pair.old.record.budget, pair.new.record.budget);
        if old != new {
            difference.reason +=
                "; the budgets differ, which changes a method that is tuned to its budget";
        }
        Some(difference)
    }

    /// Whether the old cell reached the target, and the new one ends far above it at the same cost.
    fn misses_by_far(&self, target: Option<f64>) -> bool {
        let Some(target) = target else { return false };
        let level = (target * self.start).max(self.floor);
        self.unit != CostUnit::Seconds
            && self.old.cost_to(level).is_some()
            && self.new.last_error().is_some_and(|error| error > FAR_MISS * level)
    }

    /// Compares the costs to one accuracy that both reach.
    fn in_cost_to(&self, share: f64) -> Option<Difference> {
        let level = Some(share * self.start).filter(|&level| level >= self.floor)?;
        let (old, new) = (self.old.cost_to(level)?, self.new.cost_to(level)?);
        // The cost to stay below a level jumps if one peak of an oscillation just crosses it. A true
        // change also shows at the levels next to it.
        let nearby = [0.5, 0.7, 1.4, 2.0].map(|factor| self.cost_ratio(factor * level));
        let is_worse = self.direction(old, new)?;
        let agreeing =
            nearby.iter().flatten().filter(|&&ratio| self.beyond_noise(ratio) == Some(is_worse));
        (agreeing.count() >= 2).then(|| self.cost_difference(is_worse, level, old, new))
    }

    /// Compares the costs to a range of accuracies, over the later half of the progress that both make.
    fn in_typical_cost(&self) -> Option<Difference> {
        let finest = self.old.last_error()?.max(self.new.last_error()?).max(self.floor);
        if finest >= self.start || finest <= 0.0 {
            return None;
        }
        let level = |step: u32| {
            finest * (self.start / finest).powf(0.5 * f64::from(step) / f64::from(LEVELS))
        };
        let ratios: Vec<_> = (0..LEVELS)
            .map(level)
            .filter_map(|level| Some((level, self.cost_ratio(level)?)))
            .collect();
        let typical = median(ratios.iter().map(|(_, ratio)| *ratio).collect())?;
        let is_worse = self.beyond_noise(typical)?;

        let (level, _) =
            *ratios.iter().find(|(_, ratio)| self.beyond_noise(*ratio) == Some(is_worse))?;
        let (old, new) = (self.old.cost_to(level)?, self.new.cost_to(level)?);
        self.direction(old, new).map(|_| self.cost_difference(is_worse, level, old, new))
    }

    /// Finds a run that stalls or ends where the other goes on. One that is merely at another phase
    /// of an oscillation has been as low, and the other as high, a little earlier.
    fn in_last_error(&self) -> Option<Difference> {
        if self.unit == CostUnit::Seconds {
            return None;
        }
        let (old, new) = (self.old.last_error()?, self.new.last_error()?);
        let is_worse = new > old;
        let (behind, ahead) =
            if is_worse { (&self.new, &self.old) } else { (&self.old, &self.new) };
        let from = self.common_cost / 2.0;
        let peak = |curve: &Curve| curve.errors_from(from).fold(self.floor, f64::max);
        let trough =
            |curve: &Curve| curve.errors_from(from).fold(f64::INFINITY, f64::min).max(self.floor);
        let is_beyond_noise = old.max(new) > GAP_NOISE * old.min(new).max(self.floor)
            && (peak(behind) > GAP_NOISE * peak(ahead)
                || trough(behind) > GAP_NOISE * trough(ahead));
        is_beyond_noise.then(|| Difference {
            is_worse,
            is_decisive: false,
            reason: format!(
                "a {} of {} at {} {}, and now {}",
                self.error_name,
                number(old, 3),
                self.shown(self.common_cost),
                self.unit,
                number(new, 3)
            ),
        })
    }

    /// The new cost to a level over the old one. A run that does not reach the level counts as
    /// reaching it at the common cost, which it would at the earliest.
    fn cost_ratio(&self, level: f64) -> Option<f64> {
        let (old, new) = (self.old.cost_to(level), self.new.cost_to(level));
        old.or(new)?;
        let cost = |cost: Option<f64>| cost.unwrap_or(self.common_cost).max(self.unit.resolution());
        Some(cost(new) / cost(old))
    }

    /// Whether the new cost is higher. Returns `None` if the two are equal to within noise.
    fn direction(&self, old: f64, new: f64) -> Option<bool> {
        if self.unit == CostUnit::Seconds && old.max(new) < SHORTEST_TIME {
            return None;
        }
        let least = self.unit.resolution();
        self.beyond_noise(new.max(least) / old.max(least))
    }

    /// Whether a ratio of costs is above 1. Returns `None` if it is 1 to within noise.
    fn beyond_noise(&self, ratio: f64) -> Option<bool> {
        let noise = if self.unit == CostUnit::Seconds { TIME_NOISE } else { COUNT_NOISE };
        (ratio.max(ratio.recip()) > noise).then_some(ratio > 1.0)
    }

    fn cost_difference(&self, is_worse: bool, level: f64, old: f64, new: f64) -> Difference {
        let reason = format!(
            "{} {} to {:.2e} of the starting {}, and now {}",
            self.shown(old),
            self.unit,
            level / self.start,
            self.error_name,
            self.shown(new)
        );
        Difference { is_worse, is_decisive: false, reason: reason.replace("1.00e", "1e") }
    }

    fn shown(&self, cost: f64) -> String {
        if self.unit == CostUnit::Seconds { number(cost, 3) } else { cost.to_string() }
    }
}

/// A sample that only one of two recordings has would make one run differ from itself. The iterate
/// at which a cell had no reason to go on always counts.
fn is_comparable(sample: &Sample, cell: &Cell, other: &Cell) -> bool {
    let is_end = cell.record.iterations == Some(sample.iteration)
        && (cell.ended_by_itself() || cell.record.status == Status::Converged);
    let twin = other.samples.get(other.place_of(sample));
    is_end || twin.is_none_or(|twin| twin.iteration == sample.iteration)
}

impl Curve {
    fn last_error(&self) -> Option<f64> {
        self.0.last().map(|&(_, error)| error)
    }

    /// The cost after which the error stays at or below `level`.
    fn cost_to(&self, level: f64) -> Option<f64> {
        self.0.iter().rev().take_while(|(_, error)| *error <= level).last().map(|&(cost, _)| cost)
    }

    /// The errors that hold from this cost on.
    fn errors_from(&self, cost: f64) -> impl Iterator<Item = f64> {
        let first = self.0.partition_point(|&(other, _)| other <= cost).saturating_sub(1);
        self.0[first..].iter().map(|&(_, error)| error)
    }
}
