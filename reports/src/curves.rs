//! Builds the figure of one problem from the samples of its cells.

use bench_host_results::{AlgorithmResults, Cell, ProblemResults, Status, median};
use bench_host_suite::plot::Band;

use crate::figure::{Axis, Figure, Point, Role, Series, slug};
use crate::measure::{
    DISTANCE, ENERGY, GAP, GRAD_NORM, GRADIENTS, ITERATIONS, LOWER_BOUND, MODEL_TIME, Measure,
    ORACLE, OTHER_GAP, SECONDS, VALUE, X1, X2,
};
use crate::palette::{Palette, Style};
use crate::text::Text;

/// The cost axis is logarithmic if the final costs differ by more than this factor.
const LOG_SPREAD: f64 = 30.0;
/// The report draws no bounds if there are more curves than this, because they would hide them.
const MAX_BOUNDED_CURVES: usize = 12;

/// A curve has a step between two samples that are this many calls apart, and also this fraction of
/// all its calls. The fraction is above the distance between the samples of `--record log`.
const STEP_CALLS: f64 = 10.0;
const STEP_FRACTION: f64 = 0.04;

/// Some algorithms on one problem.
pub(crate) struct Curves<'a> {
    pub problem: &'a ProblemResults<'a>,
    pub algorithms: Vec<&'a AlgorithmResults<'a>>,
    pub palette: &'a Palette<'a>,
    pub bounds: ShownBounds,
    pub band: Band,
}

/// Which bounds of theorems are drawn.
#[derive(Clone, Copy)]
pub(crate) enum ShownBounds {
    None,
    /// All except those of theorems whose premises are not met.
    Applicable,
    All,
}

impl ShownBounds {
    fn include(self, results: &AlgorithmResults) -> bool {
        match self {
            Self::None => false,
            Self::Applicable => !results.has_unmet_premises(),
            Self::All => true,
        }
    }
}

/// Returns every figure of the report that the problem has data for, with the main figure first.
/// `index` is the problem's index, for the file names.
pub(crate) fn of_report(index: usize, problem: &ProblemResults, palette: &Palette) -> Vec<Figure> {
    let algorithms: Vec<_> = problem.algorithms.iter().collect();
    let is_crowded = algorithms.len() > MAX_BOUNDED_CURVES;
    let bounds = if is_crowded { ShownBounds::None } else { ShownBounds::Applicable };
    let curves = Curves { problem, algorithms, palette, bounds, band: Band::Range };
    let last_samples = || problem.cells().filter_map(|cell| cell.samples.last());
    let main = curves.main_measure();

    let mut views = vec![(main, ITERATIONS), (main, GRADIENTS), (main, SECONDS)];
    let mut main_cost = Measure::of_cost(problem.unit);
    if last_samples().any(|last| last.oracle_calls != last.gradient_calls) {
        views.push((main, ORACLE));
    } else if main_cost == ORACLE {
        // Every oracle call is a gradient call, so the two figures would be identical.
        main_cost = GRADIENTS;
    }
    views.sort_by_key(|&(_, x)| x != main_cost);
    // Model time is only informative if an iteration differs from one gradient step.
    if last_samples().any(|last| last.model_time.is_some() && last.gradient_calls != last.iteration)
    {
        views.push((main, MODEL_TIME));
    }
    if last_samples().any(|last| last.distance_bound.is_some()) {
        views.push((DISTANCE, ITERATIONS));
    }
    views.extend([GRAD_NORM, ENERGY, OTHER_GAP].map(|y| (y, ITERATIONS)));
    views.push((X2, X1));

    let stem = format!("{:02}-{}", index + 1, slug(problem.problem));
    let named = |figure: Figure| Figure { name: format!("{stem}-{}", figure.name), ..figure };
    views.into_iter().filter_map(|(y, x)| curves.figure(x, y).map(named)).collect()
}

