//! Tests of the properties of the factorisations that callers rely on.

use std::f64::consts::PI;

use super::*;

/// The larger sizes reach faer's blocked and divide-and-conquer code.
const SIZES: [usize; 3] = [3, 40, 200];
const SCALES: [f64; 7] = [1e-200, 1e-30, 1e-14, 1.0, 1e12, 1e30, 1e200];

/// Returns `scale` times the tridiagonal matrix with 2 on its diagonal and -1 beside it.
fn laplacian(n: usize, scale: f64) -> Mat {
    Mat::from_fn(n, n, |i, j| scale * [2.0, -1.0, 0.0][i.abs_diff(j).min(2)])
}

#[track_caller]
fn assert_laplacian_spectrum(values: &[f64], scale: f64) {
    let n = values.len();
    for (k, value) in values.iter().enumerate() {
        let expected = 2.0 - 2.0 * (PI * (k + 1) as f64 / (n + 1) as f64).cos();
        let found = value / scale;
        assert!((found - expected).abs() < 1e-13, "{found} is not {expected}: {n}, {scale:e}");
    }
}

#[test]
fn eigenvalues_are_increasing_and_correct_at_any_scale() {
    for (n, scale) in SIZES.into_iter().flat_map(|n| SCALES.map(|scale| (n, scale))) {
        assert_laplacian_spectrum(&eigenvalues(laplacian(n, scale).as_ref()).unwrap(), scale);
    }
}

#[test]
fn eigenvectors_are_correct_at_any_scale() {
    for (n, scale) in SIZES.into_iter().flat_map(|n| SCALES.map(|scale| (n, scale))) {
        let (values, vectors) = eigen(laplacian(n, scale).as_ref()).unwrap();
        assert_laplacian_spectrum(&values, scale);
        let image = apply(laplacian(n, 1.0).as_ref(), vectors.col_as_slice(0));
        assert!((0..n).all(|i| (image[i] - values[0] / scale * vectors[(i, 0)]).abs() < 1e-13));
    }
}

#[test]
fn singular_values_are_decreasing_and_correct_at_any_scale() {
    for (n, scale) in SIZES.into_iter().flat_map(|n| SCALES.map(|scale| (n, scale))) {
        let (mut values, _) = singular(laplacian(n, scale).as_ref()).unwrap();
        values.reverse();
        assert_laplacian_spectrum(&values, scale);
    }
}

#[test]
fn a_zero_matrix_has_a_zero_spectrum() {
    for n in SIZES {
        let zero = Mat::zeros(n, n);
        assert_eq!(eigen(zero.as_ref()).unwrap().0, vec![0.0; n]);
        assert_eq!(singular(zero.as_ref()).unwrap().0, vec![0.0; n]);
    }
}

#[test]
fn only_the_lower_triangle_of_a_symmetric_matrix_is_used() {
    let mut matrix = laplacian(3, 1.0);
    matrix[(0, 2)] = 77.0;
    assert_laplacian_spectrum(&eigenvalues(matrix.as_ref()).unwrap(), 1.0);
    assert_laplacian_spectrum(&eigen(matrix.as_ref()).unwrap().0, 1.0);
    let x = Cholesky::new(matrix.as_ref()).unwrap().solve(&[1.0, 0.0, 1.0]);
    assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-15), "{x:?}");
}

#[test]
fn cholesky_accepts_only_finite_positive_definite_matrices() {
    for n in SIZES {
        for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            let mut matrix = laplacian(n, 1.0);
            matrix[(n - 1, n - 1)] = bad;
            assert!(Cholesky::new(matrix.as_ref()).is_none(), "{n}, {bad}");
        }
        assert!(SCALES.iter().all(|&scale| Cholesky::new(laplacian(n, scale).as_ref()).is_some()));
    }
}

#[test]
fn the_triangular_factor_keeps_a_column_that_is_nearly_dependent() {
    // The second column is the first plus 2^-40 times an orthogonal vector of the same norm.
    let (rows, small) = (1024, 2_f64.powi(-40));
    let matrix = Mat::from_fn(rows, 2, |i, j| 1.0 + j as f64 * [small, -small][i % 2]);
    let mut wider = matrix.clone();
    wider.resize_with(rows, 3, |i, _| [1.0, 1.0, -1.0, -1.0][i % 4]);
    let r = triangular_factor(wider.as_ref());
    for (k, expected) in [32.0, 32.0 * small, 32.0].into_iter().enumerate() {
        assert!((r[(k, k)].abs() / expected - 1.0).abs() < 1e-3, "{r:?}");
    }
}

#[test]
fn the_triangular_factor_has_the_same_gram_matrix() {
    for (rows, columns) in [(1, 1), (5, 5), (70, 33), (150, 100), (3, 40)] {
        // Every seventh column is zero, and the others repeat after 45.
        let entry = |i: usize, j: usize| match j % 7 {
            3 => 0.0,
            _ => ((i * i + 1) as f64 * (j % 45 + 1) as f64).sin(),
        };
        let a = Mat::from_fn(rows, columns, entry);
        let r = triangular_factor(a.as_ref());
        assert_eq!(r.shape(), (rows.min(columns), columns));
        assert!((0..r.nrows()).all(|i| (0..i).all(|j| r[(i, j)] == 0.0)));
        let difference = product(r.transpose(), r.as_ref()) - product(a.transpose(), a.as_ref());
        assert!(difference.norm_max() < 1e-12, "{rows} x {columns}");
    }
}

#[test]
fn faer_uses_one_thread() {
    assert_eq!(faer::get_global_parallelism(), Par::Seq);
}
