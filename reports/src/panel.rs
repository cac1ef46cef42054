//! The data of one problem's interactive chart, from which the reader chooses the two axes.

use std::collections::{BTreeMap, BTreeSet};

use bench_host_results::{AlgorithmResults, Cell, ProblemResults, median};
use serde::{Serialize, Serializer};

use crate::measure::{
    BOUNDS, COSTS, GAP, GRAD_NORM, LOWER_BOUND, Measure, QUALITIES, VALUE, X1, X2,
};
use crate::palette::{Palette, Style};
use crate::text::Text;

/// A curve with more samples than this is downsampled.
const MAX_POINTS: usize = 1200;

#[derive(Serialize)]
pub(crate) struct Panel {
    /// The precision floor: gaps below it are dominated by rounding error.
    floor: Option<f64>,
    /// The measure of cost that is used for the ranks.
    main_cost: Measure,
    /// The measures for the x axis that at least one line has.
    costs: Vec<Measure>,
    /// The measures for the y axis that at least one line has.
    qualities: Vec<Measure>,
    lines: Vec<Line>,
}

/// One algorithm's measures, all at the same iterations.
#[derive(Serialize)]
struct Line {
    label: Text,
    family: String,
    style: Style,
    columns: BTreeMap<&'static str, Column>,
}

/// The median over the seeds, and the minimum and maximum if the seeds differ. NaN marks a missing
/// value.
#[derive(Serialize)]
struct Column {
    #[serde(serialize_with = "serialize_rounded")]
    median: Vec<f64>,
    #[serde(serialize_with = "serialize_rounded")]
    low: Vec<f64>,
    #[serde(serialize_with = "serialize_rounded")]
    high: Vec<f64>,
}

/// Serialises values with seven significant digits. That is more than a chart can show, and it
/// halves the size of the page.
fn serialize_rounded<S: Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(values.iter().copied().map(rounded))
}

fn rounded(value: f64) -> f64 {
    if value.fract() == 0.0 {
        return value;
    }
    // A double holds the powers of ten up to 1e22 exactly. Other values are rounded as text.
    let decimals = 6.0 - value.abs().log10().floor();
    if (0.0..=22.0).contains(&decimals) {
        let power = 10_f64.powi(decimals as i32);
        (value * power).round() / power
    } else {
        format!("{value:.6e}").parse().unwrap_or(value)
    }
}

impl Panel {
    pub fn new(problem_results: &ProblemResults, palette: &Palette) -> Self {
        let lines = problem_results
            .algorithms
            .iter()
            .map(|results| Line::new(results, palette.style(results.algorithm)));
        let lines: Vec<_> = lines.filter(|line| !line.columns.is_empty()).collect();
        let present = |all: &[Measure]| {
            all.iter()
                .filter(|m| lines.iter().any(|l| l.columns.contains_key(m.name)))
                .filter_map(|measure| measure.on(problem_results))
                .collect()
        };
        Self {
            floor: Some(problem_results.precision_floor()).filter(|&floor| floor > 0.0),
            main_cost: Measure::of_cost(problem_results.unit),
            costs: present(&COSTS),
            qualities: present(&QUALITIES),
            lines,
        }
    }
}

