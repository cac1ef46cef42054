//! The statistics that the summaries use.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RESAMPLES: usize = 1000;

/// Returns the middle value, or the mean of the two middle values.
pub fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some(upper.midpoint(values[(values.len() - 1) / 2]))
}

/// Returns the slope of the least-squares line, or `None` unless at least two x values differ.
pub fn line_fit(points: &[(f64, f64)]) -> Option<f64> {
    let count = points.len() as f64;
    let (x0, y0) =
        points.iter().fold((0.0, 0.0), |(x0, y0), (x, y)| (x0 + x / count, y0 + y / count));
    let moment = |of: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| (x - x0) * of(x, y)).sum::<f64>()
    };
    let slope = moment(&|_, y| y - y0) / moment(&|x, _| x - x0);
    (slope.is_finite() && points.iter().any(|point| point.0 != points[0].0)).then_some(slope)
}

/// Returns the 95% percentile bootstrap interval of a statistic. The random seed is fixed, so that
/// a report is reproducible.
pub fn bootstrap(values: &[f64], statistic: impl Fn(&[f64]) -> f64) -> Option<(f64, f64)> {
    if values.iter().all(|value| *value == values[0]) {
        return values.first().map(|_| (statistic(values), statistic(values)));
    }
    let mut generator = ChaCha8Rng::seed_from_u64(0);
    let mut resample = || {
        values.iter().map(|_| values[generator.random_range(0..values.len())]).collect::<Vec<_>>()
    };
    let mut found: Vec<f64> = (0..RESAMPLES).map(|_| statistic(&resample())).collect();
    found.sort_by(f64::total_cmp);
    Some((found[RESAMPLES / 40], found[RESAMPLES - 1 - RESAMPLES / 40]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_is_between_the_middle_two() {
        let medians =
            [vec![], vec![3.0, 1.0, 2.0], vec![4.0, 1.0], vec![1.0, f64::INFINITY]].map(median);
        assert_eq!(medians, [None, Some(2.0), Some(2.5), Some(f64::INFINITY)]);
    }

    #[test]
    fn the_bootstrap_of_a_count_is_near_the_binomial_interval() {
        // The sum of 100 fair coins lies from 40 to 60 with probability 0.96.
        let coins: Vec<f64> = (0..100).map(|coin| f64::from(coin % 2)).collect();
        let (low, high) = bootstrap(&coins, |sample| sample.iter().sum()).unwrap();
        assert!((low - 40.0).abs() <= 1.0 && (high - 60.0).abs() <= 1.0, "{low} to {high}");
        assert_eq!(
            (bootstrap(&[3.0; 2], |sample| sample[0]), bootstrap(&[], |_| 0.0)),
            (Some((3.0, 3.0)), None)
        );
    }

    #[test]
    fn a_line_fit_needs_two_different_x_values() {
        assert!((line_fit(&[(0.0, 1.0), (1.0, 2.0), (2.0, 6.0)]).unwrap() - 2.5).abs() < 1e-15);
        assert_eq!(line_fit(&[(0.1, 1.0), (0.1, 2.0), (0.1, 4.0)]), None);
    }
}