impl Curves<'_> {
    /// Returns the gap, or f if the problem has no f*.
    pub fn main_measure(&self) -> Measure {
        if self.problem.has_gaps() { GAP } else { VALUE }
    }

    /// Returns the figure of `y` against `x`, or `None` if no algorithm has both.
    pub fn figure(&self, x: Measure, y: Measure) -> Option<Figure> {
        let x = x.on(self.problem)?;
        let all = self.all_series(x, y);
        let curves = || all.iter().filter(|series| series.role == Role::Curve);
        let ends =
            || curves().filter_map(|curve| Some(curve.points.last()?.0)).filter(|&end| end > 0.0);
        let spread = ends().fold(0.0, f64::max) / ends().fold(f64::INFINITY, f64::min);
        let start = curves().map(|curve| curve.points[0].1).reduce(f64::max)?;
        let is_positive = curves().flat_map(|curve| &curve.points).all(|point| point.1 > 0.0);

        let is_trajectory = x == X1;
        let mut y_axis = Axis::new(y.label, !is_trajectory && (y != VALUE || is_positive));
        let headroom = if y_axis.log { 1e4 } else { 2.0 };
        y_axis.cap = (!is_trajectory).then(|| start + headroom * start.abs());

        let (name, caption) = if is_trajectory {
            ("trajectory".to_owned(), "trajectory".to_owned())
        } else {
            (format!("{}-vs-{}", y.name, x.name), format!("{} against {}", y.label, x.label))
        };
        Some(Figure {
            name,
            caption,
            title: Text::label(&self.problem.label),
            x: Axis::new(x.label, !is_trajectory && spread > LOG_SPREAD),
            y: y_axis,
            floor: Some(self.problem.precision_floor()).filter(|&floor| floor > 0.0 && y == GAP),
            series: all,
        })
    }

    fn all_series(&self, x: Measure, y: Measure) -> Vec<Series> {
        let mut all = Vec::new();
        for results in &self.algorithms {
            if let Some(bound) = y.bound().filter(|_| self.bounds.include(results)) {
                all.extend(self.series(results, Role::Bound, x, bound));
            }
            all.extend(self.series(results, Role::Curve, x, y));
        }

        if (x, y) == (GRADIENTS, GAP) {
            let lower = |results: &&AlgorithmResults| {
                self.series(results, Role::LowerBound, x, LOWER_BOUND)
            };
            let end = |series: &Series| series.points.last().map_or(0, |point| point.0 as u64);
            if let Some(longest) = self.algorithms.iter().filter_map(lower).max_by_key(end) {
                all.push(Series { style: Style::NEUTRAL, ..longest });
            }
        }
        all
    }

    fn series(
        &self,
        results: &AlgorithmResults,
        role: Role,
        x: Measure,
        y: Measure,
    ) -> Option<Series> {
        // A trajectory uses only the first seed, because the median of several paths is not a path
        // that the algorithm took.
        let cells = if x == X1 { &results.cells[..1] } else { &results.cells[..] };
        let seeds = cells.iter().map(|cell| Seed::new(cell, x, y));
        let seeds: Vec<_> = seeds.filter(|seed| !seed.points.is_empty()).collect();
        let (mut points, mut band) = match &seeds[..] {
            [only] => (only.points.clone(), Vec::new()),
            _ => median_and_band(&seeds, self.band),
        };
        points.retain(|point| point.1.is_finite());
        if role != Role::Curve || band.iter().all(|(_, low, high)| low == high) {
            band.clear();
        }

        if x == ORACLE && role == Role::Curve {
            points = with_steps(&points, |point| point.0, |before, x| (x, before.1));
            band = with_steps(&band, |part| part.0, |before, x| (x, before.1, before.2));
        }

        let style = self.palette.style(results.algorithm);
        let curve = Series::curve(Text::label(&results.label), results.name(), style, points);
        Some(Series { role, band, ..curve }).filter(|series| !series.points.is_empty())
    }
}

/// Keeps the earlier value until an expensive iteration has ended, such as one that evaluates a
/// Hessian. A straight line would show progress at costs at which the method has no iterate.
fn with_steps<T: Copy>(items: &[T], calls: fn(T) -> f64, moved_to: fn(T, f64) -> T) -> Vec<T> {
    let total = items.last().map_or(0.0, |&last| calls(last));
    let mut stepped = Vec::from_iter(items.first().copied());
    for (&before, &item) in items.iter().zip(items.iter().skip(1)) {
        if calls(item) - calls(before) >= STEP_CALLS.max(STEP_FRACTION * total) {
            stepped.push(moved_to(before, calls(item)));
        }
        stepped.push(item);
    }
    stepped
}

/// The curve of one cell. A value that is not a number counts as infinite.
struct Seed {
    points: Vec<Point>,
    /// Whether a limit stopped the cell, so that nothing is known beyond its last point.
    was_stopped: bool,
}