impl Line {
    /// Combines the seeds of one algorithm. A seed that ended early keeps its last sample, because
    /// dropping it would bias the median towards the slow seeds.
    fn new(results: &AlgorithmResults, style: Style) -> Self {
        let longest =
            results.cells.iter().max_by_key(|cell| cell.samples.last().map(|last| last.iteration));
        let grid = longest.map_or(&[][..], |cell| &cell.samples);
        let spread = |measure: &Measure, at: usize| {
            // A trajectory uses only the first seed, because the median of several paths is not a
            // path that the algorithm took.
            let is_trajectory = [X1.name, X2.name].contains(&measure.name);
            let cells = if is_trajectory { &results.cells[..1] } else { &results.cells[..] };
            let read = |cell: &&Cell| {
                let reached =
                    cell.samples.partition_point(|sample| sample.iteration <= grid[at].iteration);
                (measure.read)(cell.samples[..reached].last()?).filter(|value| value.is_finite())
            };
            if let [only] = cells {
                return [read(only).unwrap_or(f64::NAN); 3];
            }
            let values: Vec<f64> = cells.iter().filter_map(read).collect();
            let [low, high] =
                [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
            [median(values).unwrap_or(f64::NAN), low, high]
        };

        // f is offered only where there is no gap.
        let has_gaps = results.cells.iter().any(|cell| cell.starting_gap().is_some());
        let mut kept = BTreeSet::new();
        for measure in [if has_gaps { GAP } else { VALUE }, GRAD_NORM] {
            kept.extend(envelope(grid.len(), |at| spread(&measure, at)[0]));
        }

        let column = |measure: &Measure| {
            let rows: Vec<_> = kept.iter().map(|&at| spread(measure, at)).collect();
            let has_band = rows.iter().any(|[_, low, high]| low < high)
                && QUALITIES.iter().any(|q| q.name == measure.name);
            let [median, low, high] = [0, 1, 2].map(|part| {
                rows.iter().filter(|_| part == 0 || has_band).map(|row| row[part]).collect()
            });
            rows.iter()
                .any(|row| !row[0].is_nan())
                .then_some((measure.name, Column { median, low, high }))
        };

        let bounds = BOUNDS.iter().filter(|_| !results.has_unmet_premises());
        let measures = COSTS.iter().chain(&QUALITIES).chain(bounds).chain(&[LOWER_BOUND, X1, X2]);
        let measures = measures.filter(|&&measure| !(has_gaps && measure == VALUE));
        Self {
            label: Text::label(&results.label),
            family: results.name().to_owned(),
            style,
            columns: measures.filter_map(column).collect(),
        }
    }
}

/// Returns the indices of the points to keep: the highest and the lowest point of each interval, so
/// that an oscillating curve keeps its envelope. The first intervals are short, because a log axis
/// magnifies them.
fn envelope(count: usize, height: impl Fn(usize) -> f64) -> Vec<usize> {
    if count <= MAX_POINTS {
        return (0..count).collect();
    }
    let (mut kept, mut from) = (vec![count - 1], 0);
    while from < count {
        let length = (from / 25).clamp(1, count.div_ceil(MAX_POINTS / 3));
        let interval: Vec<_> =
            (from..(from + length).min(count)).map(|at| (height(at), at)).collect();
        let by_height = |a: &&(f64, usize), b: &&(f64, usize)| a.0.total_cmp(&b.0);
        let extremes = [interval.iter().min_by(by_height), interval.iter().max_by(by_height)];
        for &(_, at) in extremes.into_iter().flatten() {
            kept.push(at);
        }
        from += length;
    }
    kept.sort_unstable();
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_of_any_size_is_rounded_to_seven_digits() {
        for exponent in -40..8 {
            for (digits, expected) in [("1.23456749", "1.234567"), ("-9.99999961", "-10")] {
                let [value, expected]: [f64; 2] = [digits, expected]
                    .map(|digits| format!("{digits}e{exponent}").parse().unwrap());
                assert_eq!(rounded(value), expected);
            }
        }
        assert_eq!(rounded(123_456_789.0), 123_456_789.0);
        assert!(rounded(f64::NAN).is_nan());
    }

    #[test]
    fn downsampling_keeps_both_ends_and_every_isolated_spike() {
        let height = |k: usize| f64::from(k % 9973 == 5000) - f64::from(k % 9973 == 9000);
        let kept = envelope(100_000, height);
        assert!(kept.len() <= MAX_POINTS, "{}", kept.len());
        assert_eq!((kept[0], kept[kept.len() - 1]), (0, 99_999));
        assert_eq!(kept.iter().filter(|&&at| height(at) != 0.0).count(), 20);
    }
}
