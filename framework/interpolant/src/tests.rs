//! Tests of the interpolant against functions in closed form.

use bench_vector::{add_scaled, dot, norm};

use crate::{Interpolant, Points, Sample, Violation};

/// Returns a point with coordinates from -2 to 2 that look random.
fn point(seed: usize, dimension: usize) -> Vec<f64> {
    (0..dimension).map(|i| 2.0 * (((seed * seed + 7) * (i * i + 3)) as f64).sin()).collect()
}

/// Evaluates |x|²/20 + 0.9 Σ log cosh x_i, which has mu = 0.1 and L = 1.
fn log_cosh(x: Vec<f64>) -> Sample {
    let value = x.iter().map(|x| x * x / 20.0 + 0.9 * x.cosh().ln()).sum();
    Sample { gradient: x.iter().map(|x| x / 10.0 + 0.9 * x.tanh()).collect(), value, x }
}

fn l1_norm(x: Vec<f64>) -> Sample {
    let value = x.iter().map(|x| x.abs()).sum();
    Sample { gradient: x.iter().map(|x| x.signum()).collect(), value, x }
}

fn samples(dimension: usize) -> Points {
    let all = |f: fn(Vec<f64>) -> Sample| (0..40).map(|seed| f(point(seed, dimension))).collect();
    Points { mu: 0.1, start: point(0, dimension), smooth: all(log_cosh), term: all(l1_norm) }
}

#[test]
fn the_function_has_the_values_and_gradients_of_its_points() {
    for points in [1, 2, 9].map(samples) {
        assert!(Violation::worst(&points).is_none_or(|violation| violation.size < 1e-15));
        let function = Interpolant::new(&points);
        for given in &points.smooth {
            let found = function.smooth(&given.x);
            assert!((found.value - given.value).abs() < 1e-13);
            assert!(norm(&add_scaled(&found.gradient, -1.0, &given.gradient)) < 1e-12);
        }
    }
}

#[test]
fn the_prox_of_the_l1_norm_is_soft_thresholding() {
    let function = Interpolant::new(&samples(2));
    for (x, t) in (50..150).flat_map(|seed| [0.01, 0.7, 30.0].map(|t| (point(seed, 2), t))) {
        let expected: Vec<_> = x.iter().map(|x| x - x.clamp(-t, t)).collect();
        assert!(norm(&add_scaled(&function.prox(&x, t).x, -1.0, &expected)) < 1e-13, "{x:?}, {t}");
    }
}

#[test]
fn the_function_is_in_the_class_even_if_its_points_are_not() {
    for mut points in [1, 3, 9].map(samples) {
        // Near copies of the points, with wrong values, make the quadratic program degenerate.
        for (k, mut copy) in points.smooth.clone().into_iter().enumerate() {
            let error = (-0.1_f64).powi(k as i32 % 17);
            (copy.gradient[0], copy.value) = (copy.gradient[0] + error, copy.value + error);
            points.smooth.push(copy);
        }
        assert!(Violation::worst(&points).unwrap().size > 1e-3);

        let (function, n) = (Interpolant::new(&points), points.start.len());
        let tested = (0..80).map(|seed| point(seed, n)).chain([vec![0.0; n]]);
        let smooth: Vec<_> = tested.map(|x| function.smooth(&x)).collect();
        assert!(smooth[80].value == 0.0 && dot(&smooth[80].gradient, &smooth[80].gradient) == 0.0);
        let resampled = Points { smooth, ..points };
        assert!(Violation::worst(&resampled).is_none_or(|violation| violation.size < 1e-13));
    }
}