impl Seed {
    fn new(cell: &Cell, x: Measure, y: Measure) -> Self {
        let points =
            cell.samples.iter().filter_map(|sample| (x.read)(sample).zip((y.read)(sample)));
        let points = points.filter(|point| point.0.is_finite());
        let was_stopped = match cell.record.status {
            Status::Completed => !cell.ended_by_itself(),
            status => status == Status::Timeout,
        };
        let points = points.map(|(x, y)| (x, if y.is_nan() { f64::INFINITY } else { y }));
        let points = points.collect();
        Self { points: if x == SECONDS { in_order_of_time(points) } else { points }, was_stopped }
    }

    fn end(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.0)
    }

    /// Returns the value of the last point up to `x`.
    fn value_at(&self, x: f64) -> Option<f64> {
        self.points[..self.points.partition_point(|point| point.0 <= x)].last().map(|point| point.1)
    }
}

/// Leaves out each restart that took longer than a later one. The standings never use it at a common
/// cost, and its line would run backwards.
fn in_order_of_time(points: Vec<Point>) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::with_capacity(points.len());
    for point in points {
        kept.truncate(kept.partition_point(|earlier| earlier.0 <= point.0));
        kept.push(point);
    }
    kept
}

/// Returns the median and the two ends of the band over the seeds, at equal x. As in the standings,
/// a seed that ended by itself keeps its last value, and the curve ends where a limit first stopped
/// a seed.
fn median_and_band(seeds: &[Seed], kind: Band) -> (Vec<Point>, Vec<(f64, f64, f64)>) {
    let stopped = seeds.iter().filter(|seed| seed.was_stopped).map(Seed::end);
    let end = stopped.filter(|&end| end > 0.0).fold(f64::INFINITY, f64::min);
    let longest = seeds.iter().max_by(|a, b| a.end().total_cmp(&b.end()));
    let mut grid: Vec<_> =
        longest.iter().flat_map(|seed| &seed.points).map(|point| point.0.min(end)).collect();
    grid.dedup();

    let (mut points, mut band) = (Vec::new(), Vec::new());
    for x in grid {
        let mut values: Vec<_> = seeds.iter().filter_map(|seed| seed.value_at(x)).collect();
        values.sort_by(f64::total_cmp);
        // The quartiles are the values that have a quarter of the others outside them.
        let outside = if kind == Band::Quartiles { values.len().saturating_sub(1) / 4 } else { 0 };
        if kind != Band::None && !values.is_empty() {
            let [low, high] = [outside, values.len() - 1 - outside]
                .map(|at| values[at].clamp(f64::MIN, f64::MAX));
            band.push((x, low, high));
        }
        points.extend(median(values).map(|middle| (x, middle)));
    }
    (points, band)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_against_time_never_runs_backwards() {
        let restarts = vec![(0.0, 9.0), (3.0, 8.0), (4.0, 7.0), (2.0, 6.0), (5.0, 5.0)];
        assert_eq!(in_order_of_time(restarts), [(0.0, 9.0), (2.0, 6.0), (5.0, 5.0)]);
    }

    #[test]
    fn seeds_are_combined_at_equal_cost_until_a_limit_stops_one() {
        let seed = |points: &[Point], was_stopped| Seed { points: points.to_vec(), was_stopped };
        let (points, band) = median_and_band(
            &[
                seed(&[(0.0, 9.0), (4.0, 5.0), (8.0, 1.0)], true),
                seed(&[(0.0, 8.0), (3.0, 6.0), (6.0, 4.0)], true),
                seed(&[(0.0, 7.0), (1.0, 0.0)], false),
            ],
            Band::Range,
        );
        assert_eq!(points, [(0.0, 8.0), (4.0, 5.0), (6.0, 4.0)]);
        assert_eq!(band, [(0.0, 7.0, 9.0), (4.0, 0.0, 6.0), (6.0, 0.0, 5.0)]);

        let seeds = [3.0, 1.0, 5.0, 2.0, 4.0].map(|value| seed(&[(0.0, value)], false));
        assert_eq!(median_and_band(&seeds, Band::Quartiles).1, [(0.0, 2.0, 4.0)]);
        assert_eq!(median_and_band(&seeds, Band::None), (vec![(0.0, 3.0)], vec![]));
    }
}
